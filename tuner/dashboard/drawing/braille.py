"""Line plots in braille characters, as Rich text. A character cell holds 2 × 4 dots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from rich.text import Span, Text

from tuner.model.arrays import RealArray

Stroke = Literal["solid", "dashed", "dotted"]
Range = tuple[float, float]

_BLANK = 0x2800
_DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
_LEGEND_MARKS: dict[Stroke, str] = {"solid": "⠒⠒⠒", "dashed": "⠒ ⠒", "dotted": "⠂⠂⠂"}
_AXIS_STYLE = "grey58"
# The least distance from one tick label to the next.
_ROWS_PER_TICK = 2.5
_COLUMNS_PER_TICK = 9
# Below this many cells either way there is no room for a picture beside the axes.
_SMALLEST_SIDE = 2


@dataclass(frozen=True, eq=False)
class Curve:
    """A line through points of rising x. NaN in y leaves a gap. `style` is a Rich style.

    The stroke tells curves apart where there is no colour. A curve without a label is left out
    of the legend.
    """

    x: RealArray
    y: RealArray
    label: str = ""
    style: str = ""
    stroke: Stroke = "solid"


@dataclass(frozen=True, eq=False)
class Plot:
    """Curves, each drawn over those before it. A range that is left out fits the data."""

    curves: Sequence[Curve]
    x_unit: str = ""
    y_unit: str = ""
    x_range: Range | None = None
    y_range: Range | None = None
    marks: Sequence[tuple[float, str]] = ()
    """Names for values of x, in a row of their own."""


def render_plot(plot: Plot, width: int, height: int, *, legend: bool = True) -> Text:
    """The plot with its axes, and its legend on top, in `height` lines of `width` cells."""
    lines = plot_lines(plot, width, height, legend=legend)
    return Text("\n", no_wrap=True, overflow="crop").join(lines)


def plot_lines(plot: Plot, width: int, height: int, *, legend: bool = True) -> list[Text]:
    """The same, line by line."""
    rows = height - 1 - legend - bool(plot.marks)
    x_range = plot.x_range or _extent([curve.x for curve in plot.curves])
    y_range = plot.y_range or _extent([curve.y for curve in plot.curves])
    y_axis = _y_axis(y_range, max(rows, 1))
    gutter = len(y_axis[0])
    columns = width - gutter
    if min(rows, columns) < _SMALLEST_SIDE:
        return []

    layers = [_dots(curve, x_range, y_range, 2 * columns, 4 * rows) for curve in plot.curves]
    picture = _picture(plot.curves, layers, columns, rows)
    lines = [
        Text.assemble((label, _AXIS_STYLE), row) for label, row in zip(y_axis, picture, strict=True)
    ]
    if plot.marks:
        marks = [(float(_position(np.array(x), x_range)), name) for x, name in plot.marks]
        lines.append(Text(" " * gutter + _spaced(marks, columns, columns), "bold"))
    x_axis = " " * gutter + _x_axis(x_range, columns, plot.x_unit)
    lines.append(Text.assemble((x_axis, _AXIS_STYLE)))
    if legend:
        lines.insert(0, Text.assemble((plot.y_unit.ljust(gutter - 1), _AXIS_STYLE), " "))
        lines[0].append(legend_of(plot)).truncate(width, overflow="ellipsis")
    return lines


def path_lines(curves: Sequence[Curve], columns: int, rows: int) -> list[Text]:
    """Curves that may turn back, within the square from −1 to 1, and with no axes."""
    if min(rows, columns) < _SMALLEST_SIDE:
        return []
    layers = [_path_dots(curve, 2 * columns, 4 * rows) for curve in curves]
    return _picture(curves, layers, columns, rows)


def legend_of(plot: Plot) -> Text:
    """Each labelled curve's stroke and name, the topmost first."""
    labelled = {curve.label: curve for curve in reversed(plot.curves) if curve.label}
    return Text("  ").join(
        Text(f"{_LEGEND_MARKS[curve.stroke]} {label}", curve.style)
        for label, curve in labelled.items()
    )


def _picture(
    curves: Sequence[Curve], layers: Sequence[NDArray[np.bool_]], columns: int, rows: int
) -> list[Text]:
    """The rows of cells. A cell has one colour, so it shows only the topmost curve in it."""
    codes = np.full((rows, columns), ord(" "), dtype="<u4")
    owners = np.full((rows, columns), -1)
    for index, dots in enumerate(layers):
        bits = np.einsum("aibj,ij->ab", dots.reshape(rows, 4, columns, 2), _DOT_BITS)
        codes[bits > 0] = _BLANK + bits[bits > 0]
        owners[bits > 0] = index

    lines = []
    for row_codes, row_owners in zip(codes, owners, strict=True):
        starts = [0, *(np.flatnonzero(np.diff(row_owners)) + 1).tolist()]
        spans = [
            Span(start, end, curves[row_owners[start]].style)
            for start, end in zip(starts, [*starts[1:], columns], strict=True)
            if row_owners[start] >= 0
        ]
        lines.append(Text(row_codes.tobytes().decode("utf-32-le"), spans=spans))
    return lines


