"""Whether a screw moved while the analyser swept."""

import numpy as np
from numpy.typing import NDArray

from tuner.extraction.reflection.guide import is_coarse
from tuner.extraction.result import Extraction
from tuner.model.arrays import ComplexArray
from tuner.model.noise import noise_rms
from tuner.model.sweep import Sweep

# A tear makes the fit at least this many times worse than that of the last whole sweep.
_WORSE = 2.5
# A difference of a few noisy points stays under this many times the rms noise of one.
_ABOVE_NOISE = 8.0
# A break is this many times what the trend changes across it. A sharp resonance is not.
_ABRUPT = 3.0
# The stale part of a sweep must lack this share of the largest change.
_STALE_SHARE = 0.15


def is_torn(
    sweep: Sweep, extraction: Extraction, previous: Sweep, whole: Sweep, whole_fit: Extraction
) -> bool:
    """True if the fit has become worse and the traces show why.

    Either they break off between two points, or they begin as the last `whole` sweep did although
    the fit says that all has changed. A sweep that repeats the `previous` one is never torn.
    """
    if extraction.rms_error < _WORSE * whole_fit.rms_error:
        return False
    if extraction.trail and extraction.trail.full:
        # One short move has explained the whole change, if less closely than a full fit would.
        return False
    axis_hz = sweep.frequency_hz
    if len(sweep) < 8 or not all(
        np.array_equal(axis_hz, s.frequency_hz) and s.hookup == sweep.hookup
        for s in (previous, whole)
    ):
        return False
    change = sweep.s11 - whole.s11
    noise = _ABOVE_NOISE * noise_rms(sweep.s11, order=4) + 1e-9
    if np.abs(sweep.s11 - previous.s11).max() < noise:
        return False

    row = sweep.pairs[0].row
    fitted = extraction.traces(axis_hz)[row]
    if (_breaks(sweep.s11 - fitted, noise) & _breaks(change, noise)).any():
        return True
    if is_coarse(extraction) or is_coarse(whole_fit):
        # A coarse view shows too little of the filter to say what must have changed.
        return False
    # Below the band, a move of an inner screw does not show in any case.
    stale = int((np.abs(change) > noise).argmax())
    if axis_hz[stale] < extraction.band.edges_hz[0]:
        return False
    expected = np.abs(fitted - whole_fit.traces(axis_hz)[row])[:stale]
    return bool(expected.max(initial=0) > max(noise, _STALE_SHARE * np.abs(change).max()))


def _breaks(trace: ComplexArray, noise: float) -> NDArray[np.bool_]:
    """Where a trace jumps between two points, against the trend on both sides."""
    steps = np.diff(trace)
    jumps = np.abs(steps[1:-1] - (steps[:-2] + steps[2:]) / 2)
    return jumps > np.maximum(noise, _ABRUPT * np.abs(steps[2:] - steps[:-2]))
