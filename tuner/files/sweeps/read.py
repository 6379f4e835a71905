"""Reading a saved sweep: Touchstone, an analyser's CSV export or a CITIfile."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tuner.errors import SweepError
from tuner.files.sweeps.formats import read_file
from tuner.files.sweeps.recording import UNNAMED, Parameter, Reading, Recording, parameter_name
from tuner.files.sweeps.repair import repaired, trace_names, without_placeholders
from tuner.files.sweeps.values import DATA_FORMATS
from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile
from tuner.units import FREQUENCY_UNITS

_SWEEP_TRACES = ((1, 1), (2, 1), (2, 2))
_TRACE_LABEL = re.compile(r"(?:^|,\s*)s(11|21|22)=", re.IGNORECASE)
# Two exports of one sweep may print its frequencies to different numbers of digits.
_SAME_FREQUENCY_STEPS = 0.01


def read_sweep(
    path: str | Path,
    profile: Profile | None = None,
    *,
    ports: str | Sequence[int] | None = None,
    frequency_unit: str | None = None,
    data_format: str | None = None,
) -> Sweep:
    """Read S11, S21 and, if it was measured, S22.

    `path` is a file, or one for each trace: `s11=a.csv,s21=b.csv`. `ports` picks the filter's
    input and output from a larger file. `frequency_unit` (Hz, kHz, MHz, GHz) and `data_format`
    (RI, MA, DB) stand in where the file states none, and so does the band of `profile`.
    """
    recording = read_recording(
        path, profile, ports=ports, frequency_unit=frequency_unit, data_format=data_format
    )
    return as_sweep(recording, path)


def as_sweep(recording: Recording, path: str | Path) -> Sweep:
    traces = recording.traces
    if missing := [parameter_name(key) for key in _SWEEP_TRACES[:2] if key not in traces]:
        raise SweepError(
            f"{path}: {missing[0]} is missing, and there is only {trace_names(traces)}. Save a "
            "sweep of both ports, or give one file for each trace: s11=FILE,s21=FILE."
        )
    return Sweep(
        recording.frequency_hz,
        traces[1, 1],
        traces[2, 1],
        traces.get((2, 2)),
        source=str(path),
        warnings=recording.warnings,
    )


def read_recording(
    path: str | Path,
    profile: Profile | None = None,
    *,
    ports: str | Sequence[int] | None = None,
    frequency_unit: str | None = None,
    data_format: str | None = None,
) -> Recording:
    """As `read_sweep`, but content with any of the traces (1, 1), (2, 1) and (2, 2)."""
    reading = start_reading(path, profile, frequency_unit, data_format)
    with np.errstate(all="ignore"):
        if files := trace_files(path):
            recording = _read_trace_files(files, reading)
        else:
            recording = without_placeholders(read_file(reading), reading)
            recording = repaired(_between(recording, _parse_ports(ports), reading), reading)
    if profile and any(ohms != profile.impedance_ohm for ohms in recording.reference_ohm):
        stated = " and ".join(f"{ohms:g}" for ohms in dict.fromkeys(recording.reference_ohm))
        reading.warn(
            f"the reference is {stated} ohm, and the profile's impedance is "
            f"{profile.impedance_ohm:g} ohm. The S-parameters are used as they stand."
        )
    return replace(recording, warnings=tuple(dict.fromkeys(reading.warnings)))


def start_reading(
    path: str | Path, profile: Profile | None, frequency_unit: str | None, data_format: str | None
) -> Reading:
    if not isinstance(path, str | os.PathLike):
        raise SweepError(f"Give the sweep's path, not a {type(path).__name__}.")
    return Reading(
        os.fspath(path),
        profile.design.band if profile else None,
        _one_of(frequency_unit, FREQUENCY_UNITS, "--frequency-unit"),
        _one_of(data_format, DATA_FORMATS, "--data-format"),
    )


def trace_files(path: str | Path) -> dict[Parameter, str]:
    """The files that `s11=a.csv,s21=b.csv` names. Empty for the name of one file."""
    before, *parts = _TRACE_LABEL.split(str(path))
    if before or not parts or os.path.exists(path):  # noqa: PTH110 - it never raises
        return {}
    labels = [(int(label[0]), int(label[1])) for label in parts[::2]]
    if len(set(labels)) < len(labels):
        raise SweepError(f"{path} names a trace twice. Write it like s11=a.csv,s21=b.csv.")
    return dict(zip(labels, parts[1::2], strict=True))


def _one_of(word: str | None, choices: Iterable[str], flag: str) -> str | None:
    spelled = {choice.lower(): choice for choice in choices}
    if word is not None and word.lower() not in spelled:
        raise SweepError(f"{flag} cannot be {word!r}. Choose {', '.join(choices)}.")
    return word and spelled[word.lower()]


def _parse_ports(ports: str | Sequence[int] | None) -> tuple[int, int] | None:
    if ports is None:
        return None
    text = ports if isinstance(ports, str) else ",".join(map(str, ports))
    pair = re.fullmatch(r"\s*([1-9]\d?)\s*[,; ]\s*([1-9]\d?)\s*", text)
    if not pair or pair[1] == pair[2]:
        raise SweepError(f"--ports cannot be {text!r}. Give the input and the output, as in 1,3.")
    return int(pair[1]), int(pair[2])


def _between(recording: Recording, ports: tuple[int, int] | None, reading: Reading) -> Recording:
    """The two-port between two of the file's ports, renumbered 1 and 2."""
    held = recording.traces
    if held.keys() == {UNNAMED}:
        reading.warn("the trace has no name. It was taken as S11.")
        held = {(1, 1): held[UNNAMED]}
    a, b = ports or (1, 2)
    wanted = zip(_SWEEP_TRACES, ((a, a), (b, a), (b, b)), strict=True)
    traces = {key: held[source] for key, source in wanted if source in held}
    if (2, 1) not in traces and (a, b) in held and (a, a) in held:
        reading.warn(f"{parameter_name((a, b))} stands in for {parameter_name((b, a))}.")
        traces[2, 1] = held[a, b]
    elif (a, b) in held and (b, a) in held and np.isfinite(held[a, b]).mean() > 0.5:
        # S12 is not used, but a row that holds NaN there is as suspect as any other.
        traces[2, 1] = np.where(np.isfinite(held[a, b]), held[b, a], np.nan)
    if (2, 1) not in traces and (ports or len(held) > len(traces)):
        raise reading.fault(
            f"there is no {parameter_name((b, a))}, only {trace_names(held)}. "
            "Name the filter's input and output with --ports, as in --ports 2,1."
        )
    if ports is None and (count := max(map(max, held))) > 2:
        reading.warn(f"ports 1 and 2 of {count} were read. --ports chooses others.")
    reference_ohm = tuple(
        ohms for port, ohms in enumerate(recording.reference_ohm, 1) if port in (a, b)
    )
    return replace(recording, traces=traces, reference_ohm=reference_ohm[:: 1 if a < b else -1])


