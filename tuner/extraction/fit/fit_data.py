"""The part of a sweep that is fitted, with a weight for each point."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from tuner.errors import SweepError
from tuner.model.arrays import ComplexArray, Indices, RealArray
from tuner.model.band import Band
from tuner.model.design import Channel, Design
from tuner.model.error_terms import ErrorShapes, error_shapes
from tuner.model.noise import noise_rms
from tuner.model.ports import Pair
from tuner.model.sweep import Sweep
from tuner.units import format_frequency

# Further out than this in Ω, higher modes and feeds outweigh what the matrix describes.
NEAR_BAND = 5.0
# The same holds beyond a span of this share of the centre frequency, which limits a wide filter.
_WIDEST_SPAN = 0.5
_LEAST_REACH = 3.0
# More points than this sharpen nothing that an operator could see.
MOST_POINTS = 2001
_POINTS_PER_RESONATOR = 13
# An analyser's noise is a floor plus a share of the signal. This is the floor's power over the
# share's at full reflection, so the stopband of S21 counts about three times as much as S11.
_FLOOR_SHARE = 0.1
# The least noise credited to a simulation, whose files keep about this many digits.
LEAST_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class FitData:
    """K points of T traces, one for each of `pairs`."""

    omega: RealArray
    offset: RealArray
    traces: ComplexArray
    weights: RealArray
    pairs: tuple[Pair, ...]
    whole: "FitData | None" = None
    """The data that these points were picked from."""
    picked: Indices | None = None
    trust: RealArray | None = None
    """The share of its weight that each point has kept, where some are outliers."""
    band: Band | None = None

    @property
    def distance(self) -> RealArray:
        """|Ω| of the nearest passband."""
        if self.band is None or len(self.band.passbands) == 1:
            return np.abs(self.omega)
        return self.band.distance(self.band.frequency_hz(self.omega))

    @cached_property
    def free_ports(self) -> list[int]:
        """The device's ports that the analyser is not connected to."""
        ports = 1 + len(self.band.passbands) if self.band else 2
        return sorted(set(range(ports)).difference(*self.pairs))

    def trusting(self, trust: RealArray) -> "FitData":
        weights = self.weights * trust / (1 if self.trust is None else self.trust)
        picked = np.arange(len(trust)) if self.picked is None else self.picked
        return replace(self, weights=weights, whole=self.whole or self, picked=picked, trust=trust)

    def thinned(self, points: int) -> "FitData":
        """Every n-th point, leaving at least `points`."""
        step = max(1, len(self.omega) // points)
        return self if step == 1 else self.at(np.arange(0, len(self.omega), step))

    def telling(self, order: int) -> "FitData":
        """The points that tell most: evenly spaced along the curves that the traces draw.

        Where model error outweighs the noise, the others add time and nothing else.
        """
        wanted = _POINTS_PER_RESONATOR * (order + 2)
        if len(self.omega) < 1.3 * wanted:
            return self
        steps = np.abs(np.diff(self.traces))
        # A weak resonance shows only against the level around it.
        steps /= np.abs(self.traces[:, 1:]) + 0.003 + 30 * self.noise
        lengths = np.sqrt(steps.sum(axis=0))
        way = np.cumsum(np.append(0, lengths + lengths.mean() / 10))
        picked = way.searchsorted(np.linspace(0, way[-1], wanted)).clip(0, len(way) - 1)
        return self.at(np.unique(picked))

    @cached_property
    def ends(self) -> tuple[Indices, Indices]:
        """The port that each trace comes out of, and the one that drives it."""
        out, into = np.array(self.pairs).T
        return out, into

    @cached_property
    def driving(self) -> Indices:
        """The ports that drive."""
        return np.array(sorted({pair.into for pair in self.pairs}))

    @property
    def drives(self) -> int:
        return len(self.driving)

    @cached_property
    def drive_of(self) -> Indices:
        """For each trace, its drive's place among the `driving` ports."""
        return self.driving.searchsorted(self.ends[1])

    @cached_property
    def traces_by_drive(self) -> list[Indices]:
        return [np.flatnonzero(self.drive_of == drive) for drive in range(self.drives)]

    @cached_property
    def weighted_traces(self) -> ComplexArray:
        return self.weights * self.traces

    @cached_property
    def port_basis(self) -> ComplexArray:
        """What a port's loss, phase, delay and curvature each add to its exponent, shape (4, K)."""
        basis = np.empty((4, len(self.offset)), dtype=complex)
        basis[0], basis[1], basis[2], basis[3] = 1, 1j, 1j * self.offset, 1j * self.offset**2
        return basis

    @property
    def span(self) -> tuple[float, float]:
        offset = (self.whole or self).offset
        return float(offset[0]), float(offset[-1])

    @property
    def error_shapes(self) -> ErrorShapes:
        return error_shapes(*self.span, len(self.band.passbands) if self.band else 1)

    @cached_property
    def shapes(self) -> RealArray:
        """The shapes of the error terms at these points, shape (B, K)."""
        if self.whole is not None:
            return self.whole.shapes[:, self.picked]
        return _shapes_at(self.error_shapes, self.offset.tobytes())

    @cached_property
    def noise(self) -> float:
        """The rms of the weighted white noise."""
        if self.whole is not None:
            return self.whole.noise
        return max(noise_rms(self.traces, self.weights), LEAST_NOISE)

    @cached_property
    def even_noise(self) -> float:
        """The same without the weights."""
        return noise_rms((self.whole or self).traces)

    def at(self, points: Indices) -> "FitData":
        traces, weights = self.traces.take(points, 1), self.weights.take(points, 1)
        picked = points if self.picked is None else self.picked[points]
        omega, offset = self.omega[points], self.offset[points]
        whole = self.whole or self
        return FitData(omega, offset, traces, weights, self.pairs, whole, picked, band=self.band)


@lru_cache(maxsize=4)
def _shapes_at(shapes: ErrorShapes, offset: bytes) -> RealArray:
    return shapes.at(np.frombuffer(offset))


def fit_data_of(sweep: Sweep, design: Design, reach: float | None = None) -> FitData:
    """Keep the points within ±reach in Ω, or as many of the nearest as the order needs."""
    band = design.band
    if reach is None:
        reach = min(NEAR_BAND, max(_LEAST_REACH, _WIDEST_SPAN / band.fractional))
    frequency_hz, traces = sweep.frequency_hz, sweep.traces
    if frequency_hz[0] == 0:
        frequency_hz, traces = frequency_hz[1:], traces[:, 1:]
    omega = band.omega(frequency_hz)
    require_band(sweep, design)

    distance = band.distance(frequency_hz)
    wanted = min(8 * design.order + 16, len(omega))
    if distance.max() > reach:
        reach = max(reach, float(np.partition(distance, wanted - 1)[wanted - 1]))
    kept = np.flatnonzero(distance <= reach)
    kept = kept[:: -(-len(kept) // MOST_POINTS)]
    traces = traces.take(kept, 1)
    power = traces.real**2 + traces.imag**2
    return FitData(
        omega[kept],
        band.offset(frequency_hz[kept]),
        traces,
        np.sqrt((1 + _FLOOR_SHARE) / (power + _FLOOR_SHARE)),
        sweep.pairs,
        band=band,
    )


def require_band(sweep: Sweep, design: Design) -> None:
    """Refuse a sweep that cannot show the design's resonators."""
    for channel in design.channels:
        _require_channel(sweep, channel, design.band)


def _require_channel(sweep: Sweep, channel: Channel, band: Band) -> None:
    omega = channel.band.omega(sweep.frequency_hz[int(sweep.frequency_hz[0] == 0) :])
    order = len(channel.resonators)
    # The poles lie across the whole passband, and each needs a few points near it.
    covered = omega[0] < -0.9 and omega[-1] > 0.9
    near, needed = np.count_nonzero(np.abs(omega) <= NEAR_BAND), 2 * order + 8
    if covered and near >= needed:
        return
    low, high = (format_frequency(edge) for edge in band.edges_hz)
    start, stop = map(format_frequency, band.reach_hz(-3.0, 3.0))
    subject = sweep.source or "The sweep"
    if covered:
        raise SweepError(
            f"{subject} has {near} points near the passband, and order {order} needs at "
            f"least {needed}. Sweep about {start} to {stop} with 201 points or more."
        )
    first, last = (format_frequency(float(f)) for f in sweep.frequency_hz[[0, -1]])
    raise SweepError(
        f"{subject} runs from {first} to {last}, which does not cover the profile's band, "
        f"{low} to {high}. Check the profile, or sweep about {start} to {stop}."
    )
