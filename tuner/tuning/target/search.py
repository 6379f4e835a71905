"""The search for one unit's target, which goes on from where the last sweep's ended."""

from dataclasses import dataclass

from tuner.model.arrays import RealArray
from tuner.tuning.target.criteria import Criteria
from tuner.tuning.target.global_search import search_globally
from tuner.tuning.target.screw_model import ScrewModel
from tuner.tuning.target.setting import (
    TIGHT,
    Setting,
    best_setting,
    carried,
    goal_for,
    nearest_setting,
    setting_at,
)
from tuner.tuning.target.violation import AMPLE

# A best setting whose 1 + excess has changed by less than this share is still the best.
_SAME = 0.05


@dataclass(frozen=True, eq=False)
class Situation:
    """One sweep: the limits as they apply to it, the screws, and where the entries are."""

    criteria: Criteria
    screw_model: ScrewModel
    now: RealArray

    def setting(self, amounts: RealArray, earlier: Setting | None = None) -> Setting:
        """Far from the target, an earlier sweep's convex model will do if little has changed."""
        setting = None
        if earlier is not None and self.criteria.biases is None:
            setting = carried(earlier, self.screw_model, self.now, amounts)
        return setting or setting_at(self.criteria, self.screw_model, self.now, amounts)

    def towards(self, values: RealArray, earlier: Setting | None = None) -> Setting:
        return self.setting(self.screw_model.amounts(values - self.now), earlier)

    def best_from(self, start: Setting) -> Setting:
        return best_setting(self.criteria, self.screw_model, self.now, start)


class TargetSearch:
    def __init__(self) -> None:
        self.best: Setting | None = None
        self._chosen: Setting | None = None
        self._searched_excess, self._searched_near = 0.0, False
        self._choices = 0

    def resume(self, at: Situation, amounts: RealArray) -> Setting | None:
        """The setting at `amounts`, unless it no longer serves.

        The bar is lower than for a new choice, so that noise does not overturn this one.
        """
        if self.best is None:
            return None
        setting = at.setting(amounts, self._chosen)
        outdone = self.best.worst > max(0, goal_for(setting.worst))
        return None if outdone or setting.worst > goal_for(goal_for(self.best.worst)) else setting

    def choose(self, at: Situation, held: int | None) -> Setting:
        """Choose the screws anew."""
        last = self.best
        self._choices += 1
        # A best setting without ample margin is the one optimum, and stays what it was. Any other
        # is one of many, and the one next to the last choice saves moves.
        if last is not None and last.worst > AMPLE:
            best = at.towards(last.values, last)
            changed = abs(best.worst - last.worst) > _SAME * (1 + abs(last.worst))
            if changed or abs(best.worst) < TIGHT:
                best = self.best = at.best_from(best)
        else:
            values = at.screw_model.golden if self._chosen is None else self._chosen.values
            best = self.best = at.best_from(at.towards(values, self._chosen))
        self._chosen = nearest_setting(at.criteria, at.screw_model, at.now, best, held)
        return self._chosen

    def reconsider(self, at: Situation, held: int | None, *, near: bool) -> Setting | None:
        """Look further when the best setting fails: from the golden, and `near` it all around.

        Once is enough, until things get worse.
        """
        best = self.best
        if near and not self._searched_near:
            self._searched_near, self._searched_excess = True, 0.0
        if best is None or best.worst <= self._searched_excess:
            return None
        if self._choices > 1:
            anew = at.best_from(at.towards(at.screw_model.golden))
            best = min(at.towards(best.values), anew, key=lambda setting: setting.worst)
        if near:
            best = search_globally(at.criteria, at.screw_model, at.now, best)
        self._searched_excess = max(0.0, goal_for(goal_for(best.worst)))
        if best is self.best:
            return None
        self.best = best
        self._chosen = nearest_setting(at.criteria, at.screw_model, at.now, best, held)
        return self._chosen
