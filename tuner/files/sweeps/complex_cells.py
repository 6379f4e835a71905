"""Cells that hold more than a number: a whole complex value, or a frequency with its unit."""

import cmath
import math
import re

from tuner.files.sweeps.values import to_number
from tuner.units import FREQUENCY_UNITS

_UNSIGNED = r"(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?"
_NUMBER = rf"[-+]?{_UNSIGNED}"
_CARTESIAN = re.compile(rf"({_NUMBER})([-+]{{1,2}})(?:({_UNSIGNED})\*?[ij]|[ij]\*?({_UNSIGNED}))")
# ADS writes 0.98 / -136.7, and LTspice (-0.12dB,-136.7°).
_POLAR = re.compile(rf"({_NUMBER})(?:(db)[,/∠]|[/∠])({_NUMBER})(?:°|deg|\ufffd)?")
_FREQUENCY = re.compile(rf"({_NUMBER})([kmg]?hz)")
_HERTZ = {unit.lower(): hertz for unit, hertz in FREQUENCY_UNITS.items()}
_DASHES = str.maketrans("−–", "--")
# Two numbers at full precision.
_LONGEST_CELL = 64
# Past this, a level in dB overflows.
_HIGHEST_DB = 3000.0


def to_complex_value(cell: str) -> complex | None:
    """The value of `a + bi`, `(a+bj)`, `a+jb` or a polar pair. None for anything else."""
    text = _compact(cell).removeprefix("(").removesuffix(")")
    if found := _CARTESIAN.fullmatch(text):
        sign = -1 if found[2].count("-") % 2 else 1
        return complex(_value(found[1]), sign * _value(found[3] or found[4]))
    # A date looks like a polar pair of whole numbers.
    if "." in text and (found := _POLAR.fullmatch(text)):
        level, angle = _value(found[1]), math.radians(_value(found[3]))
        magnitude = 10 ** (min(level, _HIGHEST_DB) / 20) if found[2] else level
        return cmath.rect(magnitude, angle) if math.isfinite(angle) else None
    return None


def to_hertz(cell: str) -> float | None:
    """The value of `925.0 MHz`. None for a cell without a unit."""
    found = _FREQUENCY.fullmatch(_compact(cell))
    return _value(found[1]) * _HERTZ[found[2]] if found else None


def is_value(cell: str) -> bool:
    return any(read(cell) is not None for read in (to_number, to_complex_value, to_hertz))


def _compact(cell: str) -> str:
    return "".join(cell.lower().translate(_DASHES).split()) if len(cell) <= _LONGEST_CELL else ""


def _value(digits: str) -> float:
    return float(digits.replace(",", "."))
