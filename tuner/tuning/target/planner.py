"""Which screws to move and by how much, kept steady from sweep to sweep."""

from dataclasses import dataclass, replace

import numpy as np

from tuner.extraction.result import Extraction
from tuner.model.arrays import RealArray
from tuner.model.sweep import Sweep
from tuner.profile.limits import Verdict
from tuner.tuning.target.blocking import Blame, blame
from tuner.tuning.target.criteria import Criteria
from tuner.tuning.target.ranking import FAR_OFF, ranked
from tuner.tuning.target.samples import Samples
from tuner.tuning.target.screw_model import Linkage
from tuner.tuning.target.search import Seeker, Situation
from tuner.tuning.target.setting import Setting, goal_for
from tuner.tuning.target.untunable import possible_errors, surely_fails

# What the model misses of a sweep is taken to last if no screw is further than the first of these
# from its target, and to pass if one is as far as the second.
_NEAR, _FAR = 0.1, 0.3
# The best setting's excess scatters by this from sweep to sweep, about 0.06 dB. A unit that seems
# to miss by less is not condemned while any move is left to try.
_WITHIN_NOISE = 0.03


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
            order=ranked(linkage, amounts, sigma, held, needed=False),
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

        at, seeker, setting = Situation(criteria, linkage, now), self._seeker, None
        if last is not None and not afresh:
            setting = seeker.resume(at, self._resumed(linkage, now, held))
        setting = setting or seeker.choose(at, held)
        if distance < FAR_OFF:
            setting = seeker.reconsider(at, held, warm=last is not None, near=trust == 1) or setting
        assert seeker.best is not None
        best_excess = min(seeker.best.worst, setting.worst)

        sigma, measured = extraction.sigma[linkage.places], criteria.measured_excess(verdicts)
        if measured > 0 and not setting.amounts.any() and best_excess <= 0:
            # The model would leave the unit as it is, but the sweep says that it fails.
            setting = at.best_from(at.towards(seeker.best.values))
        order = ranked(linkage, setting.amounts, sigma, held, needed=measured > 0)
        failing, fault = best_excess > 0 and distance < FAR_OFF, None
        if failing and not extraction.ambiguous:
            at_best = best_excess > _WITHIN_NOISE and measured <= goal_for(best_excess)
            arrived = trust == 1 and measured > 0 and (at_best or not order)
            # A verdict stands for as long as the best setting that it was given for.
            stands = self._blamed is not None and self._blamed[0] is seeker.best
            errors = possible_errors(linkage, sweep, extraction, setting.values, trust)
            # For a new best setting, the evidence must have clearly gone before it is taken back.
            errors *= 0.5 if last is not None and last.blame else 1.0
            if arrived or stands or surely_fails(at, seeker.best, errors):
                fault, order = self._blame(at, seeker.best, errors), () if arrived else order
        self.plan = Plan(setting.amounts, setting.values, order, fault, failing)
        return self.plan

    def _blame(self, at: Situation, best: Setting, errors: RealArray) -> Blame:
        if self._blamed is None or self._blamed[0] is not best:
            self._blamed = best, blame(at.criteria, at.linkage, best.values, errors)
        return self._blamed[1]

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
