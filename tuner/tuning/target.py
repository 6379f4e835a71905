"""The best setting that the screws can reach, and the fewest screws that come near enough."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tuner.model.arrays import RealArray
from tuner.tuning.criteria import Criteria
from tuner.tuning.excess import AMPLE, Excess, minimise
from tuner.tuning.linkage import Linkage

# Over a step this short, the convex model is as good as the response itself.
_SHORT_STEP = 0.02
# And past this it is a guess.
_LONGEST_STEP = 0.3
_NEWTON_STEPS = 4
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


def setting_at(criteria: Criteria, linkage: Linkage, now: RealArray, amounts: RealArray) -> Setting:
    values = now + amounts @ linkage.effects
    return Setting(amounts, values, criteria.excess(linkage.matrix(values)))


def improve(
    criteria: Criteria,
    linkage: Linkage,
    now: RealArray,
    amounts: RealArray,
    free: NDArray[np.bool_],
    rounds: int,
) -> Setting:
    """From `amounts`, lower the worst excess with the `free` screws."""
    effects, own = linkage.effects[free], linkage.own[free]
    best = tried = setting_at(criteria, linkage, now, amounts)
    for _ in range(rounds):
        if best.worst <= AMPLE:
            break
        if tried is best:
            strayed = (best.values - linkage.golden)[own]
            change = minimise(best.excess.along(effects), _NEWTON_STEPS, strayed)
            change *= _LONGEST_STEP / max(np.abs(change).max(initial=0), _LONGEST_STEP)
        else:
            change /= 2
        amounts = best.amounts.copy()
        amounts[free] += change
        if np.abs(change).max(initial=0) < _SHORT_STEP:
            shift = change @ effects
            return Setting(amounts, best.values + shift, best.excess.shifted(shift))
        tried = setting_at(criteria, linkage, now, amounts)
        best = tried if tried.worst < best.worst else best
    return best


def best_setting(
    criteria: Criteria, linkage: Linkage, now: RealArray, earlier: RealArray | None
) -> Setting:
    """The setting with the most margin, or one near the golden that has ample.

    The search starts from the `earlier` values if there are any, and else from the golden's.
    """
    start = linkage.golden if earlier is None else earlier
    free = np.ones(len(linkage.own), dtype=bool)
    return improve(criteria, linkage, now, linkage.amounts(start - now), free, rounds=6)


def goal_for(best_excess: float) -> float:
    """The excess that is good enough: a share of the best margin, or nearly the smallest miss."""
    if best_excess < 0:
        return _MARGIN_SHARE * max(best_excess, AMPLE)
    return 1.1 * best_excess + 0.05


def nearest_setting(
    criteria: Criteria, linkage: Linkage, now: RealArray, best: Setting, held: int | None
) -> Setting:
    """A setting that is good enough and moves few screws. The `held` screw is one of them."""
    goal, excess = goal_for(best.worst), best.excess.along(linkage.effects)
    amounts = _ever_fewer(excess.metric(), best.amounts, held)
    worst = excess.after(amounts - best.amounts).max(axis=1)
    hopeful, sure = (np.flatnonzero(worst <= goal + gain).tolist() for gain in (_POLISH_GAIN, 0))
    for k in sorted({*hopeful[-1:], *sure[-1:]} - {0}, reverse=True):
        setting = improve(criteria, linkage, now, amounts[k], amounts[k] != 0, rounds=2)
        if setting.worst <= goal:
            return setting
    return best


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
