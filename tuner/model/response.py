"""A lossy filter's S-parameters and their derivatives.

With U the identity on the resonators, R the identity on the ports and D the losses,

    A(Ω) = Ω·U − M − j·R − j·D        S = I + 2j·(A⁻¹ at the ports)

Eliminating the ports leaves Ω·I − H with H complex symmetric, so one eigendecomposition serves
every frequency. The port columns x_a of A⁻¹ are the node voltages under a drive at port a,
and each derivative is a product of two of them:

    ∂S_ab/∂M_ij = 2j·(x_a,i·x_b,j + x_a,j·x_b,i), halved on the diagonal
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tuner.model.arrays import ComplexArray, Indices, RealArray
from tuner.model.band import Band
from tuner.model.matrix import Entry
from tuner.model.ports import ends_of, port_rows

# Where two eigenvalues meet, the eigenvectors grow parallel and their inverse costs this many
# digits. Past it, each frequency is solved on its own.
_WORST_CONDITION = 1e5


class Dispersion(NamedTuple):
    """How the couplings change across the band. The matrix holds their values at Ω = 0.

    A coupling between resonators is multiplied by exp(slope·Ω + curvature·Ω²), and one to a port
    by exp(port_slope·Ω). A capacitor's slope is FBW/2.
    """

    slope: float = 0.0
    curvature: float = 0.0
    port_slope: float = 0.0

    def factors(self, omega: RealArray, order: int) -> RealArray:
        """What multiplies each entry of a two-port's matrix, shape (K, N+2, N+2)."""
        size = order + 2
        model = FilterModel(np.zeros((size, size)), np.zeros(order), self)
        factors = model.factors(omega, *np.indices((size, size)).reshape(2, -1))
        assert factors is not None
        return factors.T.reshape(-1, size, size)


class Scales(NamedTuple):
    """Where nodes are normalised to different bands: each one's own Ω is (Ω − center)/width."""

    center: RealArray
    width: RealArray


class HousingMode(NamedTuple):
    """A further resonance. It takes c·cᵀ/(Ω − pole) from A, with c its coupling to each node."""

    pole: complex
    couplings: RealArray

    def voltage(self, omega: RealArray, voltages: ComplexArray) -> ComplexArray:
        """Its own, shape (…, K), from those of the nodes (N+P, …, K)."""
        own: ComplexArray = np.tensordot(self.couplings, voltages, 1) / (omega - self.pole)
        return own


