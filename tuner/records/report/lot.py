"""The page on a lot."""

from dataclasses import dataclass

import numpy as np

from tuner.model.arrays import RealArray
from tuner.records.lot import Lot, Unit
from tuner.records.report.figures import draw_effort, draw_trend
from tuner.records.report.page import render_page
from tuner.records.report.reference import stored_profile, tolerances_hz
from tuner.records.trend import FEWEST_UNITS, Trend, find_trend
from tuner.tuning.limits import describe_limit, format_level
from tuner.tuning.moves import describe_entry
from tuner.tuning.profile import Limit

# Two printed pages. A larger lot lists only its failed units.
MOST_UNIT_ROWS = 100
# A change below this share of an entry's tolerance harms no unit. The floor also hides the slight
# echo that a real drift leaves in the fit of its neighbours.
_NEGLIGIBLE_SHARE = 0.1


@dataclass(frozen=True)
class EntryHistory:
    """One entry's delta from the golden over a lot."""

    name: str
    deltas_hz: RealArray
    tolerance_hz: float | None
    trend: Trend
    picture: str

    @property
    def label(self) -> str:
        kind, _, name = describe_entry(self.name).partition(" ")
        return f"{kind.capitalize()} {name}"

    @property
    def deviation_hz(self) -> float | None:
        return float(self.deltas_hz.std(ddof=1)) if len(self.deltas_hz) > 1 else None


def lot_page(lots: list[Lot]) -> str:
    return render_page(
        "lot.html",
        sections=[_section(lot) for lot in lots],
        fewest_units=FEWEST_UNITS,
    )


def _section(lot: Lot) -> dict[str, object]:
    units = lot.units()
    tuned = {number: unit for number, unit in enumerate(units, 1) if unit.tuned}
    numbers = np.array(list(tuned), float)
    durations_s = np.array([unit.duration_s for unit in tuned.values()])
    moves = np.array([unit.moves for unit in tuned.values()], float)
    listed = [
        (number, unit)
        for number, unit in enumerate(units, 1)
        if len(units) <= MOST_UNIT_ROWS or not unit.passed
    ]
    return {
        "lot": lot,
        "units": units,
        "records": sum(unit.records for unit in units),
        "passed": sum(unit.passed for unit in units),
        "passed_at_once": sum(unit.passed_at_once for unit in units),
        "tuned": len(tuned),
        "duration_s": np.percentile(durations_s, [50, 90]) if tuned else None,
        "moves": np.percentile(moves, [50, 90]) if tuned else None,
        "effort": draw_effort(numbers, durations_s, moves) if tuned else None,
        "limits": [_limit_row(limit, margins) for limit, margins in lot.margins.items()],
        "entries": _histories(lot, units),
        "other_golden": sum(not unit.same_golden for unit in units),
        "no_matrix": sum(unit.same_golden and unit.deltas_hz is None for unit in units),
        "listed": listed[-MOST_UNIT_ROWS:],
    }


def _limit_row(limit: Limit, margins: list[float | None]) -> dict[str, object]:
    known = [margin for margin in margins if margin is not None]
    return {
        "label": describe_limit(limit),
        "units": len(margins),
        "missed": sum(margin < 0 for margin in known),
        "uncovered": len(margins) - len(known),
        "median": format_level(limit, float(np.median(known)), "+") if known else "–",
        "least": format_level(limit, min(known), "+") if known else "–",
    }


def _histories(lot: Lot, units: list[Unit]) -> list[EntryHistory]:
    unknown = np.full(len(lot.golden), np.nan)
    table = np.array([unknown if unit.deltas_hz is None else unit.deltas_hz for unit in units])
    tolerances = tolerances_hz(stored_profile(lot.newest))
    histories = []
    for name, column in zip(lot.golden, table.T, strict=True):
        known = np.flatnonzero(np.isfinite(column))
        if not known.size:
            continue
        deltas_hz, tolerance_hz = column[known], tolerances.get(name)
        negligible = _NEGLIGIBLE_SHARE * (tolerance_hz or 0)
        trend = find_trend(deltas_hz, among=len(lot.golden), negligible=negligible)
        picture = draw_trend(known + 1.0, deltas_hz, trend, tolerance_hz)
        histories.append(EntryHistory(name, deltas_hz, tolerance_hz, trend, picture))
    return histories
