"""The sweep that a filter needs."""

import math
from collections.abc import Sequence

from drivers.address import Span
from tuner.model.band import Band
from tuner.profile.profile import Limit

# In Ω. On a span under ±2 the cables' delay is hard to tell from a bandpass's, and ±4 is ample.
_NARROW_OMEGA, _BANDPASS_OMEGA, _LOWPASS_OMEGA = 1.95, (-4.0, 4.0), (0.02, 2.5)
# Every bench analyser has at least the second.
_USUAL_POINTS, _MOST_POINTS = 401, 1601


def needed_span(band: Band, limits: Sequence[Limit] = (), points: int = _USUAL_POINTS) -> Span:
    """In whole hertz. The span grows to cover the limits, and the points with it."""
    low, high = band.reach_hz(*_BANDPASS_OMEGA if band.center_hz else _LOWPASS_OMEGA)
    start = min([low, *(limit.from_hz for limit in limits if limit.from_hz > 0)])
    stop = max([high, *(limit.to_hz for limit in limits)])
    one_band_hz = min(high - low, (_BANDPASS_OMEGA[1] - _BANDPASS_OMEGA[0]) * band.narrowest_hz / 2)
    widening = round((stop - start) / one_band_hz)
    points = min((points - 1) * widening + 1, _MOST_POINTS)
    return Span(float(math.floor(start)), float(math.ceil(stop)), points)


def is_too_narrow(band: Band, start_hz: float, stop_hz: float) -> bool:
    reach = min(min(-own.omega(start_hz), own.omega(stop_hz)) for own in band.passbands)
    return bool(band.center_hz) and reach < _NARROW_OMEGA
