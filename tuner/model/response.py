"""A lossy filter's S-parameters and their derivatives.

With U the identity on the resonators, R the identity on the ports and D the losses,

    A(Ω) = Ω·U − M − j·R − j·D        S = I + 2j·(A⁻¹ at the ports)

Eliminating the ports leaves Ω·I − H with H complex symmetric, so one eigendecomposition serves
every frequency. The two port columns x_a of A⁻¹ are the node voltages under a drive at port a,
and each derivative is a product of two of them:

    ∂S_ab/∂M_ij = 2j·(x_a,i·x_b,j + x_a,j·x_b,i), halved on the diagonal
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band
from tuner.model.matrix import Entry

# Where two eigenvalues meet, the eigenvectors grow parallel and their inverse costs this many
# digits. Past it, each frequency is solved on its own.
_WORST_CONDITION = 1e5

TRACE_PORTS = ((0, 0), (1, 0), (1, 1))
"""The ports (a, b) of S11, S21 and S22, the order of the rows of every array of traces."""


class Dispersion(NamedTuple):
    """How the couplings change across the band. The matrix holds their values at Ω = 0.

    A coupling between resonators is multiplied by exp(slope·Ω + curvature·Ω²), and one to a port
    by exp(port_slope·Ω). A capacitor's slope is FBW/2.
    """

    slope: float = 0.0
    curvature: float = 0.0
    port_slope: float = 0.0

    def factors(self, omega: RealArray, order: int) -> RealArray:
        """What multiplies each entry, shape (K, N+2, N+2)."""
        kinds = np.zeros((order + 2, order + 2), dtype=int)
        inner = slice(1, -1)
        kinds[inner, inner] = 1 - np.eye(order, dtype=int)
        kinds[:: order + 1, inner] = kinds[inner, :: order + 1] = 2
        exponent = np.outer(omega, [0.0, self.slope, self.port_slope])
        exponent[:, 1] += self.curvature * omega**2
        # Far from the band the law is an extrapolation, and must not run away.
        factors: RealArray = np.exp(np.clip(exponent, -3, 3))[:, kinds]
        return factors


@dataclass(frozen=True, eq=False)
class FilterModel:
    """A coupling matrix and each resonator's normalised loss 1/(Qu·FBW), shape (N,)."""

    matrix: RealArray
    loss: RealArray
    dispersion: Dispersion | None = None
    unlisted: RealArray | None = None
    """Couplings that the hardware has and the design does not list, in the matrix's shape."""
    own_slopes: RealArray | None = None
    """What each coupling's slope has beyond the `dispersion`, in the matrix's shape."""

    @classmethod
    def with_q(cls, matrix: RealArray, band: Band, unloaded_q: float | RealArray | None) -> Self:
        """A model with one Qu for all resonators, one for each, or no loss."""
        loss = 0.0 if unloaded_q is None else 1 / (unloaded_q * band.fractional)
        return cls(matrix, np.zeros(len(matrix) - 2) + loss)

    @property
    def order(self) -> int:
        return len(self.loss)

    @property
    def whole_matrix(self) -> RealArray:
        return self.matrix if self.unlisted is None else self.matrix + self.unlisted

    def with_matrix(self, matrix: RealArray) -> Self:
        return replace(self, matrix=matrix)

    def response(self, omega: RealArray) -> ComplexArray:
        """S11, S21 and S22, shape (3, K)."""
        return scattering(self.voltages(omega))

    def derivatives(
        self, omega: RealArray, entries: Sequence[Entry]
    ) -> tuple[ComplexArray, ComplexArray]:
        """The response (3, K), and its derivative by each entry (3, len(entries), K)."""
        x = self.voltages(omega)
        i, j = np.array(entries).T
        factor = np.where(i == j, 1j, 2j)[:, None]
        if self.dispersion is not None:
            factor = factor * self.dispersion.factors(omega, self.order)[:, i, j].T
        left, right = x[:, i] * factor, x[:, j]
        by_entry = [left[a] * right[b] + left[b] * right[a] for a, b in TRACE_PORTS]
        return scattering(x), np.array(by_entry)

    def poles(self) -> ComplexArray:
        """The N natural frequencies in the Ω plane. A passive filter's lie above the real axis."""
        return np.linalg.eigvals(self._eliminate_ports()[0])

    def voltages(self, omega: RealArray) -> ComplexArray:
        """The port columns of A⁻¹, shape (2, N+2, K)."""
        if self.dispersion is not None:
            return self._solve(omega, self.matrix * self.dispersion.factors(omega, self.order))
        h, drive, direct = self._eliminate_ports()
        poles, vectors = np.linalg.eig(h)
        modal = np.linalg.solve(vectors, drive)
        if not np.abs(modal).max() < _WORST_CONDITION:
            return self._solve(omega, self.matrix)
        x = np.empty((2, self.order + 2, len(omega)), dtype=complex)
        np.matmul(vectors * modal.T[:, None, :], 1 / (omega - poles[:, None]), out=x[:, 1:-1])
        x[:, :: self.order + 1] = direct[:, :, None] + drive.T @ x[:, 1:-1]
        return x

    def _solve(self, omega: RealArray, matrices: RealArray) -> ComplexArray:
        """The voltages by one linear solve per frequency."""
        size = self.order + 2
        a = np.negative(matrices, out=np.empty((len(omega), size, size), dtype=complex))
        diagonal = a.reshape(len(omega), -1)[:, :: size + 1]
        diagonal[:, 1:-1] += omega[:, None] - 1j * self.loss
        diagonal[:, :: size - 1] -= 1j
        return np.ascontiguousarray(np.linalg.solve(a, np.eye(size)[:, :: size - 1]).T)

    def _eliminate_ports(self) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """H (N, N), the drive B·P⁻¹ (N, 2), and P⁻¹ (2, 2), where P is A's port block."""
        through = self.matrix[0, -1]
        direct = np.array([[1j, -through], [-through, 1j]]) / (1 + through**2)
        port_couplings = self.matrix[1:-1, :: self.order + 1]
        drive = port_couplings @ direct
        h = self.matrix[1:-1, 1:-1] + np.diag(1j * self.loss) + drive @ port_couplings.T
        return h, drive, direct


def scattering(voltages: ComplexArray) -> ComplexArray:
    """S11, S21 and S22, shape (3, K), from the node voltages."""
    traces: ComplexArray = 2j * voltages[(0, 0, 1), (0, -1, -1)]
    traces[::2] += 1
    return traces
