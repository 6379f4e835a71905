"""Several responses overlaid."""

from collections.abc import Sequence
from itertools import product
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from tuner.bench.compare import Panel, Response
from tuner.plots.figure import GOLDEN, PALETTE, drawing
from tuner.units import frequency_unit

_LEGEND_COLUMNS = 4


def plot_comparison(
    path: Path,
    responses: Sequence[Response],
    names: Sequence[str],
    panels: Sequence[Panel],
    *,
    overwrite: bool,
) -> None:
    scale, unit = frequency_unit(max(response.frequency_hz[-1] for response in responses))
    looks = product(("-", "--", "-."), PALETTE)
    styles: list[tuple[Any, str]] = [
        (":", GOLDEN) if response.is_golden else next(looks) for response in responses
    ]
    # Of an odd number of panels, the first has a row to itself.
    cells = [0] * (len(panels) % 2) + list(range(len(panels)))
    layout: Any = [cells[first : first + 2] for first in range(0, len(cells), 2)]
    height_in = 1.5 + 2.6 * len(layout) + 0.2 * ceil(len(names) / _LEGEND_COLUMNS)
    with drawing(path, (10, height_in), overwrite=overwrite) as figure:
        mosaic = figure.subplot_mosaic(layout)
        for place, panel in enumerate(panels):
            axes = mosaic[place]
            for k, y in panel.curves.items():
                stroke, colour = styles[k]
                x, layer = responses[k].frequency_hz / scale, 2 + responses[k].is_golden
                axes.plot(x, y, linestyle=stroke, color=colour, zorder=layer)
            axes.set(title=panel.heading, xlim=np.divide(panel.span_hz, scale), ylim=panel.y_range)
        figure.supxlabel(f"Frequency ({unit})", fontsize="medium")
        keys = [Line2D([], [], linestyle=stroke, color=colour) for stroke, colour in styles]
        figure.legend(keys, names, loc="outside upper center", ncols=_LEGEND_COLUMNS)
