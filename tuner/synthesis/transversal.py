"""From polynomials to the transversal matrix, in which each resonator touches only the ports.

Partial fractions of the admittance fail at high order, where its poles come in close pairs.
Instead S is split into N lossless sections of one pole each (a Blaschke-Potapov product). Their
cascade is a Hermitian coupling matrix, and its eigenvalues are the transversal resonators.
"""

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.synthesis.polynomials import Polynomials, monic
from tuner.synthesis.rotations import to_transversal

# Rounding mixes two modes by about 1e-16/gap. Closer than this, they are made real as a pair.
_TWIN_GAP = 1e-7


def transversal_matrix(polynomials: Polynomials) -> RealArray:
    """The (N+2, N+2) matrix with this response, resonators in rising order.

    Fitted polynomials may have transmission zeros without a conjugate partner. No real matrix
    has those, so the result is then a close one.
    """
    poles = polynomials.poles
    through = 0.0
    if polynomials.is_fully_canonical:
        through = -1 / (polynomials.epsilon * (1 + 1 / polynomials.epsilon_r))

    sections = np.sqrt(poles.imag)[:, None] * _section_directions(polynomials).conj()
    cascade = 1j * np.tril(sections @ sections.conj().T, -1)
    ports = sections - 1j * through * sections[:, ::-1]
    resonators = np.diag(poles.real) + cascade + cascade.conj().T
    resonators += through / (1 + through**2) * ports[:, ::-1] @ ports.conj().T

    real_resonators, real_ports = _in_real_basis(resonators, ports)
    matrix = np.pad(real_resonators, 1)
    matrix[1:-1, [0, -1]] = real_ports
    matrix[[0, -1], 1:-1] = real_ports.T
    matrix[0, -1] = matrix[-1, 0] = through
    return to_transversal(matrix)


def _in_real_basis(resonators: ComplexArray, ports: ComplexArray) -> tuple[RealArray, RealArray]:
    """By reciprocity, each mode's two port couplings share one phase. Take it out."""
    frequencies, modes = np.linalg.eigh(resonators)
    couplings = modes.conj().T @ ports
    basis = np.diag(np.exp(0.5j * np.angle(np.sum(couplings**2, axis=1))))
    for k in np.flatnonzero(np.diff(frequencies) < _TWIN_GAP):
        left, _, right = np.linalg.svd(couplings[k : k + 2])
        basis[k : k + 2, k : k + 2] = left @ right
    return (basis.conj().T * frequencies @ basis).real, (basis.conj().T @ couplings).real


def _section_directions(polynomials: Polynomials) -> ComplexArray:
    """The unit vector of port waves that each section acts on, shape (N, 2).

    S is singular at the mirror image of each pole. Its null vector there, carried through the
    sections before, is the next section's direction.
    """
    poles, mirrors = polynomials.poles, polynomials.poles.conj()
    reflection, transmission = polynomials.reflection_zeros, polynomials.transmission_zeros
    s11, s22 = (-monic(f, mirrors) / polynomials.epsilon_r for f in (reflection, reflection.conj()))
    s21, s12 = (
        1j * monic(p, mirrors) / polynomials.epsilon for p in (transmission, transmission.conj())
    )
    first_row_is_larger = np.hypot(abs(s11), abs(s12)) > np.hypot(abs(s21), abs(s22))
    directions: ComplexArray = np.where(first_row_is_larger, [s12, -s11], [s22, -s21]).T
    for k, pole in enumerate(poles):
        directions[k] /= np.linalg.norm(directions[k])
        later = directions[k + 1 :]
        change = 2j * pole.imag / (mirrors[k + 1 :] - pole)
        later += np.outer(change * (later @ directions[k].conj()), directions[k])
    return directions
