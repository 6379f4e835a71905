"""From poles and residues to a real coupling matrix with no particular topology."""

from dataclasses import dataclass

import numpy as np

from tuner.extraction.start.rational import RationalFit
from tuner.model.arrays import ComplexArray, RealArray

# Unequal losses put about this much error into a residue of S22 that is inferred from unitarity.
_UNITARITY_ERROR = 0.003


@dataclass(frozen=True, eq=False)
class Transversal:
    """A matrix whose resonator block is diagonal, the mean loss, and the port terms."""

    matrix: RealArray
    loss: float
    port_terms: RealArray


def to_transversal(rational: RationalFit) -> Transversal:
    """The residues are −2j·b·bᵀ, and diagonalising Λ − j·b·bᵀ undoes the ports' loading."""
    poles = rational.poles
    source = np.sqrt(-rational.constants[0] + 1e-30)
    r11, r21 = rational.residues[0] / source**2, rational.residues[1] / source
    if len(rational.residues) == 3:
        load = np.sqrt(-rational.constants[2] + 1e-30)
        r22 = rational.residues[2] / load**2
    else:
        r22 = _infer_s22(poles, r11, r21 / abs(source), rational.rms)
        turn = np.exp(0.5j * np.angle(1j * r22.sum()))
        load, r22 = abs(source) * turn, r22 / turn**2
    r21 = r21 / load

    # A pole's stronger residue fixes its coupling to that port, and S21 gives the weaker one.
    at_source = np.abs(r11) >= np.abs(r22)
    strong = np.sqrt(0.5j * np.where(at_source, r11, r22) + 1e-30)
    weak = 0.5j * r21 / strong
    b = np.where(at_source, [strong, weak], [weak, strong]).T

    eigenvalues, vectors = np.linalg.eig(np.diag(poles) - 1j * b @ b.T)
    couplings = (vectors.T @ b) / np.sqrt((vectors**2).sum(axis=0) + 1e-30)[:, None]
    matrix = np.diag(np.pad(eigenvalues.real, 1))
    matrix[1:-1, [0, -1]] = couplings.real
    matrix[[0, -1], 1:-1] = couplings.real.T

    exponents = -np.log([source, load])
    delays = [rational.delays[0] / 2, rational.delays[1] - rational.delays[0] / 2]
    loss = max(float(np.median(eigenvalues.imag)), 0.0)
    return Transversal(matrix, loss, np.array([exponents.real, exponents.imag, delays]))


def _infer_s22(
    poles: ComplexArray, r11: ComplexArray, r21: ComplexArray, noise: float
) -> ComplexArray:
    """S22's residues, but for a common phase.

    r21² = r11·r22 is exact, and useless for a pole that port 1 barely sees. For those, a filter
    with equal losses δ is lossless on the line Ω + jδ, which gives S22 = −S21·S11*/S21*.
    """

    def s11_s21(omega: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        fractions = 1 / (omega[..., None] - poles + 1e-12)
        return fractions @ r11 - 1, fractions @ r21

    losses = np.linspace(0, 1.3 * poles.imag.min(), 8)
    s11, s21 = s11_s21(np.linspace(-1.2, 1.2, 25) + 1j * losses[:, None])
    power = np.sort(np.abs(s11) ** 2 + np.abs(s21) ** 2)[:, 12]
    loss = np.interp(1, np.maximum.accumulate(power), losses)

    s11, s21 = s11_s21(poles.conj() + 2j * loss)
    by_unitarity = -r21 * (s11 / (s21 + 1e-30)).conj()
    by_product = r21**2 / (r11 + 1e-30)
    r11_error = 3 * noise * poles.imag
    product_holds = np.abs(by_unitarity) * r11_error < _UNITARITY_ERROR * np.abs(r11)
    return np.where(product_holds, by_product, by_unitarity)
