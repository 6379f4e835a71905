"""Reading the CSV exports of analysers. Columns are matched by name, never by position."""

import re
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from tuner.files.sweeps.column_names import (
    Name,
    frequency_unit_in,
    is_frequency,
    parameter_in,
    read_name,
)
from tuner.files.sweeps.columns import PARTS, Column, join_columns
from tuner.files.sweeps.complex_cells import to_complex_value, to_hertz
from tuner.files.sweeps.csv_blocks import SEPARATORS, Block, is_comment, split_blocks, split_cells
from tuner.files.sweeps.physics import checked_unit, only_format, only_unit
from tuner.files.sweeps.recording import UNNAMED, Reading, Recording
from tuner.files.sweeps.repair import trace_names
from tuner.files.sweeps.values import Row, to_numbers
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.placeholders import Parameter
from tuner.units import FREQUENCY_UNITS

_OTHER_AXIS = re.compile(r"\W{0,9}(time|power|distance)", re.IGNORECASE)
_COUNTER = re.compile(r"\W*(pnt|points?|index|no|nr|n|unnamed: 0|)\W*", re.IGNORECASE)
# Settings come first, and then the column names.
_HEAD_LINES = 200
# The names stand just above the rows. Units and BEGIN may come between.
_LINES_SEARCHED = 8
# A line or two of settings may look like numbers.
_FEWEST_ROWS = 3
# Megahertz and gigahertz never reach this, and no export is in kilohertz without saying so.
_SURELY_HERTZ = 1e6


def names_columns(lines: list[str]) -> bool:
    """Whether a line near the top heads a table. A comment counts only if it names a trace."""
    for line in lines[:_HEAD_LINES]:
        if is_comment(line):
            if any(any(map(parameter_in, names)) for names in _headers(line, ",")):
                return True
        elif any(_headers(line, ",")) or sum(map(bool, map(parameter_in, line.split(",")))) > 1:
            return True
    return False


def read_csv_export(lines: list[str], reading: Reading) -> Recording:
    blocks = split_blocks(lines, reading)
    while len(blocks) > 1 and len(blocks[0].rows) < _FEWEST_ROWS and not _names(blocks[0]):
        del blocks[0]
    unknown: list[str] = []
    columns = [column for block in blocks for column in _columns(block, unknown, reading)]
    return join_columns(columns, reading, unknown)


def _columns(block: Block, unknown: list[str], reading: Reading) -> Iterator[Column]:
    """The block's columns. The names that are not understood are added to `unknown`."""
    names = _field_fox_names(block) or _with_trace_parameters(_names(block), block)
    if block.separator != " " and block.places == len(names):
        # The last columns may be empty throughout, for a trace that was not measured.
        names = names[: max(len(row.cells) for row in block.rows)]
    axes = [k for k, name in enumerate(names) if is_frequency(name)]
    if not axes:
        raise _no_frequency(names, block, reading)
    meanings = _meanings(names, axes)
    traces = {k: meaning for k, meaning in meanings.items() if meaning.parameter}
    if not traces and len(axes) < len(names) <= 3:
        traces = {k: Name(UNNAMED, meaning.quantity) for k, meaning in meanings.items()}
    rows = _rows(block, names, max([*axes, *traces]), reading)
    whole = {k: _complex_values(rows, k, reading) for k in traces if _is_complex(rows, k)}
    hertz = {k: _hertz_in_cells(rows, k) for k in axes if to_hertz(rows[0].cells[k]) is not None}
    table = _numbers(rows, [k for k in (*axes, *traces) if k not in {*whole, *hertz}], reading)
    hertz |= {k: _hertz(names[k], table[k], reading) for k in axes if k not in hertz}
    traces |= _settled_parts({k: traces[k] for k in traces if k not in whole}, table, reading)
    unknown += (
        names[k]
        for k, (parameter, quantity) in (meanings | traces).items()
        if quantity != "other" and k not in whole and not _COUNTER.fullmatch(names[k])
        if parameter is None or quantity == "unknown"
    )
    lines = np.array([row.line for row in block.rows], dtype=float)
    for k, (parameter, quantity) in traces.items():
        assert parameter is not None
        axis = hertz[max((axis for axis in axes if axis < k), default=axes[0])]
        if k in whole and quantity != "other":
            yield Column(parameter, "real", axis, whole[k].real, lines)
            yield Column(parameter, "imaginary", axis, whole[k].imag, lines)
        elif k in table and not np.isnan(table[k]).all():
            yield Column(parameter, quantity, axis, table[k], lines)


