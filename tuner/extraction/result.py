"""What an extraction returns, whichever method made it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tuner.extraction.fit.fit import Fit
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band
from tuner.model.error_terms import BenchErrors, ErrorTerms, Fixture
from tuner.model.ports import ends_of
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep


@dataclass(frozen=True, eq=False)
class PortTerms:
    """What lies between each reference plane and the filter: cable, connector and feed.

    Each field has shape (P,), one value for each port, and counts one way. With
    d = f − reference_hz, a wave that passes a port is multiplied by
    exp(−loss − j·(phase + 2π·delay·d + curvature·d²)).
    """

    reference_hz: float
    phase_rad: RealArray
    delay_s: RealArray
    loss_np: RealArray
    curvature: RealArray

    def one_way(self, frequency_hz: RealArray) -> ComplexArray:
        """What multiplies a wave at each port, shape (P, K)."""
        offset = frequency_hz - self.reference_hz
        slope = 2 * np.pi * self.delay_s[:, None] + self.curvature[:, None] * offset
        phase = self.phase_rad[:, None] + slope * offset
        factors: ComplexArray = np.exp(-self.loss_np[:, None] - 1j * phase)
        return factors

    def factors(self, frequency_hz: RealArray) -> ComplexArray:
        """What multiplies each trace, shape (T, K)."""
        factors: ComplexArray = self.one_way(frequency_hz)[ends_of(len(self.loss_np))].prod(axis=0)
        return factors


class Trail(NamedTuple):
    """What the default method leaves behind for tracking the next sweep."""

    fit: Fit
    sweep: Sweep | None = None
    """The sweep that was fitted, once the result is complete."""
    was_plain: bool = False
    """The plain model has explained this unit, so it may do so again."""
    connected: frozenset[int] = frozenset()
    """The ports that the analyser has been on, in this sweep or those that the fit remembers."""
    full: Fit | None = None
    """The last fit of all unknowns, where this one has only followed a short move from there."""


@dataclass(frozen=True, eq=False)
class Extraction:
    """The model that explains a sweep best, and how far it can be trusted.

    An extraction that is not `reliable` still holds its best attempt, and its first warning
    gives the likely cause.
    """

    band: Band
    model: FilterModel
    ports: PortTerms
    sigma: RealArray
    """One standard deviation of each entry, in the matrix's shape."""
    unloaded_q: tuple[float | None, ...]
    max_error: float
    rms_error: float
    reliable: bool
    ambiguous: bool
    warnings: tuple[str, ...] = ()
    errors: ErrorTerms | None = field(default=None, kw_only=True)
    """What the calibration left, where the sweep calls for any."""
    scatter: RealArray | None = field(default=None, kw_only=True)
    """Where much of σ is common to all sweeps of a unit, the part that is not."""
    stood_still: bool = field(default=False, kw_only=True)
    """After a change of hook-up: the device of the last one explains this sweep as it is."""
    trail: Trail | None = field(default=None, kw_only=True, repr=False)

    @property
    def own_sigma(self) -> RealArray:
        """How well this sweep shows each entry, against other sweeps of the unit on this bench."""
        return self.sigma if self.scatter is None else self.scatter

    @property
    def bench(self) -> BenchErrors:
        return BenchErrors() if self.errors is None else self.errors.sizes

    def fixture(self, frequency_hz: RealArray) -> Fixture:
        cables, errors = self.ports.one_way(frequency_hz), self.errors
        if errors is None:
            return Fixture(cables)
        return Fixture(cables, errors.at(self.band.offset(frequency_hz)), errors.tracking)

    def traces(self, frequency_hz: RealArray, matrix: RealArray | None = None) -> ComplexArray:
        """The traces (T, K) as the analyser would see them, at `matrix` if one is given."""
        model = self.model if matrix is None else self.model.with_matrix(matrix)
        return self.fixture(frequency_hz).response(model, self.band.omega(frequency_hz))
