"""The limit of a golden whose profile has no spec, where the default one would not serve."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tuner.errors import SweepError
from tuner.extraction.survey.dips import dips_of
from tuner.kinds.table import kind_of
from tuner.model.design import Design
from tuner.model.sweep import Sweep
from tuner.model.traces import decibels
from tuner.profile.defaults import RETURN_LOSS_ALLOWANCE_DB
from tuner.profile.limits import judge
from tuner.profile.profile import Limit
from tuner.units import format_frequency

# A limit looser than the first is in doubt, and one looser than the second passes nearly anything.
LAX_DB, _MEANINGLESS_DB = -10.0, -3.0
# Nothing looser is written in the user's name.
_LEAST_WRITTEN_DB = -5.0
# The band's edges set the default, and not the ripple, if they are worse than it by this.
_EDGES_DB = 3.0
# A dip of S11 is this deep. A single one has no ripple, and is judged this far up its sides.
_DIP_DB, _SINGLE_DIP_DB = 1.0, -15.0


def limit_in_place_of_default(sweeps: Sequence[Sweep], golden: Design) -> Limit | None:
    """None if the default means something and the good units meet it. Raises if nothing would."""
    default = kind_of(golden).default_limits(golden)[0]
    worst = max(sweeps, key=lambda sweep: judge(sweep, default, golden.band).worst or -np.inf)
    verdict = judge(worst, default, golden.band)
    rippled = _over_the_ripple(worst, verdict.limit)
    is_lax = default.value > min(_MEANINGLESS_DB, max(LAX_DB, rippled.value + _EDGES_DB))
    if verdict.met and not is_lax:
        return None
    whole = _allowing(verdict.limit, verdict.worst or 0.0)
    limit = whole if whole.value <= LAX_DB else rippled
    if limit.value > _LEAST_WRITTEN_DB:
        low, high = map(format_frequency, (whole.from_hz, whole.to_hz))
        raise SweepError(
            f"{worst.source or 'The sweep'} has too little return loss to set a limit that means "
            "anything. Tune the unit, or write the data sheet's limits into the profile, as in "
            f"`spec: [{{trace: s11, from: {low}, to: {high}, max: -15 dB}}]`."
        )
    return limit


def _over_the_ripple(sweep: Sweep, default: Limit) -> Limit:
    """The limit on the stretch of the band in which the unit is as good as its ripple."""
    inside = (sweep.frequency_hz >= default.from_hz) & (sweep.frequency_hz <= default.to_hz)
    frequency_hz, s11_db = sweep.frequency_hz[inside], decibels(sweep.s11[inside])
    dips = dips_of(s11_db, _DIP_DB, 2 * _MEANINGLESS_DB)
    level_db = s11_db[dips[0] : dips[-1]].max() if len(dips) > 1 else _SINGLE_DIP_DB
    matched = np.flatnonzero(s11_db <= level_db)
    if len(matched) < 2:
        return _allowing(default, 0.0)
    from_hz, to_hz = frequency_hz[matched[[0, -1]]].tolist()
    worst_db = s11_db[matched[0] : matched[-1] + 1].max()
    return _allowing(replace(default, from_hz=from_hz, to_hz=to_hz), float(worst_db))


def _allowing(limit: Limit, worst_db: float) -> Limit:
    level_db = min(worst_db + RETURN_LOSS_ALLOWANCE_DB, worst_db / 2)
    return Limit(limit.trace, limit.from_hz, limit.to_hz, limit.bound, round(level_db, 1))