def _read_trace_files(files: dict[Parameter, str], reading: Reading) -> Recording:
    parts = [_read_trace(key, replace(reading, source=file)) for key, file in files.items()]
    axis = parts[0].frequency_hz
    for part, file in zip(parts, files.values(), strict=True):
        slack_hz = _SAME_FREQUENCY_STEPS * np.diff(axis).min()
        if len(part.lines) != len(axis) or np.abs(part.frequency_hz - axis).max() > slack_hz:
            raise SweepError(
                f"{file} has other frequencies than {next(iter(files.values()))}. "
                "Save all traces from one sweep."
            )
    return replace(parts[0], traces={k: v for part in parts for k, v in part.traces.items()})


def _read_trace(parameter: Parameter, reading: Reading) -> Recording:
    recording = read_file(reading)
    held = recording.traces
    # A one-port Touchstone file calls any trace S11, and only that format states a reference.
    is_anonymous = held.keys() == {UNNAMED} or len(recording.reference_ohm) == 1
    if not is_anonymous and parameter not in held:
        raise reading.fault(
            f"there is no {parameter_name(parameter)}, only {trace_names(held)}. "
            "Check which file is which."
        )
    trace = next(iter(held.values())) if is_anonymous else held[parameter]
    return repaired(replace(recording, traces={parameter: trace}), reading)
