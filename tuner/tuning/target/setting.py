"""The best setting that the screws can reach, and the fewest screws that come near enough."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tuner.model.arrays import RealArray
from tuner.tuning.target.criteria import Criteria
from tuner.tuning.target.screw_model import ScrewModel
from tuner.tuning.target.violation import AMPLE, Excess, minimise

TIGHT = 0.5
"""Within this excess of the limit, margin counts for everything and nearness to the golden not."""

# Over a step this short, the convex model is as good as the response itself.
_SHORT_STEP = 0.02
# And past this it is a guess.
_LONGEST_STEP = 0.3
_NEWTON_STEPS = 4
# A round must gain this much, about 0.1 dB, for the search to go on.
_WORTH_A_LOOK = 0.04
# A plan must keep this share of the best margin, for the hand that misses by a little.
_MARGIN_SHARE = 0.25
# Least squares leaves a setting about this much worse than the best on the same screws.
_POLISH_GAIN = 0.3


@dataclass(frozen=True, eq=False)
class Setting:
    """The entries' values after each screw has moved by its amount, and the excess there."""

    amounts: RealArray
    values: RealArray
    excess: Excess

    @property
    def worst(self) -> float:
        return self.excess.worst


def setting_at(
    criteria: Criteria, screw_model: ScrewModel, now: RealArray, amounts: RealArray
) -> Setting:
    values = now + amounts @ screw_model.effects
    return Setting(amounts, values, criteria.excess(screw_model.matrix(values)))


def carried(
    earlier: Setting, screw_model: ScrewModel, now: RealArray, amounts: RealArray
) -> Setting | None:
    """The setting at `amounts` by an earlier one's convex model, if that is near enough."""
    values = now + amounts @ screw_model.effects
    shift = values - earlier.values
    if np.abs(shift).max() > _SHORT_STEP:
        return None
    return Setting(amounts, values, earlier.excess.shifted(shift))


def improve(
    criteria: Criteria,
    screw_model: ScrewModel,
    now: RealArray,
    start: Setting,
    free: NDArray[np.bool_],
    rounds: int,
) -> Setting:
    """Lower the worst excess with the `free` screws."""
    effects, own = screw_model.effects[free], screw_model.own[free]
    best = start
    for _ in range(rounds):
        if best.worst <= AMPLE:
            break
        strayed = (best.values - screw_model.golden)[own] * (abs(best.worst) > TIGHT)
        scale = max(1.0, 1.0 + best.worst)
        change = np.zeros(len(free))
        change[free] = minimise(best.excess.along(effects), _NEWTON_STEPS, strayed)
        length = float(np.abs(change).max(initial=0))
        change *= _LONGEST_STEP / max(length, _LONGEST_STEP)
        shift = change @ screw_model.effects
        expected = Setting(best.amounts + change, best.values + shift, best.excess.shifted(shift))
        if length < _SHORT_STEP:
            return expected
        if expected.worst > best.worst - _WORTH_A_LOOK * scale:
            break
        tried = setting_at(criteria, screw_model, now, expected.amounts)
        if tried.worst >= best.worst:
            tried = setting_at(criteria, screw_model, now, best.amounts + change / 3)
        gain, best = best.worst - tried.worst, min(best, tried, key=lambda setting: setting.worst)
        if gain < _WORTH_A_LOOK * scale:
            break
    return best


def best_setting(
    criteria: Criteria, screw_model: ScrewModel, now: RealArray, start: Setting
) -> Setting:
    """The setting with the most margin, or one near `start` that has ample."""
    return improve(
        criteria, screw_model, now, start, np.ones(len(screw_model.own), dtype=bool), rounds=6
    )


def goal_for(best_excess: float) -> float:
    """The excess that is good enough: a share of the best margin, or nearly the smallest miss."""
    if best_excess < 0:
        return _MARGIN_SHARE * max(best_excess, AMPLE)
    return 1.1 * best_excess + 0.02


def nearest_setting(
    criteria: Criteria, screw_model: ScrewModel, now: RealArray, best: Setting, held: int | None
) -> Setting:
    """A setting that is good enough and moves few screws. The `held` screw is one of them."""
    goal, excess = goal_for(best.worst), best.excess.along(screw_model.effects)
    amounts = _ever_fewer(excess.metric(), best.amounts, held)
    worst = excess.after(amounts - best.amounts).max(axis=1)
    hopeful, sure = (np.flatnonzero(worst <= goal + gain).tolist() for gain in (_POLISH_GAIN, 0))
    for k in sorted({*hopeful[-1:], *sure[-1:]} - {0}, reverse=True):
        setting = carried(best, screw_model, now, amounts[k])
        setting = setting or setting_at(criteria, screw_model, now, amounts[k])
        # Where the limits are out of reach, polishing wins nothing that anyone could use.
        if best.worst < 0 or setting.worst > goal:
            setting = improve(criteria, screw_model, now, setting, amounts[k] != 0, rounds=2)
        if setting.worst <= goal:
            return setting
    return best


def within_reach(
    criteria: Criteria, screw_model: ScrewModel, now: RealArray, setting: Setting, reach: RealArray
) -> Setting:
    """Stop each screw at the end of its `reach` (2, n), and let the others make up for it."""
    free = np.ones(len(setting.amounts), dtype=bool)
    while (beyond := (stopped := setting.amounts.clip(*reach)) != setting.amounts).any():
        free &= ~beyond
        setting = setting_at(criteria, screw_model, now, stopped)
        setting = improve(criteria, screw_model, now, setting, free, rounds=4)
    return setting


def _ever_fewer(metric: RealArray, amounts: RealArray, held: int | None) -> RealArray:
    """Rows of amounts that leave ever more screws alone, while the others make up for them.

    Each step drops the screw that costs least by the metric, as in Hassibi and Stork's pruning.
    """
    rows, freedom = [amounts], np.linalg.inv(metric)
    barred = np.zeros(len(amounts))
    if held is not None:
        barred[held] = 1e100
    for _ in range(len(amounts) - (held is not None)):
        k = int((amounts**2 / (freedom.diagonal() + 1e-30) + barred).argmin())
        column = freedom[k] / freedom[k, k]
        amounts = amounts - amounts[k] * column
        freedom = freedom - column[:, None] * freedom[k]
        amounts[k] = freedom[k] = freedom[:, k] = 0
        barred[k] = np.inf
        rows.append(amounts)
    return np.array(rows)
