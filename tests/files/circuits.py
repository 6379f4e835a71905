"""Ladders of lumped elements between 50 ohm ports, by their chain matrices."""

import numpy as np

from tuner.model.sweep import Sweep

# Matthaei's table for five elements and 0.1 dB of ripple, which is 16.4 dB of return loss.
G5 = (1.1468, 1.3712, 1.9750, 1.3712, 1.1468)


def ladder(frequency_hz, arms, *, shunt_first=True, delay_s=0.0, noise=2e-5):
    """`arms` are normalised admittances and impedances in turn, each over the frequencies."""
    chain = np.tile(np.eye(2, dtype=complex), (len(frequency_hz), 1, 1))
    for k, arm in enumerate(arms, start=shunt_first):
        step = np.tile(np.eye(2, dtype=complex), (len(frequency_hz), 1, 1))
        step[:, k % 2, 1 - k % 2] = arm
        chain = chain @ step
    (a, b), (c, d) = chain.transpose(1, 2, 0)
    traces = np.array([a + b - c - d, 2 + 0 * a, b + d - a - c]) / (a + b + c + d)
    traces *= np.exp(-2j * np.pi * frequency_hz * delay_s)
    rng = np.random.default_rng(0)
    return Sweep(frequency_hz, *traces + noise * (rng.normal(size=(*traces.shape, 2)) @ [1, 1j]))


def mapped(frequency_hz, s, **options):
    """The tabulated lowpass with `s` in the place of its jΩ."""
    return ladder(frequency_hz, [g * s for g in G5], **options)


def detuning(frequency_hz, center_hz=1e9, fractional=0.05, unloaded_q=1000):
    return (
        1j * (frequency_hz / center_hz - center_hz / frequency_hz) + 1 / unloaded_q
    ) / fractional


def acoustic_ladder(frequency_hz):
    """Five resonators after Butterworth and Van Dyke, the shunt ones tuned lower."""

    def admittance(series_hz, static):
        x = frequency_hz / series_hz
        return 1j * x * static * (1 + 0.08 / (1 - x**2 + 1j * x / 800))

    series, shunt = 1 / admittance(1e9, 0.7), admittance(0.96e9, 1.4)
    return ladder(frequency_hz, [series, shunt, series, shunt, series], shunt_first=False)
