"""From a specification to its coupling matrix."""

from collections.abc import Iterable, Sequence
from math import log10

import numpy as np

from tuner.errors import ProfileError
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.matrix import Entry
from tuner.model.response import FilterModel
from tuner.synthesis.approximation import bessel, butterworth, chebyshev
from tuner.synthesis.polynomials import Polynomials
from tuner.synthesis.reconfigure import cleaned, matrices_in
from tuner.synthesis.rotations import to_folded
from tuner.synthesis.topology import Topology
from tuner.synthesis.transversal import transversal_matrix
from tuner.synthesis.zeros import ROUNDED_ZERO, checked_zeros, mirrored

HIGHEST_ORDER = {"chebyshev": 24, "butterworth": 24, "bessel": 20}
"""The responses, and the order up to which each is synthesised."""

HALF_POWER_DB = 10 * log10(2)
# From a ripple of 16 dB to a match that no analyser can measure.
_RETURN_LOSS_RANGE_DB = (0.1, 80.0)
# The matrix must give the polynomials' |S11| and |S21| this closely: 0.01 dB at −40 dB.
_WORST_ERROR = 1e-5


def synthesize(
    order: int,
    return_loss_db: float | None,
    zeros: Iterable[complex] = (),
    *,
    response: str = "chebyshev",
    cross_couplings: Sequence[Entry] | None = None,
) -> RealArray:
    """The (N+2, N+2) matrix in Hong's sign, with a positive main line. Raises ProfileError.

    `zeros` are in Ω. The return loss holds at the band edges; for Butterworth and Bessel, None
    puts the 3 dB points there. The form is folded unless `cross_couplings` lists those that may
    join the main line. Their sections then take the zeros in the order given.
    """
    wanted = characteristic_polynomials(order, return_loss_db, zeros, response)
    if cross_couplings is None:
        return folded_matrix(wanted)
    topology = Topology.with_main_line(order, cross_couplings)
    fitting = zeros_for(topology, wanted.transmission_zeros)
    folded = folded_matrix(characteristic_polynomials(order, return_loss_db, fitting, response))
    return next(matrices_in(folded, fitting, topology))


def zeros_for(topology: Topology, zeros: ComplexArray) -> ComplexArray:
    """The zeros, made exactly symmetric if the topology needs that and only rounding is amiss."""
    symmetric = mirrored(zeros, ROUNDED_ZERO) if topology.needs_mirrored_zeros else None
    return zeros if symmetric is None else symmetric


def characteristic_polynomials(
    order: int,
    return_loss_db: float | None,
    zeros: Iterable[complex] = (),
    response: str = "chebyshev",
) -> Polynomials:
    """E, F and P of a specification. Raises ProfileError if it is impossible."""
    highest = highest_order(response)
    if not 1 <= order <= highest:
        raise ProfileError(
            f"A {response.title()} filter cannot have order {order}. Choose 1 to {highest}."
        )
    edge_db = _checked_return_loss(return_loss_db, response)
    finite = checked_zeros(zeros, order)
    if response == "chebyshev":
        return chebyshev(order, edge_db, finite)
    if len(finite):
        raise ProfileError(
            f"A {response.title()} response has no transmission zeros. "
            "Drop them, or use the Chebyshev response."
        )
    return (bessel if response == "bessel" else butterworth)(order, edge_db)


def highest_order(response: str) -> int:
    if response not in HIGHEST_ORDER:
        raise ProfileError(
            f"There is no response {response!r}. Choose from {', '.join(HIGHEST_ORDER)}."
        )
    return HIGHEST_ORDER[response]


def folded_matrix(polynomials: Polynomials) -> RealArray:
    """The folded form, checked against the polynomials."""
    order = polynomials.order
    topology = Topology.folded(order, len(polynomials.transmission_zeros))
    matrix = to_folded(transversal_matrix(polynomials))
    if mirrored(polynomials.transmission_zeros, 0.0) is not None:
        # A response that is symmetric about Ω = 0 couples only odd nodes with even ones.
        matrix[::2, ::2] = matrix[1::2, 1::2] = 0.0
    matrix = cleaned(matrix, topology)
    omega = np.append(polynomials.poles.real, (-1.0, 1.0))
    reached = FilterModel(matrix, np.zeros(order)).response(omega)[:2]
    if not np.abs(abs(reached) - abs(polynomials.response(omega))).max() < _WORST_ERROR:
        raise ProfileError(
            "This response is too extreme to synthesise accurately. Lower the order or the "
            "return loss, or move the zeros away from the band and from each other."
        )
    return matrix


def _checked_return_loss(return_loss_db: float | None, response: str) -> float:
    if return_loss_db is None:
        if response == "chebyshev":
            raise ProfileError("A Chebyshev response needs a return loss. Give one, such as 20 dB.")
        return HALF_POWER_DB
    least, most = _RETURN_LOSS_RANGE_DB
    if not least <= return_loss_db <= most:
        raise ProfileError(
            f"A return loss of {return_loss_db:g} dB is out of range. "
            f"Give a positive value from {least:g} to {most:g} dB, such as 20 dB."
        )
    return return_loss_db
