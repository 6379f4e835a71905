"""Writing a sweep as a version 1 Touchstone two-port, at full precision."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from tuner.files.atomic import write_atomically
from tuner.model.sweep import Sweep


def format_touchstone(
    sweep: Sweep, *, comments: Iterable[str] = (), reference_ohm: float = 50.0
) -> str:
    """S12 repeats S21. A one-path sweep gets zeros for S12 and S22, as its analyser would save."""
    lines = [f"! {line}" for comment in comments for line in comment.splitlines()]
    if sweep.s22 is None:
        lines.append("! S12 and S22 were not measured.")
        reverse = [np.zeros_like(sweep.s21)] * 2
    else:
        reverse = [sweep.s21, sweep.s22]
    lines.append(f"# Hz S RI R {reference_ohm:.12g}")
    parts = np.column_stack([sweep.s11, sweep.s21, *reverse]).view(float)
    table = np.column_stack([sweep.frequency_hz, parts])
    lines += (" ".join(map(repr, row)) for row in table.tolist())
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
