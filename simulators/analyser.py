"""What all simulated analysers have in common: channels, traces, sweeps that take time, noise."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from simulators.bench import BENCHES, Bench, ErrorTerms
from simulators.unit import Complexes, Reals, SimulatorError, Unit

Device = Callable[[Reals], Complexes]
"""The S matrix at K frequencies, shape (K, P, P)."""

# A bench states its noise at this IF bandwidth, and it grows with the root.
_NOISE_BANDWIDTH_HZ = 10e3
# Without correction the test set shows: its leakage, its loss and the length of its paths.
_RAW_DIRECTIVITY, _RAW_TRACKING, _RAW_DELAY_S = 0.04, 0.8, 3e-9
# A load from the drawer, on any but the ideal bench: 30 dB.
_LOAD = 0.03


@dataclass
class Trace:
    name: str
    parameter: str
    holds_maximum: bool = False
    paused: bool = False
    form: str = "MLOG"


@dataclass
class Channel:
    """A channel's settings."""

    start_hz: float
    stop_hz: float
    points: int = 401
    if_bandwidth_hz: float = 10e3
    power_dbm: float = 0.0
    corrected: bool = True
    one_path_calibration: bool = False
    calibrated_hz: tuple[float, float] = (0.0, np.inf)
    sweep_type: str = "LIN"
    averaging: bool = False
    average_count: int = 4
    average_mode: str = "SWE"
    """`POIN` averages point by point, so that one trigger does the whole average."""
    sweeps_per_trigger: int = 1
    continuous: bool = True
    traces: list[Trace] = field(default_factory=list)
    selected: Trace | None = None

    def corrects(self, source_port: int) -> bool:
        return self.corrected and (source_port == 1 or not self.one_path_calibration)

    @property
    def driven_ports(self) -> set[int]:
        return {int(trace.parameter[2]) for trace in self.traces}

    @property
    def center_hz(self) -> float:
        return (self.start_hz + self.stop_hz) / 2

    @property
    def span_hz(self) -> float:
        return float(self.stop_hz - self.start_hz)

    @property
    def frequency_hz(self) -> Reals:
        return np.linspace(self.start_hz, self.stop_hz, self.points)

    @property
    def sweep_time_s(self) -> float:
        """The time for one source port."""
        return self.points / self.if_bandwidth_hz


@dataclass
class Panel:
    """Every setting that an operator would miss if a program left it changed."""

    channels: dict[int, Channel]
    active_channel: int = 1
    trigger_source: str = "INT"
    trigger_scope: str = "ALL"
    trigger_averages: bool = False
    remote_display: bool = False
    data_format: str = "ASC"
    byte_order: str = "NORM"
    block_header: int = 1
    window_split: str = "D2"
    shows_center_and_span: bool = True


@dataclass
class _Memory:
    """A channel's data, shape (K, P, P), and what the sweep in progress is overwriting."""

    data: Complexes
    before: Complexes
    latest: Complexes
    """The last sweep from all ports, whichever were driven."""
    began: float = 0.0
    ends: float = 0.0
    averaged: int = 0


