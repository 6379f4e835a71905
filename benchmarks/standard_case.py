"""Made-up filters with a known matrix, swept through cables and noise.

The response comes from a plain inversion here, not from the model under test.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep
from tuner.synthesis.prototype import synthesize

BAND = Band(2e9, 40e6)
RETURN_LOSS_DB = 22
UNLOADED_Q = 2500.0
NOISE_FLOOR = 10 ** (-80 / 20)
TRACE_NOISE = 10 ** (-70 / 20)

# Order, zeros in Ω, and cross couplings.
FAMILIES: dict[str, tuple[int, tuple[float, ...], tuple[tuple[int, int], ...]]] = {
    "inline 4": (4, (), ()),
    "triplet 5": (5, (-1.6,), ((2, 4),)),
    "quadruplet 6": (6, (-1.5, 1.5), ((2, 5),)),
    "folded 8": (8, (-1.8, -1.25, 1.25, 1.8), ((2, 7), (3, 6))),
    "two triplets 9": (9, (-1.3, 1.5), ((2, 4), (6, 8))),
    "inline 12": (12, (), ()),
}


@dataclass(frozen=True, eq=False)
class Unit:
    design: Design
    matrix: RealArray
    loss: RealArray
    sweep: Sweep
    cables: ComplexArray
    noise: float


@cache
def design_of(
    order: int, zeros: tuple[float, ...] = (), crosses: Sequence[tuple[int, int]] = ()
) -> Design:
    entries = [Entry(*cross) for cross in crosses] or None
    matrix = synthesize(order, RETURN_LOSS_DB, zeros, cross_couplings=entries)
    return Design(BAND, FilterModel.with_q(matrix, BAND, None))


def standard_axis(span: float = 4.0, points: int = 401) -> RealArray:
    return np.linspace(BAND.frequency_hz(-span), BAND.frequency_hz(span), points)


def make_unit(
    design: Design,
    seed: int,
    detuning: float,
    *,
    frequency_hz: RealArray | None = None,
    unloaded_q: float = UNLOADED_Q,
    noise: float = 1.0,
) -> Unit:
    """Resonators off by up to ±detuning, couplings by ±10 %, and Qu by ±20 %."""
    rng = np.random.default_rng([seed, design.order])
    order = design.order
    couplings = np.triu(design.golden.matrix * rng.uniform(0.9, 1.1, (order + 2, order + 2)), 1)
    offsets = np.pad(rng.uniform(-detuning, detuning, order), 1)
    matrix = couplings + couplings.T + np.diag(np.diag(design.golden.matrix) + offsets)
    loss = 1 / (unloaded_q * rng.uniform(0.8, 1.2, order) * design.band.fractional)
    axis = standard_axis() if frequency_hz is None else frequency_hz
    traces = exact_traces(matrix, loss, design.band.omega(axis))
    cables = random_cables(axis, rng)
    return Unit(design, matrix, loss, _with_noise(axis, traces * cables, rng, noise), cables, noise)


def swept_again(unit: Unit, matrix: RealArray, seed: int) -> Sweep:
    """The unit with its screws at `matrix`, on the same cables and with fresh noise."""
    axis = unit.sweep.frequency_hz
    traces = exact_traces(matrix, unit.loss, unit.design.band.omega(axis))
    return _with_noise(axis, traces * unit.cables, np.random.default_rng(seed), unit.noise)


def exact_traces(matrix: RealArray, loss: RealArray, omega: RealArray) -> ComplexArray:
    resonators = np.diag(np.pad(np.ones(len(loss)), 1))
    damping = np.diag(np.pad(loss, 1, constant_values=1))
    drives = np.eye(len(matrix))[:, [0, -1]]
    x = np.linalg.solve(omega[:, None, None] * resonators - matrix - 1j * damping, drives)
    return np.array([1 + 2j * x[:, 0, 0], 2j * x[:, -1, 0], 1 + 2j * x[:, -1, 1]])


def measure(
    frequency_hz: RealArray, traces: ComplexArray, rng: np.random.Generator, noise: float = 1.0
) -> Sweep:
    """The traces behind random cables, with the analyser's noise."""
    return _with_noise(frequency_hz, traces * random_cables(frequency_hz, rng), rng, noise)


def random_cables(frequency_hz: RealArray, rng: np.random.Generator) -> ComplexArray:
    """What multiplies S11, S21 and S22 when each port has any phase, 0 to 3 ns and 0 to 0.2 dB."""
    phase = rng.uniform(0, 2 * np.pi, (2, 1))
    phase = phase + 2 * np.pi * rng.uniform(0, 3e-9, (2, 1)) * frequency_hz
    source, load = 10 ** (-rng.uniform(0, 0.2, (2, 1)) / 20) * np.exp(-1j * phase)
    return np.array([source * source, source * load, load * load])


def _with_noise(
    frequency_hz: RealArray, traces: ComplexArray, rng: np.random.Generator, noise: float
) -> Sweep:
    level = noise * np.hypot(NOISE_FLOOR, TRACE_NOISE * np.abs(traces)) / np.sqrt(2)
    traces = traces + level * (rng.normal(size=traces.shape) + 1j * rng.normal(size=traces.shape))
    return Sweep(frequency_hz, *traces)
