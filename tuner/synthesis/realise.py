"""Choosing a filter's circuit, and checking it by simulating the circuit itself."""

from dataclasses import dataclass

import numpy as np

from tuner.errors import ProfileError
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band, LowpassBand
from tuner.model.response import FilterModel
from tuner.model.traces import decibels
from tuner.synthesis.circuit import Circuit
from tuner.synthesis.ladder_circuit import ladder_circuit
from tuner.synthesis.request import Request
from tuner.synthesis.top_coupled import top_coupled_circuit

CIRCUITS = ("ladder", "series-parallel", "top-c", "top-l")


@dataclass(frozen=True)
class CheckedCircuit:
    """A circuit, and the worst return loss in the band that it has without its loss."""

    circuit: Circuit
    return_loss_db: float


def realise(
    request: Request, model: FilterModel, g: RealArray | None, zeros: ComplexArray
) -> CheckedCircuit | None:
    """The circuit asked for. By default that of the g values, or none where there are none."""
    is_lowpass = isinstance(request.band, LowpassBand)
    fitting = CIRCUITS[:1] if is_lowpass else CIRCUITS[1:]
    kind = request.circuit or fitting[0]
    if kind not in fitting:
        raise ProfileError(
            f"A {'lowpass' if is_lowpass else 'bandpass'} has no circuit {kind!r}. "
            f"Choose from {', '.join(fitting)}."
        )
    if kind.startswith("top"):
        circuit = top_coupled_circuit(kind, model, zeros, request.band, request.impedance_ohm)
    elif g is not None:
        circuit = ladder_circuit(
            g, request.band, model.loss, request.impedance_ohm, request.first_element
        )
    elif request.circuit is None:
        return None
    else:
        raise ProfileError(
            f"A {kind} circuit has no transmission zeros and no detuned resonators, but this "
            "filter does. Use top-c or top-l."
        )
    s11 = circuit.without_loss().response(passband_hz(request.band))[0]
    return CheckedCircuit(circuit, -float(decibels(s11).max()))


def passband_hz(band: Band) -> RealArray:
    """Frequencies from edge to edge, denser where the ripples are. Never 0 Hz."""
    frequency_hz = band.frequency_hz(-np.cos(np.linspace(0, np.pi, 1202)))
    return frequency_hz[frequency_hz > 0]
