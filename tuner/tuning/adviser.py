"""Follows one unit with screws from sweep to sweep, and says which to turn."""

from dataclasses import replace
from typing import Self

from tuner.extraction.extract import extract
from tuner.extraction.result import Extraction
from tuner.model.arrays import RealArray
from tuner.model.sweep import Sweep
from tuner.profile.limits import judge_limits
from tuner.profile.profile import Profile
from tuner.tuning.coarse import CoarseGuide, coarse_plan, coarse_remark
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.judgement import judged
from tuner.tuning.moves import Move
from tuner.tuning.screws.move_tracker import Observer
from tuner.tuning.screws.movement import Snapshot
from tuner.tuning.screws.torn_sweep import is_torn
from tuner.tuning.target.planner import Plan, Planner

# A torn sweep that still fits this well shows about where the screw in hand is.
_MILD_TEAR = 0.04

_TORN = "A screw moved during this sweep, so the advice is that of the sweep before."
_MARGINAL = (
    "The best setting of the screws seems to miss the limits, but this sweep leaves it in doubt. "
    "Tune on: the answer will be clear near that setting."
)


class ScrewAdviser:
    def __init__(self, profile: Profile, method: str, allow_invalid: bool) -> None:
        self.profile, self._method, self._allow_invalid = profile, method, allow_invalid
        self._observer, self._planner = Observer(profile), Planner()
        self._guide = CoarseGuide(profile.design)
        self._whole: Diagnosis | None = None
        """The last diagnosis of a sweep that was explained and not torn."""
        self._shown: Diagnosis | None = None
        self._tracked: Extraction | None = None

    @property
    def history(self) -> tuple[Move, ...]:
        return tuple(self._observer.history)

    def moved(self, screw: int, turns: float) -> None:
        self._observer.report(screw, turns)

    def next_unit(self) -> Self:
        return type(self)(self.profile, self._method, self._allow_invalid)

    def update(self, sweep: Sweep) -> Diagnosis:
        self._shown = self._diagnose(sweep)
        return self._shown

    def _diagnose(self, sweep: Sweep) -> Diagnosis:
        design, shown, whole = self.profile.design, self._shown, self._whole
        view = self._guide.follow(sweep)
        extraction = view or extract(sweep, design, self._tracked, self._method)
        view = view or self._guide.look(sweep, extraction)
        extraction, torn = view or extraction, False
        if shown is not None and whole is not None:
            torn = is_torn(sweep, extraction, shown.sweep, whole.sweep, whole.extraction)
            if torn and (not extraction.reliable or extraction.max_error > _MILD_TEAR):
                return self._repeated(shown, sweep)

        diagnosis = judged(self.profile, sweep, extraction, self._allow_invalid)
        diagnosis = replace(
            diagnosis, screws=self._observer.rates.screws, moves=self._observer.moves
        )
        if diagnosis.status == "unreliable":
            return diagnosis
        self._tracked = extraction if view is None else None
        diagnosis = self._advised(replace(diagnosis, coarse=view is not None), torn)
        self._whole = whole if torn else diagnosis
        return diagnosis

    def _repeated(self, shown: Diagnosis, sweep: Sweep) -> Diagnosis:
        """The last diagnosis again, under a torn sweep. Such a sweep never passes a unit."""
        return replace(
            shown,
            sweep=sweep,
            limits=judge_limits(sweep, self.profile),
            status="tune" if shown.status == "in_spec" else shown.status,
            remarks=shown.remarks if shown.torn else (*shown.remarks, _TORN),
            torn=True,
        )

    def _advised(self, diagnosis: Diagnosis, torn: bool) -> Diagnosis:
        observer, extraction = self._observer, diagnosis.extraction
        snapshot = Snapshot.of(observer.rates.linkage, diagnosis.sweep, extraction)
        observer.observe(snapshot, torn=torn)
        now, held = snapshot.values, observer.held(snapshot.values)
        if self._planner.plan is None and not observer.creeping:
            # What coarse tuning left of a move need not come first.
            held = None
        plan = self._next_plan(diagnosis, now, held, torn)
        passed = diagnosis.limits_met and not (diagnosis.coarse or torn)
        plan = replace(plan, order=()) if passed else plan
        observer.show(plan, now, held)

        linkage, remarks = observer.rates.linkage, list(diagnosis.remarks)
        blame = None if passed else plan.blame
        if diagnosis.coarse:
            remarks.insert(0, coarse_remark(linkage, diagnosis.sweep, extraction, plan))
        elif blame:
            remarks.insert(0, blame.sentence)
        elif plan.marginal and not passed:
            remarks.append(_MARGINAL)
        if remark := observer.remark(now):
            remarks.append(remark)
        starts, amounts = now[linkage.own].tolist(), plan.amounts.tolist()
        return replace(
            diagnosis,
            status=diagnosis.status if passed else "untunable" if blame else "tune",
            screws=observer.rates.screws,
            target=linkage.matrix(observer.target(plan)),
            advice=tuple(
                observer.rates.move(k, starts[k], starts[k] + amounts[k]) for k in plan.order
            ),
            blocking=blame.entries if blame else (),
            remarks=tuple(remarks),
            mistake=None if passed else observer.mistake(now),
            in_hand=observer.in_hand(now),
            moves=observer.moves,
        )

    def _next_plan(
        self, diagnosis: Diagnosis, now: RealArray, held: int | None, torn: bool
    ) -> Plan:
        observer, planner = self._observer, self._planner
        linkage = observer.rates.linkage
        if diagnosis.coarse:
            self._planner = Planner()
            return coarse_plan(linkage, diagnosis.extraction)
        on_its_way = observer.stirred and held is not None and observer.creeping
        if planner.plan is not None and (torn or on_its_way):
            return planner.follow(linkage, now, diagnosis.extraction.sigma[linkage.places], held)
        return planner.update(
            linkage,
            diagnosis.sweep,
            diagnosis.extraction,
            diagnosis.limits,
            held,
            afresh=observer.stirred or (held is None and bool(self._shown and self._shown.advice)),
        )
