"""Several responses overlaid in braille, for printing."""

from collections.abc import Sequence
from itertools import cycle

from rich.console import Console, Group
from rich.table import Table
from rich.text import Text

from tuner.bench.compare import Panel, Response
from tuner.dashboard import theme
from tuner.dashboard.drawing.braille import Curve, Plot, Stroke, legend_of, render_plot

# The terminal's own colours, which suit its background whether that is dark or light.
_COLOURS = ("cyan", "magenta", "green", "red", "blue", "default", "yellow")
_STROKES: tuple[Stroke, ...] = ("solid", "dashed", "dotted")
_PANEL_ROWS = 11
_NARROWEST_PANEL = 58
_GAP = 2


def render_comparison(
    responses: Sequence[Response], names: Sequence[str], panels: Sequence[Panel], console: Console
) -> Group:
    """The panels, two abreast where there is room, and one legend below them."""
    if console.color_system and not console.no_color:
        looks = cycle((colour, stroke) for stroke in _STROKES for colour in _COLOURS)
    else:
        looks = cycle(("", stroke) for stroke in _STROKES)
    width = console.width
    golden: tuple[str, Stroke] = theme.GOLDEN, "dotted"
    styles = [golden if response.is_golden else next(looks) for response in responses]
    megahertz = [response.frequency_hz / 1e6 for response in responses]
    abreast = 2 if len(panels) > 1 and width >= 2 * _NARROWEST_PANEL + _GAP else 1
    columns = (width - _GAP * (abreast - 1)) // abreast

    pictures = []
    for panel in panels:
        curves = [Curve(megahertz[k], y, "", *styles[k]) for k, y in panel.curves.items()]
        plot = Plot(
            curves, "MHz", "", (panel.span_hz[0] / 1e6, panel.span_hz[1] / 1e6), panel.y_range
        )
        picture = render_plot(plot, columns, _PANEL_ROWS, legend=False)
        pictures.append(Group(Text(panel.heading, "bold"), picture, Text()))
    grid = Table.grid(padding=(0, _GAP))
    for first in range(0, len(pictures), abreast):
        grid.add_row(*pictures[first : first + abreast])
    keys = [Curve(x, x, name, *s) for x, name, s in zip(megahertz, names, styles, strict=True)]
    return Group(grid, legend_of(Plot(keys[::-1])), Text())
