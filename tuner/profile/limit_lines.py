"""Limits as a plot shows them, be it an image or braille."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import floor

import numpy as np

from tuner.model.arrays import RealArray
from tuner.profile.profile import Limit


@dataclass(frozen=True, eq=False)
class LimitLine:
    """A level between two frequencies: in dB, or in nanoseconds for the group delay."""

    trace: str
    ends_hz: RealArray
    level: float
    default: bool = False

    @property
    def label(self) -> str:
        return "default limit" if self.default else "limit"


def limit_lines(limits: Iterable[Limit], *traces: str) -> list[LimitLine]:
    """The limits on these traces. A ripple bounds a spread, and has no level to draw."""
    return [
        LimitLine(
            limit.trace,
            np.array([limit.from_hz, limit.to_hz]),
            limit.value * (1e9 if limit.trace == "group_delay" else 1),
            limit.default,
        )
        for limit in limits
        if limit.trace in traces and limit.bound != "ripple"
    ]


def floor_db(lines: Iterable[LimitLine], deepest_db: float) -> float:
    """A round bottom for a plot, at least 10 dB below every line and below `deepest_db`."""
    return 10.0 * floor(min([deepest_db, *(line.level for line in lines)]) / 10) - 10
