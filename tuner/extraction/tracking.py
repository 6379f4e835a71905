"""Follow a unit from one sweep to the next, and fall back on a cold start."""

import numpy as np

from tuner.extraction.checks.causes import no_filter, out_of_bounds
from tuner.extraction.checks.verdict import judge, judged_as_before
from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.fit_data import Observation
from tuner.extraction.fit.unknowns import Layout
from tuner.extraction.result import Extraction
from tuner.extraction.start.search import is_bent, search
from tuner.extraction.start.starts import equivalents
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


def track(seen: Observation, layout: Layout, previous: Extraction) -> Extraction | None:
    """Refine from the last result. None if there is nothing to refine from, or no filter."""
    if previous.trail is None or previous.trail.fit.layout is not layout:
        return None
    last, judged = previous.trail
    same_axis = last.seen.traces.shape == seen.traces.shape and np.array_equal(
        last.seen.omega, seen.omega
    )
    start = Fit(seen, layout, last.values, last if same_axis else None)
    fit = refine(start, steps=20, settled_variance=last.variance if last.at_noise else np.inf)
    steady = fit.rms_error < _JUMP * previous.rms_error
    if steady and _moves(fit, last, judged).max() < _CHANGED and not out_of_bounds(fit):
        return judged_as_before(fit, previous, judged)

    near = steady and _moves(fit, last).max() < _SAFE_MOVE
    if (fit.at_noise or near) and not is_bent(fit) and not out_of_bounds(fit):
        fits = [fit, *map(refine, equivalents(fit))]
    elif no_filter(seen, layout.design):
        return None
    else:
        fits = search(seen, layout)
        # The search may have found that the filter disperses, and then the old model is no rival.
        fits += [fit] if fits[0].layout is layout else []
    return judge(fits if len(fits) == 1 else _favouring_few_changes(fits, last))


def _favouring_few_changes(fits: list[Fit], last: Fit) -> list[Fit]:
    variance = min(fit.variance for fit in fits)

    def demerit(fit: Fit) -> float:
        stays = np.count_nonzero(_moves(fit, last) > _CHANGED) <= _ONE_SCREW
        return fit.cost / variance + fit.implausibility - _STAYING_CHI2 * int(stays)

    return sorted(fits, key=demerit)


def _moves(fit: Fit, last: Fit, matrix: RealArray | None = None) -> RealArray:
    """How far each entry is from the last fit's, or from `matrix`, beyond the scatter of noise."""
    layout, origin = fit.layout, last.model.matrix if matrix is None else matrix
    moved = np.abs(fit.model.matrix - origin)[layout.rows, layout.columns]
    return moved - 3 * last.sigma[layout.entries] if fit.at_noise else moved