@dataclass(frozen=True, eq=False)
class FilterModel:
    """A coupling matrix and each resonator's normalised loss 1/(Qu·FBW), shape (N,)."""

    matrix: RealArray
    loss: RealArray
    dispersion: Dispersion | None = None
    unlisted: RealArray | None = None
    """Couplings that the hardware has and the design does not list, in the matrix's shape."""
    own_slopes: RealArray | None = None
    """What each coupling's slope has beyond the `dispersion`, in the matrix's shape.

    That of port 0's own entry adds slope·Ω to it, as the lines at a junction do.
    """
    mutual_loss: RealArray | None = None
    """The losses off the diagonal of D, in the matrix's shape."""
    scales: Scales | None = None
    mode: HousingMode | None = None

    @classmethod
    def with_q(cls, matrix: RealArray, band: Band, unloaded_q: float | RealArray | None) -> Self:
        """A model with one Qu for all resonators, one for each, or no loss."""
        loss = 0.0 if unloaded_q is None else 1 / (unloaded_q * band.fractional)
        return cls(matrix, np.zeros(len(matrix) - 2) + loss)

    @property
    def order(self) -> int:
        return len(self.loss)

    @property
    def ports(self) -> int:
        return len(self.matrix) - self.order

    @cached_property
    def whole_matrix(self) -> RealArray:
        return self.matrix if self.unlisted is None else self.matrix + self.unlisted

    @cached_property
    def lossy_matrix(self) -> NDArray[Any]:
        """The whole matrix, with each coupling's loss as its imaginary part."""
        whole = self.whole_matrix
        return whole if self.mutual_loss is None else whole + 1j * self.mutual_loss

    def with_matrix(self, matrix: RealArray) -> Self:
        return replace(self, matrix=matrix)

    def response(self, omega: RealArray) -> ComplexArray:
        """The traces of `pairs_of(ports)`. For two ports: S11, S21 and S22, shape (3, K)."""
        out, into = ends_of(self.ports)
        traces: ComplexArray = self.scattering(self.voltages(omega))[out, into]
        return traces

    def derivatives(
        self, omega: RealArray, entries: Sequence[Entry]
    ) -> tuple[ComplexArray, ComplexArray]:
        """The response (T, K), and its derivative by each entry (T, len(entries), K)."""
        x, (out, into) = self.voltages(omega), ends_of(self.ports)
        i, j = np.array(entries).T
        slopes = by_entry(x[out], x[into], i, j, self.factors(omega, i, j))
        return self.scattering(x)[out, into], slopes

    def factors(self, omega: RealArray, i: Indices, j: Indices) -> RealArray | None:
        """What multiplies each of the entries (i, j), shape (len(i), K). None if nothing does."""
        if self.dispersion is None:
            return None
        (slope, curvature, port_slope), order = self.dispersion, self.order
        inner, at_port = coupling_kinds(i, j, order)
        slopes = slope * inner + port_slope * at_port
        if self.own_slopes is not None:
            slopes = slopes + self.own_slopes[i, j] * (i != j)
        omega = self.own_omega(omega, np.maximum(i, j))
        exponent = (slopes[:, None] + (curvature * inner)[:, None] * omega) * omega
        # Far from the band the law is an extrapolation, and must not run away.
        factors: RealArray = np.exp(np.minimum(np.maximum(exponent, -3), 3))
        return factors

    def own_omega(self, omega: RealArray, nodes: Indices | slice) -> RealArray:
        """Ω in the band of each of the nodes. It broadcasts to (len(nodes), K)."""
        if self.scales is None:
            return omega
        return (omega - self.scales.center[nodes, None]) / self.scales.width[nodes, None]

    def poles(self) -> ComplexArray:
        """The N natural frequencies in the Ω plane. A passive filter's lie above the real axis."""
        return np.linalg.eigvals(self._eliminate_ports()[0])

    def voltages(self, omega: RealArray) -> ComplexArray:
        """The port columns of A⁻¹, shape (P, N+P, K)."""
        if self.dispersion is not None or self.mode is not None:
            return self._solve(omega)
        h, drive, direct = self._eliminate_ports()
        poles, vectors = np.linalg.eig(h)
        modal = np.linalg.solve(vectors, drive)
        if not np.abs(modal).max() < _WORST_CONDITION:
            return self._solve(omega)
        x = np.empty((self.ports, len(self.matrix), len(omega)), dtype=complex)
        inside = x[:, 1 : self.order + 1]
        np.matmul(vectors * modal.T[:, None, :], 1 / (omega - poles[:, None]), out=inside)
        x[:, port_rows(self.order, self.ports)] = direct[:, :, None] + drive.T @ inside
        if self.scales is not None:
            inside *= self.scales.width[1 : self.order + 1, None] ** 0.5
        return x

    def scattering(self, voltages: ComplexArray) -> ComplexArray:
        """The S matrix, shape (P, P, K), from the node voltages."""
        s: ComplexArray = 2j * voltages.take(port_rows(self.order, self.ports), axis=1)
        s.reshape(self.ports**2, -1)[:: self.ports + 1] += 1
        return s

    def _solve(self, omega: RealArray) -> ComplexArray:
        """The voltages by one linear solve per frequency."""
        size, rows = len(self.matrix), port_rows(self.order, self.ports)
        i, j = self.lossy_matrix.nonzero()
        entries, factors = -self.lossy_matrix[i, j, None], self.factors(omega, i, j)
        a = np.zeros((size * size, len(omega)), dtype=complex)
        a[i * size + j] = entries if factors is None else entries * factors
        diagonal = a[:: size + 1]
        inner = slice(1, self.order + 1)
        diagonal[inner] += self.own_omega(omega, inner) - 1j * self.loss[:, None]
        if self.own_slopes is not None:
            diagonal[0] -= self.own_slopes[0, 0] * omega
        diagonal[rows] -= 1j
        if self.mode is not None:
            pole, couplings = self.mode
            a -= np.outer(couplings, couplings).reshape(-1, 1) / (omega - pole)
        drives = np.eye(size, dtype=complex)[:, rows]
        return np.ascontiguousarray(np.linalg.solve(a.T.reshape(-1, size, size), drives).T)

    def _eliminate_ports(self) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """H (N, N), the drive B·P⁻¹ (N, P), and P⁻¹ (P, P), where P is A's port block."""
        matrix, inner = self.lossy_matrix, slice(1, self.order + 1)
        rows = port_rows(self.order, self.ports)
        columns, direct = matrix.take(rows, axis=1), 1j * np.eye(self.ports)
        if (among_ports := columns[rows]).any():
            direct = np.linalg.inv(-among_ports - direct).astype(complex)
        drive = columns[inner] @ direct
        h = matrix[inner, inner] + np.diag(1j * self.loss) + drive @ columns[inner].T
        if self.scales is not None:
            root = self.scales.width[inner, None] ** 0.5
            h, drive = root * h * root.T + np.diag(self.scales.center[inner]), root * drive
        return h, drive, direct


def coupling_kinds(
    i: Indices, j: Indices, order: int
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which of the entries (i, j) join two resonators, and which a resonator and a port."""
    first, second = (i > 0) & (i <= order), (j > 0) & (j <= order)
    return first & second & (i != j), first ^ second


def by_entry(
    out: ComplexArray, into: ComplexArray, i: Indices, j: Indices, factors: RealArray | None
) -> ComplexArray:
    """Each trace's derivative by each of the entries (i, j), shape (T, len(i), K).

    `out` and `into` (T, N+P, K) are the voltages under a drive at each trace's two ports.
    """
    scale = np.where(i == j, 1j, 2j)[:, None]
    slopes: ComplexArray = out.take(i, 1) * into.take(j, 1) + out.take(j, 1) * into.take(i, 1)
    slopes *= scale if factors is None else scale * factors
    return slopes
