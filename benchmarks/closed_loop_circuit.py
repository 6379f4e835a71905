"""A combline filter with screws, built from lines and capacitors and solved by nodal analysis.

Each resonator is a shorted line with a capacitor at its open end. Neighbours couple through their
lines, and a negative cross coupling is a capacitor. The ports are fed through capacitors. A
coupling screw is a capacitor between two open ends, so it pulls both resonators. No coupling
matrix takes part, except to size the elements.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.optimize import brentq, least_squares

from benchmarks.standard_case import (
    BAND,
    NOISE_FLOOR,
    TRACE_NOISE,
    UNLOADED_Q,
    exact_traces,
    measure,
    standard_axis,
)
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep
from tuner.profile.profile import Limit, Profile, Screw
from tuner.synthesis.prototype import synthesize

DESIGN_RETURN_LOSS_DB = 23
LIMIT_DB = -20.0
RATE_ERROR = 0.25
RESONATOR_PER_TURN_HZ = -10e6
COUPLING_PER_TURN_HZ = -2e6

_PORT_ADMITTANCE = 1 / 50
_LINE_ADMITTANCE = 1 / 70
_LINE_ANGLE = np.pi / 4
_CENTER = 2 * np.pi * BAND.center_hz
# The susceptance slope (ω/2)·dB/dω of a resonator, and the susceptance that is 1 in the matrix.
_SLOPE = _LINE_ADMITTANCE / 2 * (1 / np.tan(_LINE_ANGLE) + _LINE_ANGLE / np.sin(_LINE_ANGLE) ** 2)
_UNIT = _SLOPE * BAND.fractional
# A screw bites harder the deeper it goes: by 17 % a turn near its place, and by ±50 % in all.
_BITE, _BITE_TURNS = 0.5, 3.0


@dataclass(frozen=True)
class FilterType:
    order: int
    coupling_screws: bool = False
    zeros: tuple[float, ...] = ()
    crosses: tuple[tuple[int, int], ...] = ()


@cache
def profile_of(kind: FilterType) -> Profile:
    """What the tuner is told: the Chebyshev design, nominal rates, and no side effects."""
    crosses = [Entry(*cross) for cross in kind.crosses] or None
    matrix = synthesize(kind.order, DESIGN_RETURN_LOSS_DB, kind.zeros, cross_couplings=crosses)
    design = Design(BAND, FilterModel.with_q(matrix, BAND, UNLOADED_Q))
    screws = [Screw(f"R{k}", Entry(k, k), RESONATOR_PER_TURN_HZ) for k in range(1, kind.order + 1)]
    if kind.coupling_screws:
        screws += [
            Screw(f"K{i}{j}", Entry(i, j), COUPLING_PER_TURN_HZ)
            for i, j in design.entries
            if 0 < i < j <= kind.order
        ]
    limit = Limit("s11", *BAND.edges_hz, "max", LIMIT_DB)
    return Profile(f"combline-{kind.order}", design, tuple(screws), (limit,))


@dataclass(frozen=True)
class Circuit:
    """Nodal matrices of the lines' admittances and of the capacitors, and the two feeds."""

    lines: RealArray
    capacitors_f: RealArray
    feeds_f: RealArray
    conductance: RealArray

    @classmethod
    def sized(cls, sizes: RealArray, unloaded_q: RealArray) -> "Circuit":
        """Elements by the narrowband formulas, from numbers laid out like a coupling matrix."""
        detuning = np.diag(sizes)[1:-1]
        inner = sizes[1:-1, 1:-1] - np.diag(detuning)
        lines = _LINE_ADMITTANCE * np.eye(len(inner)) - inner.clip(0) * _UNIT * np.tan(_LINE_ANGLE)
        # A series capacitor turns the port into a conductance with a capacitor across it.
        loading = sizes[[0, -2], [1, -1]] ** 2 * _UNIT / _PORT_ADMITTANCE
        feeds = _PORT_ADMITTANCE * np.sqrt(loading / (1 - loading))
        tips = _LINE_ADMITTANCE / np.tan(_LINE_ANGLE) - detuning * _UNIT
        tips[[0, -1]] -= feeds * (1 - loading)
        capacitors = np.diag(tips) + inner.clip(None, 0) * _UNIT
        return cls(lines, capacitors / _CENTER, feeds / _CENTER, _SLOPE / unloaded_q)

    def traces(self, frequency_hz: RealArray) -> ComplexArray:
        """S11, S21 and S22 at the filter's own connectors."""
        angular, size = 2 * np.pi * frequency_hz[:, None, None], len(self.lines) + 2
        nodal = np.zeros((len(frequency_hz), size, size), dtype=complex)
        nodal[:, 1:-1, 1:-1] = np.diag(self.conductance) + 1j * (
            angular * self.capacitors_f - self.lines / np.tan(_LINE_ANGLE * angular / _CENTER)
        )
        for ends, feed_f in zip((slice(0, 2), slice(-2, None)), self.feeds_f, strict=True):
            nodal[:, ends, ends] += 1j * angular * feed_f * np.array([[1, -1], [-1, 1]])
        nodal[:, [0, -1], [0, -1]] += _PORT_ADMITTANCE
        volts = np.linalg.solve(nodal, 2 * _PORT_ADMITTANCE * np.eye(size)[:, [0, -1]])
        return np.array([volts[:, 0, 0] - 1, volts[:, -1, 0], volts[:, -1, 1] - 1])


