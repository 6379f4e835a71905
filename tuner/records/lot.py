"""A lot: the selected records of one profile, gathered by unit. No sweep is needed for it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from tuner.model.arrays import RealArray
from tuner.profile.profile import Limit
from tuner.records.record import Record, Stage
from tuner.records.stored import elements_of, least_margin_db, limits_of, shows_matrix

# Two stations synthesise one golden to within rounding. A captured one differs by far more.
_SAME_GOLDEN = 1e-6


@dataclass(slots=True)
class Unit:
    """All records of one serial. Time and moves are summed over those from a tuning station."""

    serial: str
    finished_at: datetime
    passed: bool
    margin_db: float | None
    arrived_at: datetime
    passed_at_once: bool = False
    records: int = 0
    tuned: bool = False
    duration_s: float = 0.0
    moves: int = 0
    same_golden: bool = True
    deltas: RealArray | None = None
    """In the order of the lot's names, with NaN for one that the record lacks."""
    final_deltas: RealArray | None = None
    """The same for the unit's last sweep, whatever the lot's stage."""


@dataclass
class Lot:
    """`stage` says which matrix stands for a unit: the first it showed, or the last."""

    newest: Record
    stage: Stage
    margins: dict[Limit, list[float | None]] = field(default_factory=dict)
    """Each limit's margin in each unit's last record. None where it was not covered."""
    names: list[str] = field(default_factory=list)
    """What the units' deltas are of: entries in hertz, or a ladder's elements in per cent."""
    _units: dict[str, Unit] = field(default_factory=dict)

    @property
    def is_ladder(self) -> bool:
        return "elements" in self.newest.last_diagnosis

    def units(self) -> list[Unit]:
        """In their order of arrival."""
        return sorted(self._units.values(), key=lambda unit: unit.arrived_at)

    def add_earlier(self, record: Record) -> None:
        """Take in a record that is older than all those before it."""
        passed = record.verdict == "pass"
        if (unit := self._units.get(record.serial)) is None:
            unit = self._units[record.serial] = Unit(
                record.serial,
                record.finished_at,
                passed,
                least_margin_db(record),
                record.started_at,
            )
            for verdict in limits_of(record):
                self.margins.setdefault(verdict.limit, []).append(verdict.margin)
            unit.same_golden = self._has_golden(record.last_diagnosis)
            unit.deltas = unit.final_deltas = self._deltas(record.last_diagnosis)
        if self.stage == "first":
            unit.same_golden = self._has_golden(record.first_diagnosis)
            unit.deltas = self._deltas(record.first_diagnosis)
        unit.arrived_at, unit.passed_at_once = record.started_at, passed
        unit.records += 1
        if record.origin == "live":
            unit.tuned = True
            unit.duration_s += record.duration_s
            unit.moves += len(record.moves)

    def _has_golden(self, diagnosis: dict[str, Any]) -> bool:
        golden, newest = diagnosis["golden"], self.newest.last_diagnosis["golden"]
        return golden == newest or all(
            math.isclose(golden.get(name, 0), newest.get(name, 0), abs_tol=_SAME_GOLDEN)
            for name in golden.keys() | newest.keys()
        )

    def _deltas(self, diagnosis: dict[str, Any]) -> RealArray | None:
        """A delta from another golden would show as a step that the hardware never made."""
        if not (shows_matrix(diagnosis) and self._has_golden(diagnosis)):
            return None
        deltas = diagnosis["deltas_hz"]
        if self.is_ladder:
            deltas = {part.name: 100 * (part.ratio - 1) for part in elements_of(diagnosis)}
        self.names = self.names or list(deltas)
        return np.array([deltas.get(name) for name in self.names], float)


def gather_lots(newest_first: Iterable[Record], stage: Stage = "first") -> list[Lot]:
    """One lot for each profile, by name. Each record is dropped as soon as it is counted."""
    lots: dict[str, Lot] = {}
    for record in newest_first:
        if record.profile not in lots:
            lots[record.profile] = Lot(record, stage)
        lots[record.profile].add_earlier(record)
    return [lots[name] for name in sorted(lots)]
