"""The shape of |S21|: which kind of filter it is, and where its lowest real passband lies."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tuner.model.arrays import RealArray
from tuner.model.band import Band, LowpassBand
from tuner.model.noise import noise_rms
from tuner.model.sweep import Sweep
from tuner.model.traces import decibels

Shape: TypeAlias = Literal[
    "bandpass", "lowpass", "highpass", "band-stop", "cut off", "flat", "dark"
]
"""`cut off` is a passband that runs into an end of the sweep."""

# A passband ends this far under its peak. Ripple and loss stay above it.
_EDGE_DB = 7.0
_SHALLOWEST_DB = 2.0
# A spurious passband may have less loss than the real one, but not by more than this.
_WEAKER_DB = 10.0
# A detuned filter passes in humps, which lie within this many of their widths, and this share of
# their frequency.
_HUMP_GAP, _HUMP_GAP_SHARE = 2.0, 0.12
# A spike beside a passband has under this share of its relative width.
_SPIKE_SHARE = 0.1
# A passband that spans this ratio of frequencies up to an end of the sweep goes on beyond it.
_OPEN_RATIO = 1.6
# A lowpass stays shut for more than this ratio of frequencies before it passes again.
_WIDEST_NOTCH = 2.2
_LEAST_PEAK_DB = -70.0
_ABOVE_NOISE = 8.0


@dataclass(frozen=True)
class Outline:
    """`first` and `last` are the points that end the passband, or a band-stop's stopband."""

    shape: Shape
    first: int
    last: int
    low_hz: float
    high_hz: float
    peak_db: float
    edge_db: float
    """How far the ends lie under the peak."""

    @property
    def points(self) -> slice:
        return slice(self.first, self.last + 1)

    @property
    def frame(self) -> Band:
        """A band whose Ω = ±1 are the ends."""
        if self.shape == "lowpass":
            return LowpassBand.up_to(self.high_hz)
        return Band((self.low_hz * self.high_hz) ** 0.5, self.high_hz - self.low_hz)


def outline_of(sweep: Sweep) -> Outline:
    frequency_hz, level_db, end = sweep.frequency_hz, decibels(sweep.s21), len(sweep) - 1
    edge_db = _edge_db(sweep, level_db)

    def outline(shape: Shape, first: int, last: int) -> Outline:
        # Each edge lies somewhere within the next step.
        low_hz = frequency_hz[max(first - 1, 0) : first + 1].mean()
        peak_db = level_db[first : last + 1].max()
        high_hz = frequency_hz[last : last + 2].mean()
        return Outline(shape, first, last, float(low_hz), float(high_hz), float(peak_db), edge_db)

    peak = np.abs(sweep.s21).max()
    if level_db.max() < _LEAST_PEAK_DB or (
        peak < 0.1 and peak < _ABOVE_NOISE * noise_rms(sweep.s21, order=4)
    ):
        return outline("dark", 0, end)
    (first, last), *later = _passbands(frequency_hz, level_db, edge_db)
    if first == 0 and later:
        resumes, stops = later[0]
        is_notch = frequency_hz[resumes] < _WIDEST_NOTCH * frequency_hz[last]
        goes_on = stops == end or frequency_hz[stops] > _OPEN_RATIO * frequency_hz[resumes]
        if is_notch and goes_on and _passes_alike(level_db, (first, last), later[0]):
            return outline("band-stop", last + 1, resumes - 1)
    is_open = frequency_hz[last] > _OPEN_RATIO * frequency_hz[first]
    if first == 0 and last < end and not is_open and later and later[0][1] < end:
        first, last = later[0]
    if first > 0:
        return outline(
            "bandpass" if last < end else "highpass" if is_open else "cut off", first, last
        )
    return outline("flat" if last == end else "lowpass" if is_open else "cut off", first, last)


def _edge_db(sweep: Sweep, level_db: RealArray) -> float:
    """Less than usual where a filter of low order has only begun to reflect at both ends."""
    depth_db = float(level_db.max() - level_db[[0, -1]].max())
    is_off_dc = sweep.frequency_hz[0] > sweep.frequency_hz[level_db.argmax()] / 3
    if depth_db > _SHALLOWEST_DB and is_off_dc and np.abs(sweep.s11[[0, -1]]).min() > 0.4:
        return min(_EDGE_DB, 0.7 * depth_db)
    return _EDGE_DB


def _passbands(
    frequency_hz: RealArray, level_db: RealArray, edge_db: float
) -> list[tuple[int, int]]:
    """The first and last point of each passband that is no spike, from the lowest up."""
    bands: list[tuple[int, int]] = []
    for first, last in _runs(level_db > level_db.max() - _WEAKER_DB - _EDGE_DB):
        if (peak_db := level_db[first : last + 1].max()) > level_db.max() - _WEAKER_DB:
            humps = _runs(level_db[first : last + 1] > peak_db - edge_db)
            bands += [(first + start, first + stop) for start, stop in humps]
    bands = _merged(bands, frequency_hz, level_db)
    widths = [np.log(frequency_hz[b] / max(frequency_hz[a], 1)) + 1e-12 for a, b in bands]
    peaks = [level_db[a : b + 1].max() for a, b in bands]
    best = int(np.argmax(peaks))
    return [
        band
        for band, width, peak_db in zip(bands, widths, peaks, strict=True)
        if width >= _SPIKE_SHARE * widths[best] or (peak_db > peaks[best] - 3 and np.ptp(band) > 4)
    ]


def _merged(
    bands: list[tuple[int, int]], frequency_hz: RealArray, level_db: RealArray
) -> list[tuple[int, int]]:
    merged = bands[:1]
    for first, last in bands[1:]:
        start, stop = merged[-1]
        below, gap, above = np.diff(frequency_hz[[start, stop, first, last]])
        is_near = gap < min(_HUMP_GAP * max(below, above), _HUMP_GAP_SHARE * frequency_hz[first])
        # Between the two sides of a notch, the sweep has no stopband left.
        is_notch = start == 0 and (last == len(level_db) - 1 or above > 4 * gap)
        if is_near and not is_notch:
            merged[-1] = start, last
        else:
            merged.append((first, last))
    return merged


def _passes_alike(level_db: RealArray, *bands: tuple[int, int]) -> bool:
    return bool(np.ptp([np.median(level_db[a : b + 1]) for a, b in bands]) < _EDGE_DB / 2)


def _runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return [(first, after - 1) for first, after in zip(edges[::2], edges[1::2], strict=True)]
