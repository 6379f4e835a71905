"""The characteristic polynomials of a lossless filter, held by their roots in the Ω plane.

Coefficients lose about a digit per order, so nothing here computes with them.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.response import FilterModel
from tuner.model.zeros import transmission_zeros
from tuner.synthesis.zeros import on_axes


@dataclass(frozen=True, eq=False)
class Polynomials:
    """S11 = −F/(ε_R·E) and S21 = j·P/(ε·E), where E, F and P are monic in Ω.

    The N poles (roots of E) lie above the real axis. The sign of ε is the sign of S21.
    """

    poles: ComplexArray
    reflection_zeros: ComplexArray
    transmission_zeros: ComplexArray
    epsilon: float

    @classmethod
    def of_matrix(cls, matrix: RealArray) -> Self:
        """The polynomials of a folded matrix, in which every coupling that is present counts."""
        model = FilterModel(matrix, np.zeros(len(matrix) - 2))
        poles, zeros = model.poles(), on_axes(transmission_zeros(model))
        # S11 vanishes where the filter would ring if its source were a negative resistance.
        ports = matrix[1:-1, [0, -1]]
        through = matrix[0, -1]
        ringing = ports @ np.linalg.solve([[1j, -through], [-through, -1j]], ports.T)
        reflection_zeros = np.linalg.eigvals(matrix[1:-1, 1:-1] + ringing)
        s21 = model.response(poles.real)[1]
        ratios = 1j * monic(zeros, poles.real) / monic(poles, poles.real)
        epsilon = (np.vdot(s21, ratios) / np.vdot(s21, s21)).real
        return cls(np.sort(poles), np.sort(reflection_zeros), zeros, float(epsilon))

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

    def in_s(self) -> dict[str, tuple[ComplexArray, ComplexArray]]:
        """The coefficients, highest power first, and the roots of e, f and p, monic in s = jΩ."""
        in_omega = {"e": self.poles, "f": self.reflection_zeros, "p": self.transmission_zeros}
        return {
            name: (np.atleast_1d(np.poly(1j * roots)) + 0j, 1j * roots)
            for name, roots in in_omega.items()
        }

    def response(self, omega: RealArray | ComplexArray) -> ComplexArray:
        """S11 and S21, shape (2, K)."""
        s11 = -monic(self.reflection_zeros, omega) / self.epsilon_r
        s21 = 1j * monic(self.transmission_zeros, omega) / self.epsilon
        traces: ComplexArray = np.array([s11, s21]) / monic(self.poles, omega)
        return traces


def monic(roots: ComplexArray, omega: RealArray | ComplexArray) -> ComplexArray:
    """Π(Ω − root) at each Ω."""
    values: ComplexArray = np.prod(omega[:, None] - roots, axis=1, dtype=complex)
    return values
