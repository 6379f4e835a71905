"""Reading a saved sweep: Touchstone, an analyser's CSV export or a CITIfile."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tuner.errors import SweepError
from tuner.extraction.survey.conventions import in_usual_convention
from tuner.files.sweeps.formats import read_file
from tuner.files.sweeps.recording import MOST_PORTS, UNNAMED, Reading, Recording
from tuner.files.sweeps.repair import repaired, trace_names, without_placeholders
from tuner.files.sweeps.values import DATA_FORMATS
from tuner.model.placeholders import Parameter, parameter_name
from tuner.model.ports import pairs_of
from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile
from tuner.units import FREQUENCY_UNITS

_NEEDED_TRACES = ((1, 1), (2, 1))
_TRACE_LABEL = re.compile(r"(?:^|,\s*)s([1-5][1-5])=", re.IGNORECASE)
# Two exports of one sweep may print its frequencies to different numbers of digits.
_SAME_FREQUENCY_STEPS = 0.01


def read_sweep(
    path: str | Path,
    profile: Profile | None = None,
    *,
    ports: str | Sequence[int] | None = None,
    frequency_unit: str | None = None,
    data_format: str | None = None,
    port_count: int | None = None,
) -> Sweep:
    """Read S11, S21 and, if it was measured, S22.

    `path` is a file, or one for each trace: `s11=a.csv,s21=b.csv`. `ports` picks the filter's
    input and output from a larger file. `frequency_unit` (Hz, kHz, MHz, GHz) and `data_format`
    (RI, MA, DB) stand in where the file states none, and so does the band of `profile`.
    The further ports of a multiplexer's `profile`, or of a larger `port_count`, are read as well.
    """
    port_count = port_count or (profile.design.golden.ports if profile else 2)
    recording = read_recording(
        path,
        profile,
        ports=ports,
        frequency_unit=frequency_unit,
        data_format=data_format,
        port_count=port_count,
    )
    return in_usual_convention(as_sweep(recording, path), port_count)


def as_sweep(recording: Recording, path: str | Path) -> Sweep:
    for key in _NEEDED_TRACES:
        if key not in recording.traces:
            raise SweepError(
                f"{path}: {_absence(key, recording)} Save a sweep of S11 and S21, or give one file "
                "for each trace: s11=FILE,s21=FILE."
            )
    traces = {parameter_name(key).lower(): trace for key, trace in recording.traces.items()}
    s11, s21, s22 = traces.pop("s11"), traces.pop("s21"), traces.pop("s22", None)
    return Sweep(
        recording.frequency_hz,
        s11,
        s21,
        s22,
        source=str(path),
        warnings=recording.warnings,
        further=traces,
        corrected=recording.corrected,
    )


def _absence(key: Parameter, recording: Recording) -> str:
    name = parameter_name(key)
    if key in recording.unmeasured:
        return f"{name} was not measured: {name} {recording.unmeasured[key]}."
    return (
        f"{name} is missing, and there is only {trace_names(recording.traces)}.{recording.remark}"
    )


def read_recording(
    path: str | Path,
    profile: Profile | None = None,
    *,
    ports: str | Sequence[int] | None = None,
    frequency_unit: str | None = None,
    data_format: str | None = None,
    port_count: int = 2,
) -> Recording:
    """As `read_sweep`, but content with any one of its traces."""
    reading = start_reading(path, profile, frequency_unit, data_format)
    with np.errstate(all="ignore"):
        if files := trace_files(path):
            if (highest := max(map(max, files))) > port_count:
                raise SweepError(f"{path} names port {highest}, and this device has {port_count}.")
            recording = _read_trace_files(files, reading)
        else:
            chosen = _parse_ports(ports, port_count)
            port_count = len(chosen) if chosen else port_count
            used = chosen or range(1, port_count + 1)
            recording = without_placeholders(read_file(reading), reading, used)
            recording = repaired(_between(recording, chosen, port_count, reading), reading)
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
        profile.impedance_ohm if profile else None,
    )


def trace_files(path: str | Path) -> dict[Parameter, str]:
    """The files that `s11=a.csv,s21=b.csv` names. Empty for the name of one file."""
    before, *parts = _TRACE_LABEL.split(str(path))
    if before or not parts or os.path.exists(path):  # noqa: PTH110 - it never raises
        return {}
    labels = [(int(max(label)), int(min(label))) for label in parts[::2]]
    if len(set(labels)) < len(labels):
        raise SweepError(f"{path} names a trace twice. Write it like s11=a.csv,s21=b.csv.")
    return dict(zip(labels, parts[1::2], strict=True))


def _one_of(word: str | None, choices: Iterable[str], flag: str) -> str | None:
    spelled = {choice.lower(): choice for choice in choices}
    if word is not None and word.lower() not in spelled:
        raise SweepError(f"{flag} cannot be {word!r}. Choose {', '.join(choices)}.")
    return word and spelled[word.lower()]


def _parse_ports(ports: str | Sequence[int] | None, count: int) -> tuple[int, ...] | None:
    if ports is None:
        return None
    text = ports if isinstance(ports, str) else ",".join(map(str, ports))
    typed = re.split(r"\s*[,; ]\s*", text.strip())
    is_usable = len(set(typed)) == len(typed) and len(typed) in (2, count)
    if is_usable and all(re.fullmatch(r"[1-9]\d?", p) for p in typed):
        return tuple(map(int, typed))
    wanted = "the input and the output, as in 1,3" if count == 2 else f"{count} ports, common first"
    raise SweepError(f"--ports cannot be {text!r}. Give {wanted}.")


def _between(
    recording: Recording, chosen: tuple[int, ...] | None, count: int, reading: Reading
) -> Recording:
    """The network between some of the file's ports, which are numbered anew from 1."""
    held = recording.traces
    if held.keys() == {UNNAMED}:
        reading.warn("the trace has no name. It was taken as S11.")
        held = {(1, 1): held[UNNAMED]}
    ports = chosen or tuple(range(1, count + 1))
    sources = {(i + 1, j + 1): (ports[i], ports[j]) for i, j in pairs_of(count)}
    traces = {}
    for key, (b, a) in sources.items():
        if (b, a) in held:
            # S12 is not used, but a row that holds NaN there is as suspect as any other.
            finite = np.isfinite(held.get((a, b), held[b, a]))
            traces[key] = np.where(finite | (finite.mean() <= 0.5), held[b, a], np.nan)
        elif (a, b) in held and (a, a) in held:
            reading.warn(f"{parameter_name((a, b))} stands in for {parameter_name((b, a))}.")
            traces[key] = held[a, b]
    unmeasured = {
        k: recording.unmeasured[s] for k, s in sources.items() if s in recording.unmeasured
    }
    has_others = any(key not in sources.values() for key in held)
    if not traces or (
        (2, 1) not in traces and (has_others or (chosen and (2, 1) not in unmeasured))
    ):
        if not held:
            raise reading.fault("no trace was measured: all hold filler. Sweep and save again.")
        raise reading.fault(
            f"there is no {parameter_name(sources[2, 1])}, only {trace_names(held)}."
            f"{recording.remark} Name the filter's input and output, as in --ports 2,1."
        )
    if chosen is None and (in_file := max(map(max, held))) > count:
        read = "1 and 2" if count == 2 else f"1 to {count}"
        reading.warn(f"ports {read} of {in_file} were read. --ports chooses others.")
    stated = recording.reference_ohm
    reference_ohm = tuple(stated[port - 1] for port in ports if port <= len(stated))
    return replace(recording, traces=traces, reference_ohm=reference_ohm, unmeasured=unmeasured)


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
    traces = {key: trace for part in parts for key, trace in part.traces.items()}
    corrected = False if any(part.corrected is False for part in parts) else None
    return without_placeholders(
        replace(parts[0], traces=traces, corrected=corrected), reading, range(1, MOST_PORTS)
    )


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
