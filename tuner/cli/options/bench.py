"""What `measure`, `compare`, `evaluate` and `box-modes` share: options and reading."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli.output import warn
from tuner.errors import SweepError, TunerError
from tuner.units import format_frequency, parse_frequency

if TYPE_CHECKING:
    from tuner.bench.compare import Response
    from tuner.files.sweeps.recording import Recording

FromOption = Annotated[
    str | None, typer.Option("--from", metavar="FREQUENCY", help="Use no point below this.")
]
ToOption = Annotated[
    str | None, typer.Option("--to", metavar="FREQUENCY", help="Use no point above this.")
]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="OUT", help="Draw to a .png, .svg or .pdf file.")
]

_TRACE_NAMES = {(1, 1): "s11", (2, 1): "s21", (2, 2): "s22"}


def check_plot(path: Path | None, force: bool) -> None:
    """Refuse a picture that cannot be written, before any work is spent on it."""
    if path is not None:
        from tuner.files.atomic import check_writable
        from tuner.plots.figure import image_format

        image_format(path)
        check_writable(path, overwrite=force)


def parse_range(start: str | None, stop: str | None) -> tuple[float, float]:
    low_hz = 0.0 if start is None else parse_frequency(start)
    high_hz = float("inf") if stop is None else parse_frequency(stop)
    if not 0 <= low_hz < high_hz:
        raise TunerError("--from must be a lower frequency than --to, and neither is negative.")
    return low_hz, high_hz


def response_in(name: str, recording: "Recording", range_hz: tuple[float, float]) -> "Response":
    """A file's traces within the range. What its reader had to say is printed."""
    from tuner.bench.compare import Response

    for sentence in recording.warnings:
        warn(sentence)
    f = recording.frequency_hz
    keep = (f >= range_hz[0]) & (f <= range_hz[1])
    if keep.sum() < 2:
        raise SweepError(
            f"{name} runs from {format_frequency(f[0])} to {format_frequency(f[-1])}, and has "
            "fewer than two points in the range. Change --from and --to."
        )
    measured = recording.traces
    traces = {trace: measured[at][keep] for at, trace in _TRACE_NAMES.items() if at in measured}
    return Response(name, f[keep], traces)
