"""What a station remembers of the unit on its bench. Its size does not grow with the sweeps."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Self

from tuner.profile.profile import Profile
from tuner.station import swap
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display
from tuner.tuning.lab_views import LabViews
from tuner.tuning.moves import Move

# More points than a terminal has columns of dots.
MOST_MARGINS = 400

Margins = tuple[tuple[float, float], ...]
"""Pairs of a time and the margin in dB."""


@dataclass(frozen=True, eq=False)
class Unit:
    """One unit's tuning so far. Times in seconds are those of `time.monotonic`."""

    profile: Profile
    first: Diagnosis | None = None
    """The first diagnosis that saw a filter, or the latest one until there is such."""
    started_at: datetime | None = None
    last: Diagnosis | None = None
    display: Display | None = None
    lab_views: LabViews | None = None
    """These two are what a screen derives from `last`."""
    seen: Diagnosis | None = None
    """The last diagnosis of a whole sweep that saw a filter."""
    unfit: Diagnosis | None = None
    """The last diagnosis of something that passed a signal, and that the model did not explain."""
    spell: tuple[Diagnosis, Diagnosis] | None = None
    """While correction is off, the last such diagnosis with it and the first without."""
    was_away: bool = False
    """The ports have been open since."""
    swept_s: float = 0.0
    moves: tuple[Move, ...] = ()
    margins: Margins = ()
    stopped_s: float | None = None
    """When the screw in hand reached its target, if it is still there."""

    def after(
        self, diagnosis: Diagnosis, display: Display, moves: tuple[Move, ...], now_s: float
    ) -> Self:
        unit, is_seen = self, shows_filter(diagnosis)
        if self.first is None or self.first.status == "unreliable":
            unit = replace(self, first=diagnosis, started_at=datetime.now(UTC), margins=())
        margins, margin_db = unit.margins, diagnosis.margin_db
        if margin_db is not None and not diagnosis.torn:
            margins = _extended(margins, now_s, margin_db)
        return replace(
            unit,
            last=diagnosis,
            display=display,
            seen=diagnosis if is_seen else self.seen,
            unfit=diagnosis if swap.is_unfit(diagnosis) else self.unfit,
            spell=self._spell(diagnosis) if is_seen else self.spell,
            was_away=not is_seen
            and (self.was_away or bool(self.seen and swap.is_gap(self.seen, diagnosis))),
            swept_s=now_s,
            moves=moves,
            margins=margins,
            stopped_s=self._stop_time(diagnosis, display, now_s),
        )

    def sign_of_swap(
        self, diagnosis: Diagnosis, reported: Collection[str], *, after_outage: bool
    ) -> str:
        """Why the next diagnosis seems to be of another unit, or nothing."""
        if not shows_filter(diagnosis):
            return ""
        if self.seen is None:
            is_new = self.unfit and not swap.is_still_connected(diagnosis.sweep, self.unfit.sweep)
            return swap.MENDED if is_new else ""
        if self.seen.sweep.hookup != diagnosis.sweep.hookup:
            return swap.sign_across_hookups(self.seen, diagnosis)
        if self.was_away:
            return swap.GAP
        if self.spell and diagnosis.sweep.corrected is not False:
            # Across a change of correction, two units look much alike. Around it they do not.
            before, first = self.spell
            return swap.sign_of_swap(before, diagnosis, reported, watched=(first, self.seen))
        return swap.sign_of_swap(self.seen, diagnosis, reported, after_outage=after_outage)

    def _spell(self, diagnosis: Diagnosis) -> tuple[Diagnosis, Diagnosis] | None:
        if self.seen is None or diagnosis.sweep.corrected is not False:
            return None
        return self.spell if self.seen.sweep.corrected is False else (self.seen, diagnosis)

    def _stop_time(self, diagnosis: Diagnosis, display: Display, now_s: float) -> float | None:
        held, held_before = diagnosis.in_hand, self.last and self.last.in_hand
        if held is None:
            return None
        # An overshoot that is too small for the advice to return to still counts as arrived.
        recalled = held.screw in [move.screw for move in diagnosis.advice[:1]]
        arrived = display.gauges[held.screw].stop
        if held_before and held_before.screw == held.screw and self.stopped_s is not None:
            return self.stopped_s if arrived or not recalled else None
        return now_s if arrived else None


def shows_filter(diagnosis: Diagnosis) -> bool:
    return diagnosis.status != "unreliable" and not diagnosis.torn


def _extended(margins: Margins, now_s: float, margin_db: float) -> Margins:
    """Add a point. Those that crowd together give way, so the whole history keeps its shape."""
    if len(margins) > 1:
        spacing_s = 2 * (now_s - margins[0][0]) / MOST_MARGINS
        if margins[-1][0] - margins[-2][0] < spacing_s:
            margins = margins[:-1]
    if len(margins) >= MOST_MARGINS:
        margins = margins[::2]
    return (*margins, (now_s, margin_db))
