"""What the evaluate screen shows: its heading, the plots and the verdicts."""

from rich.text import Text

from tuner.bench.what_if import Candidate
from tuner.dashboard import theme
from tuner.dashboard.drawing.braille import Curve, Plot
from tuner.dashboard.drawing.limits import limit_curves
from tuner.model.traces import decibels
from tuner.profile.limit_lines import limit_lines
from tuner.units import axis_unit

_TRACES = {"s11": (0, theme.S11), "s21": (1, theme.S21)}


def trace_plot(
    trace: str, candidate: Candidate, reference: Candidate, reference_name: str, view: Candidate
) -> Plot:
    """The axes are those of `view`, so that they hold still while entries change."""
    f, (row, colour) = view.view_hz(), _TRACES[trace]
    size, unit = axis_unit(f[-1])
    curves = [
        Curve(f / size, decibels(reference.traces(f)[row]), reference_name, theme.GOLDEN, "dotted"),
        *limit_curves(limit_lines(view.profile.limits, trace), size),
        Curve(f / size, decibels(candidate.traces(f)[row]), trace.upper(), colour),
    ]
    return Plot(curves, unit, "dB", (f[0] / size, f[-1] / size), (view.floor_db(trace), 0))


def verdict_lines(candidate: Candidate, most: int) -> Text:
    """The zeros, and the first `most` limits with those that fail in front."""
    lines = [Text.assemble(("Zeros  ", theme.MUTED), candidate.zeros_text or "none")]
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
