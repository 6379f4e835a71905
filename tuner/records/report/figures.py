"""The pictures of the reports. Each is returned as a `data:` URL, and holds no user's text."""

import math
from base64 import b64encode
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.sweep import Sweep
from tuner.model.traces import decibels, group_delay_s
from tuner.plots.figure import BLUE, GOLDEN, GREEN, RED, frequency_unit, render, styled
from tuner.profile.profile import Limit
from tuner.records.trend import Trend

# The text width of an A4 page, so that labels print at their nominal size.
_WIDTH_IN = 7.2
# Past this many units the dots become one bitmap, which keeps the page small.
_MOST_VECTOR_DOTS = 400
# The limits and the golden's ripple set the scale, not the depth of a null or of the noise.
_DB_BELOW_LIMITS = 22
_FLOORS_DB = {"s11": -40.0, "s22": -40.0, "s21": -80.0}
# A limit on S21 above this level is on the passband, and needs a scale of its own.
_PASSBAND_DB = -15

_CURVES: dict[str, dict[str, Any]] = {
    "Before": {"color": "#9a9a9a", "linewidth": 1.0},
    "Golden": {"color": GOLDEN, "linewidth": 1.0, "linestyle": "--"},
    "After": {"color": BLUE},
    "Measured": {"color": BLUE},
}


def draw_curves(
    before: Sweep | None, after: Sweep, design: Design | None, limits: list[Limit]
) -> str:
    """S11 and S21, and a panel more for each other kind of limit."""
    sweeps = {
        "Before": before,
        "Golden": _golden_sweep(design, after.frequency_hz) if design else None,
        "After" if before else "Measured": after,
    }
    curves = {name: sweep for name, sweep in sweeps.items() if sweep is not None}
    panels = _panels(limits)
    columns = 2 if len(panels) in (2, 4) else 3
    rows = math.ceil(len(panels) / columns)
    with styled((_WIDTH_IN, 0.3 + 2.3 * rows)) as figure:
        for place, (title, trace, shown, zoomed) in enumerate(panels, 1):
            axes = figure.add_subplot(rows, columns, place)
            axes.set_title(title)
            _draw_panel(axes, trace, curves, shown, zoomed)
        figure.legend(*_legend(figure), loc="outside upper center", ncols=4)
        return _url(figure)


def draw_trend(
    numbers: RealArray, deltas: RealArray, trend: Trend, tolerance: float | None, *, per_cent: bool
) -> str:
    """One entry by order of arrival. A flagged one is drawn at the page's full width."""
    scale, unit = (1.0, "%") if per_cent else frequency_unit(float(np.abs(deltas).max()))
    color = RED if trend.flagged else BLUE
    with styled((_WIDTH_IN, 2.0) if trend.flagged else (_WIDTH_IN / 3, 1.45)) as figure:
        axes = figure.add_subplot()
        _dots(axes, numbers, deltas / scale, color)
        axes.axhline(0, color=GOLDEN, linewidth=1, linestyle="--")
        if trend.finding in ("drifting", "steady"):
            line = np.linspace(trend.start, trend.end, len(numbers)) / scale
            axes.plot(numbers, line, color="black", linewidth=1)
        if tolerance:
            axes.set_ylim(axes.get_ylim())
            axes.axhspan(*np.array([-1, 1]) * tolerance / scale, color=GREEN, alpha=0.12, lw=0)
        axes.set_ylabel(unit)
        if trend.flagged:
            axes.set_xlabel("Unit, in order of arrival")
        return _url(figure)


def draw_effort(numbers: RealArray, durations_s: RealArray, moves: RealArray) -> str:
    with styled((_WIDTH_IN, 1.9)) as figure:
        series = {"Minutes per unit": durations_s / 60, "Moves per unit": moves}
        for axes, (title, values) in zip(figure.subplots(1, 2), series.items(), strict=True):
            _dots(axes, numbers, values, BLUE)
            axes.axhline(float(np.median(values)), color="black", linewidth=1)
            axes.set(title=title, xlabel="Unit, in order of arrival")
            axes.set_ylim(0, 1.1 * values.max() or 1)
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        return _url(figure)


