"""A column's name, read by its parts: the trace, the part and the unit, in any order."""

import re
import unicodedata
from typing import Literal, NamedTuple, TypeAlias

from tuner.model.placeholders import Parameter
from tuner.units import FREQUENCY_UNITS

Quantity: TypeAlias = Literal[
    "real",
    "imaginary",
    "dB",
    "magnitude",
    "degrees",
    "radians",
    "phase",
    "resistance",
    "reactance",
    "other",
    "unknown",
]
"""`phase` has no unit. `other` is understood and of no use, such as a delay or an SWR."""

# Where a name has several of these, the first counts: a unit says more than a part.
_WORDS: dict[Quantity, str] = {
    "other": "swr vswr delay gd gdelay ns ps sec siemens admittance",
    "real": "re real realpart realteil",
    "imaginary": "im imag imaginary img imagpart imaginarteil",
    "radians": "rad radian radians",
    "degrees": "deg degs degree degrees grad",
    "phase": "phase phs pha ph phi ang cang angle arg argument theta uphase",
    "dB": "db logmag logm mlog log decibel decibels",
    "magnitude": "mag magn magnitude lin linear linmag mlin abs amp ampl amplitude mod modulus",
    "resistance": "resistance",
    "reactance": "reactance",
}
# These tell the part only where no word does.
_LETTERS: dict[str, Quantity] = {
    "r": "real",
    "i": "imaginary",
    "j": "imaginary",
    "m": "magnitude",
    "u": "magnitude",
    "p": "phase",
    "s": "other",
}
_SYMBOLS = {"°": " deg ", "º": " deg ", "∠": " phase ", "φ": " phase ", "θ": " phase "}
_SYMBOLS |= {"Ω": " ohm ", "\u2126": " ohm ", "|": " abs "}
_KNOWN = "|".join(sorted(" ".join(_WORDS.values()).split(), key=len, reverse=True))
_WORD = re.compile(_KNOWN)
_RUN_TOGETHER = re.compile(f"(?:{_KNOWN}){{1,3}}")
# A solver may give each port's mode, as in S(2:1,1:1) or S2(1),1(1).
_PORT = r"(?:(?:wave|lump)?port|p)?[ _]?(\d{1,2})(?::1|\(1\)|_t1)?"
_PARAMETER = re.compile(
    rf"(?<![a-z])((?:{_KNOWN}){{0,3}}|[rim])st?[-_ ]?[\[({{]?\s?"
    rf"(?:(\d)(\d)(?![,;]\d|_\d\d)|{_PORT}(?:\s?[,;_]\s?|\]\[|\)\(| (?=\d[\])])){_PORT})(?!\d)"
)
_IN_WORDS = {
    (1, 1): re.compile(r"return.?loss|(?<![a-z])refl"),
    (2, 1): re.compile(r"insertion.?loss|transmission"),
}
# Rohde & Schwarz name a converted trace like Z<-S21.
_CONVERTED = re.compile(r"([zy])\s?(?:<-|←)")
_FREQUENCY = re.compile(
    r"\W{0,9}(data |sweep |x\W+)?(freq|frec|stimulus|f(?![a-z0-9])|f?[kmg]?hz\b)", re.IGNORECASE
)
_HERTZ = re.compile(r"(?:(?<![a-z])|(?<=freq)|(?<=frequency)|(?<=\bf))[kmg]?hz(?![a-z])")
_UNITS = {unit.lower(): unit for unit in FREQUENCY_UNITS}
# No name is longer, and patterns are slow on a line of prose.
_LONGEST_NAME = 200


class Name(NamedTuple):
    parameter: Parameter | None
    quantity: Quantity


def read_name(name: str) -> Name:
    """A memory trace is not the sweep, and counts as `other`."""
    text = _plain(name).replace("trc", " ")
    parameter, rest = _split_off_parameter(text)
    if re.search(r"mem(?!s)", text):
        return Name(None, "other")
    words = {
        word
        for letters in re.findall("[a-z]+", rest)
        for word in (_WORD.findall(letters) if _RUN_TOGETHER.fullmatch(letters) else [letters])
    }
    parts = [quantity for quantity, names in _WORDS.items() if words & set(names.split())]
    parts += (quantity for letter, quantity in _LETTERS.items() if letter in words)
    quantity = parts[0] if parts else "unknown"
    converted = _CONVERTED.search(text)
    if converted or "ohm" in text or "impedance" in text:
        is_impedance = not converted or converted[1] == "z"
        is_reflection = parameter is not None and parameter[0] == parameter[1]
        return Name(parameter, _in_ohms(quantity) if is_impedance and is_reflection else "other")
    return Name(parameter, quantity)


def parameter_in(name: str) -> Parameter | None:
    """The S-parameter that a name spells with its ports."""
    return read_name(name).parameter if _PARAMETER.search(_plain(name)) else None


def is_frequency(name: str) -> bool:
    return bool(_FREQUENCY.match(_plain(name)))


def frequency_unit_in(name: str) -> str | None:
    found = _HERTZ.search(_plain(name))
    return _UNITS[found[0]] if found else None


def _plain(name: str) -> str:
    """Lower case, with symbols spelled out, and without accents or subscripts."""
    spelled = "".join(_SYMBOLS.get(char, char) for char in name[:_LONGEST_NAME])
    letters = unicodedata.normalize("NFKD", spelled.lower())
    return "".join(char for char in letters if not unicodedata.combining(char))


def _split_off_parameter(text: str) -> tuple[Parameter | None, str]:
    if found := _PARAMETER.search(text):
        i, j = (int(port) for port in found.groups()[1:] if port)
        rest = f"{text[: found.start()]} {found[1]} {text[found.end() :]}"
        return (i, j) if i and j else None, rest
    return next((key for key, words in _IN_WORDS.items() if words.search(text)), None), text


def _in_ohms(quantity: Quantity) -> Quantity:
    if quantity in ("real", "resistance"):
        return "resistance"
    return "reactance" if quantity in ("imaginary", "reactance") else "other"
