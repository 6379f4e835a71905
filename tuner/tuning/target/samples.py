"""The few frequencies at which a model is held against the limits."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tuner.model.arrays import RealArray
from tuner.model.band import Band
from tuner.profile.hookups import Hookup
from tuner.profile.limits import NARROWEST_APERTURE, points_under
from tuner.profile.profile import Limit, Profile

# Ten samples to a ripple miss its peak by at most 0.1 dB.
_SAMPLES_PER_RIPPLE = 10
# A ripple limit compares every pair of its samples, so it gets few.
_MOST_FOR_RIPPLE = 25
# Ω runs to minus infinity at 0 Hz. Nothing that a screw does shows below this share of the centre.
_LOWEST_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class Samples:
    """The frequencies of all limits in a row.

    A group-delay limit holds each of its frequencies twice: all the lower ends of the aperture,
    then all the upper ends.
    """

    frequency_hz: RealArray
    omega: RealArray
    spans: tuple[slice, ...]
    """Where each limit's samples lie."""
    points: NDArray[np.intp]
    """Each sample's place in the sweep, or −1 if it is not a point of the sweep."""
    through: NDArray[np.intp]
    """For each sample, the row of the transmission of the nearest channel."""
    hookups: NDArray[np.intp]
    """The two ports that each sample is measured on, shape (K, 2)."""

    def measured_in(self, hookup: Hookup) -> NDArray[np.bool_]:
        return np.asarray((self.hookups == hookup).all(axis=1))


def samples_for(profile: Profile, axis_hz: RealArray | None = None) -> Samples:
    """A limit that the axis covers is sampled on the axis, since that is where it is judged."""
    return _samples(profile, b"" if axis_hz is None else axis_hz.tobytes())


@lru_cache(maxsize=8)
def _samples(profile: Profile, axis: bytes) -> Samples:
    axis_hz, band = np.frombuffer(axis), profile.design.band
    frequencies, points = [], []
    for limit in profile.limits:
        frequency_hz = _spread(limit, profile)
        places = np.full(len(frequency_hz), -1)
        under, covered = points_under(limit, axis_hz, band) if axis else (slice(0), False)
        if covered:
            nearest = np.interp(frequency_hz, axis_hz[under], np.arange(len(axis_hz))[under])
            places = np.unique(nearest.round().astype(np.intp))
            frequency_hz = axis_hz[places].clip(_LOWEST_SHARE * band.center_hz)
        if limit.trace == "group_delay":
            half_hz = NARROWEST_APERTURE * band.narrowest_hz / 2
            frequency_hz = np.concatenate([frequency_hz - half_hz, frequency_hz + half_hz])
            places = np.full(len(frequency_hz), -1)
        frequencies.append(frequency_hz)
        points.append(places)
    stops = np.cumsum([len(places) for places in points]).tolist()
    frequency_hz = np.concatenate(frequencies)
    spans = tuple(map(slice, [0, *stops], stops))
    ports = 1 + np.abs([own.omega(frequency_hz) for own in band.passbands]).argmin(axis=0)
    out, into = np.repeat([limit.pair for limit in profile.limits], np.diff([0, *stops]), 0).T
    hookups = np.transpose([into * (into != out), np.where(out, out, ports)])
    omega, through = band.omega(frequency_hz), ports * (ports + 1) // 2
    return Samples(frequency_hz, omega, spans, np.concatenate(points), through, hookups)


def _spread(limit: Limit, profile: Profile) -> RealArray:
    """Over each channel that the limit touches, or else as the nearest one has it."""
    design = profile.design
    middle = design.channel_at((limit.from_hz + limit.to_hz) / 2)
    touched = [
        channel
        for channel in design.channels
        if channel == middle or limit.from_hz < channel.band.center_hz < limit.to_hz
    ]
    frequency_hz = np.concatenate([_around(limit, c.band, len(c.resonators)) for c in touched])
    return np.sort(frequency_hz)


def _around(limit: Limit, band: Band, order: int) -> RealArray:
    """Frequencies that crowd towards the band's edges as the ripples do."""
    ends_hz = np.maximum([limit.from_hz, limit.to_hz], _LOWEST_SHARE * band.center_hz)
    start, stop = map(_ripple_angle, band.omega(ends_hz).tolist())
    count = 3 + int(_SAMPLES_PER_RIPPLE * max(order, 4) * (stop - start) / math.pi)
    if limit.bound == "ripple":
        count = min(count, _MOST_FOR_RIPPLE)
    angle = np.linspace(start, stop, count)
    beyond = 2 * (np.abs(angle) - math.pi / 2).clip(0)
    return band.frequency_hz(np.where(beyond > 0, np.sign(angle) / np.cos(beyond), np.sin(angle)))


def _ripple_angle(omega: float) -> float:
    """An angle in which a Chebyshev response's lobes are about evenly spaced, in band and out."""
    if abs(omega) <= 1:
        return math.asin(omega)
    return math.copysign(math.pi / 2 + math.acos(1 / abs(omega)) / 2, omega)
