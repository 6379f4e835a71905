"""Writing a sweep as a version 1 Touchstone file, at full precision."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from tuner.files.atomic import write_atomically
from tuner.model.ports import Pair
from tuner.model.sweep import Sweep

_NUMBERS_PER_LINE = 8


def format_touchstone(
    sweep: Sweep, *, comments: Iterable[str] = (), reference_ohm: float = 50.0
) -> str:
    """S12 repeats S21. What was not measured is zero, as a one-path analyser would save it."""
    lines = [f"! {line}" for comment in comments for line in comment.splitlines()]
    if sweep.hookup:
        lines.append("! Ports {} and {} of a multiplexer.".format(*(p + 1 for p in sweep.hookup)))
    sweep, ports = replace(sweep, hookup=None), sweep.ports
    s = np.zeros((len(sweep), ports, ports), dtype=complex)
    for (out, into), trace in zip(sweep.pairs, sweep.traces, strict=True):
        s[:, out, into] = trace
        if Pair(out, out) in sweep.pairs:
            s[:, into, out] = trace
    if blank := [f"S{i + 1}{j + 1}" for i, j in np.argwhere(~s.any(axis=0))]:
        lines.append(f"! {' and '.join(blank)} were not measured.")
    lines.append(f"# Hz S RI R {reference_ohm:.12g}")
    # A two-port stands on one line, column by column. A larger matrix stands row by row.
    rows = s.transpose(0, 2, 1).reshape(-1, 1, 4) if ports == 2 else s
    for hertz, point in zip(sweep.frequency_hz.tolist(), rows.view(float).tolist(), strict=True):
        first, *rest = (
            " ".join(map(repr, row[k : k + _NUMBERS_PER_LINE]))
            for row in point
            for k in range(0, len(row), _NUMBERS_PER_LINE)
        )
        lines += [f"{hertz!r} {first}", *(f"  {line}" for line in rest)]
    return "\n".join(lines) + "\n"


def write_touchstone(
    path: str | Path,
    sweep: Sweep,
    *,
    overwrite: bool,
    comments: Iterable[str] = (),
    reference_ohm: float = 50.0,
) -> None:
    text = format_touchstone(sweep, comments=comments, reference_ohm=reference_ohm)
    write_atomically(path, text, overwrite=overwrite)
