"""Trimming a sweep file to a range. What stays of a Touchstone file stays as it was typed."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tuner.errors import SweepError
from tuner.files.sweeps.formats import reader_for, text_lines
from tuner.files.sweeps.read import as_sweep, read_recording, start_reading, trace_files
from tuner.files.sweeps.recording import MOST_SWEEP_BYTES, Reading
from tuner.files.sweeps.repair import repaired, without_placeholders
from tuner.files.sweeps.touchstone import interpret, read_touchstone
from tuner.files.sweeps.touchstone_header import Sections, split_sections
from tuner.files.sweeps.touchstone_points import Points, group_points
from tuner.files.sweeps.touchstone_writer import format_touchstone
from tuner.files.sweeps.values import Row, to_number
from tuner.files.text import encoding_of, read_bytes
from tuner.model.arrays import RealArray
from tuner.model.sweep import Sweep
from tuner.units import FREQUENCY_UNITS, format_frequency

# 1.95 GHz in a file and 1950 MHz on the command line may differ in the last bit.
_ROUNDING = 1e-12
# A field solver's data on one point. With many ports it runs on in rows of bare numbers.
_SOLVER_ROW = re.compile(r"\s*!\s*(Gamma|Port Imp|([-+]?\d[-+.\deE]*(\s+|$)){2,}$)")


@dataclass(frozen=True, eq=False)
class Cut:
    """A Touchstone file's content, and which of the original's points it holds."""

    content: bytes
    ports: int
    frequency_hz: RealArray
    points_before: int
    warnings: tuple[str, ...]


def cut_file(
    path: str | Path,
    span_hz: tuple[float, float],
    *,
    ports: str | None = None,
    frequency_unit: str | None = None,
    data_format: str | None = None,
) -> Cut:
    """Keep the points in `span_hz`, ends included.

    Any other format, and a choice of `ports`, becomes a two-port at full precision.
    """
    reading = start_reading(path, None, frequency_unit, data_format)
    lines: list[str] = []
    if not trace_files(path):
        content = read_bytes(path, MOST_SWEEP_BYTES, SweepError)
        lines = text_lines(content, reading)
        if ports is None and reader_for(lines, reading.source) is read_touchstone:
            with np.errstate(all="ignore"):
                return _cut_touchstone(lines, content, span_hz, reading)
    recording = read_recording(
        path, ports=ports, frequency_unit=frequency_unit, data_format=data_format
    )
    sweep = as_sweep(recording, path)
    kept = _kept(sweep.frequency_hz, span_hz, reading)
    if len(set(recording.reference_ohm)) > 1:
        raise reading.fault("the two ports have different references. Cut it without --ports.")
    text = format_touchstone(
        Sweep(sweep.frequency_hz[kept], *sweep.traces[:, kept]),
        comments=_opening_comments(lines),
        reference_ohm=next(iter(recording.reference_ohm), 50.0),
    )
    return Cut(text.encode(), 2, sweep.frequency_hz[kept], len(sweep), sweep.warnings)


def _within(frequency_hz: RealArray, span_hz: tuple[float, float]) -> NDArray[np.bool_]:
    low, high = span_hz[0] * (1 - _ROUNDING), span_hz[1] * (1 + _ROUNDING)
    return (frequency_hz >= low) & (frequency_hz <= high)


def _kept(
    frequency_hz: RealArray, span_hz: tuple[float, float], reading: Reading
) -> NDArray[np.bool_]:
    kept = _within(frequency_hz, span_hz)
    if kept.sum() < 2:
        first, last = map(format_frequency, np.nanpercentile(frequency_hz, [0, 100]).tolist())
        raise reading.fault(
            f"the sweep runs from {first} to {last} and has {kept.sum()} of its points in the "
            "range. Choose --from and --to around two or more."
        )
    return kept


def _opening_comments(lines: list[str]) -> list[str]:
    """The comments above the first number. The names of the old columns are left out."""
    comments = []
    for line in (line.strip('" \t') for line in lines):
        if re.match(r"[-+]?\.?\d", line):
            break
        if line.startswith("!") and not re.match(r"!\s*(freq|stimulus)", line, re.IGNORECASE):
            comments.append(line[1:].strip())
    return comments


def _cut_touchstone(
    lines: list[str], content: bytes, span_hz: tuple[float, float], reading: Reading
) -> Cut:
    sections = split_sections(lines, reading)
    points = group_points(sections, len(lines), reading)
    recording, unit, data_format = interpret(sections, points, reading)
    # Rows are kept as they stand, but what cannot be read is refused here as everywhere.
    quietly = replace(reading, warnings=[])
    measured = without_placeholders(recording, quietly)
    repaired(measured if measured.traces else recording, quietly)
    kept = _kept(recording.frequency_hz, span_hz, reading)
    frequency_hz = recording.frequency_hz[kept]
    edits = _point_edits(lines, sections, points, kept)
    # In version 1, noise data must begin at or below the last frequency.
    top_hz = span_hz[1] if sections.is_version_2 else frequency_hz.max()
    edits |= _noise_edits(lines, sections, points.noise, (span_hz[0], top_hz), unit)
    edits |= _count_edit(lines, sections, "number of frequencies", len(frequency_hz))
    if sections.option_line is None:
        first = sections.rows[0].line
        edits[first] = [f"# {unit} S {data_format}", *edits.get(first, [lines[first - 1]])]
    new = (text for number, old in enumerate(lines, 1) for text in edits.get(number, [old]))
    text = "\n".join(new).rstrip("\n") + "\n"
    if b"\r\n" in content:
        text = text.replace("\n", "\r\n")
    # A code page stays, so that its comments do. Other programs cannot read UTF-16.
    encoding = "utf-8" if encoding_of(content).startswith("utf") else encoding_of(content)
    trimmed = text.encode(encoding, errors="replace")
    return Cut(trimmed, points.ports, frequency_hz, len(kept), tuple(reading.warnings))


def _point_edits(
    lines: list[str], sections: Sections, points: Points, kept: NDArray[np.bool_]
) -> dict[int, list[str]]:
    """The lines that change, by number. A solver's rows go where their point goes."""
    network = [row for row in sections.rows if not points.noise or row.line < points.noise[0].line]
    starts = [row.line for row in points.rows]
    stop = network[-1].line + 1
    # A field solver's rows follow every point, the last one too. Other comments close the file.
    while stop <= len(lines) and _SOLVER_ROW.match(lines[stop - 1]):
        stop += 1
    width, starts_at = len(points.rows[0].cells), np.cumsum([0, *(len(r.cells) for r in network)])
    if not np.isin(width * np.arange(len(starts) + 1), starts_at).all():
        # Points that share lines are given one line each.
        edits = {row.line: re.findall("!.*", lines[row.line - 1]) for row in network}
        rows = (row for row, keep in zip(points.rows, kept, strict=True) if keep)
        return edits | {starts[0]: [*edits[starts[0]], *(" ".join(row.cells) for row in rows)]}
    last = points.cut_line or stop
    spans = zip(starts, [*starts[1:], last], kept, strict=True)
    dropped = [line for start, end, keep in spans if not keep for line in range(start, end)]
    return {line: [] for line in (*dropped, *range(last, stop)) if not _is_remark(lines[line - 1])}


def _is_remark(line: str) -> bool:
    return line.lstrip().startswith("!") and not _SOLVER_ROW.match(line)


def _noise_edits(
    lines: list[str], sections: Sections, noise: list[Row], span_hz: tuple[float, float], unit: str
) -> dict[int, list[str]]:
    frequency = np.array([to_number(row.cells[0]) for row in noise], dtype=float)
    kept = _within(frequency * FREQUENCY_UNITS[unit], span_hz)
    dropped = [row for row, keep in zip(noise, kept, strict=True) if not keep]
    count = "number of noise frequencies"
    if kept.any():
        return {row.line: [] for row in dropped} | _count_edit(lines, sections, count, kept.sum())
    dropped += (sections.keywords[key] for key in (count, "noise data") if key in sections.keywords)
    return {row.line: [] for row in dropped}


def _count_edit(
    lines: list[str], sections: Sections, keyword: str, count: int
) -> dict[int, list[str]]:
    if keyword not in sections.keywords:
        return {}
    line = sections.keywords[keyword].line
    return {line: [re.sub(r"(\]\s*)\d+", rf"\g<1>{count}", lines[line - 1], count=1)]}
