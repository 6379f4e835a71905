"""Follows one unit with screws from sweep to sweep, and says which to turn."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np

from tuner.extraction.extract import extract, is_unchanged
from tuner.extraction.fit.fit_data import require_band
from tuner.extraction.result import Extraction
from tuner.extraction.tracking import Outlook
from tuner.model.arrays import RealArray
from tuner.model.sweep import Sweep
from tuner.profile.limits import Verdict, judge_limits
from tuner.profile.profile import Profile
from tuner.tuning.coarse import CoarseGuide, coarse_plan, coarse_remark
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.judgement import judged
from tuner.tuning.moves import Move
from tuner.tuning.screws.active_move import Phase
from tuner.tuning.screws.move_tracker import MoveTracker
from tuner.tuning.screws.movement import Snapshot
from tuner.tuning.screws.progress import CIRCLING, Progress
from tuner.tuning.screws.rates import Rates
from tuner.tuning.screws.torn_sweep import is_torn
from tuner.tuning.target.planner import Plan, Planner
from tuner.tuning.target.temperature import aimed
from tuner.tuning.target.untunable import Prospect

# A torn sweep that still fits this well shows about where the screw in hand is.
_MILD_TEAR = 0.04
# Advice that goes round in circles is given at this share, which a rate twice too low survives.
_CALMER = 0.7

_TORN = "A screw moved during this sweep, so the advice is that of the sweep before."


class ScrewAdviser:
    def __init__(self, profile: Profile, method: str, allow_invalid: bool) -> None:
        self.profile, self._method, self._allow_invalid = profile, method, allow_invalid
        plan_by, self._offset_hz = aimed(profile)
        self._tracker, self._planner = MoveTracker(Rates(plan_by)), Planner()
        self._guide, self._progress = CoarseGuide(profile.design), Progress(len(profile.screws))
        self._whole: Diagnosis | None = None
        """The last diagnosis of a sweep that was explained and not torn."""
        self._shown: Diagnosis | None = None
        self._tracked: Extraction | None = None
        self._same_bench: Extraction | None = None
        self._advice_remarks: tuple[tuple[str, ...], tuple[str, ...]] = (), ()

    @property
    def history(self) -> tuple[Move, ...]:
        return tuple(self._tracker.history)

    def moved(self, screw: int, turns: float) -> None:
        self._tracker.report(screw, turns)

    def next_unit(self) -> Self:
        following = type(self)(self.profile, self._method, self._allow_invalid)
        following._same_bench = self._tracked or self._same_bench
        following._tracker.rates.take_signs(self._tracker.rates)
        return following

    def update(self, sweep: Sweep) -> Diagnosis:
        self._shown = self._at_rest(sweep) or self._diagnose(sweep)
        return self._shown

    def _at_rest(self, sweep: Sweep) -> Diagnosis | None:
        """The last fit and advice, if only the noise is new. The limits are judged again."""
        shown, tracker = self._shown, self._tracker
        if shown is None or shown.torn or not is_unchanged(sweep, shown.extraction):
            return None
        diagnosis = self._judged(sweep, shown.extraction)
        if diagnosis.status == "unreliable":
            return diagnosis
        if tracker.reported or diagnosis.limits_met != shown.limits_met:
            return self._advised(diagnosis, torn=False)
        tracker.moving = False
        before, after = self._advice_remarks
        remarks = (*before, *diagnosis.remarks, *after)
        status = "untunable" if shown.status == "untunable" else diagnosis.status
        self._whole = replace(
            shown,
            sweep=sweep,
            status=status,
            limits=diagnosis.limits,
            invalid=diagnosis.invalid,
            remarks=remarks,
        )
        return self._whole

    def _diagnose(self, sweep: Sweep) -> Diagnosis:
        require_band(sweep, self.profile.design)
        shown, whole = self._shown, self._whole
        extraction, coarse = self._extract(sweep)
        torn = False
        if shown is not None and whole is not None:
            torn = is_torn(sweep, extraction, shown.sweep, whole.sweep, whole.extraction)
            if torn and (not extraction.reliable or extraction.max_error > _MILD_TEAR):
                return self._repeated(shown, sweep)

        diagnosis = self._judged(sweep, extraction)
        if diagnosis.status == "unreliable":
            return diagnosis
        self._tracked = None if coarse else extraction
        diagnosis = self._advised(replace(diagnosis, coarse=coarse), torn=torn)
        self._whole = whole if torn else diagnosis
        return diagnosis

    def _extract(self, sweep: Sweep) -> tuple[Extraction, bool]:
        """The extraction, and whether it is a coarse one from S11 alone."""
        if coarse := self._guide.follow(sweep):
            return coarse, True
        full = self._fitted(sweep)
        coarse = self._guide.look(sweep, full)
        return coarse or full, coarse is not None

    def _fitted(self, sweep: Sweep) -> Extraction:
        return extract(
            sweep,
            self.profile.design,
            self._tracked,
            self._method,
            outlook=self._outlook(),
            same_bench=self._same_bench,
        )

    def _outlook(self) -> Outlook:
        adjustable = tuple(screw.adjusts for screw in self.profile.screws)
        if (expected := self._tracker.expected()) is None:
            return Outlook(adjustable)
        (k, amount), screw_model = expected, self._tracker.rates.screw_model
        return Outlook(
            adjustable, adjustable[k], screw_model.matrix(amount * screw_model.effects[k])
        )

    def _verdicts(self, sweep: Sweep) -> tuple[Verdict, ...]:
        return judge_limits(sweep, self.profile)

    def _judged(self, sweep: Sweep, extraction: Extraction) -> Diagnosis:
        limits = self._verdicts(sweep)
        diagnosis = judged(self.profile, sweep, extraction, self._allow_invalid, limits)
        tracker = self._tracker
        return replace(
            diagnosis, screws=tracker.rates.screws, moves=tracker.moves, offset_hz=self._offset_hz
        )

    def _repeated(self, shown: Diagnosis, sweep: Sweep) -> Diagnosis:
        """The last diagnosis again, under a torn sweep. Such a sweep never passes a unit."""
        return replace(
            shown,
            sweep=sweep,
            limits=self._verdicts(sweep),
            status="tune" if shown.status == "in_spec" else shown.status,
            remarks=shown.remarks if shown.torn else (*shown.remarks, _TORN),
            torn=True,
        )

    def _advised(self, diagnosis: Diagnosis, *, torn: bool) -> Diagnosis:
        tracker = self._tracker
        snapshot = Snapshot.of(tracker.rates.screw_model, diagnosis.sweep, diagnosis.extraction)
        diagnosis = self._observed(diagnosis, snapshot, torn=torn)
        now, held = snapshot.values, tracker.held(snapshot.values)
        if self._planner.plan is None and tracker.phase is not Phase.CREEPING:
            # What coarse tuning left of a move need not come first.
            held = None
        plan = self._next_plan(diagnosis, now, held, torn=torn)
        done = diagnosis.limits_met and not (diagnosis.coarse or torn)
        if done:
            plan = Plan(plan.amounts, plan.values, ())
        elif tracker.jumped and not diagnosis.coarse:
            self._watch_progress(plan)
        advice = tracker.advise(plan, now, held)
        entry = self.profile.screws[plan.order[0]].adjusts if plan.order else None
        self._guide.expect(diagnosis.sweep, diagnosis.extraction, entry)

        condemned = plan.blame if plan.prospect is Prospect.UNTUNABLE else None
        before: tuple[str, ...] = (condemned.verdict,) if condemned else ()
        if diagnosis.coarse:
            before = (
                coarse_remark(
                    tracker.rates.screw_model, diagnosis.sweep, diagnosis.extraction, plan
                ),
            )
        after = tuple(self._remarks(plan, now, done=done))
        self._advice_remarks = before, after
        return replace(
            diagnosis,
            status=diagnosis.status if done else "untunable" if condemned else "tune",
            screws=tracker.rates.screws,
            target=tracker.rates.screw_model.matrix(tracker.target(plan)),
            advice=advice,
            blocking=condemned.entries if condemned else (),
            remarks=(*before, *diagnosis.remarks, *after),
            mistake=None if done else tracker.mistake(now),
            in_hand=tracker.in_hand(now),
            moves=tracker.moves,
        )

    def _observed(self, diagnosis: Diagnosis, snapshot: Snapshot, *, torn: bool) -> Diagnosis:
        self._tracker.observe(snapshot, torn=torn)
        return diagnosis

    def _next_plan(
        self, diagnosis: Diagnosis, now: RealArray, held: int | None, *, torn: bool
    ) -> Plan:
        tracker, planner, extraction = self._tracker, self._planner, diagnosis.extraction
        screw_model, reach = tracker.rates.screw_model, self._reach(now)
        if diagnosis.coarse:
            self._planner = Planner()
            return coarse_plan(screw_model, extraction, reach)
        on_its_way = tracker.moving and held is not None and tracker.phase is Phase.CREEPING
        if planner.plan is not None and (torn or (on_its_way and reach[:, held].all())):
            return planner.follow(screw_model, now, extraction.sigma[screw_model.places], held)
        afresh = tracker.moving or (held is None and bool(self._shown and self._shown.advice))
        return planner.update(screw_model, diagnosis.sweep, extraction, held, reach, afresh=afresh)

    def _reach(self, now: RealArray) -> RealArray:
        return self._tracker.travel.reach(now)

    def _watch_progress(self, plan: Plan) -> None:
        """Where whole moves get nowhere, forget what led to them and take smaller steps."""
        if self._progress.after_move(float(np.abs(plan.amounts).sum())):
            self._tracked, self._planner = None, Planner()
            self._tracker.travel.gain = _CALMER

    def _remarks(self, plan: Plan, now: RealArray, *, done: bool) -> Iterator[str]:
        if plan.blame and plan.prospect is Prospect.SUSPECT:
            yield plan.blame.suspicion(moves_left=bool(plan.order))
        elif plan.fault and not plan.blame:
            yield plan.fault
        yield from self._tracker.travel.remarks(plan.stopped)
        if self._progress.circling and not done:
            yield CIRCLING
        if remark := self._tracker.remark(now):
            yield remark
