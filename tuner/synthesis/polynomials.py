"""The characteristic polynomials of a lossless filter, held by their roots in the Ω plane.

Coefficients lose about a digit per order, so nothing here computes with them.
"""

from dataclasses import dataclass

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray


@dataclass(frozen=True, eq=False)
class Polynomials:
    """S11 = −F/(ε_R·E) and S21 = j·P/(ε·E), where E, F and P are monic in Ω.

    The N poles (roots of E) lie above the real axis. The sign of ε is the sign of S21.
    """

    poles: ComplexArray
    reflection_zeros: ComplexArray
    transmission_zeros: ComplexArray
    epsilon: float

    @property
    def order(self) -> int:
        return len(self.poles)

    @property
    def is_fully_canonical(self) -> bool:
        return len(self.transmission_zeros) == self.order

    @property
    def epsilon_r(self) -> float:
        """One, unless some power passes at infinite frequency."""
        return float((1 - self.epsilon**-2) ** -0.5) if self.is_fully_canonical else 1.0

    def response(self, omega: RealArray) -> ComplexArray:
        """S11 and S21, shape (2, K)."""
        s11 = -monic(self.reflection_zeros, omega) / self.epsilon_r
        s21 = 1j * monic(self.transmission_zeros, omega) / self.epsilon
        traces: ComplexArray = np.array([s11, s21]) / monic(self.poles, omega)
        return traces


def monic(roots: ComplexArray, omega: RealArray | ComplexArray) -> ComplexArray:
    """Π(Ω − root) at each Ω."""
    values: ComplexArray = np.prod(omega[:, None] - roots, axis=1, dtype=complex)
    return values
