"""Which screws to move and by how much, kept steady from sweep to sweep."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tuner.extraction.result import Extraction
from tuner.model.arrays import RealArray
from tuner.model.sweep import Sweep
from tuner.tuning.blame import Blame, blame
from tuner.tuning.criteria import Criteria
from tuner.tuning.limits import Verdict
from tuner.tuning.linkage import Linkage
from tuner.tuning.samples import Samples
from tuner.tuning.seeker import Seeker, Situation
from tuner.tuning.target import Setting, goal_for

# What the model misses of a sweep is taken to last if no screw is further than the first of these
# from its target, and to pass if one is as far as the second.
_NEAR, _FAR = 0.1, 0.3
# A unit is condemned only if its best setting fails by this many σ of the entries without a screw,
_SURE = 3.0
# and by this much excess besides, about 0.2 dB, which the search itself may have left.
_SEARCH_SLACK = 0.1
# Next to the target, the sweep itself makes up for this share of the entries' errors.
_ANCHORED_SHARE = 0.75
# With a screw further off than this, the couplings are not yet what they will be.
_TOO_FAR_TO_JUDGE = 2.0
# While resonators are off, a coupling is known only to about this much, and this many σ.
_PLAIN_ERROR, _PLAIN_SIGMAS = 0.015, 3.0
# No hand makes a move smaller than this share of a screw's tolerance.
_SMALLEST_MOVE = 0.2


@dataclass(frozen=True, eq=False)
class Plan:
    amounts: RealArray
    """For each screw. It is zero for a screw to leave alone."""
    values: RealArray
    """The entries once all moves are made."""
    order: tuple[int, ...]
    """The screws to move, best first."""
    blame: Blame | None = None
    """Set when the best setting within reach surely fails a limit."""
    marginal: bool = False
    """It seems to fail, and the unit is near enough to tune for that to mean something."""


class Planner:
    """Plans for one unit, and starts each search from the plan before."""

    def __init__(self) -> None:
        self.plan: Plan | None = None
        self._rooms: tuple[float, ...] = ()
        self._samples: Samples | None = None
        self._seeker = Seeker()
        self._blamed: tuple[Setting, Blame] | None = None

    def follow(self, linkage: Linkage, now: RealArray, sigma: RealArray, held: int | None) -> Plan:
        """Keep the last plan's target, while a screw is on its way there."""
        assert self.plan is not None
        amounts = self._resumed(linkage, now, held)
        self.plan = replace(
            self.plan,
            amounts=amounts,
            values=now + amounts @ linkage.effects,
            order=_ranked(linkage, amounts, sigma, held, needed=False),
        )
        return self.plan

    def update(
        self,
        linkage: Linkage,
        sweep: Sweep,
        extraction: Extraction,
        verdicts: tuple[Verdict, ...],
        held: int | None,
        *,
        afresh: bool,
    ) -> Plan:
        """Unless told to choose `afresh`, stay with the same screws for as long as they do."""
        now, last = extraction.model.matrix[linkage.places], self.plan
        aim = linkage.golden if last is None else last.values
        distance = float(np.abs(aim - now)[linkage.own].max(initial=0))
        trust = min(max((_FAR - distance) / (_FAR - _NEAR), 0.0), 1.0)
        criteria = self._criteria(linkage, sweep, extraction)
        if trust:
            criteria = criteria.anchored(sweep, extraction, verdicts, trust)

        at, seeker = Situation(criteria, linkage, now), self._seeker
        setting = (
            None if afresh or not last else seeker.resume(at, self._resumed(linkage, now, held))
        )
        setting = setting or seeker.choose(at, held)
        may_judge = distance < _TOO_FAR_TO_JUDGE
        if may_judge:
            setting = seeker.reconsider(at, held, warm=last is not None) or setting
        assert seeker.best is not None
        best_excess = min(seeker.best.worst, setting.worst)

        sigma = extraction.sigma[linkage.places]
        measured, fault = criteria.measured_excess(verdicts), None
        doubtful = may_judge and best_excess > 0
        arrived = doubtful and trust == 1 and 0 < measured <= goal_for(best_excess)
        if doubtful and not extraction.ambiguous:
            doubt = _doubt(linkage, setting, sigma, now) * (1 - _ANCHORED_SHARE * trust)
            # A verdict once given stands until the evidence has clearly gone.
            doubt *= 0.5 if last is not None and last.blame else 1.0
            if arrived or best_excess > doubt + _SEARCH_SLACK:
                if self._blamed is None or self._blamed[0] is not seeker.best:
                    self._blamed = seeker.best, blame(criteria, linkage, setting.values, sigma)
                fault = self._blamed[1]
        needed = measured > 0
        order = (
            ()
            if arrived and fault
            else _ranked(linkage, setting.amounts, sigma, held, needed=needed)
        )
        self.plan = Plan(setting.amounts, setting.values, order, fault, doubtful)
        return self.plan

    def _criteria(self, linkage: Linkage, sweep: Sweep, extraction: Extraction) -> Criteria:
        profile = linkage.profile
        criteria = Criteria.of_unit(profile, sweep, extraction, self._rooms)
        # The room under a limit on transmission depends on the unit's own losses.
        if not self._rooms and any(limit.bound != "max" for limit in profile.limits):
            criteria = criteria.with_own_rooms()
        if criteria.samples is not self._samples:
            self._seeker = Seeker()
        self._rooms, self._samples = criteria.rooms, criteria.samples
        return criteria

    def _resumed(self, linkage: Linkage, now: RealArray, held: int | None) -> RealArray:
        assert self.plan is not None
        chosen = self.plan.amounts != 0
        if held is not None:
            chosen[held] = True
        return np.where(chosen, linkage.amounts(self.plan.values - now), 0.0)


