"""What an engineer should know about a synthesis before building it."""

from collections.abc import Iterator

import numpy as np

from tuner.model.matrix import NEGLIGIBLE, entries_of
from tuner.model.traces import decibels
from tuner.model.zeros import most_zeros
from tuner.synthesis.request import Specification
from tuner.synthesis.result import Synthesis
from tuner.synthesis.settle import free_rotations
from tuner.synthesis.topology import Topology
from tuner.synthesis.zeros import SAME_ZERO
from tuner.units import format_frequency

# Less than any tolerance of a part would cost.
_RETURN_LOSS_SLACK_DB = 0.1
# A notch that is shallower than this at a zero's frequency has moved away from it.
_NOTCH_DB = -60.0


def cautions(synthesis: Synthesis) -> list[str]:
    return [*_about_matrix(synthesis), *_about_circuit(synthesis)]


def _about_matrix(synthesis: Synthesis) -> Iterator[str]:
    matrix, zeros = synthesis.model.matrix, synthesis.polynomials.transmission_zeros
    entries, prototype = entries_of(matrix), synthesis.request.prototype
    if isinstance(prototype, Specification) and np.any(abs(zeros - prototype.zeros) > SAME_ZERO):
        places = ", ".join(map(format_frequency, synthesis.zeros_hz))
        yield f"This topology needs mirrored zeros, so they were moved slightly, to {places}."
    if most_zeros(entries, synthesis.order) < len(zeros):
        yield (
            f"Some zeros need couplings below {NEGLIGIBLE:g}, which were left out. "
            "Drop the zeros that are farthest from the band."
        )
    if synthesis.model.dispersion is not None:
        yield (
            "The profile's couplings change with frequency. The polynomials, zeros and return "
            "loss are those of their values at the centre. `tuner evaluate` allows for the change."
        )
    # A response fixes N+1 couplings, and one more for each zero, or each pair if it is symmetric.
    topology = Topology.of(synthesis.order, entries)
    fixed = synthesis.order + 1 + len(zeros) // (1 if np.diag(matrix).any() else 2)
    if len(topology.couplings) > fixed and free_rotations(matrix, topology.mask):
        yield (
            "These couplings give the response in infinitely many ways, and this is one of them. "
            "A sweep cannot tell them apart. Drop a coupling to make the matrix definite."
        )


def _about_circuit(synthesis: Synthesis) -> Iterator[str]:
    if synthesis.checked is None:
        return
    circuit, return_loss_db = synthesis.checked.circuit, synthesis.checked.return_loss_db
    if synthesis.wanted_circuit and not circuit.has_equal_ends:
        yield (
            f"This circuit needs a load of {circuit.load_ohm:.4g} Ω, not {circuit.source_ohm:g} Ω. "
            "An odd order has equal ends."
        )
    if return_loss_db < synthesis.return_loss_db - _RETURN_LOSS_SLACK_DB:
        yield (
            f"The circuit reaches a return loss of only {return_loss_db:.2f} dB, because its "
            "couplings change across this wide a band. Specify a higher return loss."
        )
    lossless = circuit.without_loss()
    for zero_hz in synthesis.zeros_hz:
        if (level_db := decibels(lossless.response(np.array([zero_hz]))[1])[0]) > _NOTCH_DB:
            yield (
                f"The circuit's zero has moved away from {format_frequency(zero_hz)}, where S21 "
                f"is {level_db:.0f} dB. Only a diagonal coupling could hold it there."
            )
    for rejection in synthesis.request.rejections:
        reached_db = -decibels(lossless.response(np.array([rejection.frequency_hz]))[1])[0]
        if reached_db < rejection.level_db:
            yield (
                f"The circuit gives only {reached_db:.1f} dB of the {rejection}, because its "
                "couplings change with frequency. Try the other kind, or a higher order."
            )
