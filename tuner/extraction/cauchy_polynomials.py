"""From S11 and S21 to characteristic polynomials, by the Cauchy method.

K = S11/S21 = F/P has no poles of the filter in it, so F·S21 − P·S11 = 0 is linear in the
coefficients. E then follows from Feldtkeller's equation, which holds for a lossless filter.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from tuner.model.arrays import ComplexArray, RealArray
from tuner.synthesis.polynomials import Polynomials


@dataclass(frozen=True, eq=False)
class Characteristic:
    """|K| = gain·|F/P|, with F and P monic in Ω. K's phase belongs to the ports."""

    reflection_zeros: ComplexArray
    transmission_zeros: ComplexArray
    gain: float

    @classmethod
    def from_series(cls, f: ComplexArray, p: ComplexArray) -> "Characteristic":
        """From the Chebyshev series of F and P."""
        f_lead, p_lead = (chebyshev.cheb2poly(series)[-1] for series in (f, p))
        return cls(chebyshev.chebroots(f), chebyshev.chebroots(p), abs(f_lead / p_lead))

    def without_loss(self, loss: float) -> "Characteristic":
        """A loss 1/(Qu·FBW) common to all resonators lifts every root by j·loss. Undo that."""
        return Characteristic(
            self.reflection_zeros - 1j * loss, self.transmission_zeros - 1j * loss, self.gain
        )

    def polynomials(self) -> Polynomials:
        """Add the poles by Feldtkeller's equation, E·E* = F·F* + P·P*."""
        f_power, p_power = (
            chebyshev.chebfromroots(np.concatenate([roots, roots.conj()])).real
            for roots in (self.reflection_zeros, self.transmission_zeros)
        )
        roots = chebyshev.chebroots(chebyshev.chebadd(f_power, p_power / self.gain**2))
        order = len(self.reflection_zeros)
        poles = roots[np.argsort(roots.imag)[order:]].astype(complex)
        canonical = len(self.transmission_zeros) == order
        epsilon = float(np.hypot(1, self.gain)) if canonical else self.gain
        return Polynomials(poles, self.reflection_zeros, self.transmission_zeros, epsilon)


def fit_series(
    omega: RealArray,
    s11: ComplexArray,
    s21: ComplexArray,
    weight: RealArray,
    order: int,
    zeros: int,
) -> tuple[ComplexArray, ComplexArray, float]:
    """The Chebyshev series of F and P by total least squares, and the rms misfit.

    With `weight` near 1/|E| every equation carries the same noise, and the stopband, where K is
    huge and S21 mostly noise, cannot outvote the passband. Each basis is made orthonormal under
    that weight, so the smallest singular vector favours neither polynomial.
    """
    basis, triangle = np.linalg.qr(chebyshev.chebvander(omega, order) * weight[:, None])
    system = np.hstack([s21[:, None] * basis, -s11[:, None] * basis[:, : zeros + 1]])
    _, singular, right = np.linalg.svd(system, full_matrices=False)
    f, p = np.split(right[-1].conj(), [order + 1])
    return (
        np.linalg.solve(triangle, f),
        np.linalg.solve(triangle[: zeros + 1, : zeros + 1], p),
        float(singular[-1]),
    )


def weight_of(omega: RealArray, f: ComplexArray, p: ComplexArray) -> RealArray:
    """1/|E| for these series."""
    weight: RealArray = 1 / np.hypot(*(abs(chebyshev.chebval(omega, series)) for series in (f, p)))
    return weight / weight.max()
