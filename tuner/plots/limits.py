"""Limits on a matplotlib plot."""

from collections.abc import Iterable

from matplotlib.axes import Axes

from tuner.plots.figure import TRACE_COLOURS
from tuner.profile.limit_lines import LimitLine


def draw_limits(axes: Axes, lines: Iterable[LimitLine], unit_hz: float) -> None:
    """In black, and dashed for a default limit. Each label enters the axes' legend once.

    The ends have their trace's colour, and keep a limit at one frequency visible.
    """
    for line in lines:
        is_named = line.label in axes.get_legend_handles_labels()[1]
        axes.plot(
            line.ends_hz / unit_hz,
            [line.level] * 2,
            "s--k" if line.default else "s-k",
            markersize=4.5,
            markerfacecolor=TRACE_COLOURS.get(line.trace, "white"),
            label="_" * is_named + line.label,
        )
