"""What is known about a filter type before a unit is measured."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tuner.model.arrays import Indices, RealArray
from tuner.model.band import Band
from tuner.model.matrix import Entry, entries_of, node_name
from tuner.model.ports import Pair
from tuner.model.response import FilterModel


class Channel(NamedTuple):
    """The way from port 0 to another. A two-port filter is one channel without a name."""

    name: str
    band: Band
    port: int
    resonators: range
    load: int
    """The row of its port."""

    @property
    def through(self) -> Pair:
        return Pair(self.port, 0)


@dataclass(frozen=True, eq=False)
class Design:
    """A band, the golden filter, and the couplings that only the hardware has."""

    band: Band
    golden: FilterModel
    strays: tuple[Entry, ...] = ()

    @property
    def order(self) -> int:
        return self.golden.order

    @property
    def channels(self) -> tuple[Channel, ...]:
        return (Channel("", self.band, 1, range(1, self.order + 1), self.order + 1),)

    @cached_property
    def entries(self) -> tuple[Entry, ...]:
        """The entries that are extracted and reported, row by row."""
        return tuple(sorted({*entries_of(self.golden.matrix, self.order), *self.strays}))

    @cached_property
    def places(self) -> tuple[Indices, Indices]:
        """The entries' rows and columns: `matrix[places]` holds their values."""
        rows, columns = np.array(self.entries).T
        return rows, columns

    @cached_property
    def at_junction(self) -> NDArray[np.bool_]:
        """In the matrix's shape, the entries that stand in for the lines at a junction too."""
        return np.zeros(self.golden.matrix.shape, dtype=bool)

    @cached_property
    def fractionals(self) -> RealArray:
        """For each resonator, the FBW of the band that it is normalised to."""
        return np.full(self.order, self.band.fractional)

    @cached_property
    def is_cross_coupled(self) -> bool:
        """Whether a wave can bypass a resonator of a two-port filter."""
        return self.golden.ports == 2 and bool(np.triu(self.golden.matrix, 2).any())

    def channel_of(self, entry: Entry) -> Channel | None:
        """None for an entry of the junction."""
        return self.channels[0]

    def channel_at(self, frequency_hz: float) -> Channel:
        """The channel whose band is nearest."""
        return min(self.channels, key=lambda channel: abs(channel.band.omega(frequency_hz or 1.0)))

    def band_of(self, entry: Entry) -> Band:
        channel = self.channel_of(entry)
        return channel.band if channel else Band(self.band.center_hz, self.band.bandwidth_hz)

    def alone(self, channel: Channel) -> "Design":
        """The channel as a two-port."""
        return self

    def nodes_of(self, channel: Channel) -> list[int]:
        """The rows of the channel's S, 1 … N and L."""
        return [self.channels[0].resonators.start - 1, *channel.resonators, channel.load]

    def is_port(self, entry: Entry) -> bool:
        """True for the couplings that set a loaded Q."""
        return entry.is_port(self.order)

    def name_of(self, entry: Entry) -> str:
        return entry.name(self.order)

    def by_name(self, matrix: RealArray) -> dict[str, float]:
        return {self.name_of(entry): float(matrix[entry]) for entry in self.entries}

    def node_name(self, node: int) -> str:
        return node_name(node, self.order)

    def port_name(self, port: int) -> str:
        """`port 2`, and on a multiplexer `port 2 (RX)`."""
        name = ("common", *(channel.name for channel in self.channels))[port]
        return f"port {port + 1}" + f" ({name})" * bool(self.channels[0].name)

    def trace_name(self, pair: Pair) -> str:
        """`S21`, and for the way through a multiplexer's channel `S21 RX`."""
        name = next((channel.name for channel in self.channels if channel.through == pair), "")
        return f"{pair.name.upper()} {name}".strip()

    def parse(self, name: str) -> Entry:
        return Entry.parse(name, self.order)

    def hertz(self, entry: Entry, value: float) -> float:
        """A resonator's frequency, a coupling's M·BW, or a port's M²·BW = f0/Q_l."""
        band = self.band_of(entry)
        if entry.is_resonator:
            return band.frequency_hz(value)
        return (value**2 if self.is_port(entry) else value) * band.bandwidth_hz

    def span_hz(self, entry: Entry, start: float, end: float) -> float:
        """A change of an entry, in hertz."""
        return float(self.hertz(entry, end) - self.hertz(entry, start))
