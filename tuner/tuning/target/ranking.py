"""The order in which the screws of a plan are turned."""

import math

import numpy as np

from tuner.model.arrays import RealArray
from tuner.tuning.target.screw_model import ScrewModel

FAR_OFF = 2.0
"""With a screw further off than this, the couplings are not yet what they will be."""

# While resonators are off, a coupling is known only to about this much, and this many σ.
_PLAIN_ERROR, _PLAIN_SIGMAS = 0.015, 3.0
# No hand makes a move smaller than this share of a screw's tolerance.
_SMALLEST_MOVE = 0.2
# And one under this share changes nothing that a sweep could show.
_NO_MOVE = 0.02


def ranked(
    screw_model: ScrewModel,
    amounts: RealArray,
    sigma: RealArray,
    held: int | None,
    *,
    needed: bool,
    from_both_ports: bool,
) -> tuple[int, ...]:
    """The screws worth moving, best first. If a move is `needed`, even a tiny one is worth it.

    1. The held screw.
    2. Far off tune, the worst resonators from the ports inward: each clears the view of the next.
    3. Couplings that are plainly off, since their screws pull the resonators.
    4. All others.

    Within 3 and 4 the most harmful comes first: the one that is off by the most tolerances.
    """
    sizes = np.abs(amounts)
    harm = (sizes / screw_model.tolerance[screw_model.own]).tolist()
    least = min(_SMALLEST_MOVE, max(harm, default=0)) if needed else _SMALLEST_MOVE
    least = max(least, _NO_MOVE)
    chosen = [k for k, off in enumerate(harm) if off and (off >= least or k == held)]
    depth = [math.inf] * len(harm)
    if sizes.max(initial=0) > FAR_OFF:
        inward = screw_model.places[1][screw_model.own]
        if from_both_ports:
            inward = np.minimum(inward, screw_model.profile.design.order + 1 - inward)
        depth = np.where(sizes > FAR_OFF / 2, inward, math.inf).tolist()
    plain = sizes > _PLAIN_SIGMAS * sigma[screw_model.own] + _PLAIN_ERROR
    early = (screw_model.on_coupling & plain).tolist()
    return tuple(sorted(chosen, key=lambda k: (k != held, depth[k], not early[k], -harm[k])))
