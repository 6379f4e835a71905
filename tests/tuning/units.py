"""A unit whose true matrix the tests know, with screws that do exactly what they are set to."""

from dataclasses import replace

import numpy as np

from benchmarks.standard_case import BAND, design_of, exact_traces, measure, standard_axis
from tuner.model.matrix import Entry
from tuner.model.sweep import Sweep
from tuner.profile.profile import Limit, Profile, Screw

HALF_BAND_HZ = BAND.bandwidth_hz / 2
PER_TURN_HZ = -10e6
"""Half a unit of Ω to a turn."""
COUPLING_PER_TURN_HZ = 2e6


def limit(trace, start, stop, bound, value):
    """A limit between two values of Ω."""
    return Limit(trace, BAND.frequency_hz(start), BAND.frequency_hz(stop), bound, value)


RETURN_LOSS = limit("s11", -1.0, 1.0, "max", -19.0)


def make_profile(*limits, order=4, couplings=(), per_turn_hz=PER_TURN_HZ, zeros=(), crosses=()):
    screws = [Screw(f"R{k}", Entry(k, k), per_turn_hz) for k in range(1, order + 1)]
    screws += [Screw(f"K{i}{j}", Entry(i, j), COUPLING_PER_TURN_HZ) for i, j in couplings]
    return Profile(
        "test", design_of(order, zeros, crosses), tuple(screws), limits or (RETURN_LOSS,)
    )


class Unit:
    def __init__(self, profile, deltas=None, *, unloaded_q=4000, noise=2e-4, axis_hz=None):
        self.profile, self.noise = profile, noise
        self.matrix = profile.design.golden.matrix.copy()
        self.loss = np.full(profile.design.order, 1 / (unloaded_q * BAND.fractional))
        self.axis_hz = standard_axis(3, 241) if axis_hz is None else axis_hz
        self.screws = {screw.name: screw for screw in profile.screws}
        self._rng = np.random.default_rng(0)
        for name, delta in (deltas or {}).items():
            self.shift(name, delta)

    def shift(self, name, delta):
        i, j = Entry.parse(name, self.profile.design.order)
        self.matrix[i, j] = self.matrix[j, i] = self.matrix[i, j] + delta

    def misbuild(self, name, **differences):
        """Let a screw differ from what the profile says of it."""
        self.screws[name] = replace(self.screws[name], **differences)

    def turn(self, name, turns):
        screw, order = self.screws[name], self.profile.design.order
        for entry, per_turn_hz in {
            screw.adjusts: screw.per_turn_hz,
            **screw.side_effects_hz,
        }.items():
            scale_hz = HALF_BAND_HZ if entry.is_resonator else BAND.bandwidth_hz
            self.shift(entry.name(order), turns * per_turn_hz / scale_hz)

    def traces(self):
        return exact_traces(self.matrix, self.loss, BAND.omega(self.axis_hz))

    def sweep(self):
        clean = measure(self.axis_hz, self.traces(), np.random.default_rng(1), noise=0).traces
        noise = self._rng.normal(size=(*clean.shape, 2)) @ [1, 1j]
        return Sweep(self.axis_hz, *(clean + self.noise * noise))

    def follow(self, session, most_moves=12):
        """Take the first advice until there is none, and give the last diagnosis."""
        for _ in range(most_moves):
            diagnosis = session.update(self.sweep())
            if not diagnosis.advice:
                break
            self.turn(diagnosis.advice[0].screw, diagnosis.advice[0].turns)
        return diagnosis


def spliced(before, after, point):
    """The sweep of a unit that changed when the analyser was at `point`."""
    return Sweep(
        before.frequency_hz, *np.hstack([before.traces[:, :point], after.traces[:, point:]])
    )
