"""The page on a lot."""

from dataclasses import dataclass

import numpy as np

from tuner.model.arrays import RealArray
from tuner.profile.profile import Profile
from tuner.records.lot import Deltas, Lot
from tuner.records.report.figures import draw_effort, draw_trend
from tuner.records.report.page import format_hertz, format_per_cent, render_page
from tuner.records.report.reference import tolerances_hz
from tuner.records.stored import stored_profile
from tuner.records.summary import describe_lot
from tuner.records.trend import FEWEST_UNITS, Trend, find_trend
from tuner.tuning.moves import describe_entry

# Two printed pages. A larger lot lists only the units without a clean pass.
MOST_UNIT_ROWS = 100
# With this many units, a Cpk of 1.33 is still known only to ±0.36, at 95 % confidence.
_STEADY_CPK_UNITS = 30
# A change below this share of an entry's tolerance harms no unit. The floor also hides the slight
# echo that a real drift leaves in the fit of its neighbours.
_NEGLIGIBLE_SHARE = 0.1
# A ladder's elements have no tolerance. Etching holds none of them closer than this.
_NEGLIGIBLE_PER_CENT = 0.3
_ELEMENT_KINDS = {"C": "Capacitor", "L": "Inductor"}


@dataclass(frozen=True)
class EntryHistory:
    """One entry's delta from the golden over a lot in hertz, or an element's in per cent."""

    name: str
    deltas: RealArray
    tolerance: float | None
    trend: Trend
    picture: str

    @property
    def label(self) -> str:
        if self.name[1:].isdigit():
            return f"{_ELEMENT_KINDS[self.name[0]]} {self.name}"
        kind, _, name = describe_entry(self.name).partition(" ")
        return f"{kind.capitalize()} {name}"

    @property
    def deviation(self) -> float | None:
        return float(self.deltas.std(ddof=1)) if len(self.deltas) > 1 else None


def lot_page(lots: list[Lot]) -> str:
    return render_page(
        "lot.html",
        sections=[_section(lot) for lot in lots],
        fewest_units=FEWEST_UNITS,
        steady_cpk_units=_STEADY_CPK_UNITS,
        most_parts=MOST_UNIT_ROWS,
    )


def _section(lot: Lot) -> dict[str, object]:
    units, deltas = lot.tally.units(), lot.deltas()
    tuned = {number: unit for number, unit in enumerate(units, 1) if unit.tuned}
    numbers = np.array(list(tuned), float)
    durations_s = np.array([unit.duration_s for unit in tuned.values()])
    moves = np.array([unit.moves for unit in tuned.values()], float)
    listed = [
        (number, unit)
        for number, unit in enumerate(units, 1)
        if len(units) <= MOST_UNIT_ROWS or not unit.passed or unit.allowed_invalid
    ]
    profile = stored_profile(lot.newest)
    table = _delta_table(lot, deltas, profile)
    # For each unit that showed no matrix, whether its last sweep stands in.
    stood_in = [
        np.isfinite(row).any()
        for row, unit in zip(table, deltas, strict=True)
        if unit.same_golden and unit.at_stage is None
    ]
    return {
        "lot": lot,
        "units": units,
        "records": sum(unit.records for unit in units),
        "title": describe_lot(lot),
        "parts": {
            split.replace("_", " "): sorted(parts.items())
            for split, parts in lot.parts.items()
            if any(parts) and split != lot.split
        },
        "tuned": len(tuned),
        "duration_s": np.percentile(durations_s, [50, 90]) if tuned else None,
        "moves": np.percentile(moves, [50, 90]) if tuned else None,
        "effort": draw_effort(numbers, durations_s, moves) if tuned else None,
        "entries": _histories(lot, table, {} if lot.is_ladder else tolerances_hz(profile)),
        "amount": format_per_cent if lot.is_ladder else format_hertz,
        "other_golden": sum(not unit.same_golden for unit in deltas),
        "from_last_sweep": sum(stood_in),
        "no_matrix": len(stood_in) - sum(stood_in),
        "listed": listed[-MOST_UNIT_ROWS:],
        "unlisted": max(0, len(listed) - MOST_UNIT_ROWS),
    }


def _delta_table(lot: Lot, units: list[Deltas], profile: Profile | None) -> RealArray:
    """A row for each unit and a column for each of the lot's names, with NaN where it is unknown.

    Tuning leaves an entry without a screw as it came. So a unit that arrived too far out to show
    its matrix still tells of a worn tool, by its last sweep.
    """
    fixed = np.zeros(len(lot.names), bool)
    if profile is not None:
        tuned = {profile.design.name_of(screw.adjusts) for screw in profile.screws}
        fixed = np.array([name not in tuned for name in lot.names], bool)
    table = np.full((len(units), len(lot.names)), np.nan)
    for row, unit in zip(table, units, strict=True):
        if unit.at_stage is not None:
            row[:] = unit.at_stage
        elif unit.same_golden and unit.final is not None:
            row[fixed] = unit.final[fixed]
    return table


def _histories(lot: Lot, table: RealArray, tolerances: dict[str, float]) -> list[EntryHistory]:
    histories = []
    for name, column in zip(lot.names, table.T, strict=True):
        known = np.flatnonzero(np.isfinite(column))
        if not known.size:
            continue
        deltas, tolerance = column[known], tolerances.get(name)
        negligible = _NEGLIGIBLE_PER_CENT if lot.is_ladder else _NEGLIGIBLE_SHARE * (tolerance or 0)
        trend = find_trend(deltas, among=len(lot.names), negligible=negligible)
        picture = draw_trend(known + 1.0, deltas, trend, tolerance, per_cent=lot.is_ladder)
        histories.append(EntryHistory(name, deltas, tolerance, trend, picture))
    return histories
