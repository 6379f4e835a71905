"""`tuner live`: tune a filter on an analyser, or follow a field solver's file."""

from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from tuner.cli.options.analyser import (
    AnalyserOptions,
    ResourceOption,
    with_analyser_options,
)
from tuner.cli.options.common import ForwardOnlyOption, JsonOption
from tuner.cli.options.dashboard import (
    HeadlessOption,
    ServeOption,
    has_terminal,
    require_terminal,
    served,
    show,
)
from tuner.cli.options.files import DataFormatOption, FrequencyUnitOption
from tuner.cli.options.records import DatabaseOption, OperatorOption, StationOption, WorkOrderOption
from tuner.cli.options.station import (
    AllowInvalidOption,
    LibraryOption,
    SettingsOption,
    StationOptions,
    StationProfileOption,
    open_station,
)
from tuner.errors import TunerError

# Several time-outs and reconnections, and still short enough for a CI job to fail promptly.
RETRY_S = 20.0


@with_analyser_options
def command(
    analyser: AnalyserOptions,
    profile: StationProfileOption = None,
    profiles: LibraryOption = None,
    settings: SettingsOption = None,
    resource: ResourceOption = None,
    watch: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Follow this file, in place of an analyser."),
    ] = None,
    headless: HeadlessOption = False,
    as_json: JsonOption = False,
    serve: ServeOption = None,
    sweeps: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Headless: end after N sweeps."),
    ] = None,
    retry: Annotated[
        int | None,
        typer.Option(
            min=0,
            metavar="SECONDS",
            help=f"Headless: how long to retry after a fault. By default {RETRY_S:g}, "
            "and no limit with --watch.",
        ),
    ] = None,
    forward_only: ForwardOnlyOption = False,
    database: DatabaseOption = None,
    operator: OperatorOption = None,
    station: StationOption = None,
    work_order: WorkOrderOption = None,
    allow_invalid: AllowInvalidOption = False,
    frequency_unit: FrequencyUnitOption = None,
    data_format: DataFormatOption = None,
) -> None:
    """Tune a filter on an analyser, or follow a file that a field solver rewrites."""
    headless = headless or as_json or (serve is not None and not has_terminal())
    recording = not headless or serve is not None
    if serve is not None and retry is not None:
        raise TunerError("A station that is served retries without limit. Leave out --retry.")
    if not headless and (sweeps, retry) != (None, None):
        raise TunerError("--sweeps and --retry are for a run with no dashboard. Add --headless.")
    if not recording and (database or operator or station or work_order):
        raise TunerError("A headless run records nothing. Use `tuner check --serial` to record.")
    options = StationOptions(
        profile=profile,
        profiles=profiles,
        settings=settings,
        resource=resource,
        analyser=analyser,
        forward_only=forward_only,
        database=database,
        operator=operator,
        station=station,
        work_order=work_order,
        allow_invalid=allow_invalid,
        watch=watch,
        frequency_unit=frequency_unit,
        data_format=data_format,
    ).completed()
    if not recording and options.profiles:
        raise TunerError("A headless run has no serial to pick a profile with. Give --profile.")
    if not headless:
        require_terminal()
    with open_station(options, recording=recording) as opened, served(opened, serve) as url:
        if headless:
            from tuner.cli.headless import print_lines, shared_snapshots, snapshots

            if url:
                print(url, flush=True)
            retry_s = RETRY_S if retry is None and watch is None else retry
            stream = shared_snapshots(opened) if url else snapshots(opened, retry_s)
            print_lines(islice(stream, sweeps), as_json=as_json)
        else:
            from tuner.dashboard.screens.operator import OperatorScreen

            show(OperatorScreen(opened), url)
