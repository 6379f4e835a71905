"""Quantities read off a complex trace."""

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray

# −300 dB: below any analyser's floor, and keeps the logarithm of an exact zero finite.
_SMALLEST_MAGNITUDE = 1e-15


def decibels(trace: ComplexArray) -> RealArray:
    return 20 * np.log10(np.maximum(np.abs(trace), _SMALLEST_MAGNITUDE))


def group_delay_s(frequency_hz: RealArray, trace: ComplexArray) -> RealArray:
    """τ = −dφ/dω, by central differences along the last axis."""
    phase = np.unwrap(np.angle(trace))
    delay: RealArray = -np.gradient(phase, frequency_hz, axis=-1) / (2 * np.pi)
    return delay
