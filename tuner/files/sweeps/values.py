"""Numbers as analysers, solvers and spreadsheets print them."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tuner.files.sweeps.recording import Reading
from tuner.model.arrays import ComplexArray, RealArray

DATA_FORMATS = ("RI", "MA", "DB")

# Fortran's exponent, and a word processor's minus.
_SPELLINGS = str.maketrans("dD−–", "ee--")
# What Microsoft's C library and spreadsheets print where there is no number.
_NOT_FINITE = re.compile(
    r"([-+]?)(?:1\.#(INF|IND|QNAN|SNAN)\d*|nan\(\w*\)|n/a|#[A-Z/0]+[!?]?)", re.I
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’\xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# The rows that show how a column is printed.
_ROWS_COMPARED = 30
# One number in 10,000 ends in more zeros than this. With fewer digits left, a cut would matter.
_MOST_ZEROS, _FEWEST_DIGITS = 3, 3


class Row(NamedTuple):
    """The cells of one line of data."""

    line: int
    cells: list[str]


def to_number(cell: str) -> float | None:
    """The value of a cell, with a decimal point or comma. None if it is no number."""
    try:
        return None if "_" in cell else float(cell)
    except ValueError:
        pass
    if special := _NOT_FINITE.fullmatch(cell):
        return float(f"{special[1]}inf") if (special[2] or "").upper() == "INF" else math.nan
    if (grouped := _GROUPED.fullmatch(cell)) and not _THOUSANDS_OR_DECIMALS.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    try:
        return float(cell.translate(_SPELLINGS).replace(",", "."))
    except ValueError:
        return None


def to_numbers(rows: Sequence[Row], reading: Reading) -> RealArray:
    """The cells of all rows, one after another. An empty cell is NaN."""
    cells = [cell for row in rows for cell in row.cells]
    typed = " ".join(cells)
    if "_" not in typed:
        try:
            return np.array(cells, dtype=float)
        except ValueError:
            pass
    if "," in typed:
        _check_commas(rows, reading)
    numbers = []
    for line, row in rows:
        for cell in row:
            if (number := to_number(cell) if cell else math.nan) is None:
                raise reading.fault(f"{cell[:40]!r} is not a number. Mend or delete the row.", line)
            numbers.append(number)
    return np.array(numbers)


def to_complex(first: RealArray, second: RealArray, data_format: str) -> ComplexArray:
    """From real and imaginary (RI), magnitude and degrees (MA), or decibels and degrees (DB)."""
    if data_format == "RI":
        return np.asarray(first + 1j * second, dtype=complex)
    magnitude = 10 ** (first / 20) if data_format == "DB" else first
    # The angle of nothing is often saved as NaN.
    radians = np.radians(np.where(magnitude == 0, 0, second))
    return np.asarray(magnitude * np.exp(1j * radians), dtype=complex)


def ends_inside_a_number(rows: Sequence[Row]) -> bool:
    """Whether the last cell of a file without a final newline is shorter than those above it."""
    *earlier, (_, cells) = rows[-_ROWS_COMPARED:]
    if to_number(cells[-1]) is None:
        return True
    above = [_digits(row.cells[-1]) for row in earlier if len(row.cells) == len(cells)]
    if not above:
        return False
    digits, decimals, exponent = _digits(cells[-1])
    if exponent or above[-1][2]:
        return exponent < above[-1][2]
    if len({shape[1] for shape in above}) == 1 and not _leaves_zeros_out(earlier):
        return decimals < above[-1][1]
    counts = [shape[0] for shape in above]
    if digits >= min(counts):
        return False
    return not _leaves_zeros_out(earlier) or digits < max(max(counts) - _MOST_ZEROS, _FEWEST_DIGITS)


def warn_of_cut_row(line: int, reading: Reading) -> None:
    reading.warn("the last row is cut short and was dropped. Was the file copied whole?", line)


def _leaves_zeros_out(rows: Sequence[Row]) -> bool:
    """Whether the numbers are printed without trailing zeros, as by `%g`."""
    return not any(re.search(r"[.,]\d+0$", cell) for row in rows for cell in row.cells)


def _digits(cell: str) -> tuple[int, int, int]:
    """How many digits a number has that are significant, decimals, and in its exponent."""
    mantissa, _, exponent = cell.lower().translate(_SPELLINGS).replace(",", ".").partition("e")
    parts = mantissa.lstrip("+-0."), mantissa.partition(".")[2], exponent
    digits, decimals, power = (sum(map(str.isdigit, part)) for part in parts)
    return digits, decimals, power


def _check_commas(rows: Sequence[Row], reading: Reading) -> None:
    """`1,950` counts as a decimal only where other numbers prove that commas mark decimals."""
    doubtful: tuple[int, str] | None = None
    decimal: tuple[int, str] | None = None
    has_points = False
    for line, cells in rows:
        for cell in cells:
            if "," not in cell:
                has_points = has_points or ("." in cell and "#" not in cell)
            elif _THOUSANDS_OR_DECIMALS.fullmatch(cell):
                doubtful = doubtful or (line, cell)
            elif not decimal and cell.count(",") == 1 and "." not in cell:
                decimal = line, cell
    if doubtful and (has_points or not decimal):
        raise reading.fault(
            f"{doubtful[1]!r} is ambiguous: the comma may mark decimals or thousands. "
            "Save the file with decimal points and no thousands marks.",
            doubtful[0],
        )
    if decimal and to_number(decimal[1]) is not None:
        reading.warn(f"commas were read as decimal marks, as in {decimal[1]}.", decimal[0])
