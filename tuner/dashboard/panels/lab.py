"""S11 on a Smith chart, and in the time domain with each resonator's null."""

import math

import numpy as np
from rich.text import Text
from textual.geometry import Size

from tuner.dashboard import theme
from tuner.dashboard.drawing.braille import Curve, Plot, path_lines, plot_lines
from tuner.dashboard.scene import Scene
from tuner.model.arrays import ComplexArray
from tuner.tuning.lab_views import smith_grid
from tuner.units import Scale

_DEPTH_DB = 50
# In fewer rows, more than the rim and the axis would hide the trace.
_ROWS_FOR_GRID = 18


def draw_smith(scene: Scene, size: Size) -> list[Text]:
    views = scene.state.lab_views
    if views is None:
        return [Text("No sweep yet.", theme.MUTED)]
    # A cell is twice as high as it is wide.
    rows = min(size.height, size.width // 2)
    grid = smith_grid()
    if rows < _ROWS_FOR_GRID:
        grid = [grid[0], np.array([-1, 1], dtype=complex)]
    curves = [_path(line, theme.FAINT) for line in grid]
    curves += [_path(views.golden_s11, theme.GOLDEN), _path(views.s11, theme.S11)]
    indent = Text(" " * (size.width // 2 - rows))
    return [indent + line for line in path_lines(curves, 2 * rows, rows)]


def draw_time_domain(scene: Scene, size: Size) -> list[Text]:
    views = scene.state.lab_views
    if views is None:
        return [Text("No sweep yet.", theme.MUTED)]
    if (domain := views.time_domain) is None:
        return [
            Text("It needs one bandpass, swept", theme.MUTED),
            Text("finely over twice its band.", theme.MUTED),
        ]
    scale = Scale.suiting(domain.time_s[-1], "s", 3)
    time, top = domain.time_s / scale.size, 10 * math.ceil(domain.golden_db.max() / 10 + 0.5)
    curves = [
        Curve(time, domain.golden_db, "golden", theme.GOLDEN, "dotted"),
        Curve(time, domain.measured_db, "S11", theme.S11),
    ]
    marks = [(null.time_s / scale.size, str(null.resonator)) for null in domain.nulls]
    return plot_lines(Plot(curves, scale.unit, "dB", None, (top - _DEPTH_DB, top), marks), *size)


def _path(points: ComplexArray, style: str) -> Curve:
    return Curve(
        points.real, points.imag, style=style, stroke="dotted" if style == theme.GOLDEN else "solid"
    )
