"""The limits that a request for a synthesis asks of the finished filter."""

from dataclasses import replace
from math import ceil, floor, log10

from tuner.kinds.table import kind_of
from tuner.model.design import Design
from tuner.profile.profile import Limit
from tuner.synthesis.rejection import Rejection
from tuner.synthesis.result import SWEEP_OVERREACH, Synthesis


def asked_limits(synthesis: Synthesis) -> list[Limit]:
    """The return loss across the band, if one was asked for, and each rejection."""
    request = synthesis.request
    stopbands = [_stopband(rejection, synthesis) for rejection in request.rejections]
    if request.least_return_loss_db is None:
        return stopbands
    # Rounded down, or a prototype would miss the limit that its own ripple gives.
    level_db = -floor(round(100 * request.least_return_loss_db, 6)) / 100
    return [replace(passband_limit(synthesis), value=level_db, default=False), *stopbands]


def passband_limit(synthesis: Synthesis) -> Limit:
    """The default limit on S11, with its ends rounded inward."""
    design = Design(synthesis.band, synthesis.model)
    limit = kind_of(design).default_limits(design)[0]
    # A hundred-thousandth of the band moves no return loss, and spares the reader the digits.
    step_hz = 10.0 ** (floor(log10(design.band.bandwidth_hz)) - 5)
    from_hz, to_hz = ceil(limit.from_hz / step_hz), floor(limit.to_hz / step_hz)
    return replace(limit, from_hz=from_hz * step_hz, to_hz=to_hz * step_hz)


def _stopband(rejection: Rejection, synthesis: Synthesis) -> Limit:
    """A limit passes only where it is swept, so outward ends with the synthesis's own sweep."""
    band, start_hz = synthesis.band, rejection.frequency_hz
    beyond_hz = band.frequency_hz(SWEEP_OVERREACH * band.omega(start_hz))
    is_above = beyond_hz > start_hz
    first_hz, last_hz = synthesis.frequency_hz[[0, -1]]
    end_hz = max(beyond_hz, last_hz) if is_above else min(beyond_hz, first_hz)
    step_hz = 10.0 ** (floor(log10(min(abs(end_hz - start_hz), end_hz))) - 1)
    end_hz = step_hz * (floor if is_above else ceil)(round(end_hz / step_hz, 6))
    return Limit("s21", min(start_hz, end_hz), max(start_hz, end_hz), "max", -rejection.level_db)
