"""Filter types drawn at random, each with the first guess of its dimensions."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from benchmarks.real_benches.body import Body
from benchmarks.real_benches.rods import HousingMode, Rods
from benchmarks.real_benches.tanks import Tanks
from benchmarks.real_benches.waveguide import Waveguide
from tuner.model.arrays import RealArray
from tuner.model.band import Band
from tuner.model.matrix import Entry
from tuner.synthesis.prototype import synthesize

RETURN_LOSS_DB = 23
FOLDED_ORDER = 8
_FOLDED_CROSSES = (Entry(2, 7), Entry(3, 6))
_FOLDED_DIAGONALS = (Entry(2, 6), Entry(3, 5), Entry(3, 7), Entry(4, 6))


@dataclass(frozen=True, eq=False)
class FilterType:
    style: str
    body: Body
    sizes: RealArray
    unloaded_q: float
    coupling_screws: bool
    zeros: tuple[float, ...] = ()
    crosses: tuple[Entry, ...] = ()

    @property
    def order(self) -> int:
        return len(self.sizes) - 2


def _band(
    rng: Generator, centers_mhz: tuple[int, int], percent: tuple[float, float], widen: float
) -> Band:
    center_mhz = int(rng.integers(*centers_mhz))
    return Band(center_mhz * 1e6, widen * round(center_mhz * rng.uniform(*percent) / 100, 1) * 1e6)


def _waveguide(rng: Generator, order: int, widen: float) -> FilterType:
    band, screws = _band(rng, (10_500, 11_500), (2, 8), widen), bool(rng.random() < 0.75)
    sizes = synthesize(order, RETURN_LOSS_DB)
    body = Waveguide(band, sizes.diagonal(1), screws)
    return FilterType("waveguide", body, sizes, rng.uniform(2500, 5000), screws)


def _combline(rng: Generator, order: int, widen: float) -> FilterType:
    band, interdigital = _band(rng, (400, 3000), (3, 15), widen), bool(rng.random() < 0.5)
    body = Rods(band, np.radians(60 if interdigital else 45), interdigital)
    unloaded_q, screws = rng.uniform(800, 2500), bool(rng.random() < 0.5) and not interdigital
    sizes, share = synthesize(order, RETURN_LOSS_DB), rng.uniform(0.04, 0.08)
    for k in range(1, order - 1):
        sizes[k, k + 2] = sizes[k + 2, k] = share * np.sqrt(sizes[k, k + 1] * sizes[k + 1, k + 2])
    return FilterType(
        "interdigital" if interdigital else "combline", body, sizes, unloaded_q, screws
    )


def _lumped(rng: Generator, order: int, widen: float) -> FilterType:
    body = Tanks(_band(rng, (70, 300), (11, 13), widen))
    return FilterType("LC tanks", body, synthesize(order, RETURN_LOSS_DB), 180, False)


def _folded(rng: Generator, order: int, widen: float) -> FilterType:
    if order != FOLDED_ORDER:
        raise ValueError(f"The folded family has order {FOLDED_ORDER}, not {order}.")
    body = Rods(_band(rng, (800, 2700), (1.5, 3.5), widen), np.radians(50))
    near, far = round(rng.uniform(1.2, 1.4), 2), round(rng.uniform(1.7, 2.1), 2)
    zeros = (-far, -near, near, far)
    sizes = synthesize(order, RETURN_LOSS_DB, zeros, cross_couplings=_FOLDED_CROSSES)
    for k in rng.permutation(len(_FOLDED_DIAGONALS))[: rng.integers(2, 5)]:
        i, j = _FOLDED_DIAGONALS[k]
        sizes[i, j] = sizes[j, i] = rng.choice([-1, 1]) * rng.uniform(0.01, 0.035)
    unloaded_q, screws = rng.uniform(2500, 4500), bool(rng.random() < 0.5)
    return FilterType("folded", body, sizes, unloaded_q, screws, zeros, _FOLDED_CROSSES)


def _spurious(rng: Generator, order: int, widen: float) -> FilterType:
    """A coaxial filter with a leak of −65 to −50 dB, and a housing mode beside its band.

    A second mode, outside the span, couples each resonator to every other. The fit lacks that.
    """
    body = Rods(_band(rng, (1500, 4000), (2, 6), widen), np.radians(50))
    unloaded_q, screws = rng.uniform(1500, 3500), bool(rng.random() < 0.5)
    omega, loss = rng.choice([-1, 1]) * rng.uniform(1.8, 3.5), rng.uniform(0.03, 0.08)
    leak = rng.choice([-1, 1]) * 10 ** (rng.uniform(-65, -50) / 20) / 2
    couplings = np.zeros(order)
    couplings[rng.choice(order, 2, replace=False)] = rng.uniform(0.08, 0.2, 2)
    far = HousingMode(-np.sign(omega) * rng.uniform(5, 8), loss, tuple(rng.normal(0, 0.1, order)))
    body = replace(body, modes=(HousingMode(omega, loss, tuple(couplings)), far), leak=leak)
    return FilterType("housing mode", body, synthesize(order, RETURN_LOSS_DB), unloaded_q, screws)


FAMILIES: dict[str, Callable[[Generator, int, float], FilterType]] = {
    "waveguide": _waveguide,
    "combline": _combline,
    "lumped": _lumped,
    "folded": _folded,
    "spurious": _spurious,
}
