"""Limits, judged on the measured traces."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tuner.model.arrays import RealArray
from tuner.model.band import Band
from tuner.model.design import Design
from tuner.model.sweep import Sweep
from tuner.model.traces import decibels, group_delay_s
from tuner.profile.hookups import parts_of
from tuner.profile.profile import Limit, Profile
from tuner.units import format_frequency

# Files round their frequencies to seven digits or more. A point this near a limit's end is on it.
_ROUNDING = 1e-7
# A step between points leaves a limit uncovered if it exceeds both of these shares: one of the
# limit's range, and one of the bandwidth, which is about the width of a ripple.
_WIDEST_STEP_OF_RANGE = 1 / 4
_WIDEST_STEP_OF_BAND = 1 / 8
# Group delay is a difference of phases, so its noise grows as the points close up. The aperture
# is kept at this share of the bandwidth or more.
NARROWEST_APERTURE = 0.005
# A default limit gives up this share of its range at either end to lie inside the sweep: enough for
# a sweep of f0 ± BW/2, whose ends miss the geometric band's. Towards 0 Hz it gives up more.
_DEFAULT_YIELDS, _DEFAULT_YIELDS_TOWARDS_DC = 0.05, 0.5


@dataclass(frozen=True)
class Verdict:
    """How a sweep stands against one limit, in the limit's unit: dB or seconds.

    `worst` is None where the sweep holds nothing to judge. `margin` is positive inside the limit,
    and None unless the sweep covers all of it.
    """

    limit: Limit
    worst: float | None
    at_hz: float | None
    margin: float | None

    @property
    def covered(self) -> bool:
        return self.margin is not None

    @property
    def met(self) -> bool:
        return self.margin is not None and self.margin >= 0

    @property
    def label(self) -> str:
        return describe_limit(self.limit)

    @property
    def worst_text(self) -> str:
        return "not measured" if self.worst is None else format_level(self.limit, self.worst)

    @property
    def margin_text(self) -> str:
        return "not covered" if self.margin is None else format_level(self.limit, self.margin, "+")

    def to_dict(self) -> dict[str, Any]:
        return {
            "trace": self.limit.trace,
            "from_hz": self.limit.from_hz,
            "to_hz": self.limit.to_hz,
            "bound": self.limit.bound,
            "limit": self.limit.value,
            "worst": self.worst,
            "at_hz": self.at_hz,
            "margin": self.margin,
            "met": self.met,
            "default": self.limit.default,
            "guard_band": self.limit.guard_db,
        }


def judge_limits(sweep: Sweep, profile: Profile) -> tuple[Verdict, ...]:
    return tuple(
        judge(sweep, limit, profile.design.band)
        if is_measured_by(sweep, limit, profile.design)
        else Verdict(limit, None, None, None)
        for limit in profile.limits
    )


def is_measured_by(sweep: Sweep, limit: Limit, design: Design) -> bool:
    """False if the limit needs another hook-up than the sweep's."""
    return sweep.hookup is None or list(parts_of(limit, design)) == [sweep.hookup]


def judge(sweep: Sweep, limit: Limit, band: Band) -> Verdict:
    limit = _inside_sweep(limit, sweep.frequency_hz, band)
    points, covered = points_under(limit, sweep.frequency_hz, band)
    frequency_hz = sweep.frequency_hz[points]
    trace = sweep.trace(limit.pair.name)
    if not frequency_hz.size or trace is None:
        return Verdict(limit, None, None, None)
    if limit.trace == "group_delay":
        aperture_hz = NARROWEST_APERTURE * band.narrowest_hz
        values = group_delay_s(sweep.frequency_hz, trace, aperture_hz)[points]
    else:
        values = decibels(trace[points])
    at = values.argmin() if limit.bound == "min" else values.argmax()
    worst = float(np.ptp(values) if limit.bound == "ripple" else values[at])
    margin = worst - limit.value if limit.bound == "min" else limit.value - worst
    return Verdict(limit, worst, float(frequency_hz[at]), margin if covered else None)


def describe_limit(limit: Limit) -> str:
    """`S11 ≤ -18 dB, 416.5 MHz to 427.5 MHz`, and in brackets a default or a guard band."""
    trace = "Group delay" if limit.trace == "group_delay" else limit.trace.upper()
    relation = {"max": "≤", "min": "≥", "ripple": "ripple ≤"}[limit.bound]
    level = f"{limit.value * 1e9:g} ns" if limit.trace == "group_delay" else f"{limit.value:g} dB"
    span = f"{format_frequency(limit.from_hz)} to {format_frequency(limit.to_hz)}"
    marks = ["default"] if limit.default else []
    if limit.guard_db:
        marks.append(f"with {limit.guard_db:g} dB guard band")
    return f"{trace} {relation} {level}, {span}" + (f" ({', '.join(marks)})" if marks else "")


def format_level(limit: Limit, value: float, sign: str = "") -> str:
    """A value in the limit's unit, for people. `sign` is "+" to show it always."""
    if limit.trace == "group_delay":
        return f"{value * 1e9:{sign}.2f} ns"
    return f"{value:{sign}.2f} dB"


def coverage_warning(verdict: Verdict, sweep: Sweep) -> str:
    if sweep.trace(name := verdict.limit.pair.name) is None:
        return (
            f"{name.upper()} was not measured, so the limit {verdict.label} cannot pass. "
            f"Measure {name.upper()} too."
        )
    return (
        f"The sweep does not cover the limit {verdict.label}, so it cannot pass. "
        "Sweep all of that range, with points close enough to show a ripple."
    )


def points_under(limit: Limit, frequency_hz: RealArray, band: Band) -> tuple[slice, bool]:
    """The points that a limit is judged on, and whether they cover it."""
    limit = _inside_sweep(limit, frequency_hz, band)
    slack_hz = _ROUNDING * limit.to_hz
    first = int(frequency_hz.searchsorted(limit.from_hz - slack_hz))
    last = int(frequency_hz.searchsorted(limit.to_hz + slack_hz, "right"))
    if frequency_hz[0] > limit.from_hz + slack_hz or frequency_hz[-1] < limit.to_hz - slack_hz:
        return slice(first, last), False
    around = slice(max(first - 1, 0), last + 1)
    widest_hz = max(
        (limit.to_hz - limit.from_hz) * _WIDEST_STEP_OF_RANGE,
        band.narrowest_hz * _WIDEST_STEP_OF_BAND,
    )
    if first == last:
        # A spot frequency between two points is judged on both.
        return around, bool(np.ptp(frequency_hz[around]) <= widest_hz)
    stops_hz = frequency_hz[around].clip(limit.from_hz, limit.to_hz)
    return slice(first, last), bool((stops_hz[1:] - stops_hz[:-1]).max() <= widest_hz)


def _inside_sweep(limit: Limit, frequency_hz: RealArray, band: Band) -> Limit:
    """Nobody chose a default limit's range, so it yields to a sweep that holds most of it."""
    if not limit.default:
        return limit
    width_hz = limit.to_hz - limit.from_hz
    from_hz = max(limit.from_hz, float(frequency_hz[0]))
    to_hz = min(limit.to_hz, float(frequency_hz[-1]))
    below = _DEFAULT_YIELDS if band.edges_hz[0] else _DEFAULT_YIELDS_TOWARDS_DC
    if (
        from_hz - limit.from_hz > below * width_hz
        or limit.to_hz - to_hz > _DEFAULT_YIELDS * width_hz
    ):
        return limit
    return replace(limit, from_hz=from_hz, to_hz=to_hz)
