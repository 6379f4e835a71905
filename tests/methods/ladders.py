"""Lowpass circuits by chain matrices, which share nothing with the model under test."""

from functools import reduce

import numpy as np

from tuner.model.sweep import Sweep

TABLE_5_2 = {
    "C1": 0.66e-12,
    "L2": 3.21e-9,
    "C3": 1.61e-12,
    "L4": 3.41e-9,
    "C5": 1.62e-12,
    "L6": 3.21e-9,
    "C7": 0.66e-12,
}
TABLE_5_1_G = (1.0097, 1.4368, 1.9414, 1.6216, 1.9414, 1.4368, 1.0097)


def scaled(g, cutoff_hz=5e9, ohm=50.0, first="C"):
    kinds = ("CL" if first == "C" else "LC") * len(g)
    return {
        f"{kind}{k}": value / (2 * np.pi * cutoff_hz) * (ohm if kind == "L" else 1 / ohm)
        for k, (kind, value) in enumerate(zip(kinds, g, strict=False), start=1)
    }


def chain(a, b, c, d):
    return np.moveaxis(np.reshape(np.broadcast_arrays(a, b, c, d), (2, 2, -1)), -1, 0)


def line(frequency_hz, ohm, delay_s):
    angle = 2 * np.pi * frequency_hz * delay_s
    return chain(np.cos(angle), 1j * ohm * np.sin(angle), 1j * np.sin(angle) / ohm, np.cos(angle))


def lumped(frequency_hz, elements, q=np.inf):
    """Each element has the same Q at every frequency."""
    s = 2 * np.pi * frequency_hz * (1j + 1 / q)
    return [
        chain(1, s * value, 0, 1) if name[0] == "L" else chain(1, 0, s * value, 1)
        for name, value in elements.items()
    ]


def stepped(frequency_hz, elements, low_ohm=12.0, high_ohm=130.0):
    """A short wide line for each capacitor and a thin one for each inductor."""
    return [
        line(frequency_hz, high_ohm, value / high_ohm)
        if name[0] == "L"
        else line(frequency_hz, low_ohm, value * low_ohm)
        for name, value in elements.items()
    ]


def sweep_of(
    frequency_hz, sections, delays_s=(40e-12, 60e-12), ohms=(50.0, 50.0), noise=0.0, seed=0
):
    source, load = ohms
    feeds = [line(frequency_hz, *feed) for feed in zip(ohms, delays_s, strict=True)]
    (a, b), (c, d) = np.moveaxis(reduce(np.matmul, [feeds[0], *sections, feeds[1]]), 0, -1)
    a, c, d = a * load, c * source * load, d * source
    traces = np.array([a + b - c - d, 2 * np.sqrt(source * load) + 0 * a, d + b - c - a])
    traces = traces / (a + b + c + d)
    draws = np.random.default_rng(seed).normal(size=(2, *traces.shape))
    return Sweep(frequency_hz, *(traces + noise * (draws[0] + 1j * draws[1]) / np.sqrt(2)))
