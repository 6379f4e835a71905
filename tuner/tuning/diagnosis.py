"""All that is known about a unit after one sweep."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from tuner.extraction.fit.bench_size import NEGLIGIBLE
from tuner.extraction.result import Extraction
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.matrix import Entry, loaded_q
from tuner.model.ports import Pair
from tuner.model.sweep import Sweep
from tuner.profile.hookups import Hookup
from tuner.profile.limits import Verdict
from tuner.profile.profile import Profile, Screw
from tuner.tuning.elements import Element, Resize
from tuner.tuning.moves import Move
from tuner.tuning.readings import LoadedQ

SCHEMA = 1

Status = Literal["tune", "in_spec", "untunable", "unreliable"]


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The state of a unit and what to do next. `to_dict` gives the documented JSON."""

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
    invalid: tuple[str, ...] = ()
    """Why the measurement is not fit to pass a unit. These are among the remarks too."""
    elements: tuple[Element, ...] = ()
    """A lowpass ladder's inductors and capacitors."""
    resizes: tuple[Resize, ...] = ()
    """A lowpass has no screws: this is its advice."""
    offset_hz: float = 0.0
    """How far the advice aims off the golden, against the drift with temperature."""
    other_sweeps: tuple[Sweep, ...] = ()
    """Of a multiplexer on two ports: the last sweep of each of the other hook-ups."""
    connect: Hookup | None = None
    """The hook-up to change to, once nothing is left to do in this one."""
    elapsed_ms: float = 0.0

    @property
    def limits_met(self) -> bool:
        return all(verdict.met for verdict in self.limits)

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
        """Q_l at the `source` and the `load`, or at `RX:source` … Infinite if not coupled."""
        design = self.profile.design
        matrices = self.extraction.model.matrix, design.golden.matrix
        source = design.nodes_of(design.channels[0])[0]
        # Where a port feeds several resonators, their couplings add as powers.
        return {
            f"{channel.name}:{port}".lstrip(":"): LoadedQ(
                *(
                    loaded_q(coupling, channel.band) if coupling else math.inf
                    for coupling in (math.hypot(*m[node, channel.resonators]) for m in matrices)
                )
            )
            for channel in design.channels
            for port, node in (("source", source), ("load", channel.load))
        }

    @cached_property
    def measured(self) -> dict[Pair, ComplexArray]:
        """The sweep's traces, and those that only other hook-ups showed at the same frequencies."""
        axis = self.sweep.frequency_hz
        alike = [other for other in self.other_sweeps if np.array_equal(other.frequency_hz, axis)]
        sweeps = (*reversed(alike), self.sweep)
        return dict(
            sorted({p: t for s in sweeps for p, t in zip(s.pairs, s.traces, strict=True)}.items())
        )

    def port_of(self, entry: Entry) -> str:
        """The key in `loaded_q` that the entry sets, or nothing."""
        design = self.profile.design
        if (channel := design.channel_of(entry)) is None or not design.is_port(entry):
            return ""
        return f"{channel.name}:{'load' if entry.j == channel.load else 'source'}".lstrip(":")

    @property
    def bench_db(self) -> dict[str, float | None] | None:
        """What the fit finds left of the calibration. None where it finds nothing."""
        levels = {
            f"{name}_db": 20 * math.log10(size) if size > NEGLIGIBLE else None
            for name, size in self.extraction.bench._asdict().items()
        }
        return levels if any(levels.values()) else None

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
            "bench": self.bench_db if known else None,
            "limits": [verdict.to_dict() for verdict in self.limits],
            "advice": [move.to_dict() for move in self.advice or self.resizes],
            "blocking": list(self.blocking),
            "coarse": self.coarse,
            "torn": self.torn,
            "invalid": list(self.invalid),
            "warnings": list(self.warnings),
            "elapsed_ms": self.elapsed_ms,
        }
        if self.profile.design.golden.ports > 2:
            for key, ports in (("hookup", self.sweep.hookup), ("connect", self.connect)):
                result[key] = ports and [port + 1 for port in ports]
        if self.elements:
            result["elements"] = {e.name: e.to_dict() for e in self.elements} if known else None
        return result

    def _entry_tables(self, known: bool) -> dict[str, dict[str, float | None] | None]:
        design = self.profile.design
        entries, places = design.entries, tuple(np.transpose(design.entries))
        values, golden = self.extraction.model.matrix[places], design.golden.matrix[places]
        columns = {
            "matrix": values.tolist(),
            "sigma": self.extraction.sigma[places].tolist(),
            "golden": golden.tolist(),
            "deltas": (values - golden).tolist(),
            "deltas_hz": list(map(design.span_hz, entries, golden.tolist(), values.tolist())),
        }
        names = [design.name_of(entry) for entry in entries]
        return {
            key: dict(zip(names, map(_finite, column), strict=True))
            if known or key == "golden"
            else None
            for key, column in columns.items()
        }


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
