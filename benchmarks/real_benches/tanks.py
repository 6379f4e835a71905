"""Parallel LC tanks, coupled by a capacitor and an inductor in turn, and fed through capacitors."""

from dataclasses import dataclass

import numpy as np

from benchmarks.real_benches.body import Body, scattering
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band
from tuner.model.matrix import Entry

# ω0·C of a tank, in units of the ports' 1/50 Ω.
_TANK = 2.5
# How far in Ω a slug can take its tank either way.
_SLUG_REACH = 2.0


@dataclass(frozen=True)
class Tanks(Body):
    band: Band

    def traces(
        self, sizes: RealArray, push: RealArray, unloaded_q: RealArray, frequency_hz: RealArray
    ) -> ComplexArray:
        order, ratio = len(unloaded_q), frequency_hz[:, None, None] / self.band.center_hz
        unit, ends = _TANK * self.band.fractional, np.eye(order)[:, [0, -1]]
        # A series reactance X turns a port into the conductance 1/(1 + X²) and a capacitor.
        loading = (sizes[[0, -2], [1, -1]] ** 2 * unit).clip(1e-6, 0.99)
        feeds = np.sqrt(1 / loading - 1)
        links = unit * sizes.diagonal(1)[1:-1]
        by_capacitor = np.arange(order - 1) % 2 == 0
        capacitors = _chain(_TANK - ends @ (feeds * loading), links * by_capacitor)
        inductors = _chain(_TANK + unit * np.diag(sizes + push)[1:-1], links * ~by_capacitor)
        nodal = 1j * (capacitors * ratio - inductors / ratio) + np.diag(_TANK / unloaded_q)
        return scattering(nodal, ends[None], -1j * np.diag(feeds) / ratio)

    def push(self, entry: Entry, travel: float) -> float:
        return float(_SLUG_REACH * np.tanh(travel / _SLUG_REACH))


def _chain(totals: RealArray, links: RealArray) -> RealArray:
    """The nodal matrix of elements between neighbours, with each node's total on the diagonal."""
    return np.diag(totals) - np.diag(links, 1) - np.diag(links, -1)
