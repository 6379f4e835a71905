"""An analyser as its calibration left it, with a cable to each port of the filter."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from benchmarks.standard_case import random_cables
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band
from tuner.model.sweep import Sweep

_SPAN = 4.0
_CYCLES_PER_BANDWIDTH = 0.3
_SIZE_SCATTER_DB = 1.0
# The noise on a full reflection, above the floor.
_TRACE_NOISE = 10 ** (10 / 20)


@dataclass(frozen=True)
class Grade:
    directivity_db: float
    source_match_db: float
    load_match_db: float
    noise_floor_db: float
    points: int
    has_s22: bool

    def axis_hz(self, band: Band) -> RealArray:
        return np.linspace(band.frequency_hz(-_SPAN), band.frequency_hz(_SPAN), self.points)


BENCHES = {
    "lab": Grade(-50, -45, -48, -90, 401, True),
    "line": Grade(-34, -30, -30, -80, 401, True),
    "pocket": Grade(-36, -30, -22, -62, 101, False),
}


@dataclass(frozen=True, eq=False)
class Bench:
    grade: Grade
    frequency_hz: RealArray
    cables: ComplexArray
    """What multiplies S11, S21 and S22."""
    errors: ComplexArray
    """Directivity, source match and load match, forward and reverse: (2, 3, K)."""

    @classmethod
    def drawn(cls, grade: Grade, band: Band, rng: Generator) -> "Bench":
        axis_hz, shape = grade.axis_hz(band), (2, 3, 1)
        size_db = np.array([[grade.directivity_db], [grade.source_match_db], [grade.load_match_db]])
        size_db = size_db + _SIZE_SCATTER_DB * rng.uniform(-1, 1, shape)
        bandwidths = (axis_hz - band.center_hz) / band.bandwidth_hz
        cycles = rng.random(shape) + _CYCLES_PER_BANDWIDTH * rng.uniform(-1, 1, shape) * bandwidths
        errors = 10 ** (size_db / 20) * np.exp(2j * np.pi * cycles)
        return cls(grade, axis_hz, random_cables(axis_hz, rng), errors)

    def shown(self, traces: ComplexArray) -> ComplexArray:
        """The traces that the analyser measures, without noise."""
        s11, s21, s22 = traces * self.cables
        forward = _one_way(s11, s21, s22, self.errors[0])
        reverse = _one_way(s22, s21, s11, self.errors[1])
        return np.array([*forward, reverse[0]] if self.grade.has_s22 else forward)

    def noise(self, shown: ComplexArray) -> RealArray:
        """The r.m.s. noise on each point."""
        return 10 ** (self.grade.noise_floor_db / 20) * np.hypot(1, _TRACE_NOISE * np.abs(shown))

    def sweep(self, traces: ComplexArray, rng: Generator) -> Sweep:
        shown = self.shown(traces)
        scatter = rng.normal(size=(*shown.shape, 2)) @ [1, 1j] / np.sqrt(2)
        return Sweep(self.frequency_hz, *(shown + self.noise(shown) * scatter))


def _one_way(
    near: ComplexArray, through: ComplexArray, far: ComplexArray, errors: ComplexArray
) -> tuple[ComplexArray, ComplexArray]:
    directivity, source, load = errors
    reflection = near + through**2 * load / (1 - far * load)
    mismatch = 1 - source * reflection
    return directivity + reflection / mismatch, through / ((1 - far * load) * mismatch)
