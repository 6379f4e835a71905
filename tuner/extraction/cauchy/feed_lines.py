"""The phase and delay of the lines between a bare filter and its sweep."""

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray

# The step of a delay scan, and how far it reaches past what the slope of the phase suggests.
# Both are in radians across the axis.
_STEP_RAD, _MARGIN_RAD = 0.08, 12.0


def match_lines(axis: RealArray, measured: ComplexArray, bare: ComplexArray) -> RealArray:
    """The rows phase and delay, one way and for source and load, that turn `bare` into `measured`.

    Both begin with S11 and S21. A wave that passes a line gains exp(−j·(phase + delay·axis)).
    """
    there_and_back, through = (_line(axis, measured[k] * bare[k].conj()) for k in (0, 1))
    return np.array([there_and_back / 2, through - there_and_back / 2]).T


def mean_delay(axis: RealArray, trace: ComplexArray) -> float:
    """The mean fall of the phase along the axis, counting each step by the trace's strength."""
    steps = trace[1:] * trace[:-1].conj()
    weights = np.abs(steps) + 1e-300
    return -float(weights @ np.angle(steps) / (weights @ np.diff(axis)))


def delays_around(center: float, axis: RealArray, margin_rad: float = _MARGIN_RAD) -> RealArray:
    delays: RealArray = center + np.arange(-margin_rad, margin_rad, _STEP_RAD) / np.ptp(axis)
    return delays


def _line(axis: RealArray, product: ComplexArray) -> RealArray:
    """The phase and delay that follow `product` best: by a scan, then by a weighted line fit."""
    guess, step = mean_delay(axis, product), float(np.median(np.diff(axis)))
    if guess * step < -np.pi / 4:
        # No line has so negative a delay. This one turns by over half a circle between points.
        guess += 2 * np.pi / step
    delays = delays_around(guess, axis)
    match = np.exp(1j * np.outer(delays, axis)) @ product
    best = np.abs(match).argmax()
    left = product * np.exp(1j * delays[best] * axis) * match[best].conj()
    weights = np.sqrt(np.abs(product))
    basis = np.array([weights, weights * axis]).T
    correction = np.linalg.lstsq(basis, -np.angle(left) * weights)[0]
    line: RealArray = np.array([-np.angle(match[best]), delays[best]]) + correction
    return line
