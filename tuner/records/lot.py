"""A lot: the selected records of one profile, gathered by unit. No sweep is needed for it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from tuner.model.arrays import RealArray
from tuner.records.record import Record, Stage
from tuner.records.stored import least_margin_db, limits_of
from tuner.tuning.profile import Limit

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
    deltas_hz: RealArray | None = None
    """In the order of the lot's entries, with NaN for one that the record lacks."""


@dataclass
class Lot:
    """`stage` says which matrix stands for a unit: the first it showed, or the last."""

    newest: Record
    stage: Stage
    margins: dict[Limit, list[float | None]] = field(default_factory=dict)
    """Each limit's margin in each unit's last record. None where it was not covered."""
    _units: dict[str, Unit] = field(default_factory=dict)

    @property
    def golden(self) -> dict[str, float]:
        golden: dict[str, float] = self.newest.last_diagnosis["golden"]
        return golden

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
            for verdict in limits_of(record.last_diagnosis):
                self.margins.setdefault(verdict.limit, []).append(verdict.margin)
            if self.stage == "last":
                self._note_matrix(unit, record.last_diagnosis)
        if self.stage == "first":
            self._note_matrix(unit, record.first_diagnosis)
        unit.arrived_at, unit.passed_at_once = record.started_at, passed
        unit.records += 1
        if record.origin == "live":
            unit.tuned = True
            unit.duration_s += record.duration_s
            unit.moves += len(record.moves)

    def _note_matrix(self, unit: Unit, diagnosis: dict[str, Any]) -> None:
        """A delta from another golden would show as a step that the hardware never made."""
        golden, deltas_hz = diagnosis["golden"], diagnosis["deltas_hz"]
        unit.same_golden = golden == self.golden or all(
            math.isclose(golden.get(name, 0), self.golden.get(name, 0), abs_tol=_SAME_GOLDEN)
            for name in golden.keys() | self.golden.keys()
        )
        usable = unit.same_golden and deltas_hz is not None
        unit.deltas_hz = (
            np.array([deltas_hz.get(name) for name in self.golden], float) if usable else None
        )


def gather_lots(newest_first: Iterable[Record], stage: Stage = "first") -> list[Lot]:
    """One lot for each profile, by name. Each record is dropped as soon as it is counted."""
    lots: dict[str, Lot] = {}
    for record in newest_first:
        if record.profile not in lots:
            lots[record.profile] = Lot(record, stage)
        lots[record.profile].add_earlier(record)
    return [lots[name] for name in sorted(lots)]
