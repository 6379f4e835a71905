"""What the families have in common."""

from abc import ABC, abstractmethod

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band
from tuner.model.matrix import Entry


class Body(ABC):
    """The physics of one filter type.

    Two arrays in the shape of a coupling matrix describe a unit. `sizes` stands for the machined
    dimensions and `push` for what the screws add, each by a narrowband formula.
    """

    band: Band
    coupling_sense = 1
    """The sign of what a coupling screw does as it goes in."""

    @abstractmethod
    def traces(
        self, sizes: RealArray, push: RealArray, unloaded_q: RealArray, frequency_hz: RealArray
    ) -> ComplexArray:
        """S11, S21 and S22 (3, K) at the filter's own connectors."""

    @abstractmethod
    def push(self, entry: Entry, travel: float) -> float:
        """What a screw does where one of constant rate would do `travel`."""


def scattering(nodal: ComplexArray, taps: RealArray, direct: ComplexArray) -> ComplexArray:
    """S of Z = Tᵀ·Y⁻¹·T + Z_direct, with Y (K, N, N), T (K, N, 2) and ports of 1 Ω."""
    z = taps.mT @ np.linalg.solve(nodal, taps) + direct
    z11, z21, z22 = z[:, 0, 0], z[:, 1, 0], z[:, 1, 1]
    numerators = [(z11 - 1) * (z22 + 1) - z21**2, 2 * z21, (z11 + 1) * (z22 - 1) - z21**2]
    return np.array(numerators) / ((z11 + 1) * (z22 + 1) - z21**2)
