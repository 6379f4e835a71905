"""Reading a CITIfile: a list of frequencies, then one block of pairs for each DATA line."""

import re
from dataclasses import dataclass, field

import numpy as np

from tuner.files.sweeps.column_names import Quantity, parameter_in
from tuner.files.sweeps.columns import PARTS, Column, join_columns
from tuner.files.sweeps.recording import UNNAMED, Reading, Recording
from tuner.files.sweeps.values import Row, to_number, to_numbers
from tuner.model.arrays import RealArray

_FORMATS: dict[str, tuple[Quantity, ...]] = {
    **PARTS,
    "REALIMAG": PARTS["RI"],
    "MAGANGLE": PARTS["MA"],
    "DBANGLE": PARTS["DB"],
    "MAG": ("magnitude",),
}
_LIST_ENDS = {"BEGIN": "END", "VAR_LIST_BEGIN": "VAR_LIST_END", "SEG_LIST_BEGIN": "SEG_LIST_END"}
# An analyser writes one package for each channel or trace.
_MOST_PACKAGES = 64


@dataclass
class _Package:
    """Each VAR line has its list of values in `axes`, and each DATA line its list in `blocks`."""

    line: int
    variables: list[Row] = field(default_factory=list)
    arrays: list[Row] = field(default_factory=list)
    axes: list[list[Row]] = field(default_factory=list)
    blocks: list[list[Row]] = field(default_factory=list)


def declares_citifile(lines: list[str]) -> bool:
    return any(line.lstrip()[:8].upper() == "CITIFILE" for line in lines[:50])


def read_citifile(lines: list[str], reading: Reading) -> Recording:
    packages = [package for package in _packages(lines, reading) if package.arrays]
    if not packages:
        raise reading.no_data()
    return join_columns([c for package in packages for c in _columns(package, reading)], reading)


def _packages(lines: list[str], reading: Reading) -> list[_Package]:
    packages = [_Package(1)]
    rows: list[Row] = []
    end = None
    for number, line in enumerate(lines, 1):
        words = line.upper().split()
        if not words or words[0][0] in "#!" or words[0] in ("COMMENT", "CONSTANT"):
            continue
        package, word = packages[-1], words[0]
        if word == end:
            end = None
        elif end:
            rows.append(Row(number, " ".join(words).replace(",", " ").split()))
            reading.check_points(len(rows))
        elif word in _LIST_ENDS:
            rows, end = [], _LIST_ENDS[word]
            (package.blocks if word == "BEGIN" else package.axes).append(rows)
        elif word in ("VAR", "DATA") and len(words) > 1:
            (package.variables if word == "VAR" else package.arrays).append(Row(number, words[1:]))
        elif word == "CITIFILE":
            packages.append(_Package(number))
            if len(packages) > _MOST_PACKAGES + 1:
                raise reading.fault(f"more than the limit of {_MOST_PACKAGES} packages.", number)
    if end:
        raise reading.fault(f"the file ends before {end}. Copy or save it again.", len(lines))
    return packages


def _columns(package: _Package, reading: Reading) -> list[Column]:
    if len(package.blocks) != len(package.arrays):
        raise reading.fault(
            f"{len(package.arrays)} DATA lines have {len(package.blocks)} BEGIN blocks. "
            "Copy or save the file again.",
            package.arrays[0].line,
        )
    frequency_hz = _frequencies(package, reading)
    columns = []
    for (line, words), rows in zip(package.arrays, package.blocks, strict=True):
        name = "".join(words[:-1])
        if not (parameter := UNNAMED if name == "S" else parameter_in(name)):
            continue
        if (quantities := _FORMATS.get(words[-1])) is None:
            raise reading.fault(f"the format must be one of {', '.join(_FORMATS)}.", line)
        if words[-1] == "DB" and rows and len(rows[0].cells) == 1:
            quantities = quantities[:1]
        table = _table(rows, len(quantities), reading)
        if len(table) != len(frequency_hz):
            message = f"{name} has {len(table)} values for {len(frequency_hz)} frequencies."
            raise reading.fault(f"{message} Copy or save the file again.", line)
        lines = np.array([row.line for row in rows], dtype=float)
        for quantity, values in zip(quantities, table.T, strict=True):
            columns.append(Column(parameter, quantity, frequency_hz, values, lines))
    return columns


def _frequencies(package: _Package, reading: Reading) -> RealArray:
    rows = None
    for (line, words), values in zip(package.variables, package.axes, strict=False):
        if re.match("FREQ", words[0]):
            rows = values
        elif to_number(words[-1]) != 1:
            raise reading.fault(
                f"this file holds a sweep for each value of {words[0][:20]}. "
                "Export one frequency sweep.",
                line,
            )
    if not rows:
        raise reading.fault("no frequencies are listed. Save as Touchstone (.s2p).", package.line)
    if rows[0].cells[:1] != ["SEG"]:
        return _table(rows, 1, reading)[:, 0]
    segments = _table([Row(line, cells[1:]) for line, cells in rows], 3, reading)
    counts = segments[:, 2]
    if not (np.isfinite(segments).all() and counts.min() >= 1):
        raise reading.fault("write a segment as SEG start stop count.", rows[0].line)
    reading.check_points(sum(map(int, counts)))
    return np.concatenate([np.linspace(start, stop, int(count)) for start, stop, count in segments])


def _table(rows: list[Row], width: int, reading: Reading) -> RealArray:
    for line, cells in rows:
        if len(cells) != width:
            message = f"this row has {len(cells)} numbers where {width} belong. Mend it."
            raise reading.fault(message, line)
    return to_numbers(rows, reading).reshape(len(rows), width)
