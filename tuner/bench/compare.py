"""Responses side by side: the curves to overlay, and the figures that tell them apart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band, LowpassBand
from tuner.model.design import Design
from tuner.model.traces import decibels, group_delay_s

HALF_POWER = 0.5**0.5

_GOLDEN_POINTS = 2001
# Phase and delay count where S21 is within 30 dB of its peak. Below, they are noise, and at a
# transmission zero the delay is unbounded.
_PHASE_FLOOR = 10 ** (-30 / 20)
# The phase's slope is taken over this share of the curve or more, so dense points add no noise.
_DELAY_APERTURE = 1 / 200
_LOWEST_DB = {"s11": -50.0, "s21": -120.0, "s22": -50.0}


@dataclass(frozen=True, eq=False)
class Response:
    """The traces that one file or the golden has, of `s11`, `s21` and `s22`."""

    name: str
    frequency_hz: RealArray
    traces: Mapping[str, ComplexArray]
    is_golden: bool = False

    @classmethod
    def golden(cls, design: Design, others: Sequence["Response"]) -> Self:
        """The golden on every frequency of the others, and evenly across its band."""
        axis_hz = np.concatenate([other.frequency_hz for other in others])
        near_band_hz = design.band.frequency_hz(np.linspace(-3, 3, _GOLDEN_POINTS))
        across_hz = np.linspace(axis_hz.min(), axis_hz.max(), _GOLDEN_POINTS)
        axis_hz = np.concatenate([axis_hz, across_hz, near_band_hz.clip(*across_hz[[0, -1]])])
        axis_hz = np.unique(axis_hz[axis_hz > 0])
        traces = design.golden.response(design.band.omega(axis_hz))
        return cls("golden", axis_hz, dict(zip(_LOWEST_DB, traces, strict=True)), is_golden=True)

    def curve(self, quantity: str) -> RealArray | None:
        """A trace in dB, `phase` in degrees, `delay` in seconds or `power`. None if not measured.

        Phase is that of S21, or of S11 in a one-port file, and so is delay.
        """
        if quantity in _LOWEST_DB:
            return decibels(self.traces[quantity]) if quantity in self.traces else None
        if quantity == "power":
            if not {"s11", "s21"} <= self.traces.keys():
                return None
            return np.square(np.hypot(np.abs(self.traces["s11"]), np.abs(self.traces["s21"])))
        trace = self.traces.get("s21", self.traces.get("s11"))
        if trace is None:
            return None
        if quantity == "phase":
            return np.where(_is_strong(trace), np.degrees(np.angle(trace)), np.nan)
        return _delay_s(self.frequency_hz, trace)


@dataclass(frozen=True)
class Summary:
    """One response in figures. Each is None where the traces or the span do not give it."""

    peak_db: float | None
    center_hz: float | None
    bandwidth_hz: float | None
    """Between the outermost points at 3 dB below the peak. A lowpass's reaches from 0 Hz."""
    worst_s11_db: float | None
    delay_s: float | None
    power: float | None
    s11_difference: float | None
    s21_difference: float | None
    """The largest difference in linear magnitude from the reference, where both were swept."""


class Panel(NamedTuple):
    """One pair of axes: for each response that has the quantity, its index and its curve."""

    heading: str
    curves: dict[int, RealArray]
    span_hz: tuple[float, float]
    y_range: tuple[float, float]


def summarise(response: Response, reference: Response, band: Band | None) -> Summary:
    """S11 counts across the passband, if one is given. Delay and power count at its middle."""
    f, s21_db, s11_db = response.frequency_hz, response.curve("s21"), response.curve("s11")
    low_hz, high_hz = _half_power_edges_hz(response)
    center_hz = None if low_hz is None or high_hz is None else (low_hz * high_hz) ** 0.5
    middle_hz, in_band = center_hz, np.zeros(len(f), dtype=bool)
    if band is not None:
        middle_hz, in_band = band.center_hz, (f >= band.edges_hz[0]) & (f <= band.edges_hz[1])
    if isinstance(band, LowpassBand):
        low_hz, center_hz, middle_hz = 0.0, None, band.cutoff_hz / 2
    return Summary(
        peak_db=None if s21_db is None else float(s21_db.max()),
        center_hz=center_hz,
        bandwidth_hz=None if low_hz is None or high_hz is None else high_hz - low_hz,
        worst_s11_db=float(s11_db[in_band].max()) if s11_db is not None and in_band.any() else None,
        delay_s=_value_at(response, "delay", middle_hz),
        power=_value_at(response, "power", middle_hz),
        s11_difference=_difference(response, reference, "s11"),
        s21_difference=_difference(response, reference, "s21"),
    )


