"""Least-squares fit of a few resonances to one trace that was measured behind an unknown line.

    S(f) = exp(−j·2π·τ·f) · (B(f) + Σ a_k / (1 + j·(f² − f_k²)/(f·w_k)))

Resonance k lies at f_k, is w_k wide at half power and draws a circle of diameter |a_k|. The
polynomial B is what the trace would be without the resonances. The a_k and B are linear, so only
the f_k, w_k and τ are searched (variable projection).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, prod
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import least_squares

from tuner.model.arrays import ComplexArray, RealArray

# Of the trace's peak. Files hold six digits or so, and a smaller residual proves nothing more.
_RESOLUTION = 1e-6
# The delay search bins an uneven sweep this finely: 0.08 rad of error at 100 turns of phase.
_DELAY_BINS = 4096
# Delays tried for each turn of phase across the sweep.
_DELAYS_PER_TURN = 8
# A start in the right valley converges in under 20 steps.
_MOST_STEPS = 40
# However smooth a residual is, it has about as many bends as the fit has terms.
_FEWEST_INDEPENDENT = 6


class Mode(NamedTuple):
    """A resonance with all its loading: its frequency and its half-power width."""

    frequency_hz: float
    width_hz: float

    @property
    def pole_hz(self) -> complex:
        half = self.width_hz / 2
        return complex(np.sqrt(complex(self.frequency_hz**2 - half**2)) + 1j * half)

    def shape(self, frequency_hz: RealArray) -> ComplexArray:
        damping = frequency_hz * self.width_hz
        shape: ComplexArray = damping / (damping + 1j * (frequency_hz**2 - self.frequency_hz**2))
        return shape


@dataclass(frozen=True, eq=False)
class PoleFit:
    """The best a_k and B, a polynomial of `degree`, for given modes and a given delay."""

    frequency_hz: RealArray
    trace: ComplexArray
    modes: tuple[Mode, ...] = ()
    delay_s: float = 0.0
    degree: int = 2

    @property
    def span_hz(self) -> float:
        return float(self.frequency_hz[-1] - self.frequency_hz[0])

    def position(self, frequency_hz: RealArray) -> RealArray:
        """The variable of B: −0.5 at the first point and 0.5 at the last."""
        return (frequency_hz - float(self.frequency_hz[0])) / self.span_hz - 0.5

    def basis(self, frequency_hz: RealArray) -> ComplexArray:
        """The model's terms without the line, shape (K, modes + degree + 1)."""
        powers = np.vander(self.position(frequency_hz), self.degree + 1, increasing=True)
        shapes = [mode.shape(frequency_hz) for mode in self.modes]
        return np.column_stack([*shapes, powers]).astype(complex)

    def line(self, frequency_hz: RealArray) -> ComplexArray:
        turns = self.delay_s * self.span_hz * self.position(frequency_hz)
        line: ComplexArray = np.exp(-2j * np.pi * turns)
        return line

    @cached_property
    def _solution(self) -> tuple[ComplexArray, ComplexArray]:
        basis, bare = self.basis(self.frequency_hz), self.trace / self.line(self.frequency_hz)
        coefficients = np.linalg.lstsq(basis, bare)[0]
        return coefficients, bare - basis @ coefficients

    @property
    def residual(self) -> ComplexArray:
        """Trace minus model, with the line taken off."""
        return self._solution[1]

    @property
    def diameters(self) -> RealArray:
        return np.abs(self._solution[0][: len(self.modes)])

    @property
    def background(self) -> Polynomial:
        return Polynomial(self._solution[0][len(self.modes) :])

    @property
    def detuned_level(self) -> float:
        """The magnitude at the first mode, had the trace neither its poles nor their zeros.

        That is |B|, but read off the trace itself: B can trade its size for a false delay.
        """
        f = np.array([self.modes[0].frequency_hz])
        poles = np.array([mode.pole_hz for mode in self.modes])
        return float(abs(self.model(f)[0] * np.prod((f - poles) / (f - self.zeros_hz()))))

    def model(self, frequency_hz: RealArray) -> ComplexArray:
        return self.line(frequency_hz) * (self.basis(frequency_hz) @ self._solution[0])

    @cached_property
    def variance(self) -> float:
        """The residual's mean square."""
        floor = _RESOLUTION * np.abs(self.trace).max()
        return float(np.mean(np.abs(self.residual) ** 2) + floor**2)

    @property
    def systematic_error(self) -> float:
        """The rms of the part of the residual that neighbouring points share, unlike noise."""
        shared = np.mean(self.residual[1:] * self.residual[:-1].conj()).real
        by_chance = 2 * self.variance / np.sqrt(len(self.trace))
        return float(np.sqrt(max(shared - by_chance, 0.0)))

    @property
    def independent_share(self) -> float:
        """How many independent values the residual holds for each point: one for pure noise."""
        shared = self.systematic_error**2 / self.variance
        return max((1 - shared) / (1 + shared), _FEWEST_INDEPENDENT / len(self.trace))

    def gain_over(self, simpler: "PoleFit") -> float:
        """The log-likelihood ratio against a simpler fit of the same points."""
        return len(self.trace) * float(np.log(simpler.variance / self.variance))

    def zeros_hz(self) -> ComplexArray:
        """The model's zero beside each pole. Like the poles, no line can move them."""
        f = Polynomial([self.frequency_hz[0] / self.span_hz + 0.5, 1])
        scaled = np.array(self.modes) / self.span_hz
        below = [f * width + 1j * (f - center) * (f + center) for center, width in scaled]
        above = self.background * prod(below)
        for k, (_, width) in enumerate(scaled):
            above += f * width * self._solution[0][k] * prod(below[:k] + below[k + 1 :])
        roots: ComplexArray = f(above.roots()) * self.span_hz
        return roots[np.argsort(np.abs(roots - scaled[:, 0].mean() * self.span_hz))[: len(scaled)]]

    def width_uncertainty(self) -> float:
        """One standard deviation of the least certain width, as a share of that width."""
        f = self.frequency_hz
        shapes = self.basis(f)[:, : len(self.modes)]
        # A shape y changes by y·(1 − y) with the logarithm of its width, and by about 2j·y² with
        # its centre in widths.
        amplitudes = self._solution[0][: len(self.modes)]
        by_delay = 1j * self.position(f) * self.model(f) / self.line(f)
        columns = [amplitudes * shapes * (1 - shapes), 2j * amplitudes * shapes**2, by_delay]
        jacobian = np.column_stack([*columns, self.basis(f), 1j * self.basis(f)])
        inverse = np.linalg.pinv(np.vstack([jacobian.real, jacobian.imag]), rcond=1e-12)
        spread = np.linalg.norm(inverse[: len(self.modes)], axis=1).max()
        return float(spread * np.sqrt(self.variance / 2))

    def with_modes(self, modes: Sequence[Mode], delay_s: float) -> "PoleFit":
        return PoleFit(self.frequency_hz, self.trace, tuple(modes), delay_s, self.degree)


