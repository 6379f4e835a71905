"""`tuner cut`: trim a sweep file to a range of frequencies."""

import math
from pathlib import Path
from typing import Annotated

import typer

from tuner.cli.options.common import ForceOption, JsonOption
from tuner.cli.options.files import DataFormatOption, FrequencyUnitOption, PortsOption
from tuner.cli.output import print_json, warn
from tuner.errors import TunerError
from tuner.units import format_frequency, parse_frequency


def command(
    file: Annotated[str, typer.Argument(help="The sweep to trim.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The Touchstone file to write.")],
    start: Annotated[
        str | None, typer.Option("--from", help="The lowest frequency to keep, such as 400MHz.")
    ] = None,
    stop: Annotated[str | None, typer.Option("--to", help="The highest frequency to keep.")] = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
    ports: PortsOption = None,
    frequency_unit: FrequencyUnitOption = None,
    data_format: DataFormatOption = None,
) -> None:
    """Trim a sweep to a range, keeping its comments, reference impedance and precision."""
    from tuner.files.atomic import write_atomically
    from tuner.files.sweeps.cut import cut_file
    from tuner.files.sweeps.touchstone_points import named_ports

    span_hz = _frequency("--from", start, 0.0), _frequency("--to", stop, math.inf)
    if span_hz[0] >= span_hz[1]:
        raise TunerError("--from must be the lower frequency and --to the higher one.")
    cut = cut_file(
        file, span_hz, ports=ports, frequency_unit=frequency_unit, data_format=data_format
    )
    if named_ports(output.name) not in (None, cut.ports) or output.suffix.lower() == ".csv":
        raise TunerError(
            f"{output} would hold a Touchstone {cut.ports}-port. End its name in .s{cut.ports}p."
        )
    write_atomically(output, cut.content, overwrite=force)
    for warning in cut.warnings:
        warn(warning)
    points = len(cut.frequency_hz)
    low_hz, high_hz = float(cut.frequency_hz.min()), float(cut.frequency_hz.max())
    if as_json:
        print_json({"output": str(output), "points": points, "from_hz": low_hz, "to_hz": high_hz})
    else:
        span = f"{format_frequency(low_hz, 9)} to {format_frequency(high_hz, 9)}"
        print(f"Wrote {output}: {points} of {cut.points_before} points, {span}.")


def _frequency(flag: str, text: str | None, default_hz: float) -> float:
    try:
        return default_hz if text is None else parse_frequency(text)
    except TunerError as error:
        raise TunerError(f"{flag}: {error}") from None
