"""Quantities as people type them (`422MHz`, `1,95 GHz`, `1.2e9`), and as people read them.

Each parser takes text or a number, returns SI units, and raises TunerError on anything that
could mean two things. Units may be in any letter case, so `mhz` is megahertz.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from tuner.errors import TunerError

FREQUENCY_UNITS = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
_FREQUENCY = {**FREQUENCY_UNITS, "THz": 1e12, "k": 1e3, "M": 1e6, "G": 1e9}
_TIME = {"ns": 1e-9, "ps": 1e-12, "µs": 1e-6, "us": 1e-6, "ms": 1e-3, "s": 1.0}
_LENGTH = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "µm": 1e-6, "um": 1e-6, "in": 0.0254, "mil": 2.54e-5}
_RESISTANCE = {"ohm": 1.0, "ohms": 1.0, "Ω": 1.0}

# 100 GHz is 1e5 MHz: a smaller number without a unit may well have been meant in MHz or GHz.
_SMALLEST_BARE_HZ = 1e5
# No filter delays by a millisecond: a larger number without a unit was not meant in seconds.
_LARGEST_BARE_S = 1e-3
_LONGEST_TEXT = 80
_PREFIXES = dict(zip(range(-15, 10, 3), (*"fpnµm", "", *"kMG"), strict=True))

_QUANTITY = re.compile(r"([-+]?) ?([.,]?\d[\d.,' ]*?)(e[-+]?\d{1,3})? ?([^\W\d]*)", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans("−–’", "--'")


def parse_number(text: str | float) -> float:
    """A number without a unit."""
    return _parse(text, {}, "a number", "5 or 0.87")[0]


def parse_frequency(text: str | float) -> float:
    """Hertz. A number without a unit is in hertz, unless it is so small that this is in doubt."""
    hertz, has_unit = _parse(text, _FREQUENCY, "a frequency", "422 MHz")
    if not has_unit and 0 < abs(hertz) < _SMALLEST_BARE_HZ:
        raise TunerError(f"{text} has no unit and is ambiguous. Add Hz, kHz, MHz or GHz.")
    return hertz


def parse_decibels(text: str | float) -> float:
    return _parse(text, {"dB": 1.0}, "a level in dB", "20 dB")[0]


def parse_time(text: str | float) -> float:
    """Seconds."""
    seconds, has_unit = _parse(text, _TIME, "a time", "5 ns")
    if not has_unit and abs(seconds) > _LARGEST_BARE_S:
        raise TunerError(f"{text} has no unit and is ambiguous. Add ps, ns, us, ms or s.")
    return seconds


def parse_length(text: str | float) -> float:
    """Metres. The unit is required."""
    metres, has_unit = _parse(text, _LENGTH, "a length", "8 mm")
    if not has_unit and metres:
        raise TunerError(f"{text} has no unit and is ambiguous. Add mm, cm, m, um, in or mil.")
    return metres


def parse_resistance(text: str | float) -> float:
    """Ohms."""
    return _parse(text, _RESISTANCE, "an impedance", "50 ohm")[0]


@dataclass(frozen=True)
class Scale:
    """One unit and one count of decimals, for a column of values that are to be compared."""

    size: float
    """Of the unit, in SI units."""
    unit: str
    decimals: int

    @classmethod
    def suiting(cls, value: float, unit: str, digits: int) -> "Scale":
        """The prefix and the decimals that show `value` to so many digits, as in `2.29 nH`."""
        decade = _decade(value, digits)
        power = min(max(decade // 3 * 3, min(_PREFIXES)), max(_PREFIXES))
        return cls(10.0**power, _PREFIXES[power] + unit, max(digits - 1 - decade + power, 0))

    @classmethod
    def for_offsets(cls, bandwidth_hz: float) -> "Scale":
        """For a filter's errors and couplings: it resolves a ten-thousandth of the bandwidth."""
        return cls.suiting(max(bandwidth_hz / 10, 1), "Hz", digits=4)

    def reaching(self, hertz: float) -> "Scale":
        """The same resolution, in the unit of an axis that reaches so far."""
        size, unit = axis_unit(hertz)
        return Scale(size, unit, max(self.decimals + round(math.log10(size / self.size)), 0))

    def number(self, value: float, sign: str = "") -> str:
        """Without the unit. `sign` is "+" to show it always."""
        return f"{value / self.size:{sign}z.{self.decimals}f}"

    def text(self, value: float, sign: str = "") -> str:
        return f"{self.number(value, sign)} {self.unit}"


def frequency_unit(hertz: float) -> tuple[float, str]:
    """The largest unit that `hertz` fills, as its size in hertz and its name."""
    fitting = [(size, unit) for unit, size in FREQUENCY_UNITS.items() if abs(hertz) >= size]
    return fitting[-1] if fitting else (1.0, "Hz")


def axis_unit(highest_hz: float) -> tuple[float, str]:
    """The unit for a row of frequencies in a terminal, where 1950 MHz is shorter than 1.950 GHz."""
    return frequency_unit(highest_hz / 10)


def format_frequency(hertz: float, digits: int = 6) -> str:
    """`422 MHz` or `1.95 GHz`, to at most `digits` significant digits."""
    rounded = float(f"{hertz:.{digits}g}")
    size, unit = frequency_unit(rounded)
    return f"{rounded / size + 0.0:.{max(digits, 3)}g} {unit}"


def format_quantity(value: float, unit: str, digits: int) -> str:
    """`2.290 nH`, with its trailing zeros."""
    return Scale.suiting(value, unit, digits).text(value)


def _decade(value: float, digits: int) -> int:
    """The power of ten of the first digit, once the value is rounded."""
    return int(f"{value:.{digits - 1}e}".partition("e")[2] or 0)


def _parse(
    typed: str | float, units: Mapping[str, float], kind: str, example: str
) -> tuple[float, bool]:
    """The value in SI units, and whether a unit was given."""
    text = " ".join(str(typed).translate(_TYPOGRAPHY).split())
    match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST_TEXT else None
    scales = {"": 1.0} | {unit.casefold(): scale for unit, scale in units.items()}
    if match and match[4].casefold() in scales and (digits := _plain_digits(match[2], text)):
        # Decimal, so that 1.95 GHz and 1950 MHz are the same float.
        number = Decimal(match[1] + digits + (match[3] or ""))
        value = float(number * Decimal(str(scales[match[4].casefold()])))
        if math.isfinite(value):
            return value, bool(match[4])
    raise TunerError(f"{text[:_LONGEST_TEXT]!r} is not {kind}. Write it like {example}.")


def _plain_digits(digits: str, text: str) -> str | None:
    """The digits with a decimal point and no thousands marks, or None if they are no number."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise TunerError(
            f"{text!r} is ambiguous: the comma may mark decimals or thousands. "
            f"Write {text.replace(',', '.')} or {text.replace(',', '')}."
        )
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return digits.replace(",", ".")
    grouped = re.fullmatch(r"([1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", digits)
    return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}" if grouped else None
