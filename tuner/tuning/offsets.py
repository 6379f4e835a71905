"""Each entry, external Q or ladder element against the golden, worded for a screen's bars."""

import math
from dataclasses import dataclass, replace

from tuner.profile.profile import Profile
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display
from tuner.tuning.elements import Element
from tuner.tuning.readings import Reading
from tuner.units import Scale

_UNSEEN_TOLERANCES = 3
# A ladder's bars have no tolerance from the limits. Their brackets stand at this share.
_ELEMENT_BAND = 0.02


@dataclass(frozen=True)
class Row:
    name: str
    screw: str
    offset: float | None
    """In tolerances. None where the sweep does not show the entry."""
    delta: str
    tolerance: str


def is_seen(reading: Reading) -> bool:
    """False where σ swamps both the delta and the tolerance, as behind a far-off resonator."""
    return reading.sigma < max(abs(reading.delta) / 2, _UNSEEN_TOLERANCES * reading.tolerance)


def offset_scale(profile: Profile) -> Scale:
    return Scale.for_offsets(profile.design.band.narrowest_hz)


def row_groups(diagnosis: Diagnosis, display: Display, in_mhz: bool) -> list[list[Row]]:
    """The resonators, then the couplings. A ladder is one group."""
    if diagnosis.elements:
        return [[_element_row(element, in_mhz) for element in diagnosis.elements]]
    groups: list[list[Row]] = [[], []]
    for reading in display.readings:
        is_port = diagnosis.port_of(reading.entry)
        if in_mhz:
            row = _hertz_row(reading, offset_scale(diagnosis.profile))
        else:
            row = _loaded_q_row(reading, diagnosis) if is_port else _normalised_row(reading)
        if not is_seen(reading):
            row = replace(row, offset=None, delta="?")
        groups[not reading.entry.is_resonator].append(row)
    return groups


def _normalised_row(reading: Reading) -> Row:
    offset = reading.delta / reading.tolerance
    delta, tolerance = _signed(reading.delta, 3), f"±{reading.tolerance:.3f}"
    return Row(reading.name, reading.screw or "", offset, delta, tolerance)


def _hertz_row(reading: Reading, scale: Scale) -> Row:
    offset = math.copysign(reading.delta / reading.tolerance, reading.delta_hz)
    delta, tolerance = scale.number(reading.delta_hz, "+"), scale.number(reading.tolerance_hz)
    return Row(reading.name, reading.screw or "", offset, delta, "±" + tolerance)


def _loaded_q_row(reading: Reading, diagnosis: Diagnosis) -> Row:
    port = diagnosis.port_of(reading.entry)
    q = diagnosis.loaded_q[port]
    offset = math.copysign(reading.delta / reading.tolerance, q.value - q.golden)
    # Qe goes as 1/M², so its relative tolerance is twice that of M.
    tolerance = 2 * q.golden * reading.tolerance / (abs(reading.golden) or 1)
    channel, _, end = port.rpartition(":")
    name = f"{channel} {'Qe in' if end == 'source' else 'Qe out'}".strip()
    delta = _signed(q.value - q.golden, 2)
    return Row(name, reading.screw or "", offset, delta, "±" + _signed(tolerance, 2)[1:])


def _element_row(element: Element, in_units: bool) -> Row:
    share = element.ratio - 1
    if in_units:
        delta, tolerance = element.format(element.value), f"of {element.format(element.golden)}"
    else:
        delta, tolerance = f"{100 * share:+z.1f} %", f"±{100 * _ELEMENT_BAND:g} %"
    return Row(element.name, "", share / _ELEMENT_BAND, delta, tolerance)


def _signed(value: float, decimals: int) -> str:
    """Six characters or fewer, as long as the whole part fits."""
    whole_digits = len(f"{abs(value):.0f}")
    return f"{value:+z.{max(min(decimals, 4 - whole_digits), 0)}f}"
