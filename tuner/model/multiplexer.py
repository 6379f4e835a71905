"""Two to four bandpass channels that meet at a junction, as one coupling matrix.

Row 0 is the common port. A resonant junction is the first resonator, and a star is the common
port's own node. The channels' resonators follow, channel by channel, and then their ports. Each
channel's entries are normalised to its own band, and the junction's to the band around them all.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tuner.errors import ProfileError
from tuner.model.arrays import RealArray
from tuner.model.band import Band
from tuner.model.design import Channel, Design
from tuner.model.matrix import Entry
from tuner.model.response import FilterModel, Scales

_NODE = r"\s*(?:([^:]+?)\s*:)?\s*(COMMON|[SLJ]|\d{1,3})\s*"


@dataclass(frozen=True)
class MultiplexerBand(Band):
    """From the lowest channel's lower edge to the highest one's upper edge."""

    channels: tuple[Channel, ...]

    @classmethod
    def around(cls, bands: dict[str, Band], orders: Sequence[int], *, resonant: bool) -> Self:
        edges = [edge for band in bands.values() for edge in band.edges_hz]
        firsts = np.cumsum([1 + resonant, *orders]).tolist()
        channels = tuple(
            Channel(name, band, k + 1, range(firsts[k], firsts[k + 1]), firsts[-1] + k)
            for k, (name, band) in enumerate(bands.items())
        )
        return cls((min(edges) * max(edges)) ** 0.5, max(edges) - min(edges), channels)

    @property
    def passbands(self) -> tuple[Band, ...]:
        return tuple(channel.band for channel in self.channels)

    @cached_property
    def fractional(self) -> float:
        """That of the widest channel."""
        return max(band.fractional for band in self.passbands)

    @cached_property
    def offset_unit_hz(self) -> float:
        return sum(band.bandwidth_hz for band in self.passbands) / len(self.channels) / 2

    @property
    def junction(self) -> int:
        """The row at which the channels meet: 0 for a star, and 1 for a resonator."""
        return self.channels[0].resonators.start - 1

    @cached_property
    def scales(self) -> Scales:
        center, width = np.zeros(self.channels[-1].load + 1), np.ones(self.channels[-1].load + 1)
        for channel in self.channels:
            low, high = map(self.omega, channel.band.edges_hz)
            nodes = [*channel.resonators, channel.load]
            center[nodes], width[nodes] = (high + low) / 2, (high - low) / 2
        return Scales(center, width)

    def nodes_of(self, channel: Channel) -> list[int]:
        """The rows of the channel's S, 1 … N and L."""
        return [self.junction, *channel.resonators, channel.load]


@dataclass(frozen=True, eq=False)
class Multiplexer(Design):
    band: MultiplexerBand

    @property
    def channels(self) -> tuple[Channel, ...]:
        return self.band.channels

    @cached_property
    def entries(self) -> tuple[Entry, ...]:
        """The junction's, and then each channel's."""
        junction = self.band.junction
        found = {*Design(self.band, self.golden, self.strays).entries, Entry(junction, junction)}
        return tuple(sorted(found, key=lambda entry: (self._port_of(entry.j), entry)))

    @cached_property
    def at_junction(self) -> NDArray[np.bool_]:
        mask = np.zeros(self.golden.matrix.shape, dtype=bool)
        mask[: self.band.junction + 1] = mask[:, : self.band.junction + 1] = True
        mask &= (self.golden.matrix != 0) | np.eye(len(mask), dtype=bool)
        return mask

    @cached_property
    def fractionals(self) -> RealArray:
        bands = (self.band_of(Entry(k, k)) for k in range(1, self.order + 1))
        return np.array([band.bandwidth_hz / band.center_hz for band in bands])

    def channel_of(self, entry: Entry) -> Channel | None:
        port = self._port_of(entry.j)
        return self.channels[port - 1] if port else None

    def channel_holding(self, entry: Entry) -> Channel | None:
        """The channel that has both of the entry's nodes, with the junction as its source."""
        channel = self.channel_of(entry)
        return channel if channel and entry.i in self.band.nodes_of(channel) else None

    def alone(self, channel: Channel) -> Design:
        """The channel's part of the golden as a two-port, with the junction as its source."""
        golden, nodes = self.golden, self.band.nodes_of(channel)

        def part(whole: RealArray) -> RealArray:
            own = whole[np.ix_(nodes, nodes)]
            own[0, 0] = 0
            return own

        unlisted, slopes = (
            m if m is None else part(m) for m in (golden.unlisted, golden.own_slopes)
        )
        loss = golden.loss[np.subtract(channel.resonators, 1)]
        model = FilterModel(part(golden.matrix), loss, golden.dispersion, unlisted, slopes)
        strays = (stray for stray in self.strays if self.channel_holding(stray) == channel)
        return Design(channel.band, model, tuple(Entry(*map(nodes.index, s)) for s in strays))

    def is_port(self, entry: Entry) -> bool:
        if (channel := self.channel_of(entry)) is None:
            return entry == (0, 1)
        first, last = channel.resonators[0], channel.resonators[-1]
        return entry in ((self.band.junction, first), (last, channel.load))

    def name_of(self, entry: Entry) -> str:
        if (channel := self.channel_holding(entry)) is None:
            return "-".join(map(self.node_name, entry))
        own = Entry(*map(self.band.nodes_of(channel).index, entry))
        return f"{channel.name}:{own.name(len(channel.resonators))}"

    def node_name(self, node: int) -> str:
        if (channel := self.channel_of(Entry(node, node))) is None:
            return ("common", "J")[node] if self.band.junction else "S"
        number = "L" if node == channel.load else node - channel.resonators.start + 1
        return f"{channel.name}:{number}"

    def parse(self, name: str) -> Entry:
        """Read `RX:3-3`, `RX:S-1`, `RX:1-TX:1`, `S-S` or `common-J`, in any letter case."""
        nodes = {self.node_name(node).upper(): node for node in range(len(self.golden.matrix))}
        nodes |= {f"{c.name.upper()}:{s}": self.band.junction for c in self.channels for s in "SJ"}
        nodes |= dict.fromkeys("SJ", self.band.junction)
        if ends := re.fullmatch(f"{_NODE}[-–−]{_NODE}", name.upper()[:200]):
            typed = (ends[1], ends[2]), (ends[3] or ends[1], ends[4])
            i, j = (nodes.get(f"{owner}:{end}" if owner else end, -1) for owner, end in typed)
            if min(i, j) >= 0 and (i != j or self.band.junction <= i <= self.order):
                return Entry(min(i, j), max(i, j))
        first = self.channels[0]
        raise ProfileError(
            f"{name!r} is no entry of this multiplexer. Name the channel "
            f"({', '.join(channel.name for channel in self.channels)}) and two of its nodes, as in "
            f'"{first.name}:1-1" or "{first.name}:{len(first.resonators)}-L".'
        )

    def _port_of(self, node: int) -> int:
        return next((c.port for c in self.channels if node in c.resonators or node == c.load), 0)
