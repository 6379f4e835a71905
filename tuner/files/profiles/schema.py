"""The keys of a profile and the form of each value. Every key here is a stored format."""

import re
from collections.abc import Callable
from difflib import get_close_matches
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from tuner.errors import ProfileError, TunerError
from tuner.files.profiles.yaml_document import Document, Place
from tuner.profile.profile import Trace
from tuner.profile.serials import checked_pattern
from tuner.units import parse_decibels, parse_frequency, parse_number, parse_resistance

# Filters that are tuned by hand end near order 16.
MOST_ORDER = 24
MOST_REVISION_CHARACTERS = 200
# Brass drifts by 19 ppm/K, and the worst plastics and ceramics by some hundred.
_MOST_DRIFT_PPM = 1000
_TEMPERATURE_RANGE_C = (-273.15, 500)

_UNQUOTED_PATTERN = "serial_pattern has the wrong form. Put one pattern in single quotes."
_DEGREES = r"(?:[°º˚]|deg)? ?"


def _typed(parse: Callable[[str], object]) -> BeforeValidator:
    """Run one of our parsers on a single value."""

    def validate(value: object) -> object:
        if not isinstance(value, str):
            raise ValueError("write one value here.")
        try:
            return parse(value)
        except TunerError as error:
            raise ValueError(str(error)) from None

    return BeforeValidator(validate)


def _positive(parse: Callable[[str], float]) -> BeforeValidator:
    def parse_positive(text: str) -> float:
        if (value := parse(text)) <= 0:
            raise ProfileError(f"{text} is impossible. Give a value above zero.")
        return value

    return _typed(parse_positive)


def parse_order(text: str) -> int:
    order = parse_number(text)
    if not (order.is_integer() and 1 <= order <= MOST_ORDER):
        raise ProfileError(
            f"{text} is impossible. Give the number of resonators, 1 to the limit of {MOST_ORDER}."
        )
    return int(order)


def _parse_name(text: str) -> str:
    if not text.strip() or re.search(
        r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff]", text.strip()
    ):
        raise ProfileError("write a name on one line, without control characters.")
    return text.strip()


def parse_channel_name(text: str) -> str:
    if not re.fullmatch(r"\w[\w .+-]{0,15}", name := text.strip()):
        raise ProfileError("name a channel in up to 16 letters and digits, such as RX or B3-UL.")
    return name


def _parse_revision(text: str) -> str:
    if len(text) > MOST_REVISION_CHARACTERS:
        raise ProfileError(f"it is longer than the limit of {MOST_REVISION_CHARACTERS} characters.")
    return _parse_name(text)


def _parse_pattern(text: str) -> str:
    return checked_pattern(_parse_name(text))


def _parse_guard_band(text: str) -> float:
    if (guard_db := parse_decibels(text)) < 0:
        raise ProfileError(f"{text} would widen the limits. Give the margin that a pass needs.")
    return guard_db


def _parse_turns(text: str) -> float:
    return parse_number(re.sub(r"(?i)turns?$", "", text))


def _parse_drift(text: str) -> float:
    """A share per kelvin."""
    typed = re.fullmatch(rf"(?i)(.{{1,40}}?)ppm(?: ?/ ?{_DEGREES}[CK℃])?", text.strip())
    if not typed:
        raise ProfileError(f"{text[:80]!r} is not a drift with its unit. Write it like -23 ppm/K.")
    if abs(ppm := parse_number(typed[1])) > _MOST_DRIFT_PPM:
        raise ProfileError(f"{text} is past the limit of ±{_MOST_DRIFT_PPM} ppm/K. Check it.")
    return ppm / 1e6


def _parse_celsius(text: str) -> float:
    typed = re.fullmatch(rf"(?i)(.{{0,40}}[\d.]) ?{_DEGREES}([CFK℃]?)", text.strip())
    if not typed:
        raise ProfileError(f"{text[:80]!r} is not a temperature. Write it like 23 °C.")
    degrees = parse_number(typed[1])
    celsius = {"K": degrees - 273.15, "F": (degrees - 32) / 1.8}.get(typed[2].upper(), degrees)
    low, high = _TEMPERATURE_RANGE_C
    if not low <= celsius <= high:
        raise ProfileError(f"{text} is outside the limits of {low} to {high} °C. Check the unit.")
    return celsius


