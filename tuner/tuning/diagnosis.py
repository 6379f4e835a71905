"""All that is known about a unit after one sweep."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from tuner.extraction.result import Extraction
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import LowpassBand
from tuner.model.matrix import Entry, entry_hz, loaded_q
from tuner.model.sweep import Sweep
from tuner.profile.limits import Verdict
from tuner.profile.profile import Profile, Screw
from tuner.tuning.elements import Element, Resize, element_advice, ladder_elements
from tuner.tuning.moves import Move
from tuner.tuning.readings import Gauge, LoadedQ, Reading
from tuner.tuning.target.tolerance import stop_band, tolerances

SCHEMA = 1

Status = Literal["tune", "in_spec", "untunable", "unreliable"]


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The state of a unit and what to do next. `to_dict` gives the documented JSON.

    What only a screen needs is computed on first use.
    """

    profile: Profile
    sweep: Sweep
    extraction: Extraction
    status: Status
    limits: tuple[Verdict, ...]
    screws: tuple[Screw, ...]
    """The profile's screws, with the rates and side effects learned so far."""
    target: RealArray
    """The matrix that the advice leads to. A screw left alone stands here where it is."""
    advice: tuple[Move, ...] = ()
    blocking: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    """The warnings other than `mistake`."""
    mistake: str | None = None
    """A wrong screw or a wrong direction, and how to undo it."""
    coarse: bool = False
    """S21 is noise, and the advice rests on the resonators that S11 shows."""
    torn: bool = False
    """A screw moved during the sweep. The extraction and the advice are the last whole sweep's."""
    in_hand: Move | None = None
    """The screw that was seen turning last, and how far it has gone."""
    moves: int = 0
    """How many moves the session has seen."""
    elapsed_ms: float = 0.0

    @property
    def warnings(self) -> tuple[str, ...]:
        return (self.mistake, *self.remarks) if self.mistake else self.remarks

    @property
    def margin_db(self) -> float | None:
        """The smallest margin among the covered limits in dB."""
        margins = (v.margin for v in self.limits if v.limit.trace != "group_delay")
        return min((margin for margin in margins if margin is not None), default=None)

    @property
    def loaded_q(self) -> dict[str, LoadedQ]:
        """Q_l at the `source` and at the `load`. It is infinite where a port is not coupled."""
        design, order = self.profile.design, self.profile.design.order
        matrices = self.extraction.model.matrix, design.golden.matrix
        # Where a port feeds several resonators, their couplings add as powers.
        return {
            port: LoadedQ(
                *(
                    loaded_q(coupling, design.band) if coupling else math.inf
                    for coupling in (math.hypot(*matrix[node, 1:-1]) for matrix in matrices)
                )
            )
            for port, node in (("source", 0), ("load", order + 1))
        }

    @cached_property
    def readings(self) -> tuple[Reading, ...]:
        """One for each entry of the design. They mean little when the status is `unreliable`."""
        return tuple(self._reading(entry) for entry in self.profile.design.entries)

    @cached_property
    def gauges(self) -> dict[str, Gauge]:
        """One for each screw, by name."""
        return {screw.name: self._gauge(screw) for screw in self.screws}

    @cached_property
    def elements(self) -> tuple[Element, ...]:
        """A lowpass ladder's inductors and capacitors."""
        return ladder_elements(self.profile, self.extraction) if self._is_lowpass else ()

    @cached_property
    def resizes(self) -> tuple[Resize, ...]:
        """A lowpass has no screws: this is its advice."""
        if self._is_lowpass and self.status == "tune":
            return element_advice(self.profile, self.extraction)
        return ()

    @cached_property
    def golden_traces(self) -> ComplexArray:
        """The golden's S11, S21 and S22 (3, K) on the sweep's axis."""
        design = self.profile.design
        return design.golden.response(design.band.omega(self.sweep.frequency_hz))

    @cached_property
    def predicted_traces(self) -> ComplexArray | None:
        """S11, S21 and S22 (3, K) as the analyser should see them after the first move."""
        if not self.advice:
            return None
        screw = next(screw for screw in self.screws if screw.name == self.advice[0].screw)
        matrix = self.extraction.model.matrix.copy()
        i, j = screw.adjusts
        matrix[i, j] = matrix[j, i] = self.target[i, j]
        return self.extraction.traces(self.sweep.frequency_hz, matrix)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that make strict JSON."""
        extraction = self.extraction
        known = self.status != "unreliable"
        result: dict[str, Any] = {
            "schema": SCHEMA,
            "source": self.sweep.source,
            "status": self.status,
            **self._entry_tables(known),
            "ambiguous": bool(extraction.ambiguous),
            "loaded_q": {
                port: {"value": _finite(q.value) if known else None, "golden": _finite(q.golden)}
                for port, q in self.loaded_q.items()
            },
            "unloaded_q": [_finite(q) if known else None for q in extraction.unloaded_q],
            "fit": {
                "max_error": _finite(extraction.max_error),
                "rms_error": _finite(extraction.rms_error),
            },
            "limits": [verdict.to_dict() for verdict in self.limits],
            "advice": [move.to_dict() for move in self.advice or self.resizes],
            "blocking": list(self.blocking),
            "coarse": self.coarse,
            "torn": self.torn,
            "warnings": list(self.warnings),
            "elapsed_ms": self.elapsed_ms,
        }
        if self._is_lowpass:
            result["elements"] = {e.name: e.to_dict() for e in self.elements} if known else None
        return result

    @property
    def _is_lowpass(self) -> bool:
        return isinstance(self.profile.design.band, LowpassBand)

    def _entry_tables(self, known: bool) -> dict[str, dict[str, float | None] | None]:
        design = self.profile.design
        entries, places = design.entries, tuple(np.transpose(design.entries))
        values, golden = self.extraction.model.matrix[places], design.golden.matrix[places]
        columns = {
            "matrix": values.tolist(),
            "sigma": self.extraction.sigma[places].tolist(),
            "golden": golden.tolist(),
            "deltas": (values - golden).tolist(),
            "deltas_hz": list(map(self._span_hz, entries, golden.tolist(), values.tolist())),
        }
        names = [entry.name(design.order) for entry in entries]
        return {
            key: dict(zip(names, map(_finite, column), strict=True))
            if known or key == "golden"
            else None
            for key, column in columns.items()
        }

    def _span_hz(self, entry: Entry, start: float, end: float) -> float:
        band, order = self.profile.design.band, self.profile.design.order
        return entry_hz(entry, end, band, order) - entry_hz(entry, start, band, order)

    def _reading(self, entry: Entry) -> Reading:
        design = self.profile.design
        value = float(self.extraction.model.matrix[entry])
        golden = float(design.golden.matrix[entry])
        sigma, tolerance = float(self.extraction.sigma[entry]), tolerances(self.profile)[entry]
        return Reading(
            entry=entry,
            name=entry.name(design.order),
            screw=next((screw.name for screw in self.screws if screw.adjusts == entry), None),
            value=value,
            sigma=sigma,
            golden=golden,
            target=float(self.target[entry]),
            tolerance=tolerance,
            delta_hz=self._span_hz(entry, golden, value),
            tolerance_hz=abs(self._span_hz(entry, golden - tolerance, golden + tolerance)) / 2,
        )

    def _gauge(self, screw: Screw) -> Gauge:
        reading = self.readings[self.profile.design.entries.index(screw.adjusts)]
        remaining = next((move for move in self.advice if move.screw == screw.name), None)
        if remaining is None:
            change_hz = self._span_hz(screw.adjusts, reading.value, reading.target)
            remaining = Move.of(screw, change_hz, self.profile.design.order)
        whole_hz = abs(remaining.change_hz)
        if self.in_hand and self.in_hand.screw == screw.name:
            whole_hz = max(whole_hz, abs(remaining.change_hz + self.in_hand.change_hz))
        stop_hz = stop_band(reading.tolerance_hz, whole_hz)
        return Gauge(remaining, stop_hz, max(whole_hz, reading.tolerance_hz))


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