def _doubt(linkage: Linkage, setting: Setting, sigma: RealArray, now: RealArray) -> float:
    """How much of a setting's excess the errors in the entries without a screw could explain."""
    # A coupling changes with its resonators' frequencies, by up to twice the same share.
    way = np.abs(linkage.matrix(setting.values - now).diagonal())
    share = (
        way[linkage.places[0]] + way[linkage.places[1]]
    ) * linkage.profile.design.band.fractional
    drift = np.abs(setting.values) * share
    gradient = setting.excess.gradient[:, setting.excess.rows.argmax()]
    return float(np.linalg.norm(gradient * (_SURE * sigma + drift) * linkage.fixed))


def _ranked(
    linkage: Linkage, amounts: RealArray, sigma: RealArray, held: int | None, *, needed: bool
) -> tuple[int, ...]:
    """The held screw, then couplings that are plainly off and will pull resonators, then others.

    Within each group the most harmful comes first: the one that is off by the most tolerances.
    Far off tune, the worst resonators go before all that, from port 1 inward, as each one clears
    the view of the next. If a move is `needed`, even a tiny one is advised.
    """
    harm = (np.abs(amounts) / linkage.tolerance[linkage.own]).tolist()
    least = min(_SMALLEST_MOVE, max(harm, default=0)) if needed else _SMALLEST_MOVE
    chosen = [k for k, off in enumerate(harm) if off and (off >= least or k == held)]
    least_early = _PLAIN_SIGMAS * sigma[linkage.own] + _PLAIN_ERROR
    early = (linkage.on_coupling & (np.abs(amounts) > least_early)).tolist()
    turn = [math.inf] * len(harm)
    if np.abs(amounts).max(initial=0) > _TOO_FAR_TO_JUDGE:
        turn = np.where(np.abs(amounts) > _TOO_FAR_TO_JUDGE / 2, linkage.own, math.inf).tolist()
    return tuple(sorted(chosen, key=lambda k: (k != held, turn[k], not early[k], -harm[k])))
