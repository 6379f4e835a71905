"""Yield and capability of some records, counted by unit."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from tuner.profile.profile import Limit
from tuner.records.record import Record
from tuner.records.stored import is_trusted, least_margin_db, limits_of

# In a limit's unit, dB or seconds, as a share of the margin. Less is one sweep recorded twice.
_LEAST_SCATTER = 1e-9


@dataclass(slots=True)
class Unit:
    """All records of one serial. Time and moves are summed over those from a tuning station."""

    serial: str
    finished_at: datetime
    passed: bool
    outcome: str
    reason: str
    given_up: bool
    allowed_invalid: bool
    margin_db: float | None
    arrived_at: datetime
    passed_at_once: bool = False
    reused: bool = False
    """Its serial came to a tuning station again after a pass, so it may stand for two units."""
    records: int = 0
    tuned: bool = False
    duration_s: float = 0.0
    moves: int = 0


@dataclass
class Margins:
    """One limit over the units as they left."""

    values: list[float] = field(default_factory=list)
    unknown: int = 0
    """Units whose sweep did not cover the limit, showed no filter, or was invalid."""

    @property
    def missed(self) -> int:
        return sum(margin < 0 for margin in self.values)

    @property
    def mean(self) -> float | None:
        return float(np.mean(self.values)) if self.values else None

    @property
    def median(self) -> float | None:
        return float(np.median(self.values)) if self.values else None

    @property
    def least(self) -> float | None:
        return min(self.values, default=None)

    @property
    def deviation(self) -> float | None:
        return float(np.std(self.values, ddof=1)) if len(self.values) > 1 else None

    @property
    def cpk(self) -> float | None:
        """A limit has one side, so Cpk is the mean margin over three standard deviations."""
        mean, deviation = self.mean, self.deviation
        if mean is None or deviation is None or deviation <= _LEAST_SCATTER * abs(mean):
            return None
        return mean / (3 * deviation)


@dataclass
class Tally:
    margins: dict[Limit, Margins] = field(default_factory=dict)
    by_key: dict[str, Unit] = field(default_factory=dict)

    def units(self) -> list[Unit]:
        """In their order of arrival."""
        return sorted(self.by_key.values(), key=lambda unit: unit.arrived_at)

    def count(self, flag: str) -> int:
        """Of the units that have such a flag as `passed` or `given_up`."""
        return sum(getattr(unit, flag) for unit in self.by_key.values())

    def fail_reasons(self) -> list[tuple[str, int]]:
        """The most frequent first. The empty text stands for none given."""
        failed = (unit for unit in self.by_key.values() if not unit.passed)
        return Counter(unit.reason for unit in failed).most_common()

    @property
    def least_cpk(self) -> float | None:
        known = (margins.cpk for margins in self.margins.values())
        return min((cpk for cpk in known if cpk is not None), default=None)

    def add_earlier(self, record: Record) -> None:
        """Take in a record that is older than all those before it."""
        if (unit := self.by_key.get(unit_key(record))) is None:
            unit = self.by_key[unit_key(record)] = _as_it_left(record)
            self._add_margins(record)
        passed = record.verdict == "pass"
        unit.reused |= passed and unit.tuned
        unit.arrived_at, unit.passed_at_once = record.started_at, passed
        unit.records += 1
        if record.origin == "live":
            unit.tuned = True
            unit.duration_s += record.duration_s
            unit.moves += len(record.moves)

    def _add_margins(self, record: Record) -> None:
        trusted = is_trusted(record.last_diagnosis)
        for verdict in limits_of(record):
            margins = self.margins.setdefault(verdict.limit, Margins())
            if trusted and verdict.margin is not None:
                margins.values.append(verdict.margin)
            else:
                margins.unknown += 1


def unit_key(record: Record) -> str:
    """Each unit that was given up without a serial counts on its own."""
    return record.serial or record.id


def _as_it_left(record: Record) -> Unit:
    return Unit(
        serial=record.serial,
        finished_at=record.finished_at,
        passed=record.verdict == "pass",
        outcome=record.outcome,
        reason=record.reason,
        given_up=record.given_up,
        allowed_invalid=record.allowed_invalid,
        margin_db=least_margin_db(record),
        arrived_at=record.started_at,
    )