def _listed(value: object) -> object:
    """One value needs no brackets."""
    if isinstance(value, str) and ", " in value:
        raise ValueError(f"a list needs brackets. Write [{value[:80]}].")
    return [value] if isinstance(value, str) else value


_Word = _typed(lambda text: re.sub(r"[- ]", "_", text.strip().lower()))
_OneOrMore = BeforeValidator(_listed)
_Name = Annotated[str, _typed(_parse_name)]
_Number = Annotated[float, _typed(parse_number)]
_Frequency = Annotated[float, _typed(parse_frequency)]
_PositiveFrequency = Annotated[float, _positive(parse_frequency)]
_Turns = Annotated[float, _positive(_parse_turns)]
_Celsius = Annotated[float, _typed(_parse_celsius)]
_UnloadedQ = Annotated[list[Annotated[float, _positive(parse_number)]], _OneOrMore]
_Texts = Annotated[list[str], _OneOrMore]


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class PrototypeKeys(_Keys):
    response: Annotated[Literal["chebyshev", "butterworth", "bessel"], _Word] | None = None
    return_loss: Annotated[float, _positive(parse_decibels)] | None = None
    zeros: _Texts | None = None
    cross_couplings: _Texts | None = None
    convention: Annotated[Literal["hong", "cameron"], _Word] | None = None
    matrix: dict[str, _Number] | None = None
    parasitics: dict[str, _Number] | None = None


class DispersionKeys(_Keys):
    slope: _Number | None = None
    curvature: _Number | None = None
    port_slope: _Number | None = None
    slopes: dict[str, _Number] | None = None


class TemperatureKeys(_Keys):
    drift: Annotated[float, _typed(_parse_drift)]
    bench: _Celsius
    from_: _Celsius = Field(alias="from")
    to: _Celsius


class ScrewKeys(_Keys):
    name: _Name
    adjusts: str
    per_turn: _Frequency | None = None
    side_effects: dict[str, _Frequency] | None = None
    max_step: _Turns | None = None
    travel: _Turns | None = None


class LimitKeys(_Keys):
    trace: Annotated[Trace, _Word]
    from_: _Frequency = Field(alias="from")
    to: _Frequency
    max: str | None = None
    min: str | None = None
    ripple: str | None = None


class FilterKeys(_Keys):
    """What a filter and a multiplexer's channel have in common."""

    order: Annotated[int, _typed(parse_order)]
    center: _PositiveFrequency | None = None
    bandwidth: _PositiveFrequency | None = None
    unloaded_q: _UnloadedQ | None = None
    prototype: PrototypeKeys
    dispersion: DispersionKeys | None = None
    strays: _Texts | None = None


class DeviceKeys(_Keys):
    """What every profile has."""

    name: _Name | None = None
    revision: Annotated[str, _typed(_parse_revision)] | None = None
    serial_pattern: Annotated[str, _typed(_parse_pattern)] | None = None
    type: Annotated[Literal["bandpass", "lowpass", "multiplexer"], _Word] | None = None
    impedance: Annotated[float, _positive(parse_resistance)] | None = None
    screws: list[ScrewKeys] | None = None
    spec: list[LimitKeys] | None = None
    guard_band: Annotated[float, _typed(_parse_guard_band)] | None = None
    max_fixture_loss: Annotated[float, _positive(parse_decibels)] | None = None
    temperature: TemperatureKeys | None = None


class ProfileKeys(FilterKeys, DeviceKeys):
    cutoff: _PositiveFrequency | None = None
    first_element: Annotated[Literal["shunt", "series"], _Word] | None = None


class ChannelKeys(FilterKeys):
    name: Annotated[str, _typed(parse_channel_name)]


class CommonKeys(_Keys):
    """What belongs to no one channel, in Hong's sign."""

    matrix: dict[str, _Number] | None = None
    parasitics: dict[str, _Number] | None = None
    slopes: dict[str, _Number] | None = None


class MultiplexerKeys(DeviceKeys):
    junction: Annotated[Literal["star", "resonator"], _Word] | None = None
    channels: list[ChannelKeys]
    common: CommonKeys | None = None
    unloaded_q: _UnloadedQ | None = None
    strays: _Texts | None = None


