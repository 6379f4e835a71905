"""The lowpass ladder, and the series-parallel bandpass that resonates each of its elements."""

from math import tau

from tuner.model.arrays import RealArray
from tuner.model.band import Band, LowpassBand
from tuner.synthesis.circuit import GROUND, Circuit, Part
from tuner.synthesis.ladder import FirstElement, is_shunt, ladder_elements, load_ohm


def ladder_circuit(
    g: RealArray, band: Band, loss: RealArray, impedance_ohm: float, first: FirstElement
) -> Circuit:
    """The circuit with exactly the prototype's response. `loss` is 1/(Qu·FBW) for each arm."""
    is_lowpass = isinstance(band, LowpassBand)
    elements = ladder_elements(g, band.bandwidth_hz, impedance_ohm, first)
    parts: list[Part] = []
    node = 1
    for k, (name, value) in enumerate(elements.items(), start=1):
        shunt = is_shunt(k, first)
        arm = [(name, value, loss[k - 1] * tau * band.bandwidth_hz)]
        if not is_lowpass:
            resonating = 1 / ((tau * band.center_hz) ** 2 * value)
            arm.append((f"{'L' if shunt else 'C'}{k}", resonating, 0.0))
        for label, size, damping in arm:
            parts.append(Part(label, (node, GROUND if shunt else node + 1), size, damping))
            node += not shunt
    kind = "ladder" if is_lowpass else "series-parallel"
    return Circuit(kind, tuple(parts), (1, node), impedance_ohm, load_ohm(g, impedance_ohm, first))
