"""`tuner measure`: a resonator's frequency and Qu, a pair's coupling, a feed's Q_l."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.bench.design_curve import Dimension, dimension_in_names, typed_dimension
from tuner.cli.options.bench import (
    FromOption,
    PlotOption,
    ToOption,
    check_plot,
    parse_range,
    response_in,
)
from tuner.cli.options.common import ForceOption, JsonOption
from tuner.cli.options.files import DataFormatOption, FrequencyUnitOption, PortsOption
from tuner.cli.output import console, plain_table, print_json, warn
from tuner.errors import SweepError
from tuner.units import format_frequency

if TYPE_CHECKING:
    from tuner.bench.measure import Measurement

command = typer.Typer(
    no_args_is_help=True,
    help="Measure one resonator, a coupled pair or a feed. Several files give a design curve.",
)

_HEADERS = {
    "frequency_hz": "Frequency",
    "unloaded_q": "Qu",
    "bandwidth_hz": "3 dB width",
    "loaded_q": "Q_l",
    "k": "k",
    "lower_hz": "Lower mode",
    "upper_hz": "Upper mode",
}


def _measure(
    context: typer.Context,
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="One sweep or several.")],
    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VALUE",
            help="The dimension that was varied, once for each file. By default, the number in "
            "which their names differ.",
        ),
    ] = None,
    start: FromOption = None,
    stop: ToOption = None,
    plot: PlotOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
    ports: PortsOption = None,
    frequency_unit: FrequencyUnitOption = None,
    data_format: DataFormatOption = None,
) -> None:
    from tuner.bench.measure import MEASUREMENTS
    from tuner.files.sweeps.read import read_recording

    check_plot(plot, force)
    range_hz = parse_range(start, stop)
    if at:
        dimension: Dimension | None = typed_dimension(at, len(files))
    else:
        dimension = dimension_in_names([PurePath(file) for file in files])

    measurements = []
    for file in files:
        recording = read_recording(
            file, ports=ports, frequency_unit=frequency_unit, data_format=data_format
        )
        response = response_in(file, recording, range_hz)
        try:
            result = MEASUREMENTS[str(context.info_name)](response.frequency_hz, response.traces)
        except SweepError as error:
            raise SweepError(f"{file}: {error}") from error
        for sentence in result.warnings:
            warn(f"{file}: {sentence}")
        measurements.append(result)

    if plot:
        from tuner.plots.measure import plot_design_curve, plot_fit

        if len(files) == 1:
            title = f"{PurePath(files[0]).name}: {_sentence(measurements[0].values)}"
            plot_fit(plot, title, measurements[0], overwrite=force)
        else:
            plot_design_curve(plot, files, dimension, measurements, _HEADERS, overwrite=force)
    if not as_json:
        _print_table(files, dimension, measurements)
        return
    for k, (file, result) in enumerate(zip(files, measurements, strict=True)):
        place = {"at": dimension.values[k]} if dimension else {}
        print_json({**result.values, "source": file, **place, "warnings": list(result.warnings)})


def _print_table(
    files: Sequence[str], dimension: Dimension | None, measurements: Sequence["Measurement"]
) -> None:
    places = dimension.values if dimension else range(len(files))
    rows = [
        (
            files[k],
            f"{places[k]:g}" if dimension else "",
            *(_text(key, value) for key, value in measurements[k].values.items()),
        )
        for k in sorted(range(len(files)), key=places.__getitem__)
    ]
    headers = ["File", dimension.label if dimension else ""]
    console().print(plain_table(headers + [_HEADERS[key] for key in measurements[0].values], rows))


def _sentence(values: Mapping[str, float | None]) -> str:
    return ", ".join(f"{_HEADERS[key]} {_text(key, value)}" for key, value in values.items())


def _text(key: str, value: float | None) -> str:
    if value is None:
        return "no loss"
    if key.endswith("_hz"):
        return format_frequency(value, 4 if key == "bandwidth_hz" else 7)
    return f"{value:.4g}" if value < 1000 else f"{value:.0f}"


command.command("resonance", help="The frequency and unloaded Q of one resonator.")(_measure)
command.command("coupling", help="The coupling coefficient k of a pair of resonators.")(_measure)
command.command("loaded-q", help="The Q_l that the feed at port 1 gives a resonator.")(_measure)
