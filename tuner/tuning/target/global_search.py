"""A slow search for the best setting, made before a near miss is called untunable.

Tuning two neighbours apart strengthens their coupling, to second order. The quick search has no
such term, and in a symmetric filter it stops on the saddle between the two ways of doing so.
"""

from functools import lru_cache

import numpy as np

from tuner.model.arrays import RealArray
from tuner.tuning.target.criteria import Criteria
from tuner.tuning.target.screw_model import ScrewModel
from tuner.tuning.target.setting import Setting, setting_at

# How far each start lies from the quick search's result, rms, and how far a screw may go.
_SCATTERS = (0.03, 0.08, 0.15)
_REACH = 0.6
_MOST_STEPS = 30
# The gain is of second order, so it cannot save a unit that misses by this much, about 3 dB.
_HOPELESS = 2.5
# Of equally good settings, the nearest is taken.
_RELUCTANCE = 0.1


def search_globally(
    criteria: Criteria, screw_model: ScrewModel, now: RealArray, best: Setting
) -> Setting:
    """Sequential quadratic programming from a few seeded starts. The last unknown is the excess."""
    if not 0 < best.worst < _HOPELESS:
        return best
    from scipy.optimize import minimize

    count, centre = len(best.amounts), best.amounts

    @lru_cache(maxsize=1)
    def setting(change: tuple[float, ...]) -> Setting:
        return setting_at(criteria, screw_model, now, centre + change)

    def cost(x: RealArray) -> tuple[float, RealArray]:
        return x[-1] + _RELUCTANCE * x[:-1] @ x[:-1], np.append(2 * _RELUCTANCE * x[:-1], 1)

    def room(x: RealArray) -> RealArray:
        rows: RealArray = x[-1] - setting(tuple(x[:-1])).excess.rows
        return rows

    def room_slope(x: RealArray) -> RealArray:
        gradient = screw_model.effects @ setting(tuple(x[:-1])).excess.gradient
        return np.vstack([-gradient, np.ones(gradient.shape[1])]).T

    rng = np.random.default_rng(0)
    for scatter in _SCATTERS if count else ():
        found = minimize(
            cost,
            np.append(rng.normal(0, scatter, count), best.worst),
            jac=True,
            method="SLSQP",
            bounds=[(-_REACH, _REACH)] * count + [(-1, None)],
            constraints={"type": "ineq", "fun": room, "jac": room_slope},
            options={"maxiter": _MOST_STEPS, "ftol": 1e-3},
        )
        best = min(best, setting(tuple(found.x[:-1])), key=lambda setting: setting.worst)
        if best.worst < 0:
            break
    return best
