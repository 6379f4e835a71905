"""One filter with its screws, on one bench."""

from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from benchmarks.real_benches.bench import BENCHES, Bench
from benchmarks.real_benches.families import FAMILIES, FOLDED_ORDER, RETURN_LOSS_DB, FilterType
from benchmarks.real_benches.optimum import optimised, resonator_gain
from tuner.files.profiles.read import parse_profile
from tuner.files.profiles.write import with_golden
from tuner.model.arrays import ComplexArray
from tuner.model.matrix import Entry
from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile
from tuner.setup.golden import capture_golden

LIMIT_DB = -19.0
LIMIT_SHARE = 0.97
RATE_ERROR = 0.2
_Q_SCATTER = 0.1
_RESONATOR_PER_TURN = -0.6
_COUPLING_PER_TURN = 0.04
_GOLDEN_SWEEPS = 3
_MOST_BENCHES = 5000


class Unit:
    """`turns` holds each screw's position, counted from the optimum. A new unit stands there."""

    def __init__(
        self, family: str, kind: FilterType, bench: Bench, seed: int, serial: int = 0
    ) -> None:
        self.family, self.kind, self.bench, self.seed = family, kind, bench, seed
        self.order, self.band = kind.order, kind.body.band
        self.rng = np.random.default_rng([seed, serial, 1])
        self.screws = {f"R{k}": Entry(k, k) for k in range(1, self.order + 1)}
        if kind.coupling_screws:
            self.screws |= {f"K{k}": Entry(k, k + 1) for k in range(1, self.order)}
        self.turns = dict.fromkeys(self.screws, 0.0)
        self.sizes = kind.sizes.copy()
        self.unloaded_q = kind.unloaded_q * (1 + _Q_SCATTER * self.rng.uniform(-1, 1, self.order))
        self._rates = {name: 1 + RATE_ERROR * self.rng.uniform(-1, 1) for name in self.screws}
        self._gain = resonator_gain(kind)

    def __str__(self) -> str:
        return (
            f"{self.kind.style}, order {self.order}, {100 * self.band.fractional:.1f} %, "
            f"{len(self.screws)} screws"
        )

    def sibling(self, serial: int) -> "Unit":
        """Another unit of this type on this bench, at its optimum. Serials start at 1."""
        return Unit(self.family, self.kind, self.bench, self.seed, serial)

    def mistaken_for(self, order: int, widen: float) -> "Unit":
        """A tuned unit of another order or bandwidth, at this centre and on this bench."""
        kind = filter_type(self.seed, self.family, order, widen)
        return Unit(self.family, kind, self.bench, self.seed)

    def turn(self, screw: str, turns: float) -> None:
        self.turns[screw] += turns

    def detune(self, resonators: float = 1.0, couplings: float = 0.06) -> None:
        """Put each screw where its own entry is off by up to this much."""
        for name, entry in self.screws.items():
            reach = resonators / self._gain if entry.is_resonator else couplings
            wanted = reach * self.rng.uniform(-1, 1)
            self.turns[name] = brentq(lambda t, n=name, w=wanted: self._push(n, t) - w, -1e3, 1e3)

    def spoil(self, factor: float) -> str:
        """Machine a main-line coupling without a screw to `factor` of its size, and name it."""
        main_line = (Entry(k, k + 1) for k in range(self.order + 1))
        fixed = [entry for entry in main_line if entry not in self.screws.values()]
        i, j = entry = fixed[self.rng.integers(len(fixed))]
        self.sizes[i, j] = self.sizes[j, i] = factor * self.sizes[i, j]
        return entry.name(self.order)

    def traces(self) -> ComplexArray:
        """The truth: S11, S21 and S22 at the filter's own connectors."""
        push = np.zeros_like(self.sizes)
        for name, (i, j) in self.screws.items():
            push[i, j] = push[j, i] = self._push(name, self.turns[name])
        return self.kind.body.traces(self.sizes, push, self.unloaded_q, self.bench.frequency_hz)

    def sweep(self) -> Sweep:
        return self.bench.sweep(self.traces(), self.rng)

    def profile(self, golden: bool = False) -> Profile:
        """The data sheet's, or what `tuner golden` makes of it. That may raise TunerError."""
        sheet = parse_profile(self.data_sheet(), self.family)
        if not golden:
            return sheet
        good = self.sibling(2**31)
        capture = capture_golden([good.sweep() for _ in range(_GOLDEN_SWEEPS)], sheet)
        return parse_profile(with_golden(sheet, capture.design), self.family)

    def data_sheet(self) -> str:
        """The profile's text: no Qu, no strays, no side effects, and one rate per kind of screw."""
        kind, band = self.kind, self.band
        lines = [f"order: {self.order}", f"center: {_mhz(band.center_hz)}"]
        lines += [f"bandwidth: {_mhz(band.bandwidth_hz)}", "prototype:"]
        lines.append(f"  return_loss: {RETURN_LOSS_DB} dB")
        if kind.zeros:
            crosses = ", ".join(entry.name(self.order) for entry in kind.crosses)
            lines += [f"  zeros: {list(kind.zeros)}", f"  cross_couplings: [{crosses}]"]
        lines.append("screws:")
        for name, entry in self.screws.items():
            rate = _mhz(self._per_turn(entry) * band.bandwidth_hz / (1 + entry.is_resonator))
            lines.append(
                f"  - {{name: {name}, adjusts: {entry.name(self.order)}, per_turn: {rate}}}"
            )
        low, high = (_mhz(band.frequency_hz(edge)) for edge in (-LIMIT_SHARE, LIMIT_SHARE))
        lines += ["spec:", f"  - {{trace: s11, from: {low}, to: {high}, max: {LIMIT_DB:g} dB}}", ""]
        return "\n".join(lines)

    def _per_turn(self, entry: Entry) -> float:
        if entry.is_resonator:
            return _RESONATOR_PER_TURN
        return _COUPLING_PER_TURN * self.kind.body.coupling_sense

    def _push(self, screw: str, turns: float) -> float:
        entry = self.screws[screw]
        travel = turns * self._rates[screw] * self._per_turn(entry)
        return self.kind.body.push(entry, travel / self._gain if entry.is_resonator else travel)


