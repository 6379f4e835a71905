"""What a column of an analyser's export holds, told from its name, and columns joined to traces."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from tuner.files.sweeps.recording import Parameter, Reading, Recording, parameter_name
from tuner.files.sweeps.values import to_complex
from tuner.model.arrays import ComplexArray, RealArray

Quantity: TypeAlias = Literal["real", "imaginary", "magnitude", "dB", "degrees", "radians", "other"]

_PARAMETER = re.compile(
    r"(?<![a-z])(re|im|db|mag|ang)?s(?:(\d)(\d)|[\[(]?(\d{1,2})[,_](\d{1,2}))(?!\d)"
)
_QUANTITIES: tuple[tuple[Quantity, set[str]], ...] = (
    ("other", {"swr", "vswr", "delay", "ohm", "ohms", "impedance", "resistance", "reactance"}),
    ("real", {"re", "real"}),
    ("imaginary", {"im", "imag", "imaginary"}),
    ("radians", {"rad", "radians"}),
    ("degrees", {"deg", "degree", "degrees", "ang", "angle", "phase", "arg"}),
    ("dB", {"db", "logmag", "log"}),
    ("magnitude", {"mag", "magnitude", "lin", "linear", "linmag", "abs"}),
)


@dataclass(frozen=True, eq=False)
class Column:
    """One real quantity of one trace, over its own frequencies."""

    parameter: Parameter
    quantity: Quantity
    frequency_hz: RealArray
    values: RealArray
    lines: RealArray


def parameter_in(name: str) -> Parameter | None:
    """The S-parameter that a name holds. A memory trace is not the sweep, and has none."""
    name = name.lower()
    if "mem" in name or not (found := _PARAMETER.search(name)):
        return None
    i, j = (int(port) for port in found.groups()[1:] if port)
    return (i, j) if i and j else None


def quantity_in(name: str) -> Quantity:
    name = _PARAMETER.sub(r" \1 ", name.lower().replace("trc", " "))
    words = set(re.findall("[a-z]+", name))
    return next((quantity for quantity, names in _QUANTITIES if words & names), "other")


def join_columns(columns: list[Column], reading: Reading) -> Recording:
    """The traces on one frequency axis. Of several channels, the most useful is taken."""
    channels: dict[bytes, list[Column]] = {}
    for column in columns:
        channels.setdefault(column.frequency_hz.tobytes(), []).append(column)
    recordings = [_channel(channel, reading) for channel in channels.values()]
    if not any(recording.traces for recording in recordings):
        raise _incomplete(columns, reading)
    best = max(recordings, key=lambda recording: _usefulness(recording, reading))
    if len(recordings) > 1:
        message = f"of {len(recordings)} sweeps over different frequencies, this one was read."
        reading.warn(message, best.lines[0])
    lacking = [c for c in channels[best.frequency_hz.tobytes()] if c.parameter not in best.traces]
    if any(column.parameter in ((1, 1), (2, 1)) for column in lacking):
        raise _incomplete(lacking, reading)
    if lacking:
        reading.warn(f"{_names(lacking)} lacks its magnitude or its phase and was left out.")
    return best


def _usefulness(recording: Recording, reading: Reading) -> tuple[bool, bool, int]:
    low, high = reading.band.edges_hz if reading.band else (0.0, np.inf)
    in_band = ((recording.frequency_hz >= low) & (recording.frequency_hz <= high)).any()
    return (2, 1) in recording.traces, bool(in_band), len(recording.traces)


def _channel(columns: list[Column], reading: Reading) -> Recording:
    parts: dict[Parameter, dict[Quantity, RealArray]] = {}
    repeated = []
    for column in columns:
        first = parts.setdefault(column.parameter, {}).setdefault(column.quantity, column.values)
        if column.quantity != "other" and not np.array_equal(first, column.values, equal_nan=True):
            repeated.append(column)
    if repeated:
        reading.warn(f"{_names(repeated)} stands more than once. The first was read.")
    traces = {key: trace for key, part in parts.items() if (trace := _trace(part)) is not None}
    return Recording(columns[0].frequency_hz, traces, columns[0].lines)


def _trace(parts: dict[Quantity, RealArray]) -> ComplexArray | None:
    if "real" in parts and "imaginary" in parts:
        return to_complex(parts["real"], parts["imaginary"], "RI")
    degrees = np.degrees(parts["radians"]) if "radians" in parts else parts.get("degrees")
    level = parts.get("dB", parts.get("magnitude"))
    if degrees is None or level is None:
        return None
    # LibreVNA's plain "Magnitude" is in dB. A linear one is never negative.
    return to_complex(level, degrees, "DB" if "dB" in parts or (level < 0).any() else "MA")


def _names(columns: list[Column]) -> str:
    return ", ".join(map(parameter_name, sorted({column.parameter for column in columns})))


def _incomplete(columns: list[Column], reading: Reading) -> Exception:
    if not columns:
        return reading.fault(
            "no column is named for an S-parameter, like `S21(Real)`. "
            "Save the sweep as Touchstone (.s2p)."
        )
    if {column.quantity for column in columns} <= {"magnitude", "dB", "other"}:
        return reading.no_phase()
    return reading.fault(
        f"{_names(columns)} is incomplete: a trace needs its real and imaginary parts, or its "
        "magnitude and phase. Save the sweep as Touchstone (.s2p)."
    )
