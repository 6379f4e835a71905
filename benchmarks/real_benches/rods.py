"""Rods in a housing: one multi-conductor TEM line, shorted at one end of each rod and tapped.

Admittances are in units of the ports' 1/50 Ω.
"""

from dataclasses import dataclass

import numpy as np

from benchmarks.real_benches.body import Body, scattering
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band
from tuner.model.matrix import Entry

_ROD_ADMITTANCE = 50 / 70
# The share of a rod's end capacitance that lies in the gap to its screw.
_SCREW_SHARE = 0.6
# What a coupling screw takes from its coupling at the design's depth.
_COUPLING_SCREW = 0.25
_NARROWEST_GAP = 0.15


@dataclass(frozen=True)
class HousingMode:
    """A lossy resonance of the box. Its frequency, loss and couplings are normalised."""

    omega: float
    loss: float
    couplings: tuple[float, ...]


@dataclass(frozen=True)
class Rods(Body):
    """A positive size is a mutual capacitance along two rods, and a negative one joins their tips.

    A coupling screw is a capacitor between two tips, so it pulls both resonators.
    """

    band: Band
    length_rad: float
    interdigital: bool = False
    modes: tuple[HousingMode, ...] = ()
    leak: float = 0.0
    """The transfer reactance from connector to connector. S21 is about twice this."""

    coupling_sense = -1

    def traces(
        self, sizes: RealArray, push: RealArray, unloaded_q: RealArray, frequency_hz: RealArray
    ) -> ComplexArray:
        order, ratio = len(unloaded_q), frequency_hz[:, None, None] / self.band.center_hz
        upside_down = np.arange(order) % 2 * self.interdigital
        opposed = upside_down[:, None] != upside_down
        inner = sizes[1:-1, 1:-1] * (1 - np.eye(order))
        mutual = inner.clip(0) * self._unit * np.sin(self.length_rad)
        line = _ROD_ADMITTANCE * np.eye(order) - mutual / np.where(opposed, 1, self._cosine)
        screws = push[1:-1, 1:-1]
        tips = np.diag(self._end - self._unit * (np.diag(sizes)[1:-1] + screws.sum(axis=1)))
        tips += self._unit * (inner.clip(None, 0) + screws * (1 - np.eye(order)))
        length = self.length_rad * ratio
        susceptance = ratio * tips + line * np.where(opposed, 1, -np.cos(length)) / np.sin(length)
        nodal = 1j * susceptance + np.diag(self._slope / unloaded_q)
        for mode in self.modes:
            detuning = self.band.omega(frequency_hz)[:, None, None] - mode.omega
            shape = np.outer(mode.couplings, mode.couplings)
            nodal += self._unit * shape / (mode.loss + 1j * detuning)
        return scattering(nodal, *self._taps(sizes, line, bool(opposed[0, -1]), ratio))

    def push(self, entry: Entry, travel: float) -> float:
        """Capacitance goes as 1/gap."""
        held = _SCREW_SHARE * self._end / self._unit if entry.is_resonator else _COUPLING_SCREW
        return held * (1 - 1 / max(1 + travel / held, _NARROWEST_GAP))

    def _taps(
        self, sizes: RealArray, line: RealArray, opposed: bool, ratio: RealArray
    ) -> tuple[RealArray, ComplexArray]:
        """The line split at the taps, solved in closed form with every tip grounded.

        A current into a tap at z leaves the tip of its own rod as sin z/sin θ. At z' ≥ z it raises
        j·sin z·sin(θ − z')/sin θ times the line's impedance matrix.
        """
        feeds = sizes[[0, -2], [1, -1]] * np.sqrt(self._unit) * np.sin(self.length_rad)
        heights = np.arcsin(feeds.clip(-1, 1))
        places = np.array([heights[0], self.length_rad - heights[1] if opposed else heights[1]])
        low, high = np.minimum.outer(places, places), np.maximum.outer(places, places)
        sine = np.sin(self.length_rad * ratio)
        standing = np.sin(low * ratio) * np.sin((self.length_rad - high) * ratio) / sine
        ends = np.eye(len(line))[:, [0, -1]]
        direct = standing * (ends.T @ np.linalg.solve(line, ends)) + self.leak * (1 - np.eye(2))
        return ends * np.sin(heights * ratio) / sine, 1j * direct

    @property
    def _cosine(self) -> float:
        return float(np.cos(self.length_rad))

    @property
    def _end(self) -> float:
        """The susceptance at the tip that brings a rod to resonance."""
        return float(_ROD_ADMITTANCE / np.tan(self.length_rad))

    @property
    def _slope(self) -> float:
        """(ω/2)·dB/dω."""
        return (self._end + _ROD_ADMITTANCE * self.length_rad / (1 - self._cosine**2)) / 2

    @property
    def _unit(self) -> float:
        """The susceptance that is 1 in a coupling matrix."""
        return self._slope * self.band.fractional
