"""Reading the CSV exports of analysers. Columns are matched by name, never by position."""

import re
from collections.abc import Iterator

import numpy as np

from tuner.files.columns import Column, Quantity, join_columns, parameter_in, quantity_in
from tuner.files.csv_blocks import SEPARATORS, Block, common_width, split_blocks, split_cells
from tuner.files.recording import UNNAMED, Reading, Recording
from tuner.files.unlabelled import only_unit
from tuner.files.values import Row, to_numbers
from tuner.model.arrays import RealArray
from tuner.units import FREQUENCY_UNITS

_FREQUENCY = re.compile(r"\W*(freq|stimulus|f\b|[kmg]?hz\b)", re.IGNORECASE)
_OTHER_AXIS = re.compile(r"\W*(time|power|distance)", re.IGNORECASE)
_UNIT = re.compile(r"(?<![a-z])[kmg]?hz(?![a-z])", re.IGNORECASE)
_UNITS = {unit.lower(): unit for unit in FREQUENCY_UNITS}
_PARTS: dict[str, tuple[Quantity, Quantity]] = {
    "RI": ("real", "imaginary"),
    "MA": ("magnitude", "degrees"),
    "DB": ("dB", "degrees"),
}
# The names stand just above the rows. A FieldFox puts units and BEGIN between.
_LINES_SEARCHED = 8


def names_columns(lines: list[str]) -> bool:
    """Whether a line before the data begins a table of named columns."""
    names = re.compile(r"\W*(pnt\W+|data )?(freq|stimulus|time|power|f\b)[^,;\t]*[,;\t ]", re.I)
    return any(names.match(line[:200]) for line in lines[:200])


def read_csv_export(lines: list[str], reading: Reading) -> Recording:
    blocks = split_blocks(lines, reading)
    return join_columns([column for b in blocks for column in _columns(b, reading)], reading)


def _columns(block: Block, reading: Reading) -> Iterator[Column]:
    width = common_width(block.rows)
    names = _field_fox_names(block, width) or _names(block, width, reading)
    names = _with_trace_parameters(names, block)
    table = _table(block, width, reading)
    lines = np.array([row.line for row in block.rows], dtype=float)
    if not any(map(parameter_in, names)) and len(names) <= 3:
        frequency_hz = _hertz(names[0], table[:, 0], reading)
        quantities = _unnamed_quantities(names[1:], table, reading)
        for quantity, values in zip(quantities, table.T[1:], strict=False):
            yield Column(UNNAMED, quantity, frequency_hz, values, lines)
        return
    axis = None
    for name, values in zip(names, table.T, strict=False):
        if _FREQUENCY.match(name) and quantity_in(name) == "other":
            axis = _hertz(name, values, reading)
        elif axis is not None and (parameter := parameter_in(name)):
            yield Column(parameter, quantity_in(name), axis, values, lines)


def _table(block: Block, width: int, reading: Reading) -> RealArray:
    for line, cells in block.rows:
        if len(cells) > width:
            raise reading.fault(
                f"this row has {len(cells)} values where {width} belong. Mend or delete it.", line
            )
    if short := next((row for row in block.rows if len(row.cells) < width), None):
        # A lost cell would move the later ones into the wrong columns.
        reading.warn(f"this row has {len(short.cells)} values where {width} belong.", short.line)
    rows = [row if len(row.cells) == width else Row(row.line, [""] * width) for row in block.rows]
    return to_numbers(rows, reading).reshape(len(rows), width)


def _names(block: Block, width: int, reading: Reading) -> list[str]:
    """The column names. A header in a comment need not have the separator of the rows."""
    for line, text in reversed(block.heading[-_LINES_SEARCHED:]):
        splits = [split_cells(text, mark) for mark in (block.separator, *SEPARATORS)]
        splits = [names for names in splits if len(names) > 1]
        for names in splits:
            if _OTHER_AXIS.match(names[0]) and any(map(parameter_in, names)):
                axis = names[0].strip("!# ")[:20]
                message = f"this is a sweep over {axis}, not frequency. Save a frequency sweep."
                raise reading.fault(message, line)
        if named := [names for names in splits if any(map(_FREQUENCY.match, names[:2]))]:
            return _fitting(named, width, block, reading)
    raise reading.fault(
        "no header above these rows names a frequency column. Mend the line above, or save the "
        "sweep with its comments and its stimulus, or as Touchstone (.s2p).",
        block.rows[0].line,
    )


def _fitting(splits: list[list[str]], width: int, block: Block, reading: Reading) -> list[str]:
    if fitting := [names for names in splits if len(names) == width]:
        return fitting[0]
    names = splits[0]
    # Some scalar formats add a column of zeros that has no name.
    if (
        len(names) == 2
        and width == 3
        and not any(re.search("[1-9]", r.cells[-1]) for r in block.rows)
    ):
        return names
    commas = (
        ", so its commas are ambiguous" if block.separator == "," and width > len(names) else ""
    )
    raise reading.fault(
        f"this row has {width} values for {len(names)} column names{commas}. "
        "Save the sweep again with decimal points, or as Touchstone (.s2p).",
        block.rows[0].line,
    )


def _field_fox_names(block: Block, width: int) -> list[str] | None:
    """A FieldFox gives the traces on one line, and their units on others."""
    settings = {}
    for _, text in block.heading:
        if found := re.match(r'[\s"]*!\s*(FREQ UNIT|[XY]?DATA UNIT|DATA)\s+(.*)', text):
            settings[found[1]] = found[2].strip('",; \t')
    if not {"DATA", "FREQ UNIT"} <= settings.keys():
        return None
    parts = ("XDATA UNIT", "YDATA UNIT") if "YDATA UNIT" in settings else ("DATA UNIT",)
    traces = re.split("[,;\t]", settings["DATA"])[1:]
    names = [f"{trace} {settings.get(part, '')}" for trace in traces for part in parts]
    return [f"Freq {settings['FREQ UNIT']}", *names] if len(names) == width - 1 else None


def _with_trace_parameters(names: list[str], block: Block) -> list[str]:
    """Anritsu numbers its columns by trace, as in LOGMAG2, and lists the parameters above."""
    for _, text in block.heading:
        if re.match(r'[\s"]*!\s*PARAMETER', text):
            traces = dict(enumerate(split_cells(text, block.separator)))
            numbers = (re.search(r"\d{1,3}", name) for name in names)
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
    if reading.frequency_unit or np.any(frequency >= 1e6):
        return frequency * FREQUENCY_UNITS[reading.frequency_unit or "Hz"]
    unit = only_unit(frequency, reading, lack)
    reading.warn(f"{lack}. Only {unit} fits, so that was used.")
    return frequency * FREQUENCY_UNITS[unit]


def _unnamed_quantities(names: list[str], table: RealArray, reading: Reading) -> list[Quantity]:
    """What the columns of a single trace hold, such as the ENA's two `Formatted Data`."""
    if len(names) < 2 or not table[:, 2].any():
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
