"""Whether to condemn a unit. That costs the unit, so the evidence must survive every doubt."""

import math
from dataclasses import replace
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from tuner.extraction.checks.fault_hints import POOR_CONTACT
from tuner.extraction.fit.priors import FOLLOWING
from tuner.extraction.result import Extraction
from tuner.extraction.uncertainty import uncertain_traces
from tuner.model.arrays import RealArray
from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile
from tuner.tuning.target.criteria import Criteria
from tuner.tuning.target.global_search import search_globally
from tuner.tuning.target.screw_model import ScrewModel
from tuner.tuning.target.search import Situation
from tuner.tuning.target.setting import Setting

# The best setting must miss by this many σ, and is suspected from the first on.
_SIGMAS = 4.0
# What the search for the best setting may have left, as a share of the limit: 0.1 dB.
_SEARCH_SLACK = 0.012
# An excess is a power. With this added, its root grows in step with the fault, as |S11| does.
_LIMIT_POWER = 2.0
_TURN = 0.05


class Prospect(Enum):
    TUNABLE = auto()
    SUSPECT = auto()
    UNTUNABLE = auto()


def prospect(at: Situation, best: Setting, sweep: Sweep, extraction: Extraction) -> Prospect:
    """`best` is the best setting of the screws for the traces as this bench shows them."""
    if best.worst <= 0:
        return Prospect.TUNABLE
    written = _with_written_limits(at.screw_model.profile)
    poor_contact = POOR_CONTACT in "".join(extraction.warnings)
    if not written.limits or extraction.ambiguous or poor_contact:
        return Prospect.SUSPECT

    # Judge the filter itself: the bench's errors are not its fault.
    bare = replace(at, criteria=Criteria.of_unit(written, sweep, extraction).without_bench())
    best = bare.best_from(bare.setting(best.amounts))
    unexplained = _unexplained(bare.criteria, sweep, extraction)
    if _miss_in_doubts(bare, best, extraction, unexplained) < 1:
        return Prospect.SUSPECT
    best = search_globally(bare.criteria, bare.screw_model, bare.now, best)
    if _miss_in_doubts(bare, best, extraction, unexplained) < 1:
        return Prospect.SUSPECT
    return Prospect.UNTUNABLE


def coupling_drift(screw_model: ScrewModel, extraction: Extraction, target: RealArray) -> RealArray:
    """How far each entry without a screw may follow its resonators on their way to `target`."""
    way = np.abs((screw_model.matrix(target) - extraction.model.matrix).diagonal())
    rows, columns = screw_model.places
    share = (way[rows] + way[columns]) * extraction.band.fractional / 4
    drift: RealArray = 2 * FOLLOWING * share * np.abs(target)
    if extraction.model.dispersion is not None:
        # Strays that are not quite the true ones turn the matrix, which shows in unequal detuning.
        drift += _TURN * (way[rows] + way[columns]) * (rows != columns)
    drift *= screw_model.fixed
    return drift


def _miss_in_doubts(
    at: Situation, best: Setting, extraction: Extraction, unexplained: float
) -> float:
    """By how much the setting misses, over all that could have made a good unit look so."""
    if best.worst <= 0:
        return 0.0
    level, limit = math.sqrt(best.worst + _LIMIT_POWER), math.sqrt(_LIMIT_POWER)
    weights = best.excess.weights() / (2 * level)
    matrix, samples = at.screw_model.matrix(best.values), at.criteria.samples

    # Strays, slopes and the bench are all among the fit's unknowns, and so in its covariance.
    uncertain = at.criteria.excess_of(*uncertain_traces(extraction, matrix, samples.frequency_hz))
    sigma = np.linalg.norm(uncertain.gradient @ weights)
    drift = coupling_drift(at.screw_model, extraction, best.values) * (
        best.excess.gradient @ weights
    )
    doubt = math.hypot(_SIGMAS * sigma, *drift) + limit * (unexplained + _SEARCH_SLACK)
    return (level - limit) / doubt


def _unexplained(criteria: Criteria, sweep: Sweep, extraction: Extraction) -> float:
    """What the fit misses of the reflection in the passband, as a share of what is allowed."""
    points = extraction.band.distance(sweep.frequency_hz.clip(1)) <= 1
    errors = extraction.traces(sweep.frequency_hz[points])[sweep.pairs[0].row] - sweep.s11[points]
    return float(np.abs(errors).max(initial=0)) / criteria.least_amplitude


@lru_cache(maxsize=8)
def _with_written_limits(profile: Profile) -> Profile:
    limits = tuple(limit for limit in profile.limits if not limit.default)
    return profile if limits == profile.limits else replace(profile, limits=limits)
