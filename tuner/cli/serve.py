"""`tuner serve`: a station with no dashboard, for robots, factory systems and a browser."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli.options.analyser import AnalyserOptions, ResourceOption, with_analyser_options
from tuner.cli.options.common import ForwardOnlyOption
from tuner.cli.options.records import DatabaseOption, OperatorOption, StationOption, WorkOrderOption
from tuner.cli.options.station import (
    AllowInvalidOption,
    LibraryOption,
    SettingsOption,
    StationOptions,
    StationProfileOption,
    open_station,
)
from tuner.cli.output import warn

if TYPE_CHECKING:
    from tuner.station.station import Station

# Some 96 bits, if the characters are random.
_LEAST_SAFE_TOKEN = 16


@with_analyser_options
def command(
    analyser: AnalyserOptions,
    profile: StationProfileOption = None,
    profiles: LibraryOption = None,
    settings: SettingsOption = None,
    resource: ResourceOption = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 0,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but loopback needs --token-file.")
    ] = "127.0.0.1",
    token_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Holds the token that clients must send.")
    ] = None,
    forward_only: ForwardOnlyOption = False,
    database: DatabaseOption = None,
    operator: OperatorOption = None,
    station: StationOption = None,
    work_order: WorkOrderOption = None,
    allow_invalid: AllowInvalidOption = False,
) -> None:
    """Serve a station over HTTP, to robots and a browser. The first line is its URL."""
    from tuner.service.access import Access, read_token
    from tuner.service.server import serving

    access = Access(host.strip().strip("[]"), read_token(token_file) if token_file else None)
    if access.token and len(access.token) < _LEAST_SAFE_TOKEN:
        warn(f"A token of under {_LEAST_SAFE_TOKEN} characters can be guessed. Use a longer one.")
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
    )
    with (
        open_station(options) as opened,
        serving(opened, port, access) as url,
        suppress(KeyboardInterrupt),
    ):
        print(url, flush=True)
        print("Serving until Ctrl-C. Open that URL in a browser.", file=sys.stderr)
        while True:
            _report_next_outage(opened)


def _report_next_outage(station: "Station") -> None:
    """One warning for each run of faults. A crash of the station is raised here."""
    if fault := station.wait_for(lambda now: now.fault).fault:
        warn(fault)
        while station.wait_for(lambda now: not now.fault).fault:
            pass
