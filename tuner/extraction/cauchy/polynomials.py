"""From S11 and S21 to characteristic polynomials, by the Cauchy method.

K = S11/S21 = F/P has no poles of the filter in it, so F·S21 − P·S11 = 0 is linear in the
coefficients. E then follows from Feldtkeller's equation, which holds for a lossless filter.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from tuner.extraction.cauchy.feed_lines import delays_around
from tuner.extraction.fit.fit_data import FitData
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.zeros import most_zeros
from tuner.synthesis.polynomials import Polynomials, monic

# Each round weighs the equations by the polynomials of the round before. Three settle them.
_ROUNDS = 3
# The delay scan needs only the outline of the traces.
_SCAN_POINTS = 150
# The phase of a trace this many times the noise is good to a degree or so.
_CLEAR = 30
# A coefficient this much smaller than the largest is rounding, and its root is at infinity.
_VANISHING = 1e-10


@dataclass(frozen=True, eq=False)
class Characteristic:
    """K = F/P, as two Chebyshev series in Ω. K's phase belongs to the ports."""

    f: ComplexArray
    p: ComplexArray

    def without_loss(self, loss: float, imbalance_np: float = 0.0) -> "Characteristic":
        """K(Ω + j·loss), which undoes a loss 1/(Qu·FBW) that is common to all resonators.

        `imbalance_np` is how much more the source's cable loses than the load's.
        """
        lifted = chebyshev.Chebyshev([1j * loss, 1])
        f, p = (
            chebyshev.Chebyshev(series)(lifted).coef.astype(complex) for series in (self.f, self.p)
        )
        return Characteristic(f * np.exp(imbalance_np), p)

    def polynomials(self) -> Polynomials:
        """The lossless filter with this K, by Feldtkeller's equation E·E* = F·F* + P·P*."""
        # A lossless, reciprocal filter's P is real but for one common phase.
        p = (self.p * np.exp(-0.5j * np.angle(self.p @ self.p))).real
        p = chebyshev.chebtrim(p, _VANISHING * np.abs(p).max())
        power = chebyshev.chebadd(chebyshev.chebmul(self.f, self.f.conj()), chebyshev.chebmul(p, p))
        roots = chebyshev.chebroots(power.real).astype(complex)
        poles = roots[np.argsort(roots.imag)[len(roots) // 2 :]]
        f_lead, p_lead = (abs(chebyshev.cheb2poly(series)[-1]) for series in (self.f, p))
        e_lead = np.hypot(f_lead, p_lead) if len(p) == len(self.f) else f_lead
        zeros = (chebyshev.chebroots(series).astype(complex) for series in (self.f, p))
        return Polynomials(poles, *zeros, epsilon=float(e_lead / p_lead))

    def weight(self, omega: RealArray) -> RealArray:
        """1/|E|, scaled to a peak of one."""
        size = np.hypot(*(abs(chebyshev.chebval(omega, series)) for series in (self.f, self.p)))
        weight: RealArray = size.min() / size
        return weight


def fit_characteristic(seen: FitData, design: Design) -> Characteristic:
    """Fit K, and with it the difference of the two cables' delays, which turns K's phase."""
    from scipy.optimize import minimize_scalar

    degrees = design.order, most_zeros(design.entries, design.order)
    outline = seen.thinned(_SCAN_POINTS)
    # F's own phase turns by up to π for each of its roots.
    delays = delays_around(_typical_delay(seen), seen.offset, margin_rad=np.pi * (design.order + 2))
    # Until K is known, the golden's poles stand in for E's, lifted to allow for any detuning.
    weight: RealArray = 1 / np.abs(monic(design.golden.poles() + 0.3j, seen.omega))
    for _ in range(_ROUNDS):
        rough = _Equations(outline, np.interp(outline.omega, seen.omega, weight), *degrees)
        best = delays[rough.misfits(delays).argmin()]
        equations, step = _Equations(seen, weight, *degrees), delays[1] - delays[0]
        found = minimize_scalar(
            equations.misfit, bounds=(best - step, best + step), options={"xatol": 1e-7}
        )
        characteristic = equations.solution(found.x)
        weight = characteristic.weight(seen.omega)
    return characteristic


def _typical_delay(seen: FitData) -> float:
    """The median fall of K's phase, which skips the jumps at its roots, where S21 is not noise."""
    s11, s21 = seen.traces[:2]
    turned = s11 * s21.conj()
    falls = -np.angle(turned[1:] * turned[:-1].conj()) / np.diff(seen.offset)
    strength = np.abs(s21[1:])
    return float(np.median(falls[strength >= min(_CLEAR * seen.noise, strength.max())]))


class _Equations:
    """weight·(F·S21 − P·S11·exp(j·delay·offset)) = 0 at each point, for total least squares.

    With a weight near 1/|E| every equation carries the same noise, and the stopband, where K is
    huge and S21 mostly noise, cannot outvote the passband. The basis is made orthonormal under
    that weight, so the smallest singular vector favours neither polynomial.
    """

    def __init__(self, seen: FitData, weight: RealArray, order: int, zeros: int) -> None:
        basis, self._triangle = np.linalg.qr(
            chebyshev.chebvander(seen.omega, order) * weight[:, None]
        )
        self._offset = seen.offset
        self._by_f = seen.traces[1][:, None] * basis
        self._by_p = -seen.traces[0][:, None] * basis[:, : zeros + 1]

    def misfits(self, delays: RealArray) -> RealArray:
        """The squared `misfit` at many delays, to the few digits that a scan needs."""
        f, p = self._by_f, self._by_p
        size = f.shape[1]
        pairs = (p.conj()[:, :, None] * f[:, None, :]).reshape(len(f), -1)
        cross = np.exp(-1j * np.outer(delays, self._offset)) @ pairs
        both = np.hstack([f, p])
        grams = np.tile(both.conj().T @ both, (len(delays), 1, 1))
        grams[:, size:, :size] = cross.reshape(len(delays), -1, size)
        smallest: RealArray = np.linalg.eigvalsh(grams, "L")[:, 0]
        return smallest

    def misfit(self, delay: float) -> float:
        return float(np.linalg.svdvals(self._system(delay))[-1] ** 2)

    def solution(self, delay: float) -> Characteristic:
        null = np.linalg.svd(self._system(delay), full_matrices=False)[2][-1].conj()
        f, p = (
            np.linalg.solve(self._triangle[: len(part), : len(part)], part)
            for part in np.split(null, [len(self._triangle)])
        )
        return Characteristic(f, p)

    def _system(self, delay: float) -> ComplexArray:
        return np.hstack([self._by_f, self._by_p * np.exp(1j * delay * self._offset)[:, None]])
