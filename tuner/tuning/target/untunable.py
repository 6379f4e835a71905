"""Whether to condemn a unit. That costs the unit, so the evidence must survive every doubt."""

import math
from dataclasses import replace
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from tuner.extraction.checks.fault_hints import POOR_CONTACT, notable_stray
from tuner.extraction.extract import extract
from tuner.extraction.fit.priors import FOLLOWING
from tuner.extraction.result import Extraction
from tuner.extraction.start.far_off import may_hide_a_resonator
from tuner.extraction.uncertainty import uncertain_traces
from tuner.model.arrays import RealArray
from tuner.model.design import Design
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile
from tuner.tuning.target.criteria import Criteria
from tuner.tuning.target.global_search import search_globally
from tuner.tuning.target.screw_model import ScrewModel
from tuner.tuning.target.search import Situation
from tuner.tuning.target.setting import Setting

# The best setting must miss by this many σ, and is suspected from the first on.
_SIGMAS = 4.0
# A second opinion knows less, so it need only show this share of that.
_CONFIRMED = 0.4
# What the search for the best setting may have left, as a share of the limit: 0.1 dB.
_SEARCH_SLACK = 0.012
# An excess is a power. With this added, its root grows in step with the fault, as |S11| does.
_LIMIT_POWER = 2.0
# How far wrong strays may have turned the matrix. A housing with one mode has others, further off.
_TURN, _TURN_IN_LIVE_HOUSING = 0.055, 0.2


class Prospect(Enum):
    TUNABLE = auto()
    SUSPECT = auto()
    UNTUNABLE = auto()


def prospect(
    at: Situation, best: Setting, sweep: Sweep, extraction: Extraction, *, arrived: bool
) -> Prospect:
    """`best` is the best setting as this bench shows it. The unit may have `arrived` there."""
    if best.worst <= 0:
        return Prospect.TUNABLE
    written = _with_written_limits(at.screw_model.profile)
    if not written.limits or extraction.ambiguous or _is_strained(extraction):
        return Prospect.SUSPECT
    if not arrived and sweep.s22 is None and extraction.errors is not None:
        # From one port alone, a fit may have the far end of a detuned filter wrong.
        return Prospect.SUSPECT
    if may_hide_a_resonator(written.design, extraction.model):
        return Prospect.SUSPECT

    if _miss(at, best, written, sweep, extraction) < 1:
        return Prospect.SUSPECT
    second = _second_opinion(sweep, written.design, extraction)
    if second and (second.ambiguous or not second.reliable):
        return Prospect.SUSPECT
    if second and _miss(at, best, written, sweep, second) < _CONFIRMED:
        return Prospect.SUSPECT
    if _miss(at, best, written, sweep, extraction, globally=True) < 1:
        return Prospect.SUSPECT
    return Prospect.UNTUNABLE


def coupling_drift(screw_model: ScrewModel, extraction: Extraction, target: RealArray) -> RealArray:
    """How far each entry without a screw may follow its resonators on their way to `target`."""
    way = np.abs((screw_model.matrix(target) - extraction.model.matrix).diagonal())
    rows, columns = screw_model.places
    share = (way[rows] + way[columns]) * extraction.band.fractional / 4
    drift: RealArray = FOLLOWING * share * np.abs(target)
    if extraction.model.dispersion is not None:
        # Strays that are not quite the true ones turn the matrix, which shows in unequal detuning.
        turn = _TURN if extraction.model.mode is None else _TURN_IN_LIVE_HOUSING
        drift += turn * (way[rows] + way[columns]) * (rows != columns)
    drift *= screw_model.fixed
    return drift


def _is_strained(extraction: Extraction) -> bool:
    """Whether the fit needs what a lost resonator would: outliers, a stray or one poor Qu."""
    fit = extraction.trail and extraction.trail.fit
    if fit and fit.unknowns.has_bench and (fit.data.trust is not None or notable_stray(fit)):
        return True
    return any(POOR_CONTACT in warning for warning in extraction.warnings)


def _second_opinion(sweep: Sweep, design: Design, extraction: Extraction) -> Extraction | None:
    """A fresh fit that does without the last sweeps, and without a golden's slopes and strays.

    A tuned unit hardly tells those two apart, so a captured golden may have them wrong.
    """
    if extraction.errors is None or sweep.hookup:
        return None
    return extract(sweep, _without_parasitics(design))


def _miss(
    at: Situation,
    start: Setting,
    profile: Profile,
    sweep: Sweep,
    extraction: Extraction,
    *,
    globally: bool = False,
) -> float:
    """By how much the best setting misses, over all that could have made a good unit look so."""
    # Judge the filter itself: the bench's errors are not its fault.
    criteria = Criteria.of_unit(profile, sweep, extraction).without_bench()
    at = Situation(criteria, at.screw_model, extraction.model.matrix[at.screw_model.places])
    best = at.best_from(at.towards(start.values))
    if globally:
        best = search_globally(criteria, at.screw_model, at.now, best)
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
    unexplained = _unexplained(criteria, sweep, extraction)
    doubt = math.hypot(_SIGMAS * sigma, *drift) + limit * (unexplained + _SEARCH_SLACK)
    return (level - limit) / doubt


def _unexplained(criteria: Criteria, sweep: Sweep, extraction: Extraction) -> float:
    """What the fit misses of the reflection in the passband, as a share of what is allowed."""
    points = extraction.band.distance(sweep.frequency_hz.clip(1)) <= 1
    errors = extraction.traces(sweep.frequency_hz[points])[sweep.pairs[0].row] - sweep.s11[points]
    return float(np.abs(errors).max(initial=0)) / criteria.least_amplitude


@lru_cache(maxsize=8)
def _without_parasitics(design: Design) -> Design:
    golden = design.golden
    return replace(design, golden=FilterModel(golden.matrix, golden.loss, scales=golden.scales))


@lru_cache(maxsize=8)
def _with_written_limits(profile: Profile) -> Profile:
    limits = tuple(limit for limit in profile.limits if not limit.default)
    return profile if limits == profile.limits else replace(profile, limits=limits)
