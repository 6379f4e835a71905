"""The screws and the limits of a profile that names none."""

import numpy as np

from tuner.model.band import LowpassBand
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.response import FilterModel
from tuner.model.traces import decibels
from tuner.profile.profile import Limit, Screw

RETURN_LOSS_ALLOWANCE_DB = 2.0
# No analyser sweeps from 0 Hz, and a limit that the sweep does not cover is never passed.
_LOWPASS_START = 0.1


def default_screws(design: Design) -> tuple[Screw, ...]:
    """R1…RN on the resonators, with unknown rates. A lowpass has no screws."""
    if isinstance(design.band, LowpassBand):
        return ()
    return tuple(Screw(f"R{k}", Entry(k, k)) for k in range(1, design.order + 1))


def default_limits(design: Design) -> tuple[Limit, ...]:
    """The golden's worst in-band return loss, less 2 dB.

    Loss flatters the return loss, and a profile's Qu is only a starting value, so the golden
    counts with or without its loss, whichever is worse. Losses that differ from resonator to
    resonator were measured on a good unit, and are taken as they are.
    """
    band, golden = design.band, design.golden
    start = _LOWPASS_START if isinstance(band, LowpassBand) else -1.0
    omega = np.linspace(start, 1.0, 2001)
    lossless = FilterModel(golden.matrix, 0 * golden.loss, golden.dispersion)
    models = (golden,) if np.ptp(golden.loss) > 0 else (golden, lossless)
    worst_db = max(decibels(model.response(omega)[0]).max() for model in models)
    # A golden so poor that the allowance would take all of its return loss keeps half.
    level_db = round(float(min(worst_db + RETURN_LOSS_ALLOWANCE_DB, worst_db / 2)), 2)
    return (Limit("s11", band.frequency_hz(start), band.frequency_hz(1.0), "max", level_db),)
