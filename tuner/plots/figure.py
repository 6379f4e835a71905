"""The house style of every picture, and saving one as PNG, SVG or PDF.

Nothing here touches pyplot or matplotlib's global settings, so it needs no display and leaves a
calling program's own plots alone.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from tuner.errors import TunerError
from tuner.files.atomic import write_atomically

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PALETTE = (BLUE, RED, GREEN, "#cc79a7", "#56b4e9", ORANGE, "#000000")
GOLDEN = "#a07800"
GREY = "#666666"
TRACE_COLOURS = {"s11": BLUE, "s21": RED, "s22": GREEN}
# A multiplexer's further channels. Their isolations and reflections are paler.
TRACE_COLOURS |= {"s31": "#8e44ad", "s41": "#d97b00", "s51": "#008b8b"}
TRACE_COLOURS |= {"s32": "#555555", "s42": "#8c564b", "s43": "#d678b6", "s52": "#8a8a22"}
TRACE_COLOURS |= {
    "s53": "#6b6ecf",
    "s54": "#ad7f7a",
    "s33": "#7fbf7b",
    "s44": "#a6c84c",
    "s55": "#66c2a5",
}

# Dates are left out, so that the same picture gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": mpl.cycler(color=PALETTE),  # type: ignore[attr-defined]
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "font.size": 9,
    "grid.color": "#e4e4e4",
    "legend.edgecolor": "none",
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "savefig.dpi": 130,
    "svg.hashsalt": "filter-tuner",
    # A dollar sign in a file's name is not a formula. Plot decibels: log axes label with formulas.
    "text.parse_math": False,
}


@contextmanager
def drawing(
    path: Path, size_in: tuple[float, float] = (9, 5.5), *, overwrite: bool = True
) -> Iterator[Figure]:
    """Yield an empty figure in the house style, and save it to `path` once it is drawn."""
    suffix = image_format(path)
    with styled(size_in) as figure:
        yield figure
        image = render(figure, suffix)
    write_atomically(path, image, overwrite=overwrite)


@contextmanager
def styled(size_in: tuple[float, float]) -> Iterator[Figure]:
    """Yield an empty figure. Draw and `render` it inside the block, where the style holds."""
    with mpl.rc_context(_STYLE):
        yield Figure(figsize=size_in, layout="constrained")


def render(figure: Figure, suffix: str) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format=suffix, metadata=_METADATA[suffix])
    return image.getvalue()


def image_format(path: Path) -> str:
    """`png`, `svg` or `pdf`. Call it before long work, to refuse a bad name early."""
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in _METADATA:
        raise TunerError(f"Cannot draw to {path}. End its name in .png, .svg or .pdf.")
    return suffix
