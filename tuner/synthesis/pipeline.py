"""From a request to everything that `tuner synth` reports."""

from dataclasses import replace

import numpy as np

from tuner.errors import ProfileError
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import LowpassBand
from tuner.model.matrix import entries_of
from tuner.model.response import FilterModel
from tuner.synthesis.forms import matrices_of, topology_of
from tuner.synthesis.ladder import g_values
from tuner.synthesis.least_order import least_order, polynomials_of, shortfall
from tuner.synthesis.polynomials import Polynomials
from tuner.synthesis.prototype import folded_matrix, zeros_for
from tuner.synthesis.realise import realise
from tuner.synthesis.reconfigure import cleaned, is_same, matrices_in
from tuner.synthesis.request import Request, Specification
from tuner.synthesis.result import Synthesis
from tuner.synthesis.rotations import to_folded
from tuner.synthesis.topology import Topology
from tuner.synthesis.zeros import ROUNDED_ZERO, mirrored


def design_filter(request: Request) -> Synthesis:
    """Raises ProfileError, with the reason, if the request cannot be met."""
    if isinstance(request.band, LowpassBand):
        _check_lowpass(request)
    if isinstance(request.prototype, Specification):
        polynomials = _polynomials_for(request.prototype, request)
        folded = folded_matrix(polynomials)
    else:
        order = len(request.prototype) - 2
        folded = cleaned(to_folded(request.prototype), Topology.folded(order, order))
        polynomials = Polynomials.of_matrix(folded)
    if missed := shortfall(polynomials, request):
        raise ProfileError(
            f"At order {polynomials.order}, {missed}. "
            "Ask for less, or give a specification without an order to find the least."
        )
    zeros = polynomials.transmission_zeros
    solutions = _solutions(request, folded, zeros)
    model = _chosen_model(request, solutions)
    is_ladder = not (len(zeros) or np.diag(folded).any())
    g = g_values(folded) if is_ladder else None
    return Synthesis(request, polynomials, solutions, model, g, realise(request, model, g, zeros))


def _check_lowpass(request: Request) -> None:
    if isinstance(request.prototype, Specification) and request.prototype.zeros:
        raise ProfileError("A lowpass ladder has no transmission zeros. Drop them.")
    if request.topology not in (None, "folded", "inline"):
        raise ProfileError("A lowpass is a ladder, and has no other topology. Drop the topology.")


def _polynomials_for(specification: Specification, request: Request) -> Polynomials:
    if specification.order is None:
        specification = replace(specification, order=least_order(specification, request))
    polynomials = polynomials_of(specification)
    zeros = polynomials.transmission_zeros
    if request.topology is None or request.topology == "folded":
        return polynomials
    # Zeros that miss their mirror image only by rounding should not cost a diagonal coupling.
    symmetric = mirrored(zeros, ROUNDED_ZERO)
    likely = zeros if symmetric is None else symmetric
    topology = topology_of(request.topology, polynomials.order, likely)
    return polynomials_of(replace(specification, zeros=tuple(zeros_for(topology, zeros))))


def _solutions(request: Request, folded: RealArray, zeros: ComplexArray) -> list[RealArray]:
    if isinstance(request.prototype, Specification) or request.topology is not None:
        return matrices_of(request.topology or "folded", folded, zeros)
    given = request.prototype
    own = Topology.of(len(given) - 2, entries_of(given))
    if not own.has_main_line:
        return [given]
    try:
        return [given, *(m for m in matrices_in(given, zeros, own) if not is_same(m, given))]
    except ProfileError:
        return [given]


def _chosen_model(request: Request, solutions: list[RealArray]) -> FilterModel:
    if not 1 <= request.solution <= len(solutions):
        choice = f"1 to {len(solutions)}" if len(solutions) > 1 else "1, the only one found"
        raise ProfileError(f"There is no solution {request.solution}. Choose {choice}.")
    matrix = solutions[request.solution - 1]
    order = len(matrix) - 2
    if len(request.loss) not in (1, order):
        raise ProfileError(
            f"There are {len(request.loss)} values of the unloaded Q for {order} resonators. "
            "Give one for all of them."
        )
    return FilterModel(matrix, np.zeros(order) + request.loss, request.dispersion)