@cache
def _sizes(design: Design) -> RealArray:
    """The formulas miss the return loss by 3 to 6 dB, so the elements are trimmed to the design."""
    golden, lossless = design.golden.matrix, np.full(design.order, np.inf)
    rows, columns = np.array(design.entries).T
    omega = np.cos(np.linspace(0, np.pi, 6 * design.order))
    wanted = exact_traces(golden, 1 / lossless, omega)

    def trimmed(trims: RealArray) -> RealArray:
        sizes = golden.copy()
        sizes[rows, columns] = sizes[columns, rows] = golden[rows, columns] + trims
        return sizes

    def misses(trims: RealArray) -> RealArray:
        traces = Circuit.sized(trimmed(trims), lossless).traces(BAND.frequency_hz(omega))
        return np.append(np.abs(traces[0]) ** 2 - np.abs(wanted[0]) ** 2, 1e-3 * trims)

    return trimmed(least_squares(misses, np.where(rows == columns, 0.02, 0), max_nfev=15).x)


class Combline:
    """One unit. `turns` holds each screw's position, counted from where the design has it."""

    def __init__(
        self, profile: Profile, seed: int, machining: dict[Entry, float] | None = None
    ) -> None:
        """`machining` holds the factor by which a coupling misses its design."""
        self.profile, order = profile, profile.design.order
        self.rng = np.random.default_rng([seed, order, len(profile.screws)])
        self.turns = {screw.name: 0.0 for screw in profile.screws}
        self.rates = {name: self.rng.uniform(1 - RATE_ERROR, 1 + RATE_ERROR) for name in self.turns}
        sizes = _sizes(profile.design).copy()
        for (i, j), factor in (machining or {}).items():
            sizes[i, j] = sizes[j, i] = factor * sizes[i, j]
        self._body = Circuit.sized(sizes, UNLOADED_Q * self.rng.uniform(0.8, 1.2, order))
        self._cable_seed = int(self.rng.integers(2**32))

    def detune(self, resonators: float, couplings: float = 0.1) -> None:
        """Set resonators up to ±`resonators` off in Ω, and coupling screws by that share."""
        for screw in self.profile.screws:
            if screw.adjusts.is_resonator:
                self.offset(screw.name, self.rng.uniform(-resonators, resonators))
            else:
                value = self.profile.design.golden.matrix[screw.adjusts]
                self.offset(screw.name, value * self.rng.uniform(-couplings, couplings))

    def offset(self, name: str, change: float) -> None:
        """Put a screw where it changes its own entry by about `change`."""
        screw = next(screw for screw in self.profile.screws if screw.name == name)
        farads = -change * _UNIT / _CENTER
        if screw.adjusts.is_resonator:
            farads = _resonating_f(BAND.frequency_hz(change)) - _resonating_f(BAND.center_hz)
        self.turns[name] = brentq(lambda turns: self._added_f(screw, turns) / farads - 1, -1e3, 1e3)

    def traces(self, frequency_hz: RealArray) -> ComplexArray:
        capacitors_f = self._body.capacitors_f.copy()
        for screw in self.profile.screws:
            ends = np.zeros(len(capacitors_f))
            ends[screw.adjusts.j - 1], ends[screw.adjusts.i - 1] = -1, 1
            capacitors_f += self._added_f(screw, self.turns[screw.name]) * np.outer(ends, ends)
        return replace(self._body, capacitors_f=capacitors_f).traces(frequency_hz)

    def through_cables(self, frequency_hz: RealArray) -> ComplexArray:
        """S11 and S21 behind the standard case's cables, which stay put."""
        cables = np.random.default_rng(self._cable_seed)
        return measure(frequency_hz, self.traces(frequency_hz), cables, noise=0.0).traces[:2]

    def sweep(self, frequency_hz: RealArray | None = None) -> Sweep:
        """What a one-path analyser sees, with fresh noise."""
        axis = standard_axis() if frequency_hz is None else frequency_hz
        clean = self.through_cables(axis)
        level = np.hypot(NOISE_FLOOR, TRACE_NOISE * np.abs(clean)) / np.sqrt(2)
        noise = self.rng.normal(size=(*clean.shape, 2)) @ [1, 1j]
        return Sweep(axis, *(clean + level * noise))

    def _added_f(self, screw: Screw, turns: float) -> float:
        assert screw.per_turn_hz is not None
        per_turn = screw.per_turn_hz / BAND.bandwidth_hz * (2 if screw.adjusts.is_resonator else 1)
        bend = np.logaddexp(turns / _BITE_TURNS, -turns / _BITE_TURNS) - np.log(2)
        depth = turns + _BITE * _BITE_TURNS * bend
        return float(-per_turn * self.rates[screw.name] * depth * _UNIT / _CENTER)


def _resonating_f(frequency_hz: float) -> float:
    """The capacitance that brings a line to resonance at this frequency."""
    angular = 2 * np.pi * frequency_hz
    return float(_LINE_ADMITTANCE / np.tan(_LINE_ANGLE * angular / _CENTER) / angular)
