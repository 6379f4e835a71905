"""Which of a multiplexer's ports the analyser's are connected to, from one look at a sweep.

The common port's reflection shows every channel, and a channel's port only that channel. Power
passes only between the common port and a channel's, and only in that channel's band.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from tuner.errors import SweepError
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.ports import Pair
from tuner.model.sweep import Sweep

# Further out in a channel's band, a detuned neighbour shows too.
_CORE, _CORE_POINTS = 0.75, 24
# A reflection shows a channel by the way that it travels there, and by the power that it lacks. A
# neighbour's skirt makes it travel less than the first of these, in radians.
_SKIRT, _RESONANCES, _PER_POWER = 1.5, 4.5, 10.0
# The mean transmission through a stopband, and through a badly tuned passband.
_STOPPED_DB, _PASSED_DB = -45.0, -25.0


def as_connected(sweep: Sweep, design: Design) -> Sweep:
    """A two-port sweep with its hook-up. One that has all of the device's ports stays as it is."""
    ports = design.golden.ports
    if ports in (2, sweep.ports) or sweep.hookup is not None:
        return sweep
    if sweep.ports > 2:
        raise SweepError(
            f"{sweep.source or 'The sweep'} has {sweep.ports} ports, and this multiplexer has "
            f"{ports}. Sweep all {ports}, or two at a time with a load on each of the others."
        )
    seen = channels_seen(sweep.frequency_hz, sweep.traces, sweep.pairs, design)
    near, far = likeliest_ports(seen, sweep.pairs, design)
    if near < far:
        return replace(sweep, hookup=(near, far))
    if sweep.s22 is None:
        raise SweepError(
            f"The analyser's port 1 seems to be on {design.port_name(near)}. It measures one way "
            f"only, so it must be on {design.port_name(far)}. Swap the two cables."
        )
    return replace(sweep, s11=sweep.s22, s22=sweep.s11, hookup=(far, near))


def channels_seen(
    frequency_hz: RealArray, traces: ComplexArray, pairs: Sequence[Pair], design: Design
) -> RealArray:
    """How plainly each trace shows each channel, from 0 to 1, shape (T, channels)."""
    steps = np.angle(traces[:, 1:] * traces[:, :-1].conj()) / np.diff(frequency_hz)
    # Resonances only add to a cable's delay.
    straight = traces * np.exp(-1j * np.quantile(steps, 0.85, axis=1)[:, None] * frequency_hz)
    power = np.abs(traces) ** 2
    reflects, full = [out == into for out, into in pairs], np.quantile(power, 0.9, axis=1)
    seen = np.zeros((len(pairs), len(design.channels)))
    for k, channel in enumerate(design.channels):
        core = np.flatnonzero(np.abs(channel.band.omega(frequency_hz.clip(1))) < _CORE)
        if core.size:
            mean = power[:, core].mean(axis=1) + 1e-30
            way = np.abs(np.diff(straight[:, core[:: len(core) // _CORE_POINTS + 1]])).sum(axis=1)
            way += _PER_POWER * (full - mean)
            passed = (10 * np.log10(mean) - _STOPPED_DB) / (_PASSED_DB - _STOPPED_DB)
            seen[:, k] = np.where(reflects, (way - _SKIRT) / (_RESONANCES - _SKIRT), passed)
    return seen.clip(0, 1)


def likeliest_ports(seen: RealArray, pairs: Sequence[Pair], design: Design) -> tuple[int, ...]:
    """The device's port at each of the analyser's. In a tie, they are in order."""
    ports = design.golden.ports
    shows = np.vstack([np.ones(ports - 1), np.eye(ports - 1)])
    out, into = np.array(pairs).T
    orders = np.array(list(permutations(range(ports), int(out.max()) + 1)))
    misses = (shows[orders[:, out]] * shows[orders[:, into]] - seen) ** 2
    # A cable on the wrong port is far less usual than a channel that is out of tune.
    costs = misses.sum(axis=(1, 2)) + 0.25 * (np.diff(orders) < 0).any(axis=1)
    return tuple(orders[costs.argmin()].tolist())
