"""Two classical estimates of the unloaded Q that need no coupling matrix of the unit."""

from dataclasses import replace

import numpy as np

from tuner.errors import SweepError
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.sweep import Sweep

_DB_PER_POWER_NEPER = 10 / np.log(10)
# With fewer points above half power, the highest can miss the peak's power by over 4 %.
_LEAST_POINTS = 5


def cohn_q(g_sum: float, fractional_bandwidth: float, insertion_loss_db: float) -> float:
    """Qu = 4.343·Σg / (FBW·IL), from the prototype's g1…gN and the loss at the centre.

    It assumes one Qu for all resonators and a tuned filter.
    """
    if insertion_loss_db <= 0:
        return np.inf
    return float(_DB_PER_POWER_NEPER * g_sum / (fractional_bandwidth * insertion_loss_db))


def cohn_q_of_sweep(sweep: Sweep, design: Design) -> float:
    """Cohn's estimate from the loss at the band's centre, less the power that is reflected.

    A cross-coupled filter has no g values. But Σg is twice the group delay at Ω = 0, and every
    filter has that. The cables' loss counts as the filter's, which lowers the estimate.
    """
    poles = replace(design.golden, loss=np.zeros(design.order)).poles()
    g_sum = 2 * float(np.sum(poles.imag / np.abs(poles) ** 2))
    passed, reflected = (
        np.interp(design.band.center_hz, sweep.frequency_hz, np.abs(trace) ** 2)
        for trace in (sweep.s21, sweep.s11)
    )
    if not passed > 0 or reflected >= 1:
        return np.inf
    return cohn_q(g_sum, design.band.fractional, 10 * np.log10((1 - reflected) / passed))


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
    if above[0] - below[-1] <= _LEAST_POINTS:
        raise SweepError(f"S21's peak has fewer than {_LEAST_POINTS} points. Narrow the span.")
    low, high = (
        np.interp(half, power[pair], frequency_hz[pair])
        for pair in ([below[-1], below[-1] + 1], [above[0], above[0] - 1])
    )
    return float(np.sqrt(low * high) / (high - low))
