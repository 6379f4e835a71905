"""Keep what no matrix of this order holds, such as a housing mode, from bending the fit.

Outside the passband, points that the fit misses by far more than the rest lose their weight, as
under Cauchy's distribution. Inside it every point counts.
"""

import numpy as np

from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import GOOD_FIT, Fit

_PASSBAND = 1.15
# A point that is missed by this many times the median error keeps half of its weight.
_OUTLYING = 4.0
_MOST_ROUNDS = 4


def discounting_outliers(fit: Fit) -> Fit:
    """The fit itself, if it has none."""
    for _ in range(_MOST_ROUNDS if fit.unknowns.has_bench else 0):
        data, errors = fit.data, fit.errors.max(axis=0)
        if fit.max_error < GOOD_FIT + 3 * data.noise and data.trust is None:
            break
        scale = max(_OUTLYING * float(np.median(errors)), GOOD_FIT / 4)
        trust = np.where(data.distance > _PASSBAND, (1 + (errors / scale) ** 2) ** -0.5, 1.0)
        if np.abs(np.log(trust / (1 if data.trust is None else data.trust))).max() < np.log(2):
            break
        fit = refine(Fit(data.trusting(trust), fit.unknowns, fit.values, fit.network), steps=8)
    return fit
