"""Quantities read off a complex trace."""

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray

DB_PER_NP = 8.686
# −300 dB: below any analyser's floor, and keeps the logarithm of an exact zero finite.
_SMALLEST_MAGNITUDE = 1e-15


def decibels(trace: ComplexArray) -> RealArray:
    return 20 * np.log10(np.maximum(np.abs(trace), _SMALLEST_MAGNITUDE))


def group_delay_s(
    frequency_hz: RealArray, trace: ComplexArray, aperture_hz: float = 0.0
) -> RealArray:
    """τ = −dφ/dω, by central differences along the last axis.

    Noise grows as the points close up. `aperture_hz` keeps one trace's differences that wide.
    """
    phase = np.unwrap(np.angle(trace))
    if np.diff(frequency_hz).min() >= aperture_hz / 2:
        slope = np.gradient(phase, frequency_hz, axis=-1)
    else:
        ends_hz = (frequency_hz + np.array([[-0.5], [0.5]]) * aperture_hz).clip(
            *frequency_hz[[0, -1]]
        )
        below, above = np.interp(ends_hz, frequency_hz, phase)
        slope = (above - below) / (ends_hz[1] - ends_hz[0])
    delay: RealArray = -slope / (2 * np.pi)
    return delay