def _meanings(names: list[str], axes: list[int]) -> dict[int, Name]:
    """A second part that names no trace, as in `S21 dB, Phase`, belongs to the one before it."""
    meanings = {k: read_name(name) for k, name in enumerate(names) if k not in axes}
    for k, (parameter, quantity) in list(meanings.items()):
        is_second = quantity in ("imaginary", "degrees", "radians", "phase") or not names[k].strip()
        if parameter is None and is_second and k - 1 in meanings and not re.search(r"\d", names[k]):
            meanings[k] = Name(read_name(names[k - 1]).parameter, quantity)
    return meanings


def _rows(block: Block, names: list[str], last: int, reading: Reading) -> list[Row]:
    """A row that ends before column `last` is all gaps: a lost cell would have moved the rest."""
    width = block.width
    for line, cells in block.rows:
        # Some scalar formats add a column of zeros that has no name.
        is_padded = len(names) == 2 and len(cells) == 3 and not re.search("[1-9]", cells[2])
        if (len(cells) > len(names) and not is_padded) or width <= last:
            is_in_doubt = block.separator == "," and len(cells) > len(names)
            raise reading.fault(
                f"this row has {len(cells)} values for {len(names)} column names"
                f"{', so its commas are ambiguous' * is_in_doubt}. "
                "Mend it, or save the sweep again as Touchstone (.s2p).",
                line,
            )
    gaps = [""] * (last + 1)
    return [row if len(row.cells) > last else Row(row.line, gaps) for row in block.rows]


def _numbers(rows: list[Row], used: list[int], reading: Reading) -> dict[int, RealArray]:
    picked = [Row(line, [cells[k] for k in used]) for line, cells in rows]
    return dict(zip(used, to_numbers(picked, reading).reshape(len(rows), len(used)).T, strict=True))


def _is_complex(rows: list[Row], k: int) -> bool:
    return any(to_complex_value(row.cells[k]) is not None for row in rows[:_FEWEST_ROWS])


def _complex_values(rows: list[Row], k: int, reading: Reading) -> ComplexArray:
    values = []
    for line, cells in rows:
        value = to_complex_value(cells[k])
        values.append(to_numbers([Row(line, [cells[k]])], reading)[0] if value is None else value)
    return np.array(values, dtype=complex)


def _hertz_in_cells(rows: list[Row], k: int) -> RealArray:
    return np.array([to_hertz(row.cells[k]) for row in rows], dtype=float)


def _settled_parts(
    traces: dict[int, Name], table: dict[int, RealArray], reading: Reading
) -> dict[int, Name]:
    """The parts of the traces that have two columns and name neither, as the ENA's do."""
    columns: dict[Parameter | None, list[int]] = {}
    for k, name in traces.items():
        columns.setdefault(name.parameter, []).append(k)
    if (unnamed := columns.get(UNNAMED)) and (len(unnamed) < 2 or not table[unnamed[1]].any()):
        raise reading.no_phase()
    pairs = {
        parameter: pair
        for parameter, pair in columns.items()
        if parameter and [traces[k].quantity for k in pair] == ["unknown"] * 2
    }
    if not pairs:
        return {}
    data_format = reading.data_format
    if data_format is None and unnamed:
        raise reading.fault(
            "this export names neither its parameter nor its format. Give the files as "
            "s11=FILE,s21=FILE and add --data-format with RI, MA or DB."
        )
    if data_format is None:
        driven = min(port for _, port in pairs)
        values = [[table[k] for k in pair] for key, pair in pairs.items() if key[1] == driven]
        lack = f"the columns of {trace_names(pairs)} name no part that is understood"
        data_format = only_format(np.transpose(values, (2, 0, 1)), reading, lack)
        reading.warn(f"{lack}. Only {data_format} fits, so that was used.")
    return {
        k: Name(parameter, part)
        for parameter, pair in pairs.items()
        for k, part in zip(pair, PARTS[data_format], strict=True)
    }


