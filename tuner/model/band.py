"""The mapping between frequency in hertz and the prototype's frequency Ω."""

from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np

from tuner.model.arrays import RealArray

Values = TypeVar("Values", float, RealArray)


@dataclass(frozen=True)
class Band:
    """A passband: Ω = (f0/BW)·(f/f0 − f0/f)."""

    center_hz: float
    bandwidth_hz: float

    @property
    def fractional(self) -> float:
        """FBW = BW/f0. A resonator's normalised loss is 1/(Qu·FBW)."""
        return self.bandwidth_hz / self.center_hz

    @property
    def edges_hz(self) -> tuple[float, float]:
        return self.frequency_hz(-1.0), self.frequency_hz(1.0)

    def omega(self, frequency_hz: Values) -> Values:
        return (frequency_hz - self.center_hz**2 / frequency_hz) / self.bandwidth_hz

    @property
    def passbands(self) -> tuple["Band", ...]:
        """A multiplexer has one for each channel."""
        return (self,)

    @property
    def narrowest_hz(self) -> float:
        return min(band.bandwidth_hz for band in self.passbands)

    def distance(self, frequency_hz: RealArray) -> RealArray:
        """|Ω| of the nearest passband."""
        nearest: RealArray = np.abs([band.omega(frequency_hz) for band in self.passbands]).min(0)
        return nearest

    def reach_hz(self, below: float, above: float) -> tuple[float, float]:
        """From Ω = `below` of the lowest passband to Ω = `above` of the highest."""
        return (
            min(band.frequency_hz(below) for band in self.passbands),
            max(band.frequency_hz(above) for band in self.passbands),
        )

    @property
    def offset_unit_hz(self) -> float:
        return self.bandwidth_hz / 2

    def offset(self, frequency_hz: RealArray) -> RealArray:
        """f − f0 in halves of a passband. A cable's phase is linear in this, not in Ω."""
        return (frequency_hz - self.center_hz) / self.offset_unit_hz

    def frequency_hz(self, omega: Values) -> Values:
        half = omega * self.bandwidth_hz / 2
        return cast("Values", half + (half**2 + self.center_hz**2) ** 0.5)


@dataclass(frozen=True)
class LowpassBand(Band):
    """A lowpass: Ω = f/fc, which is the band above with f0 = 0 and BW = fc."""

    @classmethod
    def up_to(cls, cutoff_hz: float) -> "LowpassBand":
        return cls(0.0, cutoff_hz)

    @property
    def cutoff_hz(self) -> float:
        return self.bandwidth_hz

    @property
    def fractional(self) -> float:
        """One, so that Qu is an element's Q at the cutoff."""
        return 1.0

    @property
    def edges_hz(self) -> tuple[float, float]:
        return 0.0, self.cutoff_hz

    def omega(self, frequency_hz: Values) -> Values:
        return frequency_hz / self.cutoff_hz

    def frequency_hz(self, omega: Values) -> Values:
        return omega * self.cutoff_hz
