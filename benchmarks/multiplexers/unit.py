"""One multiplexer with its screws, on an analyser with all its ports or with two."""

from functools import lru_cache

import numpy as np

from benchmarks.multiplexers.circuit import channel_lines, designed
from simulators.bench import BENCHES, ErrorTerms
from tuner.files.profiles.read import parse_profile
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.ports import ends_of
from tuner.model.sweep import Sweep
from tuner.model.traces import decibels
from tuner.profile.profile import Profile

LIMIT_DB, LIMIT_SHARE = -18.0, 0.97
DETUNING, RATE_ERROR = 0.6, 0.2
LOAD_DB = -26.0
TYPES = 8
"""So many circuits of each family, with other lines at the junction."""
_UNLOADED_Q, _Q_SCATTER = 3000, 0.1
_PER_TURN, _SCREW_REACH = -0.3, 2.0
_ISOLATION_ALLOWANCE_DB, _LOSS_ALLOWANCE_DB = 3.0, 0.5
_NOISE_DB = 0.1
_TRACE_NOISE = 10 ** (10 / 20)


class Unit:
    """`hookup` holds the ports on a two-port analyser, and None stands for one with all ports."""

    def __init__(
        self,
        family: str,
        seed: int,
        bench: str = "line",
        *,
        detuning: float = DETUNING,
        points: int = 601,
    ) -> None:
        self.circuit, self.profile = (
            designed(family, seed % TYPES),
            data_sheet(family, seed % TYPES),
        )
        self.rng, self.grade = np.random.default_rng([seed, 1]), BENCHES[bench]
        design, rng = self.circuit.design, self.rng
        self.ports, self.hertz = (
            design.golden.ports,
            np.linspace(*design.band.reach_hz(-3, 3), points),
        )
        self.hookup: tuple[int, int] | None = None
        self.load = 10 ** (LOAD_DB / 20)
        self.unloaded_q = _UNLOADED_Q * (1 + _Q_SCATTER * rng.uniform(-1, 1, design.order))
        self.travel = np.zeros(design.order)
        self._rates = _PER_TURN * (1 + RATE_ERROR * rng.uniform(-1, 1, design.order))
        self._draw_bench()
        while not self._optimum_passes():
            self._draw_bench()
        off = detuning * rng.uniform(-1, 1, design.order)
        self.travel = _SCREW_REACH * np.arctanh(off / _SCREW_REACH)

    def turn(self, screw: str, turns: float) -> None:
        k = self.profile.screw_index(screw)
        self.travel[k] += turns * self._rates[k]

    def scattering(self) -> ComplexArray:
        """The truth, at the multiplexer's own connectors."""
        push = _SCREW_REACH * np.tanh(self.travel / _SCREW_REACH)
        return self.circuit.scattering(self.hertz, push, self.unloaded_q)

    def shown(self, s: ComplexArray, hookup: tuple[int, int] | None) -> ComplexArray:
        """What the analyser measures of `s` without noise, shape (K, P, P)."""
        if hookup is not None:
            loads = self.load * self._loads * ~np.isin(range(self.ports), hookup)
            s = s @ np.linalg.inv(np.eye(self.ports) - loads[:, :, None] * s)
            s = s[:, hookup][:, :, hookup]
        cables = self._cables[:, : s.shape[1]]
        errors = self._errors[s.shape[1]]
        return errors.distort(self.hertz, s * cables[:, :, None] * cables[:, None, :])

    def sweep(self) -> Sweep:
        s = self.shown(self.scattering(), self.hookup)
        traces = s.T[tuple(ends_of(s.shape[1])[::-1])]
        noise = 10 ** (self.grade.noise_floor_db / 20) * np.hypot(1, _TRACE_NOISE * np.abs(traces))
        scatter = self.rng.normal(size=(*traces.shape, 2)) @ [1, 1j] / np.sqrt(2)
        sweep = Sweep.of_rows(self.hertz, traces + noise * scatter)
        return sweep.forward_only() if self.grade.one_path else sweep

    def meets_limits(self) -> bool:
        """As this bench would show it without noise, in whichever hook-up a limit needs."""
        s, design = self.scattering(), self.circuit.design
        for limit in self.profile.limits:
            port = design.channel_at((limit.from_hz + limit.to_hz) / 2).port
            out, into = limit.pair
            if self.hookup is None:
                trace = self.shown(s, None)[:, out, into]
            else:
                trace = self.shown(s, (into, out or port))[:, int(out > into), 0]
            level = decibels(trace[(limit.from_hz <= self.hertz) & (self.hertz <= limit.to_hz)])
            excess = level - limit.value if limit.bound == "max" else limit.value - level
            if excess.max() > _NOISE_DB:
                return False
        return True

    def _draw_bench(self) -> None:
        rng, bandwidth_hz = self.rng, self.circuit.design.band.narrowest_hz
        seed = int(rng.integers(2**31))
        self._errors = {n: ErrorTerms(self.grade, n, bandwidth_hz, seed) for n in (2, self.ports)}
        self._cables = self._lines(2e-9) * 10 ** (-rng.uniform(0, 0.1, self.ports) / 20)
        self._loads = self._lines(0.3e-9)

    def _lines(self, longest_s: float) -> ComplexArray:
        phase, delay_s = self.rng.random(self.ports), self.rng.uniform(0, longest_s, self.ports)
        return np.exp(2j * np.pi * (phase - self.hertz[:, None] * delay_s))

    def _optimum_passes(self) -> bool:
        """On a bench that fails a perfect unit, nothing could be learned of the advice."""
        s = self.scattering()
        return all(
            decibels(self.shown(s, hookup)[_limited(channel.band.omega(self.hertz)), 0, 0]).max()
            < LIMIT_DB - 0.1
            for channel in self.circuit.design.channels
            for hookup in (None, (0, channel.port))
        )


@lru_cache(maxsize=32)
def data_sheet(family: str, seed: int) -> Profile:
    """No Qu and nothing of the junction; one rate for a channel's screws."""
    circuit, screws, spec = designed(family, seed), ["screws:"], ["spec:"]
    design, ones = circuit.design, np.ones(circuit.design.order)
    for channel in design.channels:
        rate_mhz = _PER_TURN * channel.band.bandwidth_hz / 2e6
        screws += (
            f'  - {{name: {channel.name}{k}, adjusts: "{channel.name}:{k}-{k}", '
            f"per_turn: {rate_mhz:g} MHz}}"
            for k in range(1, len(channel.resonators) + 1)
        )
        hertz = channel.band.frequency_hz(np.linspace(-LIMIT_SHARE, LIMIT_SHARE, 101))
        level = decibels(circuit.scattering(hertz, 0 * ones, _UNLOADED_Q * ones))
        span = f"from: {hertz[0] / 1e6:.2f} MHz, to: {hertz[-1] / 1e6:.2f} MHz"
        loss_db = level[:, channel.port, 0].min() - _LOSS_ALLOWANCE_DB
        spec.append(f"  - {{trace: s11, {span}, max: {LIMIT_DB:g} dB}}")
        spec.append(f"  - {{trace: {channel.through.name}, {span}, min: {loss_db:.1f} dB}}")
        if channel.port <= 2:
            isolation_db = level[:, 2, 1].max() + _ISOLATION_ALLOWANCE_DB
            spec.append(f"  - {{trace: s32, {span}, max: {isolation_db:.0f} dB}}")
    return parse_profile("\n".join([*channel_lines(family), *screws, *spec, ""]), family)


def _limited(omega: RealArray) -> RealArray:
    return np.abs(omega) <= LIMIT_SHARE