def _headers(line: str, separator: str) -> Iterator[list[str]]:
    """Each way to split a line into column names. A comment need not have the rows' separator."""
    for mark in (separator, *SEPARATORS):
        names = split_cells(line, mark)
        if len(names) > 1 and (
            any(map(is_frequency, names))
            or (_OTHER_AXIS.match(names[0]) and any(map(parameter_in, names)))
        ):
            yield names


def _names(block: Block) -> list[str]:
    """The column names, each with what a row of units below it adds."""
    heading = [text for _, text in block.heading[-_LINES_SEARCHED:]]
    found = [
        (any(map(parameter_in, names)), k, names)
        for k, text in enumerate(heading)
        if (names := next(_headers(text, block.separator), None))
    ]
    if not found:
        return []
    _, k, names = max(found)
    below = [text for text in heading[k + 1 : k + 2] if not is_comment(text)]
    units = split_cells(below[0], block.separator) if below else []
    # A trace's name may stand over two columns, as a spreadsheet's merged cell does.
    spare = len(names) + 1 == block.width and parameter_in(names[-1]) and "" in names
    names = [*names, ""] if spare else names
    return [
        f"{name} {unit}" for name, unit in zip_longest(names, units[: len(names)], fillvalue="")
    ]


def _no_frequency(names: list[str], block: Block, reading: Reading) -> Exception:
    if names:
        axis = names[0].strip("!# ")[:20]
        return reading.fault(f"this is a sweep over {axis}, not frequency. Save a frequency sweep.")
    return reading.fault(
        "no header above these rows names a frequency column. Mend the line above, or save the "
        "sweep with its comments and its stimulus, or as Touchstone (.s2p).",
        block.rows[0].line,
    )


def _field_fox_names(block: Block) -> list[str]:
    """A FieldFox gives the traces on one line, and their units on others."""
    settings = {}
    for _, text in block.heading:
        if found := re.match(r'[\s"]*!\s*(FREQ UNIT|[XY]?DATA UNIT|DATA)\s+(.*)', text):
            settings[found[1]] = found[2].strip('",; \t')
    if not {"DATA", "FREQ UNIT"} <= settings.keys():
        return []
    parts = ("XDATA UNIT", "YDATA UNIT") if "YDATA UNIT" in settings else ("DATA UNIT",)
    traces = re.split("[,;\t]", settings["DATA"])[1:]
    names = [f"{trace} {settings.get(part, '')}" for trace in traces for part in parts]
    return [f"Freq {settings['FREQ UNIT']}", *names]


def _with_trace_parameters(names: list[str], block: Block) -> list[str]:
    """Anritsu numbers its columns by trace, as in LOGMAG2, and lists the parameters above."""
    for _, text in block.heading:
        if re.match(r'[\s"]*!\s*PARAMETER', text):
            traces = dict(enumerate(split_cells(text, block.separator)))
            numbers = (not is_frequency(name) and re.search(r"\d{1,3}", name) for name in names)
            return [
                f"{name} {traces.get(int(number[0]), '')}" if number else name
                for name, number in zip(names, numbers, strict=True)
            ]
    return names


def _hertz(name: str, frequency: RealArray, reading: Reading) -> RealArray:
    """Analysers that name no unit write hertz. A table made by hand may not."""
    if stated := frequency_unit_in(name):
        return frequency * FREQUENCY_UNITS[checked_unit(stated, frequency, reading)]
    lack = "the frequency column has no unit"
    if reading.frequency_unit or np.any(frequency >= _SURELY_HERTZ):
        return frequency * FREQUENCY_UNITS[reading.frequency_unit or "Hz"]
    unit = only_unit(frequency, reading, lack)
    reading.warn(f"{lack}. Only {unit} fits, so that was used.")
    return frequency * FREQUENCY_UNITS[unit]
