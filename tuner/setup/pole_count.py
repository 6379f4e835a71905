"""How many resonators a bandpass sweep shows, whatever their couplings and their tuning."""

import numpy as np

from tuner.errors import SweepError
from tuner.extraction.fit.fit_data import observe
from tuner.extraction.start.cables import delays_at_the_ends
from tuner.extraction.start.rational import fit_rational
from tuner.model.band import Band
from tuner.model.design import Design
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep
from tuner.synthesis.prototype import synthesize

# On measured filters, the last pole cuts the error to a tenth, and spare ones to two thirds.
_NEEDED_POLE_SHARE = 0.4
# With half of its poles missing, a fit stalls far above this.
_LARGEST_ERROR = 0.03
# What a calibration leaves. More poles would only fit that.
_SMALL_ERROR = 0.002
_STARTING_RETURN_LOSS_DB = 20.0
_POINTS = 200


def count_poles(sweep: Sweep, band: Band, most: int) -> int | None:
    """The fewest poles that fit the sweep about as well as one or two more. None if none do."""
    errors = [_error(sweep, band, order) for order in range(1, most + 3)]
    for order, error in enumerate(errors[:most], 1):
        is_enough = min(errors[order : order + 2]) > _NEEDED_POLE_SHARE * error
        if error < _SMALL_ERROR or (error < _LARGEST_ERROR and is_enough):
            return order
    return None


def _error(sweep: Sweep, band: Band, order: int) -> float:
    """The rms that a rational fit leaves beyond the noise."""
    start = FilterModel.with_q(synthesize(order, _STARTING_RETURN_LOSS_DB), band, None)
    try:
        seen = observe(sweep, Design(band, start))
        delays = delays_at_the_ends(seen, start)
        with np.errstate(all="ignore"):
            # As many zeros as poles, so that a waveguide's dispersion does not cost a pole.
            rms = fit_rational(seen.thinned(_POINTS), start.poles(), order, delays).rms
    except (SweepError, np.linalg.LinAlgError):
        return np.inf
    return float(np.sqrt(max(rms**2 - seen.noise**2, 0))) if np.isfinite(rms) else np.inf
