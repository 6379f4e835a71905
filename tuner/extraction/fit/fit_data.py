"""The part of a sweep that is fitted, with a weight for each point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tuner.errors import SweepError
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.sweep import Sweep
from tuner.units import format_frequency

# Further out than this in Ω, higher modes and feeds outweigh what the matrix describes.
NEAR_BAND = 5.0
# The same holds beyond a span of this share of the centre frequency, which limits a wide filter.
_WIDEST_SPAN = 0.5
_LEAST_REACH = 3.0
# More points than this sharpen nothing that an operator could see.
MOST_POINTS = 2001
# An analyser's noise is a floor plus a share of the signal. This is the floor's power over the
# share's at full reflection, so the stopband of S21 counts about three times as much as S11.
_FLOOR_SHARE = 0.1
# The least noise credited to a simulation, whose files keep about this many digits.
LEAST_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class Observation:
    """K points of T traces: S11, S21 and, if measured, S22."""

    omega: RealArray
    offset: RealArray
    """(f − f0)/(BW/2). A cable's phase is linear in this, not in Ω."""
    traces: ComplexArray
    weights: RealArray

    def thinned(self, points: int) -> "Observation":
        """Every n-th point, leaving at least `points`."""
        step = max(1, len(self.omega) // points)
        if step == 1:
            return self
        return Observation(
            self.omega[::step], self.offset[::step], self.traces[:, ::step], self.weights[:, ::step]
        )

    @cached_property
    def weighted_traces(self) -> ComplexArray:
        return self.weights * self.traces

    @cached_property
    def port_basis(self) -> ComplexArray:
        """What a port's loss, phase, delay and curvature each add to its exponent, shape (4, K)."""
        basis = np.empty((4, len(self.offset)), dtype=complex)
        basis[0], basis[1], basis[2], basis[3] = 1, 1j, 1j * self.offset, 1j * self.offset**2
        return basis

    @cached_property
    def noise(self) -> float:
        """The rms of the weighted white noise, from differences that remove a smooth trace."""
        # A sixth difference multiplies the noise power by C(12, 6). The median skips the points
        # where the trace itself is sharp, and is ln 2 of the mean for complex noise.
        rough = np.abs(np.diff(self.traces, 6) * self.weights[:, 3:-3]).ravel()
        middle = rough.size // 2
        median = float(np.partition(rough, middle)[middle])
        return max(median / (924 * np.log(2)) ** 0.5, LEAST_NOISE)


def observe(sweep: Sweep, design: Design, reach: float | None = None) -> Observation:
    """Keep the points within ±reach in Ω, or as many of the nearest as the order needs."""
    band = design.band
    if reach is None:
        reach = min(NEAR_BAND, max(_LEAST_REACH, _WIDEST_SPAN / band.fractional))
    frequency_hz, traces = sweep.frequency_hz, sweep.traces
    if frequency_hz[0] == 0:
        frequency_hz, traces = frequency_hz[1:], traces[:, 1:]
    omega = band.omega(frequency_hz)
    _require_band(sweep, omega, design)

    distance = np.abs(omega)
    wanted = min(8 * design.order + 16, len(omega))
    if distance.max() > reach:
        reach = max(reach, float(np.partition(distance, wanted - 1)[wanted - 1]))
    kept = np.flatnonzero(distance <= reach)
    kept = kept[:: -(-len(kept) // MOST_POINTS)]
    traces = traces[:, kept]
    power = traces.real**2 + traces.imag**2
    return Observation(
        omega[kept],
        (frequency_hz[kept] - band.center_hz) / (band.bandwidth_hz / 2),
        traces,
        np.sqrt((1 + _FLOOR_SHARE) / (power + _FLOOR_SHARE)),
    )


def _require_band(sweep: Sweep, omega: RealArray, design: Design) -> None:
    # The poles lie across the whole passband, and each needs a few points near it.
    covered = omega[0] < -0.9 and omega[-1] > 0.9
    near, needed = np.count_nonzero(np.abs(omega) <= NEAR_BAND), 2 * design.order + 8
    if covered and near >= needed:
        return
    low, high = (format_frequency(edge) for edge in design.band.edges_hz)
    start, stop = (format_frequency(design.band.frequency_hz(end)) for end in (-3.0, 3.0))
    subject = sweep.source or "The sweep"
    if covered:
        raise SweepError(
            f"{subject} has {near} points near the passband, and order {design.order} needs at "
            f"least {needed}. Sweep about {start} to {stop} with 201 points or more."
        )
    first, last = (format_frequency(float(f)) for f in sweep.frequency_hz[[0, -1]])
    raise SweepError(
        f"{subject} runs from {first} to {last}, which does not cover the profile's band, "
        f"{low} to {high}. Check the profile, or sweep about {start} to {stop}."
    )