def make_unit(
    seed: int,
    bench: str,
    family: str | None = None,
    *,
    order: int | None = None,
    detuning: float = 1.0,
) -> Unit:
    """A tunable unit with resonators up to ±`detuning` off. At 0 it stands at its optimum.

    The seed gives the same filter on every bench. The families take turns unless one is named.
    """
    if family is None:
        names = [name for name in FAMILIES if name != "folded" or order in (None, FOLDED_ORDER)]
        family = names[seed % len(names)]
    kind = filter_type(seed, family, order)
    rng = np.random.default_rng([seed, list(BENCHES).index(bench), 2])
    unit = Unit(family, kind, Bench.drawn(BENCHES[bench], kind.body.band, rng), seed)
    unit.bench = _passing_bench(unit, rng)
    if detuning:
        unit.detune(detuning)
    return unit


def tuned_sweep(seed: int, bench: str, order: int, family: str | None = None) -> Sweep:
    """A good unit of order 2 to 12. `make_unit(…, detuning=0)` gives the unit itself."""
    return make_unit(seed, bench, family, order=order, detuning=0).sweep()


@lru_cache(maxsize=64)
def filter_type(seed: int, family: str, order: int | None = None, widen: float = 1.0) -> FilterType:
    rng = np.random.default_rng([seed, list(FAMILIES).index(family), 0])
    drawn = int(rng.integers(4, 9))
    order = order or (FOLDED_ORDER if family == "folded" else drawn)
    return optimised(FAMILIES[family](rng, order, widen))


def _passing_bench(unit: Unit, rng: np.random.Generator) -> Bench:
    """The first bench on which the optimum meets the limit by more than the noise."""
    traces = unit.traces()
    limited = np.abs(unit.band.omega(unit.bench.frequency_hz)) <= LIMIT_SHARE
    for _ in range(_MOST_BENCHES):
        bench = Bench.drawn(unit.bench.grade, unit.band, rng)
        s11 = bench.shown(traces)[0, limited]
        if (np.abs(s11) + 2 * bench.noise(s11)).max() < 10 ** (LIMIT_DB / 20):
            return bench
    raise ValueError(f"Seed {unit.seed} ({unit}) meets its limit on no bench.")


def _mhz(hertz: float) -> str:
    return f"{hertz / 1e6:.9g} MHz"
