"""Telling the analyser's noise from a trace."""

import math

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray

_SLOW_TURN_RAD = 0.1
# Noise differs from point to point, so the quietest may have this many times less power than most.
_LOW_SHARE, _UNEVEN = 0.15, 12.0


def noise_rms(traces: ComplexArray, weights: RealArray | None = None, order: int = 6) -> float:
    """The rms of the white noise on complex traces, from differences that remove a smooth one.

    The n-th difference multiplies the noise power by C(2n, n). The median skips the points where
    the trace itself is sharp, and on a coarse sweep, where most are, a lower quantile does.
    """
    order, points = min(order, traces.shape[-1] - 1), traces.shape[-1]
    # A long cable turns the trace far between two points, and that is no roughness.
    turn = np.angle((traces[..., 1:] * traces[..., :-1].conj()).sum(axis=-1, keepdims=True))
    if np.abs(turn).max() > _SLOW_TURN_RAD:
        traces = traces * np.exp(-1j * turn * np.arange(points))
    rough = np.abs(np.diff(traces, order))
    if weights is not None:
        rough *= weights[..., order // 2 :][..., : rough.shape[-1]]
    places = [int(share * rough.size) for share in (0.5, _LOW_SHARE)]
    median, low = np.partition(rough.ravel(), places)[places].tolist()
    # The power of complex noise is distributed exponentially.
    power = min(median**2 / math.log(2), _UNEVEN * low**2 / -math.log1p(-_LOW_SHARE))
    return math.sqrt(power / math.comb(2 * order, order))


def smooth_power(traces: ComplexArray, sigmas: float) -> float:
    """The power that neighbouring points have in common, less `sigmas` times what chance gives."""
    common, power = np.vdot(traces[:, 1:], traces[:, :-1]).real, np.vdot(traces, traces).real
    return max(float(common - sigmas * power / (2 * traces.size) ** 0.5), 0.0)


def is_noise(difference: ComplexArray, rms: float) -> bool:
    """Whether two sweeps (T, K) differ only by noise, of about this `rms` on each."""
    power = difference.real**2 + difference.imag**2
    mean = float(power.sum()) / power.size
    # One point in 10¹⁰ of white noise has 25 times the mean power. A weak resonance may move one.
    return mean <= 8 * rms**2 and power.max() <= 25 * mean and not smooth_power(difference, 4.5)
