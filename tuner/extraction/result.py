"""What an extraction returns, whichever method made it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tuner.extraction.fit.fit import Fit
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band
from tuner.model.response import FilterModel


@dataclass(frozen=True, eq=False)
class PortTerms:
    """What lies between each reference plane and the filter: cable, connector and feed.

    Each field has shape (2,), source then load, and counts one way. With d = f − reference_hz,
    a wave passing a port is multiplied by exp(−loss − j·(phase + 2π·delay·d + curvature·d²)).
    """

    reference_hz: float
    phase_rad: RealArray
    delay_s: RealArray
    loss_np: RealArray
    curvature: RealArray

    def factors(self, frequency_hz: RealArray) -> ComplexArray:
        """What multiplies S11, S21 and S22, shape (3, K)."""
        offset = frequency_hz - self.reference_hz
        slope = 2 * np.pi * self.delay_s[:, None] + self.curvature[:, None] * offset
        phase = self.phase_rad[:, None] + slope * offset
        source, load = np.exp(-self.loss_np[:, None] - 1j * phase)
        return np.array([source * source, source * load, load * load])


class Trail(NamedTuple):
    """What the default method leaves behind for tracking the next sweep."""

    fit: Fit
    judged: RealArray
    """The matrix at which the verdict and the warnings were last worked out."""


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
    trail: Trail | None = field(default=None, kw_only=True, repr=False)

    def traces(self, frequency_hz: RealArray, matrix: RealArray | None = None) -> ComplexArray:
        """S11, S21 and S22 (3, K) as the analyser would see them, at `matrix` if one is given."""
        model = self.model if matrix is None else self.model.with_matrix(matrix)
        return model.response(self.band.omega(frequency_hz)) * self.ports.factors(frequency_hz)