def panels(responses: Sequence[Response], views: Sequence[str]) -> list[Panel]:
    """The panels of the chosen views that at least one file has data for."""
    every = (
        ("magnitude", "s21", "|S21| (dB)"),
        ("magnitude", "s11", "|S11| (dB)"),
        ("phase", "phase", "Phase (°)"),
        ("delay", "delay", "Group delay (ns)"),
        ("power", "power", "|S11|² + |S21|²"),
    )
    result = []
    for view, quantity, heading in every:
        found = {k: response.curve(quantity) for k, response in enumerate(responses)}
        curves = {k: _for_display(quantity, y) for k, y in found.items() if y is not None}
        if view in views and any(not responses[k].is_golden for k in curves):
            span_hz = _span_hz(responses, curves)
            result.append(Panel(heading, curves, span_hz, _range(quantity, list(curves.values()))))
    return result


def _span_hz(responses: Sequence[Response], curves: Mapping[int, RealArray]) -> tuple[float, float]:
    """The range in which some curve has a value, or the whole sweep if that is one point."""
    axis_hz = np.concatenate([responses[k].frequency_hz for k in curves])
    known_hz = axis_hz[np.isfinite(np.concatenate(list(curves.values())))]
    shown_hz = known_hz if np.unique(known_hz).size > 1 else axis_hz
    return float(shown_hz.min()), float(shown_hz.max())


def _for_display(quantity: str, values: RealArray) -> RealArray:
    if quantity == "phase":
        # A gap where the phase wraps, in place of a line across the whole plot.
        return np.where(np.abs(np.diff(values, prepend=values[0])) > 180, np.nan, values)
    return values * 1e9 if quantity == "delay" else values


def _range(quantity: str, curves: Sequence[RealArray]) -> tuple[float, float]:
    if quantity == "phase":
        return -180.0, 180.0
    known = [curve[np.isfinite(curve)] for curve in curves]
    # Percentiles leave out the spike of delay at a notch.
    ends = (1, 99.5) if quantity == "delay" else (0, 100)
    extents = np.array([np.percentile(curve, ends) for curve in known])
    low, high = float(extents.min()), float(extents.max())
    if quantity in _LOWEST_DB:
        low, high = max(low, min(_LOWEST_DB[quantity], high - 20)), max(high, 0.0)
    pad = max(0.04 * (high - low), 0.005)
    return low - pad, high + pad


def _is_strong(trace: ComplexArray) -> NDArray[np.bool_]:
    size: RealArray = np.abs(trace)
    return size >= _PHASE_FLOOR * float(size.max())


def _delay_s(f: RealArray, trace: ComplexArray) -> RealArray:
    strong = _is_strong(trace)
    delay_s = group_delay_s(f, trace, _DELAY_APERTURE * float(np.ptp(f[strong])))
    return np.where(strong, delay_s, np.nan)


def _half_power_edges_hz(response: Response) -> tuple[float | None, float | None]:
    if "s21" not in response.traces:
        return None, None
    f, size = response.frequency_hz, np.abs(response.traces["s21"])
    level = HALF_POWER * size.max()
    first, last = np.flatnonzero(size >= level)[[0, -1]]

    def crossing(outside: int, inside: int) -> float | None:
        if not 0 <= outside < len(f):
            return None
        return float(np.interp(level, size[[outside, inside]], f[[outside, inside]]))

    return crossing(first - 1, first), crossing(last + 1, last)


def _value_at(response: Response, quantity: str, hz: float | None) -> float | None:
    if hz is None or (curve := response.curve(quantity)) is None:
        return None
    value = float(np.interp(hz, response.frequency_hz, curve, left=np.nan, right=np.nan))
    return value if np.isfinite(value) else None


def _difference(response: Response, reference: Response, trace: str) -> float | None:
    """Compared on the points of the coarser sweep, between which the finer one is interpolated."""
    pair = response, reference
    if response is reference or any(trace not in each.traces for each in pair):
        return None
    low_hz = max(each.frequency_hz[0] for each in pair)
    high_hz = min(each.frequency_hz[-1] for each in pair)
    shared = [(each.frequency_hz >= low_hz) & (each.frequency_hz <= high_hz) for each in pair]
    coarser = int(shared[1].sum() < shared[0].sum())
    f = pair[coarser].frequency_hz[shared[coarser]]
    if not f.size:
        return None
    one, other = (np.interp(f, each.frequency_hz, np.abs(each.traces[trace])) for each in pair)
    return float(np.abs(one - other).max())
