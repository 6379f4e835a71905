"""The limit of a profile that names none."""

from dataclasses import replace

import numpy as np

from tuner.model.design import Design
from tuner.model.traces import decibels
from tuner.profile.profile import Limit

RETURN_LOSS_ALLOWANCE_DB = 2.0


def return_loss_limit(design: Design, start: float, stop: float) -> Limit:
    """The golden's worst return loss between two values of Ω, less 2 dB.

    Loss flatters the return loss, and a profile's Qu is only a starting value, so the golden
    counts with or without its loss, whichever is worse. Losses that differ from resonator to
    resonator were measured on a good unit, and are taken as they are.
    """
    band, golden = design.band, design.golden
    omega = np.linspace(start, stop, 2001)
    lossless = replace(golden, loss=0 * golden.loss)
    models = (golden,) if np.ptp(golden.loss) > 0 else (golden, lossless)
    worst_db = max(decibels(model.response(omega)[0]).max() for model in models)
    # A golden so poor that the allowance would take all of its return loss keeps half.
    level_db = round(float(min(worst_db + RETURN_LOSS_ALLOWANCE_DB, worst_db / 2)), 2)
    return Limit(
        "s11", band.frequency_hz(start), band.frequency_hz(stop), "max", level_db, default=True
    )
