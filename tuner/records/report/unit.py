"""The page on one unit."""

from dataclasses import dataclass
from itertools import combinations

from tuner.records.record import Record
from tuner.records.report.figures import draw_curves
from tuner.records.report.page import render_page
from tuner.records.report.reference import tolerances_hz
from tuner.records.store import Store
from tuner.records.stored import (
    elements_of,
    grounds,
    least_margin_db,
    limits_of,
    profile_hash,
    shows_matrix,
    stored_profile,
)

# The bar of an entry reaches this many tolerances to either side.
BAR_REACH = 3


@dataclass(frozen=True)
class EntryRow:
    name: str
    golden: float
    before: float | None
    after: float | None
    sigma: float | None
    delta_hz: float | None
    tolerance_hz: float | None

    @property
    def share(self) -> float | None:
        """The delta in tolerances, as far as the bar reaches."""
        if self.delta_hz is None or self.tolerance_hz is None:
            return None
        return max(-BAR_REACH, min(BAR_REACH, self.delta_hz / self.tolerance_hz))


def unit_page(store: Store, newest_first: list[Record]) -> str:
    """Report on a unit's records: "before" is how it first came, and "after" how it last left.

    Void records only stand in its history, unless it has no others.
    """
    standing = [record for record in newest_first if not record.void] or newest_first[:1]
    last = standing[0]
    swept = [record for record in standing if record.profile == last.profile and record.has_sweeps]
    first = swept[-1] if last.has_sweeps else last
    one_sweep = first is last and (last.origin == "check" or not last.has_sweeps)
    profile, limits, curves = stored_profile(last), limits_of(last), None
    if last.has_sweeps:
        curves = draw_curves(
            None if one_sweep else store.sweep(first, "first"),
            store.whole_sweep(last),
            profile.design if profile else None,
            [verdict.limit for verdict in limits],
        )
    return render_page(
        "unit.html",
        record=last,
        diagnosis=last.last_diagnosis,
        first=None if one_sweep else first,
        history=[(record, least_margin_db(record)) for record in newest_first],
        profile_hash=profile_hash,
        temperature=profile and profile.temperature,
        reused=any(
            later.origin == "live" and earlier.verdict == "pass"
            for later, earlier in combinations(swept, 2)
        ),
        grounds=grounds(last.last_diagnosis),
        limits=limits,
        limits_before={
            verdict.limit: verdict for verdict in limits_of(first, first.first_diagnosis)
        },
        curves=curves,
        shows_matrix=shows_matrix,
        entries=_entry_rows(first, last, tolerances_hz(profile)),
        elements=elements_of(last.last_diagnosis),
        bar_reach=BAR_REACH,
        profile_is_readable=profile is not None,
    )


def _entry_rows(first: Record, last: Record, tolerances: dict[str, float]) -> list[EntryRow]:
    before, after = first.first_diagnosis, last.last_diagnosis
    sources = (before, "matrix"), (after, "matrix"), (after, "sigma"), (after, "deltas_hz")
    columns: list[dict[str, float]] = [
        diagnosis[key] if shows_matrix(diagnosis) else {} for diagnosis, key in sources
    ]
    return [
        EntryRow(name, golden, *(column.get(name) for column in (*columns, tolerances)))
        for name, golden in after["golden"].items()
    ]
