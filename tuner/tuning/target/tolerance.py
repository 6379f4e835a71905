"""How far each entry may stray before a limit fails."""

import math
from functools import lru_cache

from tuner.model.matrix import Entry
from tuner.profile.profile import Profile
from tuner.tuning.target.criteria import bounds_reflection, golden_criteria
from tuner.tuning.target.samples import samples_for

# Errors add up over the screws, so each should stop well inside its own tolerance.
STOP_SHARE = 0.4
# Past this the linear model means nothing, however loose the limits.
_WIDEST = 0.25


def stop_band(tolerance: float, whole_move: float) -> float:
    """How near its target a screw must come. A short move gets a band that it starts outside of."""
    return min(STOP_SHARE * tolerance, abs(whole_move) / 3 or tolerance)


@lru_cache(maxsize=8)
def tolerances(profile: Profile) -> dict[Entry, float]:
    """The change of each entry alone, in its worse direction, that uses up the golden's margin.

    A golden with next to no margin is credited with a little, so that no tolerance is zero.
    """
    excess = golden_criteria(profile, samples_for(profile)).excess(profile.design.golden.matrix)
    reach = excess.reach(allowed=max(0.0, excess.worst + 1)).clip(None, _WIDEST)
    return dict(zip(profile.design.entries, reach.tolist(), strict=True))


@lru_cache(maxsize=8)
def reflection_margin(profile: Profile) -> float:
    """By how much the golden's |S11| may grow before a limit fails. Infinite if none bounds it."""
    rooms = zip(profile.limits, golden_criteria(profile, samples_for(profile)).rooms, strict=True)
    powers = [(10 ** (limit.value / 10), room) for limit, room in rooms if bounds_reflection(limit)]
    return min(
        (math.sqrt(most) - math.sqrt(most - room) for most, room in powers), default=math.inf
    )
