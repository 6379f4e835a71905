"""The columns of an export, joined to complex traces."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from tuner.files.sweeps.column_names import Quantity
from tuner.files.sweeps.physics import checked_format, in_degrees
from tuner.files.sweeps.recording import Reading, Recording
from tuner.files.sweeps.values import to_complex
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.placeholders import Parameter, parameter_name

PARTS: dict[str, tuple[Quantity, Quantity]] = {
    "RI": ("real", "imaginary"),
    "MA": ("magnitude", "degrees"),
    "DB": ("dB", "degrees"),
}
"""The two columns of each data format."""

_Parts: TypeAlias = dict[Quantity, RealArray]

# Beside a phase, a column that is just called S21 can only be its level.
_LEVELS: tuple[Quantity, ...] = ("dB", "magnitude", "unknown")
_ANGLES: tuple[Quantity, ...] = ("degrees", "radians", "phase")
# A Smith trace does not state its reference.
_SYSTEM_OHM = 50.0
# A passive magnitude, with a poor calibration, stays under this.
_MOST_MAGNITUDE = 1.15
# No raw magnitude reaches this, and every filter's loss does somewhere.
_LEAST_LOSS_DB = 6.0
_NAMES_SHOWN = 8


@dataclass(frozen=True, eq=False)
class Column:
    """One real quantity of one trace, over its own frequencies."""

    parameter: Parameter
    quantity: Quantity
    frequency_hz: RealArray
    values: RealArray
    lines: RealArray


def join_columns(columns: list[Column], reading: Reading, unknown: Sequence[str] = ()) -> Recording:
    """The traces on one frequency axis. Of several channels, the most useful is taken.

    `unknown` holds the names of the columns that were not understood, for a refusal.
    """
    channels: dict[bytes, list[Column]] = {}
    for column in columns:
        channels.setdefault(column.frequency_hz.tobytes(), []).append(column)
    recordings = [_channel(channel, reading, unknown) for channel in channels.values()]
    if not any(recording.traces for recording in recordings):
        raise _incomplete(columns, unknown, reading)
    best = max(recordings, key=lambda recording: _usefulness(recording, reading))
    if len(recordings) > 1:
        message = f"of {len(recordings)} sweeps over different frequencies, this one was read."
        reading.warn(message, best.lines[0])
    lacking = [c for c in channels[best.frequency_hz.tobytes()] if c.parameter not in best.traces]
    if any(column.parameter in ((1, 1), (2, 1)) for column in lacking):
        raise _incomplete(lacking, unknown, reading)
    if lacking:
        reading.warn(f"{_names(lacking)} lacks its magnitude or its phase and was left out.")
    return best


def _usefulness(recording: Recording, reading: Reading) -> tuple[bool, bool, int]:
    low, high = reading.band.edges_hz if reading.band else (0.0, np.inf)
    in_band = ((recording.frequency_hz >= low) & (recording.frequency_hz <= high)).any()
    return (2, 1) in recording.traces, bool(in_band), len(recording.traces)


def _channel(columns: list[Column], reading: Reading, unknown: Sequence[str]) -> Recording:
    parts: dict[Parameter, _Parts] = {}
    repeated = []
    for column in columns:
        first = parts.setdefault(column.parameter, {}).setdefault(column.quantity, column.values)
        is_used = column.quantity not in ("other", "unknown")
        if is_used and not np.array_equal(first, column.values, equal_nan=True):
            repeated.append(column)
    if repeated:
        reading.warn(f"{_names(repeated)} stands more than once. The first was read.")
    traces = _from_real_and_imaginary(parts, reading)
    for read in (_from_level_and_phase, _from_impedance):
        traces |= read({key: part for key, part in parts.items() if key not in traces}, reading)
    remark = _not_understood(unknown) if unknown else ""
    return Recording(columns[0].frequency_hz, traces, columns[0].lines, remark=remark)


def _from_real_and_imaginary(
    parts: dict[Parameter, _Parts], reading: Reading
) -> dict[Parameter, ComplexArray]:
    traces = {}
    for key, part in parts.items():
        if "real" in part and "imaginary" in part:
            pair = part["real"], part["imaginary"]
            data_format = checked_format("RI", np.column_stack(pair)[:, None], reading)
            traces[key] = to_complex(*pair, data_format)
    return traces


def _from_level_and_phase(
    parts: dict[Parameter, _Parts], reading: Reading
) -> dict[Parameter, ComplexArray]:
    polar = {key: part for key, part in parts.items() if part.keys() & _ANGLES}
    magnitudes = _magnitudes(polar, reading)
    traces: dict[Parameter, ComplexArray] = {}
    for angle in _ANGLES:
        if keys := [key for key in magnitudes if angle in polar[key] and key not in traces]:
            levels = np.array([magnitudes[key] for key in keys])
            angles = np.array([polar[key][angle] for key in keys])
            degrees = in_degrees(angles, levels, None if angle == "phase" else angle, reading)
            traces |= dict(zip(keys, to_complex(levels, degrees, "MA"), strict=True))
    return traces


def _magnitudes(parts: dict[Parameter, _Parts], reading: Reading) -> dict[Parameter, RealArray]:
    """A reflection has no gain, which shows whether a level is linear, in dB or a loss in dB."""
    found: dict[Parameter, RealArray] = {}
    has_positive_reflection = False
    for key in sorted(parts, key=lambda key: key[0] != key[1]):
        kind = next((quantity for quantity in _LEVELS if quantity in parts[key]), None)
        if kind is None:
            continue
        level = parts[key][kind]
        finite = level[np.isfinite(level)]
        is_positive = finite.size > 0 and np.mean(finite > 0) > 0.9
        is_small = bool((finite <= _MOST_MAGNITUDE).all() and (finite >= 0).all())
        has_positive_reflection |= bool(is_positive and key[0] == key[1])
        is_loss = is_positive and finite.max() > _LEAST_LOSS_DB and has_positive_reflection
        name = parameter_name(key)
        if is_loss:
            reading.warn(f"the level of {name} is positive, and was read as a loss in dB.")
            found[key] = 10 ** (-level / 20)
        elif kind == "dB" and is_positive and is_small and has_positive_reflection:
            reading.warn(f"{name} lies within 0 to 1, so it was read as linear and not in dB.")
            found[key] = level
        else:
            # LibreVNA's plain "Magnitude" is in dB. A linear one is never negative.
            found[key] = 10 ** (level / 20) if kind == "dB" or (level < 0).any() else level
    return found


def _from_impedance(
    parts: dict[Parameter, _Parts], reading: Reading
) -> dict[Parameter, ComplexArray]:
    ohms = reading.impedance_ohm or _SYSTEM_OHM
    impedances = {
        key: to_complex(part["resistance"], part["reactance"], "RI")
        for key, part in parts.items()
        if "resistance" in part and "reactance" in part
    }
    return {key: (z - ohms) / (z + ohms) for key, z in impedances.items()}


def _names(columns: list[Column]) -> str:
    return ", ".join(map(parameter_name, sorted({column.parameter for column in columns})))


def _not_understood(unknown: Sequence[str]) -> str:
    names = list(dict.fromkeys(repr(name.strip()[:40]) for name in unknown))
    shown = ", ".join(names[:_NAMES_SHOWN]) + " and more" * (len(names) > _NAMES_SHOWN)
    return f" These columns were not understood: {shown}."


def _incomplete(columns: list[Column], unknown: Sequence[str], reading: Reading) -> Exception:
    if columns and not unknown and {c.quantity for c in columns} <= {"magnitude", "dB", "other"}:
        return reading.no_phase()
    lack = (
        f"{_names(columns)} is incomplete: a trace needs its real and imaginary parts, or its "
        "magnitude and phase."
        if columns
        else "no column is named for an S-parameter."
    )
    if not unknown:
        return reading.fault(f"{lack} Save the sweep as Touchstone (.s2p).")
    return reading.fault(
        f"{lack}{_not_understood(unknown)} Name them like `S21 dB` and `S21 deg`, or save the "
        "sweep as Touchstone (.s2p)."
    )
