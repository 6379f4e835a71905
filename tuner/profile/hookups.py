"""Which two ports of a multiplexer must be on the analyser for a limit to be measured."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tuner.model.arrays import ComplexArray
from tuner.model.design import Design
from tuner.model.sweep import Sweep
from tuner.profile.profile import Limit

Hookup = tuple[int, int]
"""Two of the device's ports, counted from 0 and rising. The others have loads."""


def parts_of(limit: Limit, design: Design) -> dict[Hookup, Limit]:
    """The limit by the hook-up that measures it.

    A load is a poorer match than a calibrated port. So in a channel's band, S11 counts only while
    the analyser is on that channel, and a limit over several bands is cut between them.
    """
    out, into = limit.pair
    if out:
        return {(into if into != out else 0, out): limit}
    channels = sorted(design.channels, key=lambda channel: channel.band.center_hz)
    touched = [
        channel
        for channel in channels
        if limit.from_hz < channel.band.edges_hz[1] and channel.band.edges_hz[0] < limit.to_hz
    ] or [design.channel_at((limit.from_hz + limit.to_hz) / 2)]
    cuts = [(low.band.edges_hz[1] + high.band.edges_hz[0]) / 2 for low, high in pairwise(touched)]
    ranges = pairwise([limit.from_hz, *cuts, limit.to_hz])
    return {
        (0, channel.port): replace(limit, from_hz=start, to_hz=stop)
        for channel, (start, stop) in zip(touched, ranges, strict=True)
    }


def stitched(sweeps: Sequence[Sweep], design: Design) -> Sweep | None:
    """The hook-ups as one sweep of the device, each trace from where its limits are measured.

    None unless they share their frequencies and one is of the first channel.
    """
    axis, traces = sweeps[0].frequency_hz, dict[str, ComplexArray]()
    if not all(np.array_equal(sweep.frequency_hz, axis) for sweep in sweeps):
        return None
    nearest = np.array([design.channel_at(hertz).port for hertz in axis.tolist()])
    for sweep in sorted(sweeps, key=lambda sweep: sweep.pairs[0], reverse=True):
        found = dict(zip((pair.name for pair in sweep.pairs), sweep.traces, strict=True))
        if "s11" in found and "s11" in traces:
            found["s11"] = np.where(nearest == sweep.pairs[1].out, sweep.s11, traces["s11"])
        traces |= found
    if "s21" not in traces:
        return None
    s11, s21, s22 = traces.pop("s11"), traces.pop("s21"), traces.pop("s22", None)
    return Sweep(axis, s11, s21, s22, further=traces)


def describe_hookup(hookup: Hookup, design: Design) -> str:
    """`port 1 (common) and port 2 (RX), with a load on port 3 (TX)`."""
    free = [design.port_name(port) for port in range(design.golden.ports) if port not in hookup]
    loads = "loads" if len(free) > 1 else "a load"
    return f"{' and '.join(map(design.port_name, hookup))}, with {loads} on {' and '.join(free)}"


def brief_hookup(hookup: Hookup, design: Design) -> str:
    """`common-RX`."""
    names = ("common", *(channel.name for channel in design.channels))
    return "-".join(names[port] for port in hookup)
