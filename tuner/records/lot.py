"""A lot: the selected records that were judged by one profile. No sweep is needed for it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tuner.model.arrays import RealArray
from tuner.records.record import Record, Stage
from tuner.records.stored import elements_of, profile_hash, shows_matrix
from tuner.records.tally import Tally, unit_key

SPLITS = ("station", "operator", "work_order")

# Two stations synthesise one golden to within rounding. A captured one differs by far more.
_SAME_GOLDEN = 1e-6


@dataclass(slots=True)
class Deltas:
    """One unit's, in the order of the lot's names, with NaN for one that the record lacks."""

    same_golden: bool
    at_stage: RealArray | None
    final: RealArray | None
    """Those of the unit's last sweep, whatever the lot's stage."""


@dataclass
class Lot:
    """`stage` says which matrix stands for a unit: the first it showed, or the last."""

    newest: Record
    stage: Stage
    split: str | None = None
    """The one of `SPLITS` in which all its records agree, if the lots were split by it."""
    tally: Tally = field(default_factory=Tally)
    parts: dict[str, dict[str, Tally]] = field(default_factory=dict)
    """For each of `SPLITS`, the tally of the records with each value."""
    voided: int = 0
    names: list[str] = field(default_factory=list)
    """What the deltas are of: entries in hertz, or a ladder's elements in per cent."""
    _deltas: dict[str, Deltas] = field(default_factory=dict)

    @property
    def is_ladder(self) -> bool:
        return any("-" not in name for name in self.names)

    @property
    def profile_hash(self) -> str:
        return profile_hash(self.newest)

    def deltas(self) -> list[Deltas]:
        """In the order of the tally's units."""
        units = self.tally.by_key
        return [self._deltas[key] for key in sorted(units, key=lambda key: units[key].arrived_at)]

    def add_earlier(self, record: Record) -> None:
        """Take in a record that is older than all those before it."""
        if record.void:
            self.voided += 1
            return
        if self.newest.void:
            self.newest = record
        self.tally.add_earlier(record)
        for split in SPLITS:
            parts = self.parts.setdefault(split, {})
            parts.setdefault(getattr(record, split), Tally()).add_earlier(record)
        if (deltas := self._deltas.get(unit_key(record))) is None:
            final = self._deltas_in(record.last_diagnosis)
            deltas = Deltas(self._has_golden(record.last_diagnosis), final, final)
            self._deltas[unit_key(record)] = deltas
        if self.stage == "first" and record.has_sweeps:
            deltas.same_golden = self._has_golden(record.first_diagnosis)
            deltas.at_stage = self._deltas_in(record.first_diagnosis)

    def _has_golden(self, diagnosis: dict[str, Any]) -> bool:
        golden, newest = diagnosis["golden"], self.newest.last_diagnosis["golden"]
        return golden == newest or all(
            math.isclose(golden.get(name, 0), newest.get(name, 0), abs_tol=_SAME_GOLDEN)
            for name in golden.keys() | newest.keys()
        )

    def _deltas_in(self, diagnosis: dict[str, Any]) -> RealArray | None:
        """A delta from another golden would show as a step that the hardware never made."""
        if not (shows_matrix(diagnosis) and self._has_golden(diagnosis)):
            return None
        parts = elements_of(diagnosis)
        deltas = {part.name: 100 * (part.ratio - 1) for part in parts} or diagnosis["deltas_hz"]
        self.names = self.names or list(deltas)
        return np.array([deltas.get(name) for name in self.names], float)


def gather_lots(
    newest_first: Iterable[Record], stage: Stage = "first", split: str | None = None
) -> list[Lot]:
    """One lot for each name, revision and content of a profile, and each value of `split`.

    Each record is dropped as soon as it is counted.
    """
    lots: dict[tuple[str, ...], Lot] = {}
    for record in newest_first:
        content = profile_hash(record) or record.profile_text
        key = (record.profile, record.revision, content, getattr(record, split) if split else "")
        if key not in lots:
            lots[key] = Lot(record, stage, split)
        lots[key].add_earlier(record)
    return [lots[key] for key in sorted(lots) if lots[key].tally.by_key]
