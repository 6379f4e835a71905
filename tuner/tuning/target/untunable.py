"""The benefit of the doubt that a unit gets before it is called untunable."""

from dataclasses import replace

import numpy as np

from tuner.extraction.result import Extraction
from tuner.model.arrays import RealArray
from tuner.model.sweep import Sweep
from tuner.tuning.target.screw_model import Linkage
from tuner.tuning.target.search import Situation
from tuner.tuning.target.setting import Setting

_SIGMAS = 3.0
# What the model lacks biases the couplings of a detuned filter by more than σ admits. On the
# cross-coupled circuit of the benchmark it is up to ten times the fit's worst error without S22.
_BIAS_PER_ERROR, _BIAS_PER_ERROR_WITH_S22, _LARGEST_BIAS = 10.0, 3.0, 0.06
# Next to the target, the sweep itself makes up for this share of the entries' errors.
_ANCHORED_SHARE = 0.9
# What the search itself may have left, about 0.2 dB.
_SEARCH_SLACK = 0.1
# An excess that no resetting of the screws makes good, about 7 dB.
_PLAINLY = 10.0


def possible_errors(
    linkage: Linkage, sweep: Sweep, extraction: Extraction, target: RealArray, trust: float
) -> RealArray:
    """How far each entry of the tuned unit may lie from what this sweep shows."""
    # A coupling changes with its resonators' frequencies, by up to twice the same share.
    way = np.abs((linkage.matrix(target) - extraction.model.matrix).diagonal())
    rows, columns = linkage.places
    drift = np.abs(target) * (way[rows] + way[columns]) * extraction.band.fractional
    per_error = _BIAS_PER_ERROR if sweep.s22 is None else _BIAS_PER_ERROR_WITH_S22
    bias = min(per_error * extraction.max_error, _LARGEST_BIAS)
    errors = _SIGMAS * extraction.sigma[linkage.places] + bias
    possible: RealArray = drift + errors * (1 - _ANCHORED_SHARE * trust)
    return possible


def surely_fails(at: Situation, best: Setting, errors: RealArray) -> bool:
    """Whether it fails even if each entry without a screw is nearer the golden by its error."""
    linkage = at.linkage
    if best.worst <= _SEARCH_SLACK:
        return False
    excused = (linkage.golden - at.now).clip(-errors, errors) * linkage.fixed
    if best.excess.after(excused).max() > _PLAINLY:
        return True
    kinder = replace(at, now=at.now + excused)
    return kinder.best_from(kinder.towards(linkage.golden)).worst > _SEARCH_SLACK
