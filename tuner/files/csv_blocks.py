"""A delimited export, split into blocks: some lines of text, then rows of numbers."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field

from tuner.files.recording import Reading
from tuner.files.values import Row, ends_inside_a_number, to_number, warn_of_cut_row

SEPARATORS = (";", "\t", "|", ",", " ")

# An analyser shows a few dozen traces at the most.
_MOST_BLOCKS = 200
# Lines of settings above the column names.
_MOST_HEADING_LINES = 5_000
_BEGINS_WITH_A_NUMBER = re.compile(r"[\s\"]*[-+−]?\.?\d")


@dataclass
class Block:
    """`heading` holds the lines since the block before, each with its number."""

    heading: list[tuple[int, str]] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    separator: str = ","


def split_cells(text: str, separator: str) -> list[str]:
    """The cells of a line, without padding, quotes and empty cells at its end."""
    if '"' in text:
        cells = next(csv.reader([text.strip(" ")], delimiter=separator, skipinitialspace=True))
    else:
        cells = text.split(None if separator == " " else separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_blocks(lines: list[str], reading: Reading) -> list[Block]:
    blocks = [Block()]
    for number, line in enumerate(lines, 1):
        block = blocks[-1]
        if not line.strip().strip(',;|" \t'):
            continue
        if not block.rows:
            block.separator = _separator(line) or ""
        cells = split_cells(line, block.separator) if block.separator else []
        if cells and (not block.rows or _continues(cells)):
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
    _drop_cut_row(blocks[-1].rows, len(lines), reading)
    return blocks


def common_width(rows: list[Row]) -> int:
    counts = Counter(len(row.cells) for row in rows)
    return max(counts, key=lambda width: (counts[width], width))


def _separator(line: str) -> str | None:
    """The first separator that makes numbers of a line. None for a line of text."""
    if not _BEGINS_WITH_A_NUMBER.match(line.lstrip(",;\t")):
        return None
    for separator in SEPARATORS:
        cells = [cell for cell in split_cells(line, separator)[:9] if cell]
        if len(cells) > 1 and all(to_number(cell) is not None for cell in cells[:2]):
            return separator
    return None


def _continues(cells: list[str]) -> bool:
    """A row with a damaged cell is still a row, so that the fault can name it."""
    return to_number(next(filter(None, cells))) is not None


def _drop_cut_row(rows: list[Row], last_line: int, reading: Reading) -> None:
    if len(rows) > 1 and (
        len(rows[-1].cells) < common_width(rows)
        or (rows[-1].line == last_line and ends_inside_a_number(rows))
    ):
        warn_of_cut_row(rows.pop().line, reading)
