"""What a calibration leaves behind, and what that does to a sweep.

While port b drives, its receiver adds the directivity d_b, port b presents its source match, and
every other port its load match. With those reflections on the diagonal of Γ, the analyser shows

    X = S·(I − Γ·S)⁻¹        measured S_ab = X_ab, plus d_b where a = b

X is again the S matrix of a reciprocal network, so its derivatives are products of voltages too.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tuner.model.arrays import ComplexArray, Indices, RealArray
from tuner.model.ports import ends_of
from tuner.model.response import FilterModel, by_entry

# An error's phase turns along the band, as it arises some way off. Most turn by up to 0.3 cycles
# a bandwidth, and a tenth of the power lies further away. Both in radians a half bandwidth.
_TURN, _FAR_TURN, _FAR_SHARE = 0.95, 1.3, 0.1
# A shape that holds less than this share of an error's rms is left out.
_LEAST_SHARE, _MOST_SHAPES = 0.02, 8
_SHAPES_PER_PASSBAND = 2
_NODES = 48


@dataclass(frozen=True, eq=False)
class ErrorShapes:
    """Smooth functions of x = (f − f0)/(BW/2) over a span, of which each error term is a sum.

    They are the principal components of such errors, scaled so that coefficients of rms 1 give an
    error of rms 1. Beyond the span they fade.
    """

    nodes: RealArray
    weights: RealArray

    def __len__(self) -> int:
        return len(self.weights)

    def at(self, offset: RealArray) -> RealArray:
        """Shape (B, K)."""
        return self.weights @ _correlation(self.nodes, offset)

    @cached_property
    def in_band(self) -> RealArray:
        return self.at(np.linspace(-1, 1, 9))


@lru_cache(maxsize=16)
def error_shapes(start: float, stop: float, passbands: int = 1) -> ErrorShapes:
    nodes = np.linspace(start, stop, _NODES)
    powers, vectors = np.linalg.eigh(_correlation(nodes, nodes))
    most = _MOST_SHAPES + _SHAPES_PER_PASSBAND * (passbands - 1)
    count = min(int(np.sum(powers > _LEAST_SHARE**2 * _NODES)), most)
    return ErrorShapes(nodes, (vectors[:, -count:] / np.sqrt(powers[-count:])).T)


def _correlation(nodes: RealArray, offset: RealArray) -> RealArray:
    apart = nodes[:, None] - offset
    near, far = np.sinc(_TURN / np.pi * apart), np.exp(-((_FAR_TURN * apart) ** 2) / 2)
    correlation: RealArray = (1 - _FAR_SHARE) * near + _FAR_SHARE * far
    return correlation


class BenchErrors(NamedTuple):
    """The rms of each kind of error term across the passband, in the worse direction."""

    directivity: float = 0.0
    source_match: float = 0.0
    load_match: float = 0.0

    @property
    def reflection(self) -> float:
        """About how far they move the reflection of a filter that is in tune."""
        return math.hypot(self.directivity, self.load_match)


@dataclass(frozen=True, eq=False)
class ErrorTerms:
    """For each port that may drive: every port's match, and then the directivity."""

    shapes: ErrorShapes
    coefficients: ComplexArray
    """Shape (P, P + 1, B)."""
    tracking: complex = 1
    """What multiplies a transmission, beyond the cables that the reflections show."""

    def at(self, offset: RealArray) -> ComplexArray:
        return self.coefficients @ self.shapes.at(offset)

    @cached_property
    def sizes(self) -> BenchErrors:
        rms = np.sqrt(np.mean(np.abs(self.coefficients @ self.shapes.in_band) ** 2, axis=-1))
        kinds = term_kinds(np.arange(len(rms)), len(rms))
        return BenchErrors(*(float(rms[kinds == kind].max()) for kind in range(3)))


def term_kinds(driving: Indices, ports: int) -> Indices:
    """For each drive and each of its terms, the place of its kind in `BenchErrors`."""
    kinds: Indices = np.where(np.arange(ports + 1) == driving[:, None], 1, 2)
    kinds[:, -1] = 0
    return kinds


class Fixture(NamedTuple):
    """All that lies between a filter and its traces, at K frequencies."""

    cables: ComplexArray
    """What a wave is multiplied by as it passes each port's cable, shape (P, K)."""
    errors: ComplexArray | None = None
    """For each of D drives, as in `ErrorTerms`: shape (D, P + 1, K)."""
    tracking: complex = 1

    def waves(self, model: FilterModel, omega: RealArray) -> ComplexArray:
        """Under each drive's terminations, and for a wave into each port: the row of X, and then
        the node voltages. Shape (D, P, P + N + P, K), with D = 1 where there are no errors.
        """
        voltages = model.voltages(omega)
        waves = np.concatenate([model.scattering(voltages) * self.cables, voltages], axis=1)[None]
        waves *= self.cables[:, None]
        for port in range(0 if self.errors is None else model.ports):
            assert self.errors is not None
            match, row = self.errors[:, port, None], waves[:, port, None]
            echo = waves[:, :, port] * (match / (1 - match * row[:, :, port]))
            waves = waves + echo[:, :, None] * row
        return waves

    def traces(
        self, waves: ComplexArray, out: Indices, into: Indices, drive: Indices
    ) -> ComplexArray:
        """The traces between those ports, each under its drive, shape (T, K)."""
        traces: ComplexArray = waves[0 if self.errors is None else drive, out, into]
        if self.errors is not None:
            traces += self.errors[drive, -1] * (out == into)[:, None]
            traces[out != into] *= self.tracking
        return traces

    def response(self, model: FilterModel, omega: RealArray) -> ComplexArray:
        """As `FilterModel.response`. Every port must have its errors, or none."""
        out, into = ends_of(model.ports)
        return self.traces(self.waves(model, omega), out, into, into)

    def derivatives(
        self, model: FilterModel, omega: RealArray, i: Indices, j: Indices, traces: int
    ) -> tuple[ComplexArray, ComplexArray]:
        """The first `traces` of the response, and their derivatives by the entries (i, j)."""
        waves, (out, into) = self.waves(model, omega), ends_of(model.ports)
        out, into = out[:traces], into[:traces]
        drive = 0 if self.errors is None else into
        voltages = waves[:, :, model.ports :]
        factors = model.factors(omega, i, j)
        slopes = by_entry(voltages[drive, out], voltages[drive, into], i, j, factors)
        return self.traces(waves, out, into, into), slopes
