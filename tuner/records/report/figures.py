"""The pictures of the reports. Each is returned as a `data:` URL, and holds no user's text."""

import math
from base64 import b64encode
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from tuner.model.arrays import RealArray
from tuner.model.design import Design
from tuner.model.ports import Pair
from tuner.model.sweep import Sweep
from tuner.model.traces import decibels, group_delay_s
from tuner.plots.figure import BLUE, GOLDEN, GREEN, RED, render, styled
from tuner.plots.limits import draw_limits
from tuner.profile.limit_lines import limit_lines
from tuner.profile.limits import NARROWEST_APERTURE
from tuner.profile.profile import Limit
from tuner.records.trend import Trend
from tuner.units import frequency_unit

# The text width of an A4 page, so that labels print at their nominal size.
_WIDTH_IN = 7.2
_MOST_COLUMNS = 3
# Past this many units the dots become one bitmap, which keeps the page small.
_MOST_VECTOR_DOTS = 400
# The limits and the golden's ripple set the scale, not the depth of a null or of the noise.
_DB_BELOW_LIMITS = 22
_REFLECTION_FLOOR_DB, _TRANSMISSION_FLOOR_DB = -40.0, -80.0
# A limit on S21 above this level is on the passband, and needs a scale of its own.
_PASSBAND_DB = -15

_CURVES: dict[str, dict[str, Any]] = {
    "Before": {"color": "#9a9a9a", "linewidth": 1.0},
    "Golden": {"color": GOLDEN, "linewidth": 1.0, "linestyle": "--", "zorder": 3},
    "After": {"color": BLUE},
    "Measured": {"color": BLUE},
}


class Panel(NamedTuple):
    title: str
    trace: str
    limits: list[Limit]
    span_hz: tuple[float, float] | None = None
    """The range that it closes in on. Without one it shows the whole sweep."""
    measured_on: str = ""
    """The transmission whose group delay it shows."""


def draw_curves(
    before: Sweep | None, after: Sweep, design: Design | None, limits: list[Limit]
) -> str:
    """Each measured trace, then the passband's loss and group delay."""
    sweeps = {
        "Before": before,
        "Golden": _golden_sweep(design, after.frequency_hz) if design else None,
        "After" if before else "Measured": after,
    }
    curves = {name: sweep for name, sweep in sweeps.items() if sweep is not None}
    aperture_hz = NARROWEST_APERTURE * design.band.narrowest_hz if design else 0.0
    panels = plan_panels(after, design, limits)
    rows = np.array_split(range(len(panels)), math.ceil(len(panels) / _MOST_COLUMNS))
    with styled((_WIDTH_IN, 0.3 + 1.7 * len(rows))) as figure:
        grid = figure.add_gridspec(len(rows), 1)
        for row, places in enumerate(rows):
            cells = grid[row].subgridspec(1, len(places))
            for column, place in enumerate(places):
                draw_panel(figure.add_subplot(cells[column]), panels[place], curves, aperture_hz)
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


def plan_panels(sweep: Sweep, design: Design | None, limits: list[Limit]) -> list[Panel]:
    def on(trace: str) -> list[Limit]:
        return [limit for limit in limits if limit.trace == trace]

    def name(pair: Pair) -> str:
        return design.trace_name(pair) if design else pair.name.upper()

    panels = [Panel(f"{name(pair)} (dB)", pair.name, on(pair.name)) for pair in sweep.pairs]
    channels = design.channels if design else ()
    passbands = {channel.through: channel.band.edges_hz for channel in channels}
    for pair in (pair for pair in passbands or [Pair(1, 0)] if pair in sweep.pairs):
        loss = [x for x in on(pair.name) if x.bound != "max" and x.value > _PASSBAND_DB]
        delay = [
            limit
            for limit in on("group_delay")
            if not design or design.channel_at((limit.from_hz + limit.to_hz) / 2).through == pair
        ]
        lead = f"{name(pair)} group" if len(channels) > 1 else "Group"
        for title, trace, shown in (
            (f"{name(pair)} in the passband (dB)", pair.name, loss),
            (f"{lead} delay (ns)", "group_delay", delay),
        ):
            ends_hz = [end for limit in shown for end in (limit.from_hz, limit.to_hz)]
            if ends_hz := ends_hz or list(passbands.get(pair, ())):
                panels.append(Panel(title, trace, shown, (min(ends_hz), max(ends_hz)), pair.name))
    return panels


def draw_panel(axes: Axes, panel: Panel, curves: dict[str, Sweep], aperture_hz: float) -> None:
    last = [*curves.values()][-1]
    scale, unit = frequency_unit(last.frequency_hz[-1])
    low_hz, high_hz = panel.span_hz or last.frequency_hz[[0, -1]]
    lines = limit_lines(panel.limits, panel.trace)
    levels = [line.level for line in lines]
    seen = list(levels)
    for name, sweep in curves.items():
        if (values := _levels(sweep, panel, aperture_hz)) is not None:
            axes.plot(sweep.frequency_hz / scale, values, label=name, **_CURVES[name])
            if name != "Before":
                seen += list(
                    values[(sweep.frequency_hz >= low_hz) & (sweep.frequency_hz <= high_hz)]
                )
    draw_limits(axes, lines, scale)

    if panel.span_hz:
        bottom, top = min(seen, default=0.0), max(seen, default=0.0)
        room = 0.25 * (top - bottom) or 1.0
        axes.set_ylim(bottom - room, top + room)
        room_hz = 0.1 * (high_hz - low_hz) or 0.01 * high_hz
        low_hz, high_hz = max(low_hz - room_hz, 0), high_hz + room_hz
    else:
        pair = Pair.parse(panel.trace)
        floor = _REFLECTION_FLOOR_DB if pair.out == pair.into else _TRANSMISSION_FLOOR_DB
        floor = min([floor, *(level - _DB_BELOW_LIMITS for level in levels)])
        floor = max(floor, axes.get_ylim()[0])
        axes.set_ylim(floor, -0.04 * floor)
    axes.set(title=panel.title, xlim=(low_hz / scale, high_hz / scale), xlabel=unit)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _levels(sweep: Sweep, panel: Panel, aperture_hz: float) -> RealArray | None:
    if (values := sweep.trace(panel.measured_on or panel.trace)) is None:
        return None
    if panel.trace == "group_delay":
        return group_delay_s(sweep.frequency_hz, values, aperture_hz) * 1e9
    return decibels(values)


def _golden_sweep(design: Design, frequency_hz: RealArray) -> Sweep:
    above_zero = np.maximum(frequency_hz, frequency_hz[1] * 1e-6)
    return Sweep.of_rows(frequency_hz, design.golden.response(design.band.omega(above_zero)))


def _legend(figure: Figure) -> tuple[list[Line2D], list[str]]:
    """Each label once, though many panels use it."""
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.lines}
    labels = [label for label in lines if not label.startswith("_")]
    return [lines[label] for label in labels], [label.capitalize() for label in labels]


def _dots(axes: Axes, numbers: RealArray, values: RealArray, color: str) -> None:
    many = len(numbers) > _MOST_VECTOR_DOTS
    size, alpha = (1.5, 0.4) if many else (3.0, 0.85)
    axes.plot(numbers, values, "o", ms=size, mew=0, alpha=alpha, color=color, rasterized=many)
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _url(figure: Figure) -> str:
    return f"data:image/svg+xml;base64,{b64encode(render(figure, 'svg')).decode()}"
