"""What a screen derives from a diagnosis: rows, gauges and curves."""

from dataclasses import dataclass
from typing import Self

from tuner.model.arrays import ComplexArray
from tuner.model.matrix import Entry
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.moves import Move
from tuner.tuning.readings import Gauge, Reading
from tuner.tuning.target.tolerance import stop_band, tolerances


@dataclass(frozen=True, eq=False)
class Display:
    """All is worked out in `of`, so that a screen's thread has nothing left to compute."""

    readings: tuple[Reading, ...]
    """One for each entry of the design. They mean little when the status is `unreliable`."""
    gauges: dict[str, Gauge]
    """One for each screw, by name."""
    golden_traces: ComplexArray
    """The golden's S11, S21, S22 … (T, K) on the sweep's axis."""
    predicted_traces: ComplexArray | None
    """The same as the analyser should see them after the first move."""

    @classmethod
    def of(cls, diagnosis: Diagnosis) -> Self:
        design, readings = diagnosis.profile.design, readings_of(diagnosis)
        by_entry = {reading.entry: reading for reading in readings}
        return cls(
            readings,
            {
                screw.name: _gauge(diagnosis, k, by_entry[screw.adjusts])
                for k, screw in enumerate(diagnosis.screws)
            },
            design.golden.response(design.band.omega(diagnosis.sweep.frequency_hz)),
            _predicted_traces(diagnosis),
        )


def readings_of(diagnosis: Diagnosis) -> tuple[Reading, ...]:
    return tuple(_reading(diagnosis, entry) for entry in diagnosis.profile.design.entries)


def _reading(diagnosis: Diagnosis, entry: Entry) -> Reading:
    design, extraction = diagnosis.profile.design, diagnosis.extraction
    value, golden = float(extraction.model.matrix[entry]), float(design.golden.matrix[entry])
    tolerance = tolerances(diagnosis.profile)[entry]
    return Reading(
        entry=entry,
        name=design.name_of(entry),
        screw=next((screw.name for screw in diagnosis.screws if screw.adjusts == entry), None),
        value=value,
        sigma=float(extraction.sigma[entry]),
        golden=golden,
        target=float(diagnosis.target[entry]),
        tolerance=tolerance,
        delta_hz=design.span_hz(entry, golden, value),
        tolerance_hz=abs(design.span_hz(entry, golden - tolerance, golden + tolerance)) / 2,
    )


def _gauge(diagnosis: Diagnosis, k: int, reading: Reading) -> Gauge:
    design, screw, in_hand = diagnosis.profile.design, diagnosis.screws[k], diagnosis.in_hand
    remaining = next((move for move in diagnosis.advice if move.screw == screw.name), None)
    if remaining is None:
        change_hz = design.span_hz(screw.adjusts, reading.value, reading.target)
        remaining = Move.of(screw, change_hz, design)
    whole_hz = abs(remaining.change_hz)
    if in_hand and in_hand.screw == screw.name:
        whole_hz = max(whole_hz, abs(remaining.change_hz + in_hand.change_hz))
    stop_hz = stop_band(reading.tolerance_hz, whole_hz)
    return Gauge(remaining, stop_hz, max(whole_hz, reading.tolerance_hz))


def _predicted_traces(diagnosis: Diagnosis) -> ComplexArray | None:
    if not diagnosis.advice:
        return None
    i, j = diagnosis.screws[diagnosis.profile.screw_index(diagnosis.advice[0].screw)].adjusts
    matrix = diagnosis.extraction.model.matrix.copy()
    matrix[i, j] = matrix[j, i] = diagnosis.target[i, j]
    return diagnosis.extraction.traces(diagnosis.sweep.frequency_hz, matrix)
