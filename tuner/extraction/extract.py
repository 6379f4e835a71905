"""From a sweep to a coupling matrix, its losses and its uncertainty."""

from contextlib import suppress

import numpy as np

from tuner.extraction.cauchy.extract import extract_cauchy
from tuner.extraction.checks.causes import no_filter
from tuner.extraction.checks.verdict import OPEN_SIGMA, judge, rejected
from tuner.extraction.fit.fit_data import NEAR_BAND, Observation, observe
from tuner.extraction.fit.unknowns import layout_of
from tuner.extraction.numerics import small_matrices
from tuner.extraction.result import Extraction
from tuner.extraction.start.search import search
from tuner.extraction.start.starts import from_golden
from tuner.extraction.tracking import track
from tuner.model.design import Design
from tuner.model.sweep import Sweep

METHODS = ("fit", "cauchy", "cauchy-compensated")
# A filter with every screw backed out can lie this far from its band, in Ω.
_FAR_REACH = 14.0
_NO_FIT = "No filter of this design fits the sweep. Check for a through line or an open port."


def extract(
    sweep: Sweep, design: Design, previous: Extraction | None = None, method: str = "fit"
) -> Extraction:
    """Extract by `method`. The default one tracks from `previous`, the same unit's last result."""
    with small_matrices():
        if method == "fit":
            return _fit_near_then_far(sweep, design, previous)
        check = _fit_near_then_far(sweep, design, None)
        return extract_cauchy(sweep, design, compensated=method != "cauchy", check=check)


def _fit_near_then_far(sweep: Sweep, design: Design, previous: Extraction | None) -> Extraction:
    if previous is not None and not previous.reliable:
        previous = None
    seen = observe(sweep, design)
    near = _fit(seen, design, previous)
    inside = np.abs(near.model.matrix.diagonal()).max() < NEAR_BAND / 2
    if near.reliable and (inside or near.sigma.max() < OPEN_SIGMA):
        return near
    wider = observe(sweep, design, _FAR_REACH)
    if np.ptp(wider.omega) < 1.1 * np.ptp(seen.omega):
        return near
    far = _fit(wider, design, previous)
    # More of the sweep must not talk a fit into being reliable, unless it settles every entry.
    better = far.sigma.sum() < near.sigma.sum() if near.reliable else far.sigma.max() < OPEN_SIGMA
    return far if far.reliable and better else near


def _fit(seen: Observation, design: Design, previous: Extraction | None) -> Extraction:
    known = design.golden if previous is None else previous.model
    layout = layout_of(design, (design.golden.dispersion or known.dispersion) is not None)
    cause = None
    # A sweep that shows nothing of some unknown, such as an exact through line, can be singular.
    with suppress(np.linalg.LinAlgError):
        if previous is not None and (tracked := track(seen, layout, previous)):
            return tracked
        if not (cause := no_filter(seen, design)):
            return judge(search(seen, layout))
    return rejected(from_golden(seen, layout), cause or _NO_FIT)
