"""From the points as a file holds them to those of one sweep: measured, finite and rising."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tuner.files.sweeps.recording import Reading, Recording
from tuner.files.sweeps.segments import OVERLAP_POINTS, are_segments, overlap
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.placeholders import Parameter, parameter_name, placeholders
from tuner.units import format_frequency

# More bad or repeated points than this share are a broken file, not a stray row.
_STRAY_SHARE = 0.1
_STRAY_POINTS = 2
# A passive trace stays near 1. SCPI writes 9.9e37 for infinity and 9.91e37 for NaN.
_LARGEST_VALUE = 1e30
# Fewer points do not tell that the phase is missing.
_TELLING_POINTS = 50


def without_placeholders(
    recording: Recording, reading: Reading, ports: Sequence[int] = (1, 2)
) -> Recording:
    """Drop the filler and the copies that stand for unmeasured traces between `ports`."""
    between = {key: trace for key, trace in recording.traces.items() if set(key) <= set(ports)}
    if len(recording.lines) < 2 or not (unmeasured := placeholders(between)):
        return recording
    are = "are placeholders" if len(unmeasured) > 1 else "is a placeholder"
    reading.warn(f"{trace_names(unmeasured)} {are}, filler or a copy, and taken as not measured.")
    traces = {key: trace for key, trace in recording.traces.items() if key not in unmeasured}
    return replace(recording, traces=traces, unmeasured=unmeasured)


def repaired(recording: Recording, reading: Reading) -> Recording:
    recording = _without_repeats(_sorted(_finite(recording, reading), reading), reading)
    if len(recording.frequency_hz) < 2:
        raise reading.fault("a sweep needs two or more points. Save the whole sweep.")
    if recording.frequency_hz[0] < 0:
        raise reading.fault("a frequency is negative. Delete the row.", recording.lines[0])
    if len(recording.lines) >= _TELLING_POINTS and _lack_phase(recording.traces):
        raise reading.no_phase()
    return recording


def trace_names(traces: Iterable[Parameter]) -> str:
    names = [parameter_name(parameter) for parameter in sorted(traces, key=lambda p: p[::-1])]
    return ", ".join(names) if len(names) <= 9 else f"{names[0]} to {names[-1]}"


def _lack_phase(traces: dict[Parameter, ComplexArray]) -> bool:
    values = np.array(list(traces.values()))
    return bool(not values.imag.any() and np.ptp(values.real, axis=1).any())


def _take(recording: Recording, points: NDArray[Any]) -> Recording:
    return replace(
        recording,
        frequency_hz=recording.frequency_hz[points],
        traces={key: trace[points] for key, trace in recording.traces.items()},
        lines=recording.lines[points],
    )


def _are_many(bad: NDArray[np.bool_]) -> bool:
    return bool(bad.sum() > max(_STRAY_POINTS, _STRAY_SHARE * len(bad)))


def _finite(recording: Recording, reading: Reading) -> Recording:
    values = np.array([recording.frequency_hz, *recording.traces.values()])
    bad = np.asarray(~(np.abs(values) < _LARGEST_VALUE).all(axis=0))
    if not bad.any():
        return recording
    line, count = recording.lines[bad][0], f"{bad.sum()} of {len(bad)} rows, the first one here,"
    if _are_many(bad):
        raise reading.fault(f"{count} hold NaN, infinity or a gap. Sweep and save again.", line)
    reading.warn(f"{count} held NaN, infinity or a gap and were dropped.", line)
    return _take(recording, ~bad)


def _sorted(recording: Recording, reading: Reading) -> Recording:
    steps = np.diff(recording.frequency_hz)
    if not (steps < 0).any():
        return recording
    descends = (steps < 0).sum() > (steps > 0).sum()
    rising = -recording.frequency_hz if descends else recording.frequency_hz
    starts = np.flatnonzero(np.diff(rising) < 0) + 1
    # Shuffled rows make short runs, and segments or joined sweeps long ones.
    has_runs = OVERLAP_POINTS * (len(starts) + 1) <= len(rising) and not _fills_one_grid(rising)
    if has_runs and _has_overlapping_segments(recording, rising, starts, reading):
        reading.warn("the sweep's segments overlap, and were merged.", recording.lines[starts[0]])
        return _take(recording, np.unique(recording.frequency_hz, return_index=True)[1])
    if starts.size:
        reading.warn(
            "the frequencies are out of order and were sorted.", recording.lines[starts[0]]
        )
    else:
        reading.warn("the frequencies are descending and were sorted.")
    return _take(recording, np.argsort(recording.frequency_hz, kind="stable"))


def _fills_one_grid(frequency_hz: RealArray) -> bool:
    """Whether sorting leaves the rows' usual step throughout, as when some rows were moved."""
    usual = np.median(np.abs(np.diff(frequency_hz)))
    return bool(np.abs(np.diff(np.sort(frequency_hz)) - usual).max() < usual / 4)


def _has_overlapping_segments(
    recording: Recording, rising: RealArray, starts: NDArray[np.intp], reading: Reading
) -> bool:
    """Runs that overlap and are no segments of one sweep are refused."""
    values, found = np.array(list(recording.traces.values())), False
    for start, runs in zip(starts, pairwise(np.split(np.arange(len(rising)), starts)), strict=True):
        axes = [rising[run] for run in runs]
        if not overlap(*axes):
            continue
        if not are_segments(axes, [values[:, run] for run in runs]):
            raise reading.fault(
                "the frequencies start again here, as if two sweeps were joined. "
                "Save each in its own file.",
                recording.lines[start],
            )
        found = True
    return found


def _without_repeats(recording: Recording, reading: Reading) -> Recording:
    repeats = np.diff(recording.frequency_hz, prepend=-np.inf) == 0
    if not repeats.any():
        return recording
    line, hertz = recording.lines[repeats][0], recording.frequency_hz[repeats][0]
    values = np.array(list(recording.traces.values()))
    if _are_many(repeats & (values != np.roll(values, 1, axis=1)).any(axis=0)):
        raise reading.fault(
            f"{repeats.sum()} frequencies are repeated with other values: two sweeps are joined, "
            "or a spreadsheet rounded the frequencies. Save the sweep again.",
            line,
        )
    more = f", and so are {repeats.sum() - 1} more" if repeats.sum() > 1 else ""
    reading.warn(
        f"the frequency {format_frequency(hertz, 9)} is a duplicate{more}. The first row was kept.",
        line,
    )
    return _take(recording, ~repeats)