def _panels(limits: list[Limit]) -> list[tuple[str, str, list[Limit], bool]]:
    """Each panel's title, trace and limits, and whether it shows their range alone."""
    on = {
        trace: [limit for limit in limits if limit.trace == trace]
        for trace in (*_FLOORS_DB, "group_delay")
    }
    passband = [limit for limit in on["s21"] if limit.bound != "max" and limit.value > _PASSBAND_DB]
    others = [
        ("S22 (dB)", "s22", on["s22"], False),
        ("S21 in the passband (dB)", "s21", passband, True),
        ("Group delay (ns)", "group_delay", on["group_delay"], True),
    ]
    always = [("S11 (dB)", "s11", on["s11"], False), ("S21 (dB)", "s21", on["s21"], False)]
    return always + [panel for panel in others if panel[2]]


def _draw_panel(
    axes: Axes, trace: str, curves: dict[str, Sweep], limits: list[Limit], zoomed: bool
) -> None:
    last = [*curves.values()][-1]
    scale, unit = frequency_unit(last.frequency_hz[-1])
    for name, sweep in curves.items():
        if (values := _levels(sweep, trace)) is not None:
            axes.plot(sweep.frequency_hz / scale, values, label=name, **_CURVES[name])
    # A ripple bounds a spread, and has no level to draw.
    bounds = [limit for limit in limits if limit.bound != "ripple"]
    levels = [limit.value * (1e9 if trace == "group_delay" else 1) for limit in bounds]
    for limit, level in zip(bounds, levels, strict=True):
        span = [limit.from_hz / scale, limit.to_hz / scale]
        axes.plot(span, [level] * 2, color="black", linewidth=1.6, marker="|", label="Limit")

    low_hz, high_hz = last.frequency_hz[[0, -1]]
    if zoomed:
        low_hz, high_hz = min(x.from_hz for x in limits), max(x.to_hz for x in limits)
        inside = (last.frequency_hz >= low_hz) & (last.frequency_hz <= high_hz)
        seen = [*levels, *np.asarray(_levels(last, trace))[inside]] or [0.0]
        room = 0.4 * float(np.ptp(seen)) or 1.0
        axes.set_ylim(min(seen) - room, max(seen) + room)
        room_hz = 0.1 * (high_hz - low_hz) or 0.01 * high_hz
        low_hz, high_hz = max(low_hz - room_hz, 0), high_hz + room_hz
    else:
        floor = min([_FLOORS_DB[trace], *(level - _DB_BELOW_LIMITS for level in levels)])
        floor = max(floor, axes.get_ylim()[0])
        axes.set_ylim(floor, -0.04 * floor)
    axes.set(xlim=(low_hz / scale, high_hz / scale), xlabel=unit)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _levels(sweep: Sweep, trace: str) -> RealArray | None:
    if trace == "group_delay":
        return group_delay_s(sweep.frequency_hz, sweep.s21) * 1e9
    values: ComplexArray | None = getattr(sweep, trace)
    return None if values is None else decibels(values)


def _golden_sweep(design: Design, frequency_hz: RealArray) -> Sweep:
    above_zero = np.maximum(frequency_hz, frequency_hz[1] * 1e-6)
    return Sweep(frequency_hz, *design.golden.response(design.band.omega(above_zero)))


def _legend(figure: Figure) -> tuple[list[Line2D], list[str]]:
    """Each label once, though many panels use it."""
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.lines}
    return list(lines.values()), list(lines)


def _dots(axes: Axes, numbers: RealArray, values: RealArray, color: str) -> None:
    many = len(numbers) > _MOST_VECTOR_DOTS
    size, alpha = (1.5, 0.4) if many else (3.0, 0.85)
    axes.plot(numbers, values, "o", ms=size, mew=0, alpha=alpha, color=color, rasterized=many)
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _url(figure: Figure) -> str:
    return f"data:image/svg+xml;base64,{b64encode(render(figure, 'svg')).decode()}"
