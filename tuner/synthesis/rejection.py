"""How much a response rejects from a frequency outward."""

from dataclasses import dataclass

import numpy as np

from tuner.errors import ProfileError
from tuner.model.band import Band
from tuner.model.traces import decibels
from tuner.synthesis.polynomials import Polynomials
from tuner.units import format_frequency

# Multiples of the first Ω, out to a million. They crowd at the start, where side lobes are narrow.
_OUTWARD = 1 / np.cos(np.linspace(0, np.pi / 2 - 1e-6, 1500))


@dataclass(frozen=True)
class Rejection:
    """At least `level_db` of loss at `frequency_hz`, and everywhere farther from the band."""

    level_db: float
    frequency_hz: float

    def reached_db(self, polynomials: Polynomials, band: Band, loss: float = 0.0) -> float:
        """The least rejection, with or without the resonators' `loss`, whichever is less.

        Loss adds rejection on the skirt, where no design should count on it, and fills the zeros.
        """
        start = band.omega(self.frequency_hz)
        if abs(start) <= 1:
            low, high = map(format_frequency, band.edges_hz)
            raise ProfileError(
                f"A rejection of {self} lies in the passband, {low} to {high}. Move it outside."
            )
        omega = start * _OUTWARD
        s21 = polynomials.response(np.append(omega, omega - 1j * loss))[1]
        return -float(decibels(s21).max())

    def __str__(self) -> str:
        return f"{self.level_db:g} dB at {format_frequency(self.frequency_hz)}"
