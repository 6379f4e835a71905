"""A delimited export, split into blocks: some lines of text, then rows of numbers."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field

from tuner.files.sweeps.complex_cells import is_value, to_complex_value
from tuner.files.sweeps.recording import Reading
from tuner.files.sweeps.values import Row, ends_inside_a_number, to_number, warn_of_cut_row

SEPARATORS = (";", "\t", "|", ",", " ")

# An analyser shows a few dozen traces at the most.
_MOST_BLOCKS = 200
# Lines of settings above the column names.
_MOST_HEADING_LINES = 5_000
# Enough of a row to tell it from a line of text.
_CELLS_SAMPLED = 9


@dataclass
class Block:
    """`heading` holds the lines since the block before, each with its number."""

    heading: list[tuple[int, str]] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    separator: str = ","
    places: int = 0
    """How many cells the first row has room for, with the empty ones at its end."""

    @property
    def width(self) -> int:
        """How many cells most rows have."""
        counts = Counter(len(row.cells) for row in self.rows)
        return max(counts, key=lambda width: (counts[width], width))


def split_cells(text: str, separator: str) -> list[str]:
    """The cells of a line, without padding, quotes and empty cells at its end."""
    if '"' in text:
        cells = next(csv.reader([text.strip(" ")], delimiter=separator, skipinitialspace=True))
    elif separator in (",", " ") and ("(" in text or "[" in text):
        cells = _split_outside_brackets(text, separator)
    else:
        cells = text.split(None if separator == " " else separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _split_outside_brackets(text: str, separator: str) -> list[str]:
    """`S(2,1)` is one name, and so is `Freq (MHz)` between spaces."""
    if separator == ",":
        return re.split(r",(?![^,()\[\]]{1,30}[)\]])", text)
    return re.split(r"\s+(?![\s(\[]|[^\s()\[\]]{1,30}[)\]])", text.strip())


def is_comment(line: str) -> bool:
    return line.lstrip('" \t').startswith(("!", "# "))


def split_blocks(lines: list[str], reading: Reading) -> list[Block]:
    blocks = [Block()]
    for number, line in enumerate(lines, 1):
        block = blocks[-1]
        if not line.strip().strip(',;|" \t'):
            continue
        if not block.rows:
            block.separator = _separator(line)
        cells = split_cells(line, block.separator) if block.separator else []
        # A row with a damaged cell is still a row, so that the fault can name it.
        if cells and (to_number(cells[0]) is not None or _is_row(line, cells)):
            block.places = block.places or line.count(block.separator) + 1
            block.rows.append(Row(number, cells))
            reading.check_points(len(block.rows))
        elif block.rows:
            blocks.append(Block([(number, line)]))
        else:
            block.heading.append((number, line))
        if len(blocks) > _MOST_BLOCKS or len(block.heading) > _MOST_HEADING_LINES:
            raise reading.fault("this is mostly text. Check that it is the saved sweep.", number)
    blocks = [block for block in blocks if block.rows]
    if not blocks:
        raise reading.no_data()
    rows = blocks[-1].rows
    if len(rows) > 1 and rows[-1].line == len(lines) and _is_cut(blocks[-1]):
        warn_of_cut_row(rows.pop().line, reading)
    return blocks


def _separator(line: str) -> str:
    """The first separator that makes a row of a line. Empty for a line of text."""
    return next((mark for mark in SEPARATORS if _is_row(line, split_cells(line, mark))), "")


def _is_row(line: str, cells: list[str]) -> bool:
    cells = [cell for cell in cells[:_CELLS_SAMPLED] if cell]
    numbers = sum(map(is_value, cells))
    return numbers >= max(2, len(cells) / 2) and not is_comment(line)


def _is_cut(block: Block) -> bool:
    above, last = (row.cells[-1] for row in block.rows[-2:])
    ends_in_text = to_number(above) is None
    if to_complex_value(above) is not None and to_complex_value(last) is None:
        return True
    is_short = len(block.rows[-1].cells) < block.width
    return is_short or (not ends_in_text and ends_inside_a_number(block.rows))
