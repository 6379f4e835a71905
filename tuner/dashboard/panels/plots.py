"""The plots: the response, the group delay, and the margin over time."""

import math

import numpy as np
from rich.text import Text
from textual.geometry import Size

from tuner.dashboard import theme
from tuner.dashboard.drawing.braille import Curve, Plot, legend_of, plot_lines
from tuner.dashboard.drawing.limits import limit_curves
from tuner.dashboard.scene import Scene
from tuner.model.arrays import ComplexArray, RealArray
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
    """S11 and S21 on one scale, or each on its own where there is the height."""
    diagnosis, (width, height) = scene.diagnosis, size
    if diagnosis is None:
        return [Text("No sweep yet.", theme.MUTED)]
    predicted = width * height >= _ROOM_FOR_PREDICTION
    if height < _ROWS_FOR_TWO_PLOTS:
        return _render(
            _magnitudes(diagnosis, scene.display, ("s21", "s11"), predicted), width, height
        )
    upper = _render(
        _magnitudes(diagnosis, scene.display, ("s11",), predicted), width, height - height // 2
    )
    lower = _render(_magnitudes(diagnosis, scene.display, ("s21",), predicted), width, height // 2)
    return upper + lower


def draw_delay(scene: Scene, size: Size) -> list[Text]:
    diagnosis = scene.diagnosis
    if diagnosis is None:
        return [Text("No sweep yet.", theme.MUTED)]
    hertz, display = diagnosis.sweep.frequency_hz, scene.display
    golden = golden_delay_ns(diagnosis, display)
    measured = delay_ns(hertz, diagnosis.sweep.s21)
    unit_hz, unit = axis_unit(hertz[-1])
    curves = [Curve(hertz / unit_hz, golden, "golden", theme.GOLDEN, "dotted")]
    if (predicted := display.predicted_traces) is not None:
        after = delay_ns(hertz, predicted[1])
        curves.append(Curve(hertz / unit_hz, after, "after move", theme.PREDICTED, "dashed"))
    curves += limit_curves(limit_lines(diagnosis.profile.limits, "group_delay"), unit_hz)
    curves.append(Curve(hertz / unit_hz, measured, "S21", theme.S21))
    top = delay_top_ns(golden, display.golden_traces[1])
    return _render(Plot(curves, unit, "ns", _span(diagnosis, unit_hz), (0, top)), *size)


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
    diagnosis: Diagnosis, display: Display, traces: tuple[str, ...], predicted: bool
) -> Plot:
    unit_hz, unit = axis_unit(diagnosis.sweep.frequency_hz[-1])
    lines = limit_lines(diagnosis.profile.limits, *traces)
    floor = floor_db(lines, -25 if "s11" in traces else -50)
    if len(traces) > 1:
        # On a shared scale, a deep stopband would leave too few rows for the return loss.
        floor = max(floor, -50)

    def curve(trace: ComplexArray) -> tuple[RealArray, RealArray]:
        return diagnosis.sweep.frequency_hz / unit_hz, decibels(trace)

    rows = [("s11", "s21").index(trace) for trace in traces]
    curves = [
        Curve(*curve(display.golden_traces[row]), "golden", theme.GOLDEN, "dotted") for row in rows
    ]
    curves += limit_curves(lines, unit_hz)
    if predicted and (after := display.predicted_traces) is not None:
        curves.append(Curve(*curve(after[min(rows)]), "after move", theme.PREDICTED, "dashed"))
    for trace, row in zip(traces, rows, strict=True):
        measured = getattr(diagnosis.sweep, trace)
        curves.append(Curve(*curve(measured), trace.upper(), (theme.S11, theme.S21)[row]))
    return Plot(curves, unit, "dB", _span(diagnosis, unit_hz), (floor, 0))


def _span(diagnosis: Diagnosis, unit_hz: float) -> tuple[float, float]:
    """The sweep, less what lies far beyond both the band and the limits, unless the unit does."""
    band, hertz = diagnosis.profile.design.band, diagnosis.sweep.frequency_hz
    limits = diagnosis.profile.limits
    low = min([band.frequency_hz(-2.5), *(limit.to_hz for limit in limits)])
    high = max([band.frequency_hz(2.5), *(limit.from_hz for limit in limits)])
    low, high = max(low, hertz[0]), min(high, hertz[-1])
    if low >= high or diagnosis.coarse:
        low, high = hertz[0], hertz[-1]
    return low / unit_hz, high / unit_hz
