"""One picture of a diagnosis: the traces, the residual, deltas, roots and the lab views."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from tuner.extraction.result import Extraction
from tuner.kinds.table import kind_of
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.ports import Pair
from tuner.model.response import FilterModel
from tuner.model.traces import decibels
from tuner.model.zeros import transmission_zeros
from tuner.plots.figure import BLUE, GOLDEN, GREEN, GREY, RED, TRACE_COLOURS, drawing
from tuner.plots.lab_views import draw_smith, draw_time_domain
from tuner.plots.limits import draw_limits
from tuner.profile.limit_lines import limit_lines
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import readings_of
from tuner.tuning.lab_views import LabViews
from tuner.units import frequency_unit

# The picture shows Ω up to this, unless a limit lies further out. A lowpass has a shorter reach.
_REACH, _LOWPASS_REACH = 5.0, 2.5
# More points than a page has dots only make a vector file large.
_MOST_POINTS = 2000
# A zero further out than this would squeeze the poles into a corner.
_FURTHEST_ZERO = 5.0
_LINE_LENGTH, _KEYS_IN_A_ROW = 150, 7

Traces = dict[Pair, ComplexArray]


def plot_diagnosis(diagnosis: Diagnosis, path: Path, *, overwrite: bool) -> None:
    with drawing(path, (16, 7.5), overwrite=overwrite) as figure:
        draw_diagnosis(figure, diagnosis)


def draw_diagnosis(figure: Figure, diagnosis: Diagnosis) -> None:
    figure.suptitle(_title(diagnosis), x=0.01, ha="left", fontsize=11)
    grid = figure.add_gridspec(2, 3, width_ratios=(4, 3, 2.6), height_ratios=(3, 2))
    traces = figure.add_subplot(grid[0, 0])
    residual = figure.add_subplot(grid[1, 0], sharex=traces)
    deltas, roots = figure.add_subplot(grid[0, 1]), figure.add_subplot(grid[1, 1])
    views, time = LabViews.of(diagnosis), figure.add_subplot(grid[1, 2])
    draw_smith(figure.add_subplot(grid[0, 2]), views)
    if views.time_domain:
        draw_time_domain(time, views.time_domain)
    else:
        _draw_nothing(
            time, "Time domain", "it needs a single bandpass,\nswept finely over twice its band"
        )
    shown = _points_shown(diagnosis)
    sweep = diagnosis.sweep
    frequency_hz, data = (
        sweep.frequency_hz[shown],
        dict(zip(sweep.pairs, sweep.traces[:, shown], strict=True)),
    )
    if sweep.ports > 2:
        # The reflections at the channels' ports would only crowd the picture.
        data = {
            pair: trace for pair, trace in data.items() if pair.out != pair.into or not pair.out
        }
    _draw_data(traces, diagnosis, frequency_hz, data)
    if diagnosis.coarse:
        traces.set_xlabel(_frequency_label(frequency_hz))
        _draw_deltas(deltas, diagnosis)
        for axes, title in ((residual, "Residual"), (roots, "Poles and zeros")):
            _draw_nothing(axes, title, "the sweep shows only the first resonators")
        return
    _draw_model(traces, residual, diagnosis.extraction, frequency_hz, data)
    if diagnosis.status == "unreliable":
        for axes, title in ((deltas, "Deltas"), (roots, "Poles and zeros")):
            _draw_nothing(axes, title, "the model does not explain the sweep")
        return
    (_draw_elements if diagnosis.elements else _draw_deltas)(deltas, diagnosis)
    _draw_roots(roots, diagnosis)


def _title(diagnosis: Diagnosis) -> str:
    status = diagnosis.status.replace("_", " ").upper()
    heading = f"{Path(diagnosis.sweep.source).name} against {diagnosis.profile.name}: {status}"
    moves = diagnosis.advice or diagnosis.resizes
    lines = [heading, *(move.sentence for move in moves[:1]), *diagnosis.warnings[:1]]
    clean = ("".join(char if char.isprintable() else "?" for char in line) for line in lines)
    return "\n".join(textwrap.fill(line, _LINE_LENGTH, max_lines=2) for line in clean)


def _draw_data(axes: Axes, diagnosis: Diagnosis, frequency_hz: RealArray, data: Traces) -> None:
    """The sweep, over the golden and the limits."""
    design, scale = diagnosis.profile.design, frequency_unit(frequency_hz[-1])[0]
    axis, golden = frequency_hz / scale, design.golden.response(design.band.omega(frequency_hz))
    axes.plot(
        axis,
        decibels(golden[[0, *(c.through.row for c in design.channels)]]).T,
        "--",
        color=GOLDEN,
        linewidth=1,
    )
    _plot_traces(axes, frequency_hz, data, linewidth=3.5, alpha=0.3)
    draw_limits(axes, limit_lines(diagnosis.profile.limits, *(pair.name for pair in data)), scale)
    keys = [
        Line2D([], [], color=TRACE_COLOURS[pair.name], label=design.trace_name(pair))
        for pair in data
    ]
    styles = [
        Line2D([], [], color=GREY, linewidth=3.5, alpha=0.4, label="data"),
        Line2D([], [], color=GREY, linewidth=1, label="model"),
        Line2D([], [], color=GOLDEN, linestyle="--", linewidth=1, label="golden"),
    ]
    _legend_above(axes, keys + styles)
    axes.set(title="Response", ylabel="dB", xlim=axis[[0, -1]], ylim=(_floor_db(data), 3))


def _draw_model(
    traces: Axes,
    residual: Axes,
    extraction: Extraction,
    frequency_hz: RealArray,
    data: Traces,
) -> None:
    fitted = extraction.traces(frequency_hz)
    model = {pair: fitted[pair.row] for pair in data}
    _plot_traces(traces, frequency_hz, model, linewidth=1)
    _plot_traces(
        residual, frequency_hz, {pair: model[pair] - data[pair] for pair in data}, linewidth=0.8
    )
    traces.tick_params(labelbottom=False)
    residual.set(
        title=f"Residual |model − data|, {extraction.max_error:.2g} at worst where fitted",
        xlabel=_frequency_label(frequency_hz),
        ylabel="dB",
    )


def _plot_traces(axes: Axes, frequency_hz: RealArray, traces: Traces, **style: Any) -> None:
    axis = frequency_hz / frequency_unit(frequency_hz[-1])[0]
    # In a symmetric filter S22 is S11's double, and must not hide it.
    for pair, trace in traces.items():
        layer = 2.3 - pair.row / 100
        axes.plot(axis, decibels(trace), color=TRACE_COLOURS[pair.name], zorder=layer, **style)


def _frequency_label(frequency_hz: RealArray) -> str:
    return f"Frequency in {frequency_unit(frequency_hz[-1])[1]}"


def _points_shown(diagnosis: Diagnosis) -> NDArray[np.intp]:
    band, frequency_hz = diagnosis.profile.design.band, diagnosis.sweep.frequency_hz
    reach = _REACH if kind_of(diagnosis.profile.design).has_resonators else _LOWPASS_REACH
    ends_hz = [*band.reach_hz(-reach, reach)]
    ends_hz += [end for limit in diagnosis.profile.limits for end in (limit.from_hz, limit.to_hz)]
    inside = np.flatnonzero((frequency_hz > max(min(ends_hz), 0)) & (frequency_hz <= max(ends_hz)))
    return inside[:: -(-len(inside) // _MOST_POINTS)]


def _floor_db(data: Traces) -> float:
    """Low enough for the stopband, though not for the very tip of a null."""
    return float(np.clip(np.percentile(decibels([*data.values()][1]), 2) - 10, -120, -50))


def _draw_deltas(axes: Axes, diagnosis: Diagnosis) -> None:
    readings = sorted(readings_of(diagnosis), key=lambda reading: not reading.entry.is_resonator)
    names = [f"{row.screw}  {row.name}" if row.screw else row.name for row in readings]
    deltas, sigmas, tolerances = np.array([(r.delta, r.sigma, r.tolerance) for r in readings]).T
    axes.barh(
        range(len(names)),
        2 * tolerances,
        0.9,
        -tolerances,
        color=GREEN,
        alpha=0.15,
        label="tolerance",
    )
    _draw_bars(axes, names, deltas, sigmas, np.abs(deltas) > tolerances, np.median(tolerances))
    halves_hz = [band.bandwidth_hz / 2 for band in diagnosis.profile.design.band.passbands]
    scale, unit = frequency_unit(halves_hz[0])
    halves = " or ".join(dict.fromkeys(f"{half_hz / scale:.3g}" for half_hz in halves_hz))
    label = f"Measured − golden (1 is {halves} {unit} on a resonator)"
    axes.set(title="Deltas", xlabel=label)


def _draw_elements(axes: Axes, diagnosis: Diagnosis) -> None:
    elements = diagnosis.elements
    advised = {resize.screw for resize in diagnosis.resizes}
    _draw_bars(
        axes,
        [f"{element.name}  {element.format(element.value)}" for element in elements],
        100 * np.array([element.ratio - 1 for element in elements]),
        100 * np.array([element.sigma / element.golden for element in elements]),
        np.array([element.name in advised for element in elements]),
        least_reach=1.0,
    )
    axes.set(title="Elements", xlabel="Measured − golden, in % of the golden")


def _draw_bars(
    axes: Axes,
    names: list[str],
    deltas: RealArray,
    sigmas: RealArray,
    off: RealArray,
    least_reach: float,
) -> None:
    rows = np.arange(len(names))
    axes.barh(rows, deltas, 0.55, color=np.where(off, RED, GREY).tolist())
    axes.errorbar(deltas, rows, xerr=2 * sigmas, fmt="none", color="k", capsize=2, label="±2σ")
    axes.axvline(0, color="k", linewidth=0.6)
    # Entries that the sweep hardly shows must not shrink all the other bars to nothing.
    reach = max(np.abs(deltas).max(), 1.5 * least_reach)
    reach = 1.1 * (reach + min(2 * sigmas.max(), reach / 2))
    axes.set(xlim=(-reach, reach), ylim=(len(names) - 0.4, -0.6))
    axes.set_yticks(rows, names, fontsize=min(9, 260 / len(names)))
    axes.locator_params(axis="x", nbins=7)
    axes.grid(False, axis="y")
    _legend_above(axes)


def _draw_roots(axes: Axes, diagnosis: Diagnosis) -> None:
    """Both filters are drawn without their loss, which would only lift every root alike."""
    design = diagnosis.profile.design
    models = design.golden, diagnosis.extraction.model
    for model, name, colour in zip(models, ("golden", "measured"), (GOLDEN, BLUE), strict=True):
        lossless = FilterModel(model.matrix, np.zeros(model.order), scales=model.scales)
        poles, zeros = lossless.poles(), _zeros(replace(design, golden=lossless))
        zeros = zeros[np.abs(zeros) < _FURTHEST_ZERO]
        size = 9 if name == "golden" else 6
        axes.plot(poles.real, poles.imag, "x", color=colour, markersize=size, label=name)
        axes.plot(zeros.real, zeros.imag, "o", color=colour, markersize=size, fillstyle="none")
    axes.axhline(0, color="k", linewidth=0.6)
    axes.margins(0.05, 0.15)
    axes.set(title="Poles × and zeros ○, without loss", xlabel="Re Ω", ylabel="Im Ω")
    _legend_above(axes)


def _zeros(design: Design) -> ComplexArray:
    """Those of every channel, in the Ω of the whole device."""
    found, scales = [], design.golden.scales
    for channel in design.channels:
        own = transmission_zeros(design.alone(channel).golden)
        found.append(
            scales.center[channel.load] + scales.width[channel.load] * own if scales else own
        )
    return np.concatenate(found)


def _draw_nothing(axes: Axes, title: str, reason: str) -> None:
    axes.set_title(title)
    axes.set_axis_off()
    axes.text(
        0.5, 0.5, f"None, because {reason}.", ha="center", color=GREY, transform=axes.transAxes
    )


def _legend_above(axes: Axes, more: Sequence[Line2D] = ()) -> None:
    """In one row beside the title, where it hides no data."""
    handles = [*axes.get_legend_handles_labels()[0], *more]
    spacing = {"borderpad": 0, "columnspacing": 1, "handlelength": 1.6, "handletextpad": 0.4}
    axes.legend(
        handles=handles,
        ncols=len(handles) if len(handles) <= _KEYS_IN_A_ROW else -(-len(handles) // 2),
        loc="lower right",
        bbox_to_anchor=(1, 1),
        **spacing,
    )
