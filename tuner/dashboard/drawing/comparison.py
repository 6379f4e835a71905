"""Several responses overlaid in braille, for printing."""

from collections.abc import Sequence
from itertools import cycle, islice
from math import ceil

from rich.console import Console, Group
from rich.table import Table
from rich.text import Text

from tuner.bench.compare import Panel, Response
from tuner.dashboard import theme
from tuner.dashboard.drawing.braille import Curve, Plot, Stroke, legend_of, render_plot
from tuner.units import axis_unit

# The terminal's own colours, which suit its background whether that is dark or light.
_COLOURS = ("cyan", "magenta", "green", "red", "blue", "default", "yellow")
_STROKES: tuple[Stroke, ...] = ("solid", "dashed", "dotted")
# A panel's heading, plot and axis: as it should be, and the least that shows a shape.
_PANEL_ROWS, _FEWEST_ROWS = 13, 7
_PANEL_COLUMNS, _FEWEST_COLUMNS = 58, 24
_GAP = 2


def render_comparison(
    responses: Sequence[Response],
    names: Sequence[str],
    panels: Sequence[Panel],
    console: Console,
    rows_above: int,
) -> Group:
    """The panels, and one legend below them.

    They shrink to stay in view on a terminal, if they can together with the `rows_above` them.
    """
    if console.color_system and not console.no_color:
        looks = cycle((colour, stroke) for stroke in _STROKES for colour in _COLOURS)
    else:
        looks = cycle(("", stroke) for stroke in _STROKES)
    golden: tuple[str, Stroke] = theme.GOLDEN, "dotted"
    styles = [golden if response.is_golden else next(looks) for response in responses]
    size, unit = axis_unit(max(response.frequency_hz[-1] for response in responses))
    axes = [response.frequency_hz / size for response in responses]
    keys = [Curve(x, x, name, *style) for x, name, style in zip(axes, names, styles, strict=True)]
    legend = legend_of(Plot(keys[::-1]))

    def picture(panel: Panel, columns: int, rows: int) -> Group:
        curves = [Curve(axes[k], y, "", *styles[k]) for k, y in panel.curves.items()]
        span = panel.span_hz[0] / size, panel.span_hz[1] / size
        plot = Plot(curves, unit, "", span, panel.y_range)
        return Group(
            Text(panel.heading, "bold"), render_plot(plot, columns, rows - 1, legend=False)
        )

    # The shell's prompt takes a row too.
    room = console.height - len(console.render_lines(legend)) - 1
    tiers, rows = _layout(
        len(panels), console.width, room if console.is_terminal else None, rows_above
    )
    grids, waiting = [], iter(panels)
    for tier in range(tiers):
        abreast = (len(panels) + tier) // tiers
        columns = (console.width + _GAP) // abreast - _GAP
        grids.append(Table.grid(padding=(0, _GAP)))
        grids[-1].add_row(*(picture(panel, columns, rows) for panel in islice(waiting, abreast)))
    return Group(*grids, legend)


def _layout(panels: int, width: int, room: int | None, rows_above: int) -> tuple[int, int]:
    """How many tiers of panels there are, and the rows of each."""
    most, fewest = (
        ceil(panels / max((width + _GAP) // (columns + _GAP), 1))
        for columns in (_PANEL_COLUMNS, _FEWEST_COLUMNS)
    )
    if room is None:
        return most, _PANEL_ROWS
    if room - rows_above >= fewest * _FEWEST_ROWS:
        room -= rows_above
    tiers = min(max(room // _PANEL_ROWS, fewest), most)
    return tiers, min(max(room // tiers, _FEWEST_ROWS), _PANEL_ROWS)
