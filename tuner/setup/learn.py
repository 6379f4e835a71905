"""A screw's rate and side effects, from sweeps around a known turn."""

from dataclasses import replace

import numpy as np

from tuner.errors import TunerError
from tuner.extraction.extract import extract
from tuner.extraction.result import Extraction
from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile, Screw
from tuner.tuning.screws.movement import SIGNIFICANT, Snapshot, moved_screws
from tuner.tuning.screws.rates import SMALLEST_SIDE_EFFECT, side_spread
from tuner.tuning.target.screw_model import screw_model_of

# A change of this much in the matrix is measured well, and leaves the screw about linear.
_RESONATOR_STEP, _COUPLING_STEP = 0.25, 0.05
# Turns that a hand can count, and the one to ask for while the rate is unknown.
_COUNTABLE_TURNS = (0.125, 0.25, 0.5, 1.0, 2.0, 4.0)
_FIRST_TRY = 0.25


class UnclearTurnError(TunerError):
    """The sweeps do not show the turn that was asked for. It can be tried again."""


class Calibration:
    """Takes a sweep at rest, then one after each turn. `learned` holds the screws by name."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.learned: dict[str, Screw] = {}
        self.confirmed: set[str] = set()
        """The screws that were measured twice in a row with the same sign."""
        self._linkage = screw_model_of(profile)
        self._extraction: Extraction | None = None
        self._last: Snapshot | None = None

    def trial_turns(self, screw: Screw) -> float:
        """How far to turn a screw to measure it."""
        if not screw.per_turn_hz:
            return _FIRST_TRY
        golden = float(self.profile.design.golden.matrix[screw.adjusts])
        step = _RESONATOR_STEP if screw.adjusts.is_resonator else _COUPLING_STEP
        ideal = (
            self.profile.design.span_hz(screw.adjusts, golden, golden + step) / screw.per_turn_hz
        )
        return min(_COUNTABLE_TURNS, key=lambda turns: abs(np.log(turns / abs(ideal))))

    def rest(self, sweep: Sweep) -> Snapshot:
        """Take the sweep that the next turn is measured from."""
        extraction = extract(sweep, self.profile.design, self._extraction)
        if not extraction.reliable:
            name = sweep.source or "the sweep"
            raise UnclearTurnError(f"Nothing can be learned from {name}. {extraction.warnings[0]}")
        self._extraction, self._last = extraction, Snapshot.of(self._linkage, sweep, extraction)
        return self._last

    def turned(self, screw: Screw, turns: float, sweep: Sweep) -> Screw:
        """Measure the screw from the last sweep and this one. Raises UnclearTurnError."""
        profile, linkage, before = self.profile, self._linkage, self._last
        assert before is not None, "a sweep at rest comes first"
        after, entries = self.rest(sweep), profile.design.entries
        own, change = entries.index(screw.adjusts), after.values - before.values
        moved = moved_screws(
            linkage, side_spread(linkage), before, after, profile.screws.index(screw)
        )
        if others := [profile.screws[k].name for k in moved if linkage.own[k] != own]:
            raise UnclearTurnError(
                f"The sweep shows a move of {', '.join(others)}, where only {screw.name} should "
                "move. Turn the screw that is named, or correct its `adjusts` in the profile."
            )
        blur = np.hypot(before.sigma, after.sigma)
        if not moved or abs(change[own]) < SIGNIFICANT * blur[own]:
            raise UnclearTurnError(
                f"The sweep shows too little of {screw.name} to measure it. "
                "Check that it was turned, or turn it further."
            )

        # No hand counts a turn to more than three digits.
        rates_hz = {
            entry: float(f"{profile.design.span_hz(entry, start, end) / turns:.3g}")
            for entry, start, end in zip(entries, before.values, after.values, strict=True)
        }
        shown = np.abs(change) > np.maximum(
            SIGNIFICANT * blur, SMALLEST_SIDE_EFFECT * abs(change[own])
        )
        per_turn_hz = rates_hz.pop(screw.adjusts)
        side_effects_hz = {e: hz for e, hz in rates_hz.items() if shown[entries.index(e)]}
        screw = replace(screw, per_turn_hz=per_turn_hz, side_effects_hz=side_effects_hz)
        earlier = self.learned.get(screw.name)
        if earlier and (earlier.per_turn_hz or 0) * per_turn_hz > 0:
            self.confirmed.add(screw.name)
        self.learned[screw.name] = screw
        return screw

    def doubt(self, name: str) -> str | None:
        """Screws of one sort work the same way, so one that differs was likely turned wrongly."""
        screw = self.learned[name]
        listed = self.profile.screws[self.profile.screw_index(name)]
        if (listed.per_turn_hz or 0) * (screw.per_turn_hz or 0) > 0:
            return None
        known = (self.learned.get(other.name, other) for other in self.profile.screws)
        alike = [
            other
            for other in known
            if other.name != name and other.per_turn_hz and _sort(other) == _sort(screw)
        ]
        against = [o.name for o in alike if (o.per_turn_hz or 0) * (screw.per_turn_hz or 0) < 0]
        if 2 * len(against) <= len(alike):
            return None
        others = ", ".join(against)
        return f"{name} works the other way round than {others}. Was it turned the wrong way?"


def _sort(screw: Screw) -> int:
    """0 for a resonator's screw and 1 for the main line's. A cross coupling has either sign."""
    i, j = screw.adjusts
    return j - i if j - i < 2 else -1 - i
