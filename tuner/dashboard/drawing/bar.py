"""A bar that grows from its centre, with the tolerance band in brackets."""

import math
from collections.abc import Iterable
from itertools import groupby

from rich.text import Text

from tuner.dashboard import theme

# The bar's end stands for this many tolerances. Past the bracket the scale is logarithmic, so
# the bar still moves when a screw is far out and resolves the last fraction of a turn.
_FULL_SCALE = 40.0
_BAND_SHARE = 0.2


def centred_bar(
    offset: float, width: int, *, linear_to: float | None = None, colour: str | None = None
) -> Text:
    """Draw an offset, counted in tolerances, in `width` cells or one fewer.

    `──[─●─]──` is within the band, `■■[■┼─]──` is low, and `◀` or `▶` is off the scale.
    With `linear_to`, the scale past the bracket is linear and ends at that offset.
    """
    half = max((width - 1) // 2, 2)
    band = int(half * _BAND_SHARE)
    cells = [("─", theme.FAINT)] * (2 * half + 1)
    cells[half] = ("┼", theme.MUTED)
    cells[half - band - 1], cells[half + band + 1] = ("[", theme.MUTED), ("]", theme.MUTED)
    side, size = (1 if offset > 0 else -1), abs(offset)
    if size <= 1:
        cells[half + side * round(size * band)] = ("●", theme.GOOD)
        return text_of(cells)

    beyond = (size - 1) / (linear_to - 1) if linear_to else math.log(size, _FULL_SCALE)
    # Where there is room the bracket stays in sight, and the bar shows at least a cell past it.
    least = band + 1 + bool(band)
    length = least + round(min(beyond, 1) * (half - least))
    for step in range(1, length + 1):
        cells[half + side * step] = ("■", colour or offset_colour(offset))
    if band:
        edge = half + side * (band + 1)
        cells[edge] = ("]" if side > 0 else "[", theme.TEXT)
    if beyond > 1:
        cells[half + side * half] = ("▶" if side > 0 else "◀", theme.BAD)
    return text_of(cells)


def text_of(cells: Iterable[tuple[str, str]]) -> Text:
    """Join characters, each with its style, in as few spans as it takes."""
    runs = groupby(cells, key=lambda cell: cell[1])
    return Text.assemble(*(("".join(letter for letter, _ in run), style) for style, run in runs))


def offset_colour(offset: float) -> str:
    """Green within the band, yellow up to three times as far, red beyond."""
    return theme.GOOD if abs(offset) <= 1 else theme.CAUTION if abs(offset) <= 3 else theme.BAD
