"""A changed matrix's response, the effect of its deltas, and the spread of its margins."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tuner.bench.what_if import Candidate, Delta, widest_view
from tuner.bench.yield_estimate import YieldEstimate
from tuner.model.traces import decibels
from tuner.plots.figure import BLUE, GOLDEN, GREEN, GREY, RED, drawing
from tuner.plots.limits import draw_limits
from tuner.profile.limit_lines import limit_lines
from tuner.profile.limits import describe_limit
from tuner.units import frequency_unit

_MOST_BARS = 12


def plot_evaluation(
    path: Path,
    candidates: Mapping[str, Candidate],
    deltas: Sequence[Delta],
    estimate: YieldEstimate | None,
    *,
    overwrite: bool,
) -> None:
    """`candidates` are by name, and the last is the one that was evaluated."""
    subject = list(candidates.values())[-1]
    below = ["deltas"] * bool(deltas) + ["yield"] * bool(estimate)
    layout: Any = [["s11", "s21"], *([[below[0], below[-1]]] if below else [])]
    with drawing(path, (10, 1 + 3.2 * len(layout)), overwrite=overwrite) as figure:
        panels = figure.subplot_mosaic(layout)
        for trace in ("s11", "s21"):
            _draw_trace(panels[trace], trace, candidates, subject)
        if deltas:
            _draw_effects(panels["deltas"], deltas[:_MOST_BARS], subject.model.order)
        if estimate:
            _draw_margins(panels["yield"], estimate)
        lines = (line for trace in ("s11", "s21") for line in panels[trace].lines)
        keys = {name: line for line in lines if (name := str(line.get_label()))[0] != "_"}
        figure.legend(keys.values(), keys, loc="outside upper right", ncols=len(keys))
        figure.suptitle(subject.profile.name, x=0.01, ha="left", fontweight="bold")


def _draw_trace(
    axes: Axes, trace: str, candidates: Mapping[str, Candidate], subject: Candidate
) -> None:
    view = widest_view(candidates.values())
    f = view.view_hz(2001)
    scale, unit = frequency_unit(f[-1])
    for name, candidate in candidates.items():
        stroke, colour = (":", GOLDEN) if name == "golden" else ("--", GREY)
        stroke, colour = ("-", BLUE) if candidate is subject else (stroke, colour)
        level_db = decibels(candidate.traces(f)[int(trace == "s21")])
        layer = 2 + (candidate is not subject)
        axes.plot(f / scale, level_db, linestyle=stroke, color=colour, label=name, zorder=layer)
    draw_limits(axes, limit_lines(subject.profile.limits, trace), scale)
    axes.set(title=f"|{trace.upper()}| (dB)", xlabel=f"Frequency ({unit})")
    axes.set(xlim=f[[0, -1]] / scale, ylim=(view.floor_db(trace), 1))


def _draw_effects(axes: Axes, deltas: Sequence[Delta], order: int) -> None:
    names = [f"{delta.entry.name(order)}  {delta.delta:+.3f}" for delta in deltas]
    axes.barh(names, [delta.effect for delta in deltas], height=0.6)
    axes.set(title="Effect of each delta alone", xlabel="Largest change of |S11| or |S21|")
    axes.set_ylim(max(len(deltas), 4) - 0.5, -0.5)
    axes.grid(visible=False, axis="y")


def _draw_margins(axes: Axes, estimate: YieldEstimate) -> None:
    """The margins of the limit that fails most often, or else comes closest in its own spread."""
    margins = estimate.margins
    closeness = margins.min(axis=0) / np.maximum(np.ptp(margins, axis=0), np.finfo(float).eps)
    worst = np.lexsort((closeness, estimate.share_by_limit))[0]
    limit = estimate.limits[worst]
    scale, unit = (1e-9, "ns") if limit.trace == "group_delay" else (1.0, "dB")
    values = margins[:, worst] / scale
    step = max(np.ptp(values) / 50, 1e-3)
    # Zero is an edge, so that no bar holds both kinds.
    edges = step * np.arange(np.floor(values.min() / step), np.floor(values.max() / step) + 2)
    groups = [values[values < 0], values[values >= 0]]
    axes.hist(groups, edges.tolist(), stacked=True, color=[RED, GREEN], label=["fails", "meets"])
    axes.set(title=f"Yield {estimate.share:.2%}", ylabel="Samples")
    axes.set_xlabel(f"Margin ({unit}) to {describe_limit(limit)}")
    axes.legend()
