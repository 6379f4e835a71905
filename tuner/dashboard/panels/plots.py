"""The plots: the response, the group delay, and the margin over time."""

import math
from functools import partial

import numpy as np
from rich.text import Text
from textual.geometry import Size

from tuner.dashboard import theme
from tuner.dashboard.drawing.braille import Curve, Plot, legend_of, plot_lines
from tuner.dashboard.drawing.limits import limit_curves
from tuner.dashboard.scene import Scene
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.ports import Pair
from tuner.model.traces import decibels
from tuner.profile.limit_lines import floor_db, limit_lines
from tuner.tuning.delay import delay_ns, delay_top_ns, golden_delay_ns
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display
from tuner.units import axis_unit

# Below this many cells, a prediction only hides the measurement.
_ROOM_FOR_PREDICTION = 600
_ROWS_FOR_TWO_PLOTS = 22


def draw_response(scene: Scene, size: Size) -> list[Text]:
    """Reflection and transmission on one scale, or each on its own where there is the height."""
    diagnosis, (width, height) = scene.diagnosis, size
    if diagnosis is None:
        return [Text("No sweep yet.", theme.MUTED)]
    predicted = width * height >= _ROOM_FOR_PREDICTION
    reflected = [diagnosis.sweep.pairs[0]]
    if diagnosis.sweep.hookup and reflected[0].out:
        reflected = [pair for pair in diagnosis.sweep.pairs if pair.out == pair.into]
    passed = [pair for pair in diagnosis.measured if pair.out != pair.into]
    plot = partial(_magnitudes, diagnosis, scene.display, predicted=predicted)
    if height < _ROWS_FOR_TWO_PLOTS:
        # One scale has no room for the isolation, unless that is being measured.
        passed = [pair for pair in passed if pair.into == reflected[0].into]
        return _render(plot([*passed, *reflected]), width, height)
    upper = _render(plot(reflected), width, height - height // 2)
    return upper + _render(plot(passed), width, height // 2)


def draw_delay(scene: Scene, size: Size) -> list[Text]:
    diagnosis = scene.diagnosis
    if diagnosis is None:
        return [Text("No sweep yet.", theme.MUTED)]
    hertz, display, design = diagnosis.sweep.frequency_hz, scene.display, scene.profile.design
    (unit_hz, unit), top = axis_unit(hertz[-1]), 0.0
    curves, measured = [], []
    for pair in (channel.through for channel in design.channels):
        golden = golden_delay_ns(diagnosis, display, pair.row)
        curves.append(Curve(hertz / unit_hz, golden, "golden", theme.GOLDEN, "dotted"))
        top = max(top, delay_top_ns(golden, display.golden_traces[pair.row]))
        if (trace := diagnosis.sweep.trace(pair.name)) is None:
            continue
        if (predicted := display.predicted_traces) is not None:
            after = delay_ns(hertz, predicted[pair.row])
            curves.append(Curve(hertz / unit_hz, after, "after move", theme.PREDICTED, "dashed"))
        name = design.trace_name(pair)
        measured.append(Curve(hertz / unit_hz, delay_ns(hertz, trace), name, _colour(pair)))
    curves += limit_curves(limit_lines(diagnosis.profile.limits, "group_delay"), unit_hz)
    return _render(Plot(curves + measured, unit, "ns", _span(diagnosis, unit_hz), (0, top)), *size)


def draw_margin(scene: Scene, size: Size) -> list[Text]:
    margins = scene.state.unit.margins
    if len(margins) < 2:
        return [Text("No history yet.", theme.MUTED)]
    times_s, margin_db = np.transpose(margins)
    times_s = times_s - times_s[0]
    # The ranges grow in steps, so that the picture does not creep.
    span_s = 30.0 * 2 ** max(math.ceil(math.log2(max(times_s[-1], 1) / 30)), 0)
    low, high = 5 * math.floor(min(margin_db.min(), -1) / 5), 5 * (max(margin_db.max(), 0) // 5 + 1)
    curves = [
        Curve(np.array([0, span_s]), np.zeros(2), style=theme.GOOD, stroke="dotted"),
        Curve(times_s, margin_db, style=theme.TEXT),
    ]
    return plot_lines(Plot(curves, "s", "", (0, span_s), (low, high)), *size, legend=False)


def _render(plot: Plot, width: int, height: int) -> list[Text]:
    """Where the legend is too wide, it keeps the names and drops the samples of the strokes."""
    if legend_of(plot).cell_len + 4 <= width:
        return plot_lines(plot, width, height)
    styles = {curve.label: curve.style for curve in reversed(plot.curves) if curve.label}
    legend = Text(" ").join(Text(*entry) for entry in styles.items())
    heading = Text.assemble((f"{plot.y_unit:<4}", theme.MUTED), legend)
    heading.truncate(width)
    return [heading, *plot_lines(plot, width, height - 1, legend=False)]


def _magnitudes(
    diagnosis: Diagnosis, display: Display, pairs: list[Pair], *, predicted: bool
) -> Plot:
    unit_hz, unit = axis_unit(diagnosis.sweep.frequency_hz[-1])
    lines = limit_lines(diagnosis.profile.limits, *(pair.name for pair in pairs))
    reflects = {pair.out == pair.into for pair in pairs}
    floor = floor_db(lines, -25 if True in reflects else -50)
    if len(reflects) > 1 and not pairs[0].into:
        # On a shared scale, a deep stopband would leave too few rows for the return loss.
        floor = max(floor, -50)

    def curve(trace: ComplexArray) -> tuple[RealArray, RealArray]:
        return diagnosis.sweep.frequency_hz / unit_hz, decibels(trace)

    curves = [
        Curve(*curve(display.golden_traces[pair.row]), "golden", theme.GOLDEN, "dotted")
        for pair in pairs
    ]
    curves += limit_curves(lines, unit_hz)
    if predicted and (after := display.predicted_traces) is not None:
        first = min(set(pairs) & set(diagnosis.sweep.pairs))
        curves.append(Curve(*curve(after[first.row]), "after move", theme.PREDICTED, "dashed"))
    for pair in pairs:
        name = diagnosis.profile.design.trace_name(pair)
        curves.append(Curve(*curve(diagnosis.measured[pair]), name, _colour(pair)))
    return Plot(curves, unit, "dB", _span(diagnosis, unit_hz), (floor, 0))


def _colour(pair: Pair) -> str:
    if pair.out == pair.into:
        return theme.CHANNELS[pair.out - 1] if pair.out else theme.S11
    return theme.ISOLATION if pair.into else theme.CHANNELS[pair.out - 1]


def _span(diagnosis: Diagnosis, unit_hz: float) -> tuple[float, float]:
    """The sweep, less what lies far beyond both the band and the limits, unless the unit does."""
    band, hertz = diagnosis.profile.design.band, diagnosis.sweep.frequency_hz
    limits = diagnosis.profile.limits
    low, high = band.reach_hz(-2.5, 2.5)
    low = min([low, *(limit.to_hz for limit in limits)])
    high = max([high, *(limit.from_hz for limit in limits)])
    low, high = max(low, hertz[0]), min(high, hertz[-1])
    if low >= high or diagnosis.coarse:
        low, high = hertz[0], hertz[-1]
    return low / unit_hz, high / unit_hz
