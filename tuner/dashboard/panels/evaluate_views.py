"""What the evaluate screen shows: its heading, the plots and the verdicts."""

import numpy as np
from rich.text import Text

from tuner.bench.what_if import Candidate
from tuner.dashboard import theme
from tuner.dashboard.drawing.braille import Curve, Plot
from tuner.model.traces import decibels
from tuner.units import format_frequency

_TRACES = {"s11": (0, theme.S11), "s21": (1, theme.S21)}


def trace_plot(
    trace: str, candidate: Candidate, reference: Candidate, reference_name: str, view: Candidate
) -> Plot:
    """The axes are those of `view`, so that they hold still while entries change."""
    f, (row, colour) = view.view_hz(), _TRACES[trace]
    curves = [
        Curve(f / 1e6, decibels(reference.traces(f)[row]), reference_name, theme.GOLDEN, "dotted")
    ]
    for limit in view.level_limits(trace):
        ends = np.array([limit.from_hz, limit.to_hz]) / 1e6
        curves.append(Curve(ends, np.full(2, limit.value), "limit", theme.BAD))
    curves.append(Curve(f / 1e6, decibels(candidate.traces(f)[row]), trace.upper(), colour))
    return Plot(curves, "MHz", "dB", (f[0] / 1e6, f[-1] / 1e6), (view.floor_db(trace), 0))


def verdict_lines(candidate: Candidate, most: int) -> Text:
    """The zeros, and the first `most` limits with those that fail in front."""
    zeros = ", ".join(format_frequency(hz, 5) for hz in candidate.zeros_hz)
    lines = [Text.assemble(("Zeros  ", theme.MUTED), zeros or "none")]
    for verdict in sorted(candidate.verdicts, key=lambda verdict: verdict.met)[:most]:
        mark = Text("✓", theme.GOOD) if verdict.met else Text("✗", theme.BAD)
        lines.append(Text.assemble(mark + f" {verdict.margin_text:>9}", "  ", verdict.label))
    return Text("\n").join(lines)


def heading(candidate: Candidate, source: str, step: float) -> Text:
    failed = sum(not verdict.met for verdict in candidate.verdicts)
    state = f"✗ FAILS {failed} OF {len(candidate.verdicts)}" if failed else "✓ IN SPEC"
    return Text.assemble(
        (state, f"bold {theme.BAD if failed else theme.GOOD}"),
        (f"  step {step:g}  ", theme.MUTED),
        (candidate.profile.name, "bold"),
        f"  {source}",
    )
