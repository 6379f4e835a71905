"""Two classical estimates of the unloaded Q that need no coupling matrix of the unit."""

import numpy as np

from tuner.errors import SweepError
from tuner.model.arrays import ComplexArray, RealArray

_DB_PER_POWER_NEPER = 10 / np.log(10)


def cohn_q(g: RealArray, fractional_bandwidth: float, insertion_loss_db: float) -> float:
    """Qu = 4.343·Σg / (FBW·IL), from the prototype's g1…gN and the loss at the centre.

    It assumes one Qu for all resonators, a matched filter and no cross couplings.
    """
    if insertion_loss_db <= 0:
        return np.inf
    return float(_DB_PER_POWER_NEPER * g.sum() / (fractional_bandwidth * insertion_loss_db))


def hong_q(frequency_hz: RealArray, s21: ComplexArray) -> float:
    """Qu = f0 / f3dB, from the transmission through one loosely coupled resonator.

    The probes load the resonator, so the estimate is low by the factor 1 − |S21(f0)|.
    """
    power = np.abs(s21) ** 2
    peak = int(power.argmax())
    half = power[peak] / 2
    outside = np.flatnonzero(power < half)
    below, above = outside[outside < peak], outside[outside > peak]
    if not below.size or not above.size:
        raise SweepError("S21 does not fall by 3 dB on both sides of its peak. Widen the span.")
    low, high = (
        np.interp(half, power[pair], frequency_hz[pair])
        for pair in ([below[-1], below[-1] + 1], [above[0], above[0] - 1])
    )
    return float(np.sqrt(low * high) / (high - low))
