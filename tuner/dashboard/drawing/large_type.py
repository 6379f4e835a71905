"""Letters several rows high, built from half blocks, to be read from a metre away."""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

_GLYPH_HEIGHT = 7
_SPACE_WIDTH = 3
_HALF_BLOCKS = np.array(list(" ▀▄█"))


def large_lines(text: str, scale: int = 1) -> list[str] | None:
    """The text in capitals, in `rows_at(scale)` lines. None if the font lacks a character."""
    font = _font()
    if not text or not set(text.upper()) <= font.keys():
        return None
    pixels = np.hstack([np.pad(font[letter], ((0, 0), (0, 1))) for letter in text.upper()])[:, :-1]
    pixels = pixels.repeat(scale, axis=0).repeat(scale, axis=1)
    pixels = np.pad(pixels, ((len(pixels) % 2, 0), (0, 0)))
    return ["".join(row) for row in _HALF_BLOCKS[pixels[::2] + 2 * pixels[1::2]]]


def rows_at(scale: int) -> int:
    return (_GLYPH_HEIGHT * scale + 1) // 2


@cache
def _font() -> dict[str, NDArray[np.int_]]:
    """Each paragraph of the font file is a line of characters over their pictures."""
    font = {" ": np.zeros((_GLYPH_HEIGHT, _SPACE_WIDTH), dtype=int)}
    source = files(__package__).joinpath("large_type.txt").read_text(encoding="utf-8")
    for paragraph in source.split("\n\n"):
        for letter, *rows in zip(*map(str.split, paragraph.splitlines()), strict=True):
            font[letter] = np.array([[int(pixel == "#") for pixel in row] for row in rows])
    return font