class Analyser:
    """Measures a unit. Hold `lock` to use it; waiting for a sweep lets go of the lock.

    With `paced` off, waiting for a sweep skips its time. A program that does not wait still
    reads a torn sweep. `wiring` names the test port of each of the device's ports, and the
    analyser has as many as that needs. The others are open.
    """

    def __init__(
        self,
        unit: Unit,
        channel: Channel,
        seed: int,
        *,
        paced: bool = True,
        bench: Bench = BENCHES["ideal"],
        wiring: tuple[int, ...] = (1, 2),
    ) -> None:
        self.unit = unit
        self.device: Device | None = None
        """What is measured in the unit's place."""
        self.bench, self.wiring = bench, wiring
        self.hookup = tuple(range(len(wiring)))
        """The device's port at each of the `wiring`, counted from 0."""
        self.has_loads = True
        """Whether the device's other ports have loads, or are open."""
        self.ports = max(wiring) + max(wiring) % 2
        if bench.one_path and wiring[0] != 1:
            raise SimulatorError("This bench has its only source on port 1. Put the input there.")
        self.error_terms = ErrorTerms(bench, self.ports, unit.plan.bandwidth_at(-1), seed)
        self.panel = Panel({1: channel})
        self.lock = threading.Condition()
        self.paced = paced
        ports = range(1, self.ports + 1)
        sources = [1] if bench.one_path else ports
        self.parameters = tuple(f"S{out}{source}" for source in sources for out in ports)
        """What a trace may show."""
        self.sweeps = 0
        self._rng = np.random.default_rng([seed, 1])
        self._memories: dict[int, _Memory] = {}

    def scattering(self, frequency_hz: Reals) -> Complexes:
        """The true S matrix at the test ports."""
        s = np.tile(np.eye(self.ports, dtype=complex), (len(frequency_hz), 1, 1))
        wired = np.array(self.wiring) - 1
        s[:, wired[:, None], wired] = (
            self.device(frequency_hz) if self.device else self._hooked(frequency_hz)
        )
        return s

    def connect(self, ports: tuple[int, ...]) -> None:
        count = len(self.unit.plan.port_rows)
        if len(set(ports) & set(range(count))) != len(ports) or len(ports) != len(self.wiring):
            raise SimulatorError(f"Name {len(self.wiring)} different ports from 1 to {count}.")
        self.hookup = ports

    def _hooked(self, frequency_hz: Reals) -> Complexes:
        """The unit between the connected ports: S·(I − Γ·S)⁻¹ with Γ on the free ones."""
        s = self.unit.scattering(frequency_hz)
        if free := [port for port in range(s.shape[1]) if port not in self.hookup]:
            is_perfect = self.bench.load_match_db == -np.inf
            reflection = np.zeros((s.shape[1], 1))
            reflection[free] = (0 if is_perfect else _LOAD) if self.has_loads else 1
            s = s @ np.linalg.inv(np.eye(s.shape[1]) - reflection * s)
        return s[:, self.hookup][:, :, self.hookup]

    def start_sweep(self, channel: Channel) -> None:
        """Measure from each port that a trace drives. The other ports' data grows old."""
        memory, fresh = self._memory(channel), self._measure(channel)
        driven = sorted(port - 1 for port in channel.driven_ports)
        memory.averaged = min(
            memory.averaged + 1, channel.average_count if channel.averaging else 1
        )
        memory.before, memory.data, memory.latest = memory.data, memory.data.copy(), fresh
        memory.data[:, :, driven] += (fresh - memory.data)[:, :, driven] / memory.averaged
        memory.began = max(time.monotonic(), memory.ends)
        memory.ends = memory.began + len(driven) * channel.sweep_time_s
        self.sweeps += 1

    def trigger(self, channel: Channel) -> None:
        """Start as many sweeps as one trigger stands for."""
        whole = channel.averaging and (
            channel.average_mode == "POIN" or self.panel.trigger_averages
        )
        for _ in range(channel.average_count if whole else channel.sweeps_per_trigger):
            self.start_sweep(channel)

    def restart_average(self, channel: Channel) -> None:
        self._memory(channel).averaged = 0

    @property
    def remaining_s(self) -> float:
        ends = max((memory.ends for memory in self._memories.values()), default=0.0)
        return max(ends - time.monotonic(), 0.0)

    def wait(self) -> None:
        while self.paced and (remaining_s := self.remaining_s):
            self.lock.wait(remaining_s)
        self.abort()

    def abort(self) -> None:
        with self.lock:
            for memory in self._memories.values():
                memory.ends = 0.0
            self.lock.notify_all()

    def read(self, channel: Channel, parameter: str) -> Complexes:
        """A parameter as it stands in memory, which during a sweep is part new and part old."""
        if channel.continuous and self.panel.trigger_source in ("INT", "IMM"):
            self.start_sweep(channel)
            self.abort()
        memory, now = self._memory(channel), time.monotonic()
        data = memory.data
        if now < memory.ends:
            done = int(channel.points * max(now - memory.began, 0) / (memory.ends - memory.began))
            data = np.concatenate([data[:done], memory.before[done:]])
        return data[:, int(parameter[1]) - 1, int(parameter[2]) - 1]

    def read_calibrated(self, channel: Channel, parameter: str) -> Complexes:
        """A parameter that a full two-port calibration supplies even if no trace asks for it."""
        shown = self.read(channel, parameter)
        row, source = int(parameter[1]), int(parameter[2])
        if source in channel.driven_ports or not channel.corrects(2):
            return shown
        return self._memory(channel).latest[:, row - 1, source - 1]

    def read_raw(self, channel: Channel, parameter: str) -> Complexes:
        s = self.read(channel, parameter)
        if not channel.corrects(int(parameter[2])):
            return s
        return s * _raw_path(channel) + _RAW_DIRECTIVITY * (parameter[1] == parameter[2])

    def _memory(self, channel: Channel) -> _Memory:
        """A new span leaves the old data in place, and a new number of points wipes it."""
        memory = self._memories.get(id(channel))
        if memory is None or len(memory.data) != channel.points:
            blank = np.zeros((channel.points, self.ports, self.ports), dtype=complex)
            memory = self._memories[id(channel)] = _Memory(blank, blank, blank)
        return memory

    def _measure(self, channel: Channel) -> Complexes:
        frequency_hz = channel.frequency_hz
        s = self.error_terms.distort(frequency_hz, self.scattering(frequency_hz))
        if not channel.corrects(2):
            raw = s * _raw_path(channel)[:, None, None] + _RAW_DIRECTIVITY * np.eye(self.ports)
            s = np.where([channel.corrects(port + 1) for port in range(self.ports)], s, raw)
        floor = 10 ** ((self.bench.noise_floor_db - channel.power_dbm) / 20)
        level = np.hypot(floor, 10 ** (self.bench.trace_noise_db / 20) * np.abs(s))
        level *= np.sqrt(channel.if_bandwidth_hz / _NOISE_BANDWIDTH_HZ / 2)
        real, imaginary = self._rng.standard_normal((2, *s.shape))
        return np.asarray(s + level * (real + 1j * imaginary))


def _raw_path(channel: Channel) -> Complexes:
    return np.asarray(_RAW_TRACKING * np.exp(-2j * np.pi * _RAW_DELAY_S * channel.frequency_hz))
