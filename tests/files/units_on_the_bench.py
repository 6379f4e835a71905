"""Sweeps of made-up units behind cables, from a plain solve of the textbook's equation."""

import numpy as np

from tuner.files.sweeps.touchstone_writer import write_touchstone
from tuner.model.sweep import Sweep


def save_unit(path, band, matrix, unloaded_q, *, seed=0, slope=0.0):
    """`slope` multiplies each coupling between resonators by exp(slope·Ω)."""
    frequency_hz = band.center_hz + band.bandwidth_hz * np.linspace(-2, 2, 301)
    ratio = frequency_hz / band.center_hz
    omega = ((ratio - 1 / ratio) / band.fractional)[:, None, None]
    inner = np.pad(np.ones(len(matrix) - 2), 1)
    between = np.outer(inner, inner) - np.diag(inner)
    damping = np.diag(1 - inner + np.pad(inner[1:-1] / (unloaded_q * band.fractional), 1))
    a = omega * np.diag(inner) - matrix * np.exp(slope * omega * between) - 1j * damping
    s = np.eye(2) + 2j * np.linalg.inv(a)[:, [0, -1]][:, :, [0, -1]]
    rng = np.random.default_rng(seed)
    near, far = np.exp(-2j * np.pi * np.outer(rng.uniform(0, 2e-9, 2), frequency_hz))
    traces = np.array([s[:, 0, 0] * near**2, s[:, 1, 0] * near * far, s[:, 1, 1] * far**2])
    traces += 3e-5 * (rng.normal(size=traces.shape) + 1j * rng.normal(size=traces.shape))
    write_touchstone(path, Sweep(frequency_hz, *traces), overwrite=False)
    return path
