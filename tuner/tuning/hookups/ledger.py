"""What each hook-up has measured of one unit, and whether that still holds."""

from dataclasses import dataclass, replace

import numpy as np

from tuner.extraction.result import Extraction
from tuner.model.arrays import RealArray
from tuner.model.sweep import Sweep
from tuner.model.traces import DB_PER_NP
from tuner.profile.hookups import Hookup, parts_of
from tuner.profile.limits import Verdict, judge
from tuner.profile.profile import Limit, Profile
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.target.criteria import Earlier
from tuner.tuning.target.screw_model import ScrewModel

# Moves leave a measurement standing if together they can have changed it by less than this, which
# is under what a connector repeats to, and by less than this share of its margin.
_UNAFFECTED_DB, _SHARE_OF_MARGIN = 0.03, 0.25
_SAMPLES = 41


@dataclass(frozen=True, eq=False)
class _Held:
    diagnosis: Diagnosis
    way: RealArray
    """How far each screw had gone by then."""
    amounts: RealArray


class Ledger:
    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._parts = [parts_of(limit, profile.design) for limit in profile.limits]
        self._held: dict[Hookup, _Held] = {}
        self._judged: dict[tuple[Hookup, Limit], tuple[Verdict, RealArray]] = {}
        self.way = np.zeros(len(profile.screws))
        """How far each screw has moved its entry, there and back."""
        self._amounts = self.way.copy()
        self.needed = sorted({hookup for parts in self._parts for hookup in parts})
        """Those with the common port come first."""

    @property
    def diagnoses(self) -> dict[Hookup, Diagnosis]:
        """The last one of each hook-up, whether or not it still holds."""
        return {hookup: held.diagnosis for hookup, held in sorted(self._held.items())}

    def moved(self, amounts: RealArray) -> None:
        """Count what the screws were seen to add to their entries."""
        self.way += np.abs(amounts)
        self._amounts += amounts

    def elsewhere(self, sweep: Sweep, screw_model: ScrewModel) -> tuple[Earlier, ...]:
        """The other hook-ups that were swept at the same frequencies."""
        return tuple(
            Earlier(
                held.diagnosis.sweep,
                held.diagnosis.extraction,
                screw_model.matrix((self._amounts - held.amounts) @ screw_model.effects),
            )
            for hookup, held in self._held.items()
            if sweep.hookup not in (hookup, None)
            and np.array_equal(held.diagnosis.sweep.frequency_hz, sweep.frequency_hz)
        )

    def hold(self, diagnosis: Diagnosis) -> None:
        hookup = diagnosis.sweep.hookup
        assert hookup is not None
        self._held[hookup] = _Held(diagnosis, self.way.copy(), self._amounts.copy())
        self._judged = {key: kept for key, kept in self._judged.items() if key[0] != hookup}

    def verdicts(self, sweep: Sweep) -> tuple[Verdict, ...]:
        """Each limit by this sweep, or by an earlier one that no move has outdated."""
        return tuple(
            _together(limit, [self._verdict(*part, sweep) for part in parts.items()])
            for limit, parts in zip(self._profile.limits, self._parts, strict=True)
        )

    def of_hookup(self, hookup: Hookup, sweep: Sweep) -> list[Verdict]:
        return [
            self._verdict(hookup, parts[hookup], sweep) for parts in self._parts if hookup in parts
        ]

    def _verdict(self, hookup: Hookup, limit: Limit, sweep: Sweep) -> Verdict:
        band, held = self._profile.design.band, self._held.get(hookup)
        if hookup == sweep.hookup:
            return judge(sweep, limit, band)
        if held is not None:
            if (hookup, limit) not in self._judged:
                then = held.diagnosis
                self._judged[hookup, limit] = (
                    judge(then.sweep, limit, band),
                    self._sensitivity(limit, then.extraction),
                )
            verdict, sensitivity = self._judged[hookup, limit]
            allowed = _UNAFFECTED_DB
            if verdict.met and limit.trace != "group_delay":
                allowed = min(allowed, _SHARE_OF_MARGIN * (verdict.margin or 0.0))
            if sensitivity @ (self.way - held.way) <= allowed:
                return verdict
        return Verdict(limit, None, None, None)

    def _sensitivity(self, limit: Limit, extraction: Extraction) -> RealArray:
        """The most dB by which each screw can change the trace, for a change of 1 in its entry."""
        design, screws = self._profile.design, self._profile.screws
        omega = design.band.omega(np.linspace(max(limit.from_hz, 1.0), limit.to_hz, _SAMPLES))
        traces, slopes = extraction.model.derivatives(omega, design.entries)
        level = np.abs(traces[limit.pair.row])
        if limit.bound == "max" and limit.trace != "group_delay":
            level = np.full_like(level, 10 ** (limit.value / 20))
        by_entry = (np.abs(slopes[limit.pair.row]) / (level + 1e-15)).max(axis=1)
        # A screw may pull every entry that shares a resonator with its own.
        near = [[bool({*screw.adjusts} & {*entry}) for entry in design.entries] for screw in screws]
        by_screw: RealArray = (np.reshape(near, (-1, len(by_entry))) * by_entry).max(axis=1)
        return DB_PER_NP * by_screw


def _together(limit: Limit, parts: list[Verdict]) -> Verdict:
    """The worst of a limit's parts. One that is not covered is the worst."""
    worst = min(parts, key=lambda part: -np.inf if part.margin is None else part.margin)
    return worst if len(parts) == 1 else replace(worst, limit=limit)
