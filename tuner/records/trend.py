"""Whether one quantity holds still from unit to unit. `docs/records.md` gives the method."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from tuner.model.arrays import RealArray

# With fewer units, even a perfect slope could be chance among a matrix's entries.
FEWEST_UNITS = 8
# The share of steady lots in which any entry is flagged.
FALSE_ALARMS = 0.01

# A large lot makes any slope significant. One below this share of the scatter is not worth a look.
_LEAST_SHARE_OF_SCATTER = 0.5
# Theil and Sen's slope compares all pairs, so a longer series is cut to this many medians first.
_MOST_SLOPE_POINTS = 300
# Runs of consecutive units: enough to show a tool change, each long enough to have a median.
_MOST_RUNS, _SHORTEST_RUN = 8, 5

Finding = Literal["drifting", "shifting", "steady", "too few"]


@dataclass(frozen=True)
class Trend:
    """`start` and `end` are the fitted line's values at the first and the last unit."""

    finding: Finding
    start: float
    end: float
    swing: float
    """The widest gap between the medians of runs of consecutive units."""
    scatter: float
    """The standard deviation about the line, estimated so that odd units do not count."""

    @property
    def drift(self) -> float:
        return self.end - self.start

    @property
    def flagged(self) -> bool:
        return self.finding in ("drifting", "shifting")


def find_trend(values: RealArray, *, among: int = 1, negligible: float = 0.0) -> Trend:
    """Judge values in their order of arrival, as one of `among` quantities that are all judged.

    A change no larger than `negligible` is never flagged.
    """
    if len(values) < FEWEST_UNITS:
        level = float(np.median(values))
        return Trend("too few", level, level, 0.0, _scatter(values))
    places = np.linspace(0, 1, len(values))
    slope = float(stats.theilslopes(_thinned(values), _thinned(places)).slope)
    start = float(np.median(values - slope * places))
    scatter = _scatter(values - slope * places)
    runs = np.array_split(values, min(_MOST_RUNS, len(values) // _SHORTEST_RUN))
    swing = float(np.ptp([np.median(run) for run in runs]))

    least = max(negligible, _LEAST_SHARE_OF_SCATTER * scatter)
    chance = FALSE_ALARMS / (2 * among)
    finding: Finding = "steady"
    if abs(slope) > least and stats.kendalltau(places, values).pvalue < chance:
        finding = "drifting"
    elif swing > least and stats.kruskal(*runs).pvalue < chance:
        finding = "shifting"
    return Trend(finding, start, start + slope, swing, scatter)


def _thinned(values: RealArray) -> RealArray:
    if len(values) <= _MOST_SLOPE_POINTS:
        return values
    return np.array([np.median(run) for run in np.array_split(values, _MOST_SLOPE_POINTS)])


def _scatter(values: RealArray) -> float:
    return float(stats.median_abs_deviation(values, scale="normal"))