def with_best_delay(fit: PoleFit) -> PoleFit:
    """The best of all delays that the point spacing can tell apart, found by Fourier transform."""
    steps = len(fit.trace) - 1
    is_even = np.ptp(np.diff(fit.frequency_hz)) < fit.span_hz / _DELAY_BINS / steps
    bins = steps if is_even else steps * ceil(_DELAY_BINS / steps)
    place = np.rint((fit.position(fit.frequency_hz) + 0.5) * bins).astype(int)
    size = 1 << (bins * _DELAYS_PER_TURN - 1).bit_length()
    explained = np.zeros(size)
    for column in np.linalg.qr(fit.basis(fit.frequency_hz))[0].T:
        binned = np.zeros(size, dtype=complex)
        np.add.at(binned, place, column.conj() * fit.trace)
        explained += np.abs(np.fft.ifft(binned)) ** 2
    turns = np.fft.fftfreq(size) * bins
    best = np.argmax(np.where(np.abs(turns) <= steps / 2, explained, 0))
    return fit.with_modes(fit.modes, turns[best] / fit.span_hz)


def refined(start: PoleFit, *, hold_modes: bool = False) -> PoleFit:
    """The nearest least-squares optimum of the delay and, unless they are held, the modes."""
    free = () if hold_modes else start.modes
    scale = np.sqrt(start.variance)

    def moved(step: RealArray) -> PoleFit:
        # Steps count in turns, in widths and in e-folds of width. The clip keeps strays finite.
        shifts = np.clip(step[1:].reshape(-1, 2), (-1e6, -20), (1e6, 20))
        modes = [
            Mode(abs(mode.frequency_hz + shift * mode.width_hz), mode.width_hz * np.exp(growth))
            for mode, (shift, growth) in zip(free, shifts, strict=True)
        ]
        return start.with_modes(modes or start.modes, start.delay_s + step[0] / start.span_hz)

    # MINPACK sizes its first step and its differences by the start, so that is one and not zero.
    ones = np.ones(1 + 2 * len(free))
    best = least_squares(
        lambda x: moved(x - 1).residual.view(float) / scale,
        ones,
        method="lm",
        x_scale=1.0,
        ftol=1e-6,
        max_nfev=_MOST_STEPS,
    )
    return moved(best.x - 1)
