"""Which screws to move and by how much, kept steady from sweep to sweep."""

from dataclasses import dataclass, replace

import numpy as np

from tuner.extraction.result import Extraction
from tuner.model.arrays import RealArray
from tuner.model.sweep import Sweep
from tuner.profile.limits import judge_limits
from tuner.tuning.target.blocking import Blame, blame, plain_fault
from tuner.tuning.target.criteria import Criteria, Earlier
from tuner.tuning.target.ranking import FAR_OFF, ranked
from tuner.tuning.target.samples import Samples
from tuner.tuning.target.screw_model import ScrewModel
from tuner.tuning.target.search import Situation, TargetSearch
from tuner.tuning.target.setting import Setting, goal_for, within_reach
from tuner.tuning.target.untunable import Prospect, coupling_drift, prospect

# What the model misses of a sweep is taken to last if no screw is further than the first of these
# from its target, and to pass if one is as far as the second.
_NEAR, _FAR = 0.1, 0.3


@dataclass(frozen=True, eq=False)
class Plan:
    amounts: RealArray
    """For each screw. It is zero for a screw to leave alone."""
    values: RealArray
    """The entries once all moves are made."""
    order: tuple[int, ...]
    """The screws to move, best first."""
    prospect: Prospect = Prospect.TUNABLE
    blame: Blame | None = None
    """Why the best setting fails a limit, if that is sure or worth saying."""
    fault: str | None = None
    """A coupling without a screw that is plainly off."""
    stopped: tuple[int, ...] = ()
    """The screws that the best setting would take further than they can go."""
    passes: bool = True
    """Whether the model meets the limits once the moves are made."""


class Planner:
    """Plans for one unit, and starts each search from the plan before."""

    def __init__(self) -> None:
        self.plan: Plan | None = None
        self.elsewhere: tuple[Earlier, ...] = ()
        """What the other hook-ups of a multiplexer showed."""
        self._rooms: tuple[float, ...] = ()
        self._samples: Samples | None = None
        self._search = TargetSearch()
        self._both_ports = False

    def follow(
        self, screw_model: ScrewModel, now: RealArray, sigma: RealArray, held: int | None
    ) -> Plan:
        """Keep the last plan's target, while a screw is on its way there."""
        assert self.plan is not None
        amounts = self._resumed(screw_model, now, held)
        self.plan = replace(
            self.plan,
            amounts=amounts,
            values=now + amounts @ screw_model.effects,
            order=ranked(
                screw_model, amounts, sigma, held, needed=False, from_both_ports=self._both_ports
            ),
        )
        return self.plan

    def update(
        self,
        screw_model: ScrewModel,
        sweep: Sweep,
        extraction: Extraction,
        held: int | None,
        reach: RealArray,
        *,
        afresh: bool,
    ) -> Plan:
        """Unless told to choose `afresh`, stay with the same screws for as long as they do.

        `reach` (2, n) holds the least and the most amount that each screw has left.
        """
        now, last = extraction.model.matrix[screw_model.places], self.plan
        aim = screw_model.golden if last is None else last.values
        distance = float(np.abs(aim - now)[screw_model.own].max(initial=0))
        trust = min(max((_FAR - distance) / (_FAR - _NEAR), 0.0), 1.0)
        criteria = self._criteria(screw_model, sweep, extraction)
        verdicts = judge_limits(sweep, screw_model.profile)
        if trust:
            criteria = criteria.anchored(sweep, verdicts, trust)

        at, search, setting = Situation(criteria, screw_model, now), self._search, None
        if last is not None and not afresh:
            setting = search.resume(at, self._resumed(screw_model, now, held))
        setting = setting or search.choose(at, held)
        if distance < FAR_OFF:
            setting = search.reconsider(at, held, near=trust > 0) or setting
        assert search.best is not None
        best = min(search.best, setting, key=lambda setting: setting.worst)
        measured = criteria.measured_excess(verdicts)
        if measured > 0 and not setting.amounts.any() and best.worst <= 0:
            # The model would leave the unit as it is, but the sweep says that it fails.
            setting = at.best_from(at.towards(best.values))
        stopped = np.flatnonzero(setting.amounts.clip(*reach) != setting.amounts).tolist()
        setting = within_reach(criteria, screw_model, now, setting, reach)

        sigma = extraction.sigma[screw_model.places]
        self._both_ports = sweep.s22 is not None and extraction.model.ports == 2
        order = ranked(
            screw_model,
            setting.amounts,
            sigma,
            held,
            needed=measured > 0,
            from_both_ports=self._both_ports,
        )
        plan = Plan(
            setting.amounts,
            setting.values,
            order,
            stopped=tuple(stopped),
            passes=setting.worst <= 0,
        )
        if measured > 0 and distance < FAR_OFF:
            errors = 3 * sigma + coupling_drift(screw_model, extraction, best.values)
            plan = replace(plan, fault=plain_fault(screw_model, now, errors))
            if best.worst > 0:
                arrived = trust == 1 and measured <= goal_for(best.worst)
                plan = _failing(
                    plan, at, best, sweep, extraction, errors, near=trust > 0, arrived=arrived
                )
        self.plan = plan
        return plan

    def _criteria(self, screw_model: ScrewModel, sweep: Sweep, extraction: Extraction) -> Criteria:
        profile = screw_model.profile
        criteria = Criteria.of_unit(profile, sweep, extraction, self._rooms, self.elsewhere)
        if criteria.samples is not self._samples:
            self._search = TargetSearch()
        self._rooms, self._samples = criteria.rooms, criteria.samples
        return criteria

    def _resumed(self, screw_model: ScrewModel, now: RealArray, held: int | None) -> RealArray:
        assert self.plan is not None
        chosen = self.plan.amounts != 0
        if held is not None:
            chosen[held] = True
        return np.where(chosen, screw_model.amounts(self.plan.values - now), 0.0)


def _failing(
    plan: Plan,
    at: Situation,
    best: Setting,
    sweep: Sweep,
    extraction: Extraction,
    errors: RealArray,
    *,
    near: bool,
    arrived: bool,
) -> Plan:
    """The plan of a unit whose best setting seems to fail. A suspect one is tuned on."""
    best = at.towards(best.values)
    outlook = prospect(at, best, sweep, extraction, arrived=arrived)
    if outlook is Prospect.TUNABLE or (outlook is Prospect.SUSPECT and not near):
        return plan
    order = () if arrived and outlook is Prospect.UNTUNABLE else plan.order
    criteria = at.criteria if outlook is Prospect.SUSPECT else at.criteria.without_bench()
    fault = blame(criteria, at.screw_model, best.values, errors)
    return replace(plan, order=order, prospect=outlook, blame=fault)
