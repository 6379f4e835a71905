"""Follow a unit from one sweep to the next, and fall back on a cold start."""

import numpy as np

from tuner.extraction.cables import in_fit_units
from tuner.extraction.causes import out_of_bounds
from tuner.extraction.fit import Fit
from tuner.extraction.observation import Observation
from tuner.extraction.parameters import Layout
from tuner.extraction.refine import refine
from tuner.extraction.result import Extraction
from tuner.extraction.search import is_bent, search
from tuner.extraction.starts import equivalents
from tuner.extraction.verdict import judge, judged_as_before
from tuner.model.arrays import RealArray

# A residual that grows by more than this factor means that the fit has lost the filter.
_JUMP = 1.5
# An entry has changed when it moved by this much beyond its own scatter.
_CHANGED = 0.03
# Under model error, a wrong optimum can fit as well as the last sweep did, but not this near.
_SAFE_MOVE = 0.25
# A screw changes its own entry and pulls two more. On a wrong branch it changes many.
_ONE_SCREW = 3
_STAYING_CHI2 = 8.0


def track(seen: Observation, layout: Layout, previous: Extraction) -> Extraction:
    """Refine from the last result. Among equivalent matrices, stay where few entries change."""
    terms = in_fit_units(previous.ports, previous.band)
    start = Fit(seen, layout, layout.pack(previous.model, terms))
    clean = previous.rms_error < seen.noise
    fit = refine(start, steps=20, settled_variance=seen.noise**2 / 2 if clean else np.inf)
    moves = _moves(fit, previous)
    steady = fit.rms_error < _JUMP * previous.rms_error
    if steady and moves.max() < _CHANGED and not out_of_bounds(fit):
        return judged_as_before(fit, previous)
    if (fit.at_noise or (steady and moves.max() < _SAFE_MOVE)) and not is_bent(fit):
        fits = [fit, *map(refine, equivalents(fit))]
    else:
        fits = search(seen, layout)
        # The search may have found that the filter disperses, and then the old model is no rival.
        fits += [fit] if fits[0].layout is layout else []

    def demerit(other: Fit) -> float:
        stays = np.count_nonzero(_moves(other, previous) > _CHANGED) <= _ONE_SCREW
        return other.cost / variance + other.implausibility - _STAYING_CHI2 * stays

    variance = min(other.variance for other in fits)
    return judge(sorted(fits, key=demerit) if len(fits) > 1 else fits)


def _moves(fit: Fit, previous: Extraction) -> RealArray:
    """How far each entry moved, less the scatter that noise alone would cause."""
    at = fit.layout.rows, fit.layout.columns
    moved = np.abs(fit.values[fit.layout.entries] - previous.model.matrix[at])
    return moved - 3 * previous.sigma[at] if fit.at_noise else moved