_SECTIONS: dict[str | None, type[_Keys]] = {
    None: ProfileKeys,
    "prototype": PrototypeKeys,
    "dispersion": DispersionKeys,
    "temperature": TemperatureKeys,
    "screws": ScrewKeys,
    "spec": LimitKeys,
    "channels": ChannelKeys,
    "common": CommonKeys,
    "multiplexer": MultiplexerKeys,
}
_OTHER_WORDS = {
    "bw": "bandwidth",
    "f0": "center",
    "fc": "cutoff",
    "frequency": "center",
    "limits": "spec",
    "n": "order",
    "q": "unloaded_q",
    "qu": "unloaded_q",
    "rev": "revision",
    "ripple": "return_loss",
    "rl": "return_loss",
    "serial": "serial_pattern",
    "start": "from",
    "stop": "to",
    "z0": "impedance",
}
"""What engineers call a key, where the spelling alone would not lead to it."""


def read_keys(document: Document) -> ProfileKeys | MultiplexerKeys:
    """Check every key and value. The first fault is raised with its line."""
    if not isinstance(document.data, dict):
        what = "is empty" if document.data is None else "holds no `key: value` lines"
        raise document.fault((), f"this is no profile: it {what}. `tuner init` writes one.")
    is_multiplexer = str(document.data.get("type")).strip().lower() == "multiplexer"
    if "channels" in document.data and not is_multiplexer:
        message = "channels are for a multiplexer. Write `type: multiplexer`, also for a diplexer."
        raise document.fault(("channels",), message)
    try:
        return (MultiplexerKeys if is_multiplexer else ProfileKeys).model_validate(document.data)
    except ValidationError as invalid:
        # A misspelt key is also a missing one, and the spelling is the cause.
        error = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise document.fault(
            error["loc"], _explain(error, "multiplexer" if is_multiplexer else None)
        ) from None


def read_serial_pattern(document: Document) -> str | None:
    """That key alone, whatever is wrong with the others."""
    typed = document.data.get("serial_pattern") if isinstance(document.data, dict) else None
    with document.at("serial_pattern"):
        if not isinstance(typed, str | None):
            raise ProfileError(_UNQUOTED_PATTERN)
        return None if typed is None else _parse_pattern(typed)


def _explain(error: Any, top: str | None) -> str:
    place: Place = error["loc"]
    key = next(part for part in reversed(place) if isinstance(part, str))
    kind = error["type"]
    if kind == "extra_forbidden":
        sections = [part for part in place[:-1] if isinstance(part, str)]
        return _unknown_key(key, sections[-1] if sections else top, top)
    if kind == "missing":
        return f"the key {key!r} is missing{f' in {place[0]}' if len(place) > 1 else ''}. Add it."
    if error["input"] is None:
        return f"{key} has no value. Write one after the colon, or indent the lines below it."
    if key == "serial_pattern" and not isinstance(error["input"], str):
        return _UNQUOTED_PATTERN
    if kind == "value_error":
        return f"{key}: {error['ctx']['error']}"
    if kind == "literal_error":
        return f"{key} cannot be {error['input']!r}. Choose {error['ctx']['expected']}."
    shape = {
        "list_type": "a list, in [brackets] or with a dash before each item",
        "string_type": "one value here",
    }.get(kind, "`key: value` pairs here, with a space after each colon")
    return f"{key} has the wrong form. Write {shape}."


def _keys_of(section: str | None) -> list[str]:
    return [field.alias or name for name, field in _SECTIONS[section].model_fields.items()]


def _unknown_key(key: str, section: str | None, top: str | None) -> str:
    valid = _keys_of(section)
    if ":" in key:
        return f"unknown key {key!r}. Put a space after the colon."
    for home in (top, "prototype", *(["channels"] if top else [])):
        if key in _keys_of(home):
            where = (
                f"indented under {home}" if home != top else "at the top level, without an indent"
            )
            return f"unknown key {key!r} here. It belongs {where}."
    word = _OTHER_WORDS.get(key.lower(), key.lower())
    nearest = get_close_matches(word[:40], valid, n=1, cutoff=0)[0]
    return f"unknown key {key!r}. The nearest valid key is {nearest!r}."
