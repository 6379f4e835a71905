"""Follows one multiplexer, and on two ports says when to move the cables."""

from dataclasses import replace
from functools import partial

import numpy as np

from tuner.extraction.fit.fit_data import require_band
from tuner.extraction.hookup import as_connected
from tuner.extraction.result import Extraction
from tuner.model.arrays import RealArray
from tuner.model.sweep import Sweep
from tuner.profile.hookups import Hookup, describe_hookup
from tuner.profile.limits import Verdict
from tuner.profile.profile import Profile
from tuner.tuning.adviser import ScrewAdviser
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.hookups.ledger import Ledger
from tuner.tuning.screws.movement import Snapshot
from tuner.tuning.target.junction import golden_behind_lines
from tuner.tuning.target.planner import Plan
from tuner.tuning.target.untunable import Prospect

# A reported move of a screw whose rate is unknown is taken to be this large.
_UNKNOWN_MOVE = 0.3
_SAME_JUNCTION = 0.05
# Until every channel is near its place, a move under this many tolerances is a guess.
_WORTH_A_MOVE = 0.7


class MultiplexerAdviser(ScrewAdviser):
    """With all ports on the analyser, a multiplexer is tuned as a filter is."""

    def __init__(self, profile: Profile, method: str, allow_invalid: bool) -> None:
        super().__init__(profile, method, allow_invalid)
        self._ledger = Ledger(profile)
        self._last: tuple[Hookup | None, Snapshot] | None = None
        self._left: set[Hookup | None] = set()
        """The hook-ups that have been connected and given up."""
        self._junction = self._tracker.rates.screw_model.golden
        """The entries as they were when the junction was last allowed for."""
        self._spared: list[int] = []
        """The screws that the next plan is to do without."""

    def moved(self, screw: int, turns: float) -> None:
        super().moved(screw, turns)
        rates = self._tracker.rates
        per_turn = rates.amount_per_turn(screw, rates.screw_model.golden)
        self._ledger.way[screw] += abs(turns * per_turn) if per_turn else _UNKNOWN_MOVE

    def update(self, sweep: Sweep) -> Diagnosis:
        design, ledger = self.profile.design, self._ledger
        require_band(sweep, design)
        sweep = as_connected(sweep, design)
        diagnosis = super().update(sweep)
        if sweep.hookup is None:
            return diagnosis
        is_sound = diagnosis.status != "unreliable" and not diagnosis.torn
        if is_sound and (self._allow_invalid or not diagnosis.invalid):
            ledger.hold(diagnosis)
        others = [then for key, then in ledger.diagnoses.items() if key != sweep.hookup]
        invalid = tuple(dict.fromkeys(fault for d in (diagnosis, *others) for fault in d.invalid))
        diagnosis = replace(diagnosis, other_sweeps=tuple(d.sweep for d in others), invalid=invalid)
        if diagnosis.status != "tune" or not is_sound:
            return diagnosis
        if diagnosis.advice or (wanted := self._next_hookup(sweep)) is None:
            return replace(diagnosis, remarks=(*diagnosis.remarks, *self._partial(diagnosis)))
        remarks = (f"Connect {describe_hookup(wanted, design)}.", *self._partial(diagnosis))
        return replace(diagnosis, connect=wanted, remarks=(*remarks, *diagnosis.remarks))

    def _extract(self, sweep: Sweep) -> tuple[Extraction, bool]:
        """No coarse view: the common port's reflection is not one chain's."""
        return self._fitted(sweep), False

    def _verdicts(self, sweep: Sweep) -> tuple[Verdict, ...]:
        return super()._verdicts(sweep) if sweep.hookup is None else self._ledger.verdicts(sweep)

    def _observed(self, diagnosis: Diagnosis, snapshot: Snapshot, *, torn: bool) -> Diagnosis:
        """Count the moves, and judge again by the measurements that outlast them."""
        tracker, hookup = self._tracker, diagnosis.sweep.hookup
        self._allow_for_lines(diagnosis.extraction.model.matrix)
        if self._last is not None and self._last[0] != hookup:
            self._left.add(self._last[0])
            if not diagnosis.extraction.stood_still:
                change = np.abs(snapshot.values - self._last[1].values)
                self._ledger.way += change[tracker.rates.screw_model.own]
            tracker.start_again()
        self._last = hookup, snapshot
        super()._observed(diagnosis, snapshot, torn=torn)
        self._ledger.moved(tracker.amounts)
        if hookup is None or (not tracker.moving and not self._left):
            return diagnosis
        return self._judged(diagnosis.sweep, diagnosis.extraction)

    def _allow_for_lines(self, matrix: RealArray) -> None:
        """The search for a target starts at the golden, and would not find it from so far off."""
        rates = self._tracker.rates
        screw_model, design = rates.screw_model, rates.screw_model.profile.design
        change = (matrix - screw_model.matrix(self._junction))[design.at_junction]
        if np.abs(change).max() > _SAME_JUNCTION:
            self._junction = matrix[design.places]
            golden = golden_behind_lines(design, matrix)[design.places]
            rates.screw_model = replace(screw_model, golden=golden)

    def _next_plan(
        self, diagnosis: Diagnosis, now: RealArray, held: int | None, *, torn: bool
    ) -> Plan:
        """On two ports, only the moves that are best made in this hook-up."""
        sweep, ledger, screw_model = diagnosis.sweep, self._ledger, self._tracker.rates.screw_model
        planned = partial(super()._next_plan, diagnosis, now, held, torn=torn)
        self._planner.elsewhere, self._spared = ledger.elsewhere(sweep, screw_model), []
        if (hookup := sweep.hookup) is None:
            return planned()
        channels = [self.profile.design.channel_of(screw.adjusts) for screw in self.profile.screws]
        others = [k for k, channel in enumerate(channels) if channel and channel.port not in hookup]
        is_met = all(verdict.met for verdict in ledger.of_hookup(hookup, sweep) if verdict.covered)
        is_first_visit = hookup[0] == 0 and hookup not in self._left
        if not (is_first_visit or is_met):
            # A move in a channel that is finished would mean measuring it again.
            self._spared = others
            plan = planned()
            if plan.order and plan.passes:
                return replace(plan, stopped=tuple(k for k in plan.stopped if k not in others))
            self._spared = []

        plan, trail = planned(), diagnosis.extraction.trail
        if trail is None or len(trail.connected) < self.profile.design.golden.ports:
            # Too little is known of a channel that has not been on the analyser to blame a unit.
            plan = replace(plan, prospect=Prospect.TUNABLE, blame=None, fault=None)
        own = tuple(k for k in plan.order if k not in others)
        harm = np.abs(plan.amounts) / screw_model.tolerance[screw_model.own]
        large = tuple(k for k in own if harm[k] > _WORTH_A_MOVE or k == held)
        if is_met:
            # Margin that is won before the cables move saves coming back.
            return replace(plan, order=large if is_first_visit and ledger.way.any() else ())
        unseen = {other for other in ledger.needed if not other[0]} - self._left - {hookup}
        return replace(plan, order=large if unseen else own or plan.order)

    def _reach(self, now: RealArray) -> RealArray:
        reach = super()._reach(now).copy()
        reach[:, self._spared] = 0
        return reach

    def _next_hookup(self, sweep: Sweep) -> Hookup | None:
        """Channels not yet tuned, then those to be measured again, and the isolation last."""
        assert sweep.hookup is not None
        ledger = self._ledger
        is_met = all(verdict.met for verdict in ledger.of_hookup(sweep.hookup, sweep))
        wanted = [
            hookup
            for hookup in ledger.needed
            if hookup != sweep.hookup
            and any(
                (verdict.covered and is_met and not verdict.met) or self._is_due(hookup, verdict)
                for verdict in ledger.of_hookup(hookup, sweep)
            )
        ]
        return min(wanted, key=lambda h: (h[0] > 0, h in self._left), default=None)

    def _is_due(self, hookup: Hookup, verdict: Verdict) -> bool:
        """Whether that hook-up could measure it. A one-path analyser never shows the far port."""
        then = self._ledger.diagnoses.get(hookup)
        can_show = then is None or then.sweep.trace(verdict.limit.pair.name) is not None
        return verdict.worst is None and can_show

    def _partial(self, diagnosis: Diagnosis) -> tuple[str, ...]:
        """For a first sweep, which may be a file that was meant to hold all ports."""
        design, sweep = self.profile.design, diagnosis.sweep
        if diagnosis.other_sweeps or self._ledger.needed == [sweep.hookup] or not sweep.hookup:
            return ()
        return (
            f"The sweep has 2 of the multiplexer's {design.golden.ports} ports: "
            f"{describe_hookup(sweep.hookup, design)}. A pass needs the other ports too.",
        )
