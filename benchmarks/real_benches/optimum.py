"""What a designer does with a field solver: trim the dimensions until the ripple is even."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from benchmarks.real_benches.families import RETURN_LOSS_DB, FilterType
from tuner.model.arrays import ComplexArray, RealArray

_RIPPLE = (10 ** (RETURN_LOSS_DB / 10) - 1) ** -0.5
# Holds the trims that the ripple leaves free near nothing.
_RELUCTANCE = 0.02
# Strays and dispersion move the ripple's peaks, so they are looked up again, as Remez does.
_EXCHANGES = 4
_PASSBAND = np.cos(np.linspace(0, np.pi, 200))


def optimised(kind: FilterType) -> FilterType:
    """Resonators and main line set so that S11/S21 swings evenly between the band's edges.

    Chebyshev's S11/S21 alternates in sign from peak to peak, at one phase. The connectors add a
    phase and a delay, which are left free.
    """
    order, peaks = kind.order, _ripple_peaks(kind)
    wanted = _RIPPLE * (-1.0) ** np.arange(order + 1)
    # The formulas miss the band of a wide filter by more than a ripple, so its skirts come first.
    skirts = np.array([-1.6, -1.3, 1.3, 1.6]) if not kind.zeros else np.array([-1.1, 1.1])
    height = np.log(_RIPPLE * np.cosh(np.abs(_angle(kind, skirts).imag)))

    def trimmed(trims: RealArray) -> FilterType:
        main = np.diag(trims[order:], 1)
        return replace(kind, sizes=kind.sizes + np.diag(np.pad(trims[:order], 1)) + main + main.T)

    def evenly(x: RealArray) -> RealArray:
        return np.append(np.full(order, x[0]), x[1] * kind.sizes.diagonal(1))

    def skirt_misses(x: RealArray) -> RealArray:
        return np.log(np.abs(_characteristic(trimmed(evenly(x)), skirts))) - height

    def turned(x: RealArray, omega: RealArray) -> ComplexArray:
        return _characteristic(trimmed(x[2:]), omega) * np.exp(-1j * (x[0] + x[1] * omega))

    def misses(x: RealArray, peaks: RealArray) -> RealArray:
        miss = turned(x, peaks) - wanted
        return np.concatenate([miss.real, miss.imag, _RELUCTANCE * x[1:]])

    start = evenly(least_squares(skirt_misses, np.zeros(2), method="lm", xtol=1e-3).x)
    centre = _characteristic(trimmed(start), np.array([-1.1, 1.1])) * [(-1) ** order, 1]
    phase = np.angle(np.sum(centre / np.abs(centre)))
    x = np.append([phase, 0], start)
    for _ in range(_EXCHANGES):
        x = least_squares(misses, x, args=(peaks,), method="lm", ftol=1e-2).x
        swing = turned(x, _PASSBAND).real
        found = 1 + np.flatnonzero(np.diff(np.sign(np.diff(swing))))
        if len(found) != order - 1 or np.abs(swing).max() < 1.02 * _RIPPLE:
            break
        peaks[1:-1] = _PASSBAND[found]
    return trimmed(x[2:])


def resonator_gain(kind: FilterType) -> float:
    """How far in Ω the band moves when every resonator is pushed by 1."""
    edges, step = np.array([-1.08, 1.08]), 1e-3
    push = np.diag(np.pad(np.full(kind.order, step), 1))
    at_rest = _characteristic(kind, edges)
    pushed = np.log(np.abs(_characteristic(kind, edges, push) / at_rest))
    shifted = np.log(np.abs(_characteristic(kind, edges - step) / at_rest))
    return float(np.mean(pushed / shifted))


def _characteristic(
    kind: FilterType, omega: RealArray, push: RealArray | float = 0
) -> ComplexArray:
    """S11/S21 without loss."""
    push, lossless = push + np.zeros_like(kind.sizes), np.full(kind.order, np.inf)
    s11, s21, _ = kind.body.traces(kind.sizes, push, lossless, kind.body.band.frequency_hz(omega))
    return s11 / s21


def _angle(kind: FilterType, omega: RealArray) -> ComplexArray:
    """The angle whose cosine is the generalised Chebyshev function."""
    inverse = np.pad(1 / np.array(kind.zeros), (0, kind.order - len(kind.zeros)))[:, None]
    return np.arccos((omega - inverse) / (1 - omega * inverse) + 0j).sum(axis=0)


def _ripple_peaks(kind: FilterType) -> RealArray:
    """From the upper edge down."""
    return np.interp(np.pi * np.arange(kind.order + 1), _angle(kind, _PASSBAND).real, _PASSBAND)
