"""Reading the CSV exports of analysers. Columns are matched by name, never by position."""

import re
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from tuner.files.sweeps.columns import Column, Quantity, join_columns, parameter_in, quantity_in
from tuner.files.sweeps.csv_blocks import SEPARATORS, Block, is_comment, split_blocks, split_cells
from tuner.files.sweeps.recording import UNNAMED, Reading, Recording
from tuner.files.sweeps.unlabelled import only_unit
from tuner.files.sweeps.values import Row, to_numbers
from tuner.model.arrays import RealArray
from tuner.units import FREQUENCY_UNITS

_FREQUENCY = re.compile(r"\W{0,9}(DATA )?(freq|stimulus|f\b|[kmg]?hz\b)", re.IGNORECASE)
_OTHER_AXIS = re.compile(r"\W{0,9}(time|power|distance)", re.IGNORECASE)
_UNIT = re.compile(r"(?<![a-z])[kmg]?hz(?![a-z])", re.IGNORECASE)
_UNITS = {unit.lower(): unit for unit in FREQUENCY_UNITS}
_PARTS: dict[str, tuple[Quantity, Quantity]] = {
    "RI": ("real", "imaginary"),
    "MA": ("magnitude", "degrees"),
    "DB": ("dB", "degrees"),
}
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
    return join_columns([column for b in blocks for column in _columns(b, reading)], reading)


def _columns(block: Block, reading: Reading) -> Iterator[Column]:
    names = _field_fox_names(block) or _with_trace_parameters(_names(block), block)
    axes = [k for k, name in enumerate(names) if _FREQUENCY.match(name)]
    if not axes:
        raise _no_frequency(names, block, reading)
    traces = {
        k: key for k, name in enumerate(names) if k not in axes and (key := parameter_in(name))
    }
    quantities = {k: quantity_in(names[k]) for k in traces}
    if not traces and len(axes) < len(names) <= 3:
        traces = {k: UNNAMED for k in range(len(names)) if k not in axes}
    table = _table(block, names, [*axes, *traces], reading)
    if UNNAMED in traces.values():
        found = _unnamed_quantities([names[k] for k in traces], table[max(traces)], reading)
        quantities = dict(zip(traces, found, strict=True))
    hertz = {k: _hertz(names[k], table[k], reading) for k in axes}
    lines = np.array([row.line for row in block.rows], dtype=float)
    for k, parameter in traces.items():
        if not np.isnan(table[k]).all():
            axis = max((axis for axis in axes if axis < k), default=axes[0])
            yield Column(parameter, quantities[k], hertz[axis], table[k], lines)


def _table(
    block: Block, names: list[str], used: list[int], reading: Reading
) -> dict[int, RealArray]:
    """The columns in `used`. A short row is all gaps: a lost cell would have moved the rest."""
    width = block.width
    for line, cells in block.rows:
        # Some scalar formats add a column of zeros that has no name.
        is_padded = len(names) == 2 and len(cells) == 3 and not re.search("[1-9]", cells[2])
        if (len(cells) > len(names) and not is_padded) or width <= max(used):
            is_in_doubt = block.separator == "," and len(cells) > len(names)
            raise reading.fault(
                f"this row has {len(cells)} values for {len(names)} column names"
                f"{', so its commas are ambiguous' * is_in_doubt}. "
                "Mend it, or save the sweep again as Touchstone (.s2p).",
                line,
            )
    rows = [
        Row(line, [cells[k] for k in used] if len(cells) > max(used) else [""] * len(used))
        for line, cells in block.rows
    ]
    return dict(zip(used, to_numbers(rows, reading).reshape(len(rows), -1).T, strict=True))


def _headers(line: str, separator: str) -> Iterator[list[str]]:
    """Each way to split a line into column names. A comment need not have the rows' separator."""
    for mark in (separator, *SEPARATORS):
        names = split_cells(line, mark)
        if len(names) > 1 and (
            any(map(_FREQUENCY.match, names))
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
            numbers = (not _FREQUENCY.match(name) and re.search(r"\d{1,3}", name) for name in names)
            return [
                f"{name} {traces.get(int(number[0]), '')}" if number else name
                for name, number in zip(names, numbers, strict=True)
            ]
    return names


def _hertz(name: str, frequency: RealArray, reading: Reading) -> RealArray:
    """Analysers that name no unit write hertz. A table made by hand may not."""
    if stated := _UNIT.search(name):
        return frequency * FREQUENCY_UNITS[_UNITS[stated[0].lower()]]
    lack = "the frequency column has no unit"
    if reading.frequency_unit or np.any(frequency >= _SURELY_HERTZ):
        return frequency * FREQUENCY_UNITS[reading.frequency_unit or "Hz"]
    unit = only_unit(frequency, reading, lack)
    reading.warn(f"{lack}. Only {unit} fits, so that was used.")
    return frequency * FREQUENCY_UNITS[unit]


def _unnamed_quantities(names: list[str], second: RealArray, reading: Reading) -> list[Quantity]:
    """What the columns of a single trace hold, such as the ENA's two `Formatted Data`."""
    if len(names) < 2 or not second.any():
        raise reading.no_phase()
    quantities = [quantity_in(name) for name in names]
    if "other" not in quantities:
        return quantities
    if reading.data_format is None:
        raise reading.fault(
            "this export names neither its parameter nor its format. Give the files as "
            "s11=FILE,s21=FILE and add --data-format with RI, MA or DB."
        )
    return list(_PARTS[reading.data_format])
