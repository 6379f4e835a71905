"""A resonance beside the band that is none of the filter's own."""

import numpy as np

from tuner.extraction.fit import priors
from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import Fit
from tuner.model.arrays import RealArray

# Nearer to the band than this, coupled more tightly or broader, it would be one of the resonators.
_NEAREST, _TIGHTEST, _BROADEST = 1.3, 0.35, 0.3
# A residual within the model's error is still a mode if it peaks at this many times its rms.
_PEAK = 5.0
_FIRST_COUPLINGS = (0.05, 0.15)
# It must halve the squared residual, which a dozen unknowns do not do by chance.
_WORTH_IT = 0.5


def with_housing_mode(fit: Fit) -> Fit:
    """The fit with a mode where it misses the stopband most, or itself if that gains little."""
    data, size = fit.data, len(fit.model.matrix)
    missed = (np.abs(fit.residual) ** 2).sum(axis=0) * (data.distance > _NEAREST)
    least = _PEAK**2 * fit.cost / len(missed) if fit.at_noise else 0
    if not fit.unknowns.has_bench or missed.max() <= least:
        return fit
    unknowns = fit.unknowns if fit.unknowns.scope.mode else fit.unknowns.with_scope(mode=True)
    omega, others = data.omega[missed.argmax()], fit.among(unknowns).values

    def start(couplings: RealArray) -> Fit:
        values = others.copy()
        values[unknowns.mode] = omega, np.log(priors.MODE_LOSS), *couplings
        return Fit(data, unknowns, values)

    # From one node, the descent finds the others that it couples to.
    starts = (start(coupling * node) for node in np.eye(size) for coupling in _FIRST_COUPLINGS)
    found = refine(min(starts, key=lambda start: start.cost), steps=10)
    if found.cost > (1 + _WORTH_IT) / 2 * fit.cost:
        return fit
    found = refine(found)
    return found if found.cost < _WORTH_IT * fit.cost and _is_housing_mode(found) else fit


def without_idle_mode(fit: Fit) -> Fit:
    """Drop a mode that has stood in for something else, such as a resonator that is now found."""
    if fit.model.mode is None:
        return fit
    bare = fit.among(fit.unknowns.with_scope(mode=False))
    return fit if fit.cost < _WORTH_IT * bare.cost and _is_housing_mode(fit) else refine(bare)


def _is_housing_mode(fit: Fit) -> bool:
    assert fit.model.mode is not None
    pole, couplings = fit.model.mode
    band = fit.unknowns.design.band
    distance = band.distance(band.frequency_hz(np.array([pole.real])))[0]
    return bool(
        distance > _NEAREST and np.abs(couplings).max() < _TIGHTEST and pole.imag < _BROADEST
    )
