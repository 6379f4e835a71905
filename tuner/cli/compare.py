"""`tuner compare`: overlay sweeps and the golden."""

from collections.abc import Sequence
from dataclasses import asdict
from enum import StrEnum
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated

import typer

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
from tuner.cli.output import cell, console, plain_table, print_json, warn
from tuner.errors import TunerError
from tuner.units import Scale, format_frequency

if TYPE_CHECKING:
    from rich.console import Group

    from tuner.bench.compare import Response, Summary

# Seven colours in three strokes. More curves cannot be told apart.
MOST_FILES = 21
# 0.1 dB of gain is more than a fair calibration leaves.
_MOST_POWER = 1.025


class View(StrEnum):
    MAGNITUDE = "magnitude"
    PHASE = "phase"
    DELAY = "delay"
    POWER = "power"


def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="The sweeps to overlay.")],
    profile: Annotated[
        str | None, typer.Option("--profile", "-p", help="Add this profile's golden.")
    ] = None,
    show: Annotated[
        list[View] | None,
        typer.Option(case_sensitive=False, help="Draw only this. May be repeated."),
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
    """Overlay sweeps and the golden in magnitude, phase, group delay and |S11|² + |S21|²."""
    from tuner.bench.compare import Response, panels, summarise
    from tuner.files.profiles.read import load_profile
    from tuner.files.sweeps.read import read_recording

    if len(files) > MOST_FILES:
        raise TunerError(f"{len(files)} files cannot be told apart. Compare {MOST_FILES} or fewer.")
    check_plot(plot, force)
    range_hz = parse_range(start, stop)
    loaded = None if profile is None else load_profile(profile)
    responses = []
    for file in files:
        recording = read_recording(
            file, loaded, ports=ports, frequency_unit=frequency_unit, data_format=data_format
        )
        responses.append(response_in(file, recording, range_hz))
    if loaded:
        responses.insert(0, Response.golden(loaded.design, responses))
    band = loaded.design.band if loaded else None
    summaries = [summarise(response, responses[0], band) for response in responses]
    _warn_of_oddities(responses, band.edges_hz if band else None)

    drawn = panels(responses, show or list(View))
    if not drawn:
        raise TunerError("No file has the traces for that view. Choose another with --show.")
    names = _short_names(responses)
    if plot:
        from tuner.plots.compare import plot_comparison

        plot_comparison(plot, responses, names, drawn, overwrite=force)
    if as_json:
        for response, summary in zip(responses, summaries, strict=True):
            print_json({"source": response.name, **asdict(summary)})
        return
    screen, table = console(), _table(names, summaries)
    screen.print(table)
    if not plot:
        from tuner.dashboard.drawing.comparison import render_comparison

        table_rows = len(screen.render_lines(table))
        screen.print(render_comparison(responses, names, drawn, screen, table_rows))


def _warn_of_oddities(
    responses: Sequence["Response"], edges_hz: tuple[float, float] | None
) -> None:
    low_hz, high_hz = edges_hz or responses[0].frequency_hz[[0, -1]]
    for response in responses:
        if response.is_golden:
            continue
        if response.frequency_hz[0] > high_hz or response.frequency_hz[-1] < low_hz:
            other = "the profile's passband" if edges_hz else responses[0].name
            warn(f"{response.name} shares no frequency with {other}.")
        if (power := response.curve("power")) is not None and power.max() > _MOST_POWER:
            warn(
                f"{response.name}: |S11|² + |S21|² reaches {power.max():.3f} at "
                f"{format_frequency(response.frequency_hz[power.argmax()])}. A passive filter "
                "stays at or below 1: check the calibration."
            )


def _short_names(responses: Sequence["Response"]) -> list[str]:
    """The names without their folders, where those are not needed to tell them apart."""
    names = [PurePath(response.name).name for response in responses]
    return [
        name if names.count(name) == 1 else response.name
        for name, response in zip(names, responses, strict=True)
    ]


def _table(names: Sequence[str], summaries: Sequence["Summary"]) -> "Group":
    from rich.console import Group

    width = Scale.for_offsets(min((s.bandwidth_hz for s in summaries if s.bandwidth_hz), default=1))
    centre = width.reaching(max(each.center_hz or 0 for each in summaries))
    delay = Scale.suiting(max(abs(each.delay_s or 0) for each in summaries), "s", digits=4)
    headers = ["", "Peak\ndB", f"Centre\n{centre.unit}", f"3 dB width\n{width.unit}", "S11\ndB"]
    headers += [f"Delay\n{delay.unit}", "Power", "Δ\n|S11|", "Δ\n|S21|"]
    rows = [
        (
            name,
            cell(each.peak_db, ".2f"),
            "" if each.center_hz is None else centre.number(each.center_hz),
            "" if each.bandwidth_hz is None else width.number(each.bandwidth_hz),
            cell(each.worst_s11_db, ".1f"),
            "" if each.delay_s is None else delay.number(each.delay_s),
            cell(each.power, ".3f"),
            cell(each.s11_difference, ".3f"),
            cell(each.s21_difference, ".3f"),
        )
        for name, each in zip(names, summaries, strict=True)
    ]
    notes = []
    if len(names) > 1:
        notes.append(f"Δ is the largest difference in magnitude from {names[0]}.")
    if any(each.worst_s11_db is not None for each in summaries):
        notes.append("S11 is the worst in the passband. Delay and power are at its middle.")
    return Group(plain_table(headers, rows), *notes)