def _dots(
    curve: Curve, x_range: Range, y_range: Range, width: int, height: int
) -> NDArray[np.bool_]:
    """The lit dots, (height, width).

    Each column is lit from the lowest to the highest value that the line takes in it, so a notch
    one point wide keeps its depth however many points share the column.
    """
    if len(curve.x) == 0:
        return np.zeros((height, width), dtype=bool)
    x = _position(curve.x, x_range) * (width - 1)
    y = (1 - _position(curve.y, y_range)) * (height - 1)
    borders = np.interp(np.arange(width + 1) - 0.5, x, y, left=np.nan, right=np.nan)
    top, bottom = np.fmin(borders[:-1], borders[1:]), np.fmax(borders[:-1], borders[1:])
    inside = (x >= -0.5) & (x < width - 0.5)
    column = np.floor(x[inside] + 0.5).astype(int)
    np.fmin.at(top, column, y[inside])
    np.fmax.at(bottom, column, y[inside])

    row, column = np.ogrid[:height, :width]
    top, bottom = np.round(top), np.round(bottom)
    dots: NDArray[np.bool_] = (row >= top) & (row <= bottom)
    if curve.stroke == "solid":
        return dots
    steep = bottom - top > 2
    along = np.where(steep, row, column)
    return dots & (along % 4 < 2 if curve.stroke == "dashed" else along % 2 == 0)


def _path_dots(curve: Curve, width: int, height: int) -> NDArray[np.bool_]:
    dots = np.zeros((height, width), dtype=bool)
    if len(curve.x):
        x, y = (
            (1 + curve.x.clip(-1, 1)) * (width - 1) / 2,
            (1 - curve.y.clip(-1, 1)) * (height - 1) / 2,
        )
        way = np.append(0, np.hypot(np.diff(x), np.diff(y)).cumsum())
        stops = np.arange(0, way[-1] + 1, 1 if curve.stroke == "solid" else 3)
        column, row = (np.interp(stops, way, axis).round().astype(int) for axis in (x, y))
        dots[row, column] = True
    return dots


def _position(values: RealArray, extent: Range) -> RealArray:
    share: RealArray = (np.asarray(values, dtype=float) - extent[0]) / (extent[1] - extent[0])
    return share


def _extent(arrays: Sequence[RealArray]) -> Range:
    values = np.concatenate([np.empty(0), *arrays])
    values = values[np.isfinite(values)]
    if values.size == 0:
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    pad = 0.0 if high - low > 1e-9 * abs(high) else max(0.05 * abs(high), 1e-12) if high else 1.0
    return low - pad, high + pad


def _ticks(extent: Range, most: float) -> list[tuple[float, str]]:
    """Round values within the extent: each one's position from 0 to 1, and its label."""
    low, high = extent
    least_step = (high - low) / max(most, 1)
    decade = 10.0 ** math.floor(math.log10(least_step))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least_step)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [((n * step - low) / (high - low), f"{n * step:.{decimals}f}") for n in counts]


def _y_axis(extent: Range, rows: int) -> list[str]:
    labels = {
        round((1 - position) * (4 * rows - 1)) // 4: label
        for position, label in _ticks(extent, max(rows / _ROWS_PER_TICK, min(rows - 1, 3)))
    }
    width = max([3, *map(len, labels.values())])
    return [
        f"{labels[row]:>{width}}┤" if row in labels else " " * width + "│" for row in range(rows)
    ]


def _x_axis(extent: Range, columns: int, unit: str) -> str:
    ticks = _ticks(extent, columns / _COLUMNS_PER_TICK)
    line = _spaced(ticks, columns, columns - len(unit) - bool(unit))
    return (line.ljust(columns - len(unit)) + unit)[:columns]


def _spaced(labels: Sequence[tuple[float, str]], columns: int, room: int) -> str:
    """Each label at its position from 0 to 1, unless it would touch the one before."""
    line = ""
    for position, label in labels:
        start = max(round(position * (columns - 1)) - len(label) // 2, 0)
        if start >= len(line) + bool(line) and start + len(label) <= room:
            line = line.ljust(start) + label
    return line
