"""`tuner live`: tune a filter on an analyser, or follow a field solver's file."""

from contextlib import AbstractContextManager, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli.options.analyser import (
    ChannelOption,
    DriverOption,
    ResourceOption,
    TimeoutOption,
    VisaLibraryOption,
    open_analyser,
)
from tuner.cli.options.common import ForwardOnlyOption, JsonOption, ProfileOption
from tuner.cli.options.dashboard import HeadlessOption, require_terminal, show
from tuner.cli.options.files import DataFormatOption, FrequencyUnitOption, PortsOption
from tuner.cli.options.records import DatabaseOption, OperatorOption, StationOption
from tuner.cli.output import warn
from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.acquisition.source import SweepSource
    from tuner.model.sweep import Sweep
    from tuner.profile.profile import Profile

# Several time-outs and reconnections, and still short enough for a CI job to fail promptly.
RETRY_S = 20.0


def command(
    profile: ProfileOption,
    resource: ResourceOption = None,
    watch: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Follow this file, in place of an analyser."),
    ] = None,
    headless: HeadlessOption = False,
    as_json: JsonOption = False,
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
    driver: DriverOption = None,
    channel: ChannelOption = None,
    visa_library: VisaLibraryOption = None,
    timeout: TimeoutOption = None,
    ports: PortsOption = None,
    frequency_unit: FrequencyUnitOption = None,
    data_format: DataFormatOption = None,
) -> None:
    """Tune a filter on an analyser, or follow a file that a field solver rewrites."""
    from tuner.acquisition.watch import WatchedFile
    from tuner.files.profiles.read import load_profile
    from tuner.files.sweeps.read import read_sweep

    headless = headless or as_json
    if (resource is None) == (watch is None):
        raise TunerError("Give either --resource for an analyser, or --watch for a file.")
    if not headless and (sweeps, retry) != (None, None):
        raise TunerError("--sweeps and --retry are for a run with no dashboard. Add --headless.")
    if headless and (database or operator or station):
        raise TunerError("A headless run records nothing. Use `tuner check --serial` to record.")
    loaded = load_profile(profile)
    if not headless:
        require_terminal()

    opened: AbstractContextManager[SweepSource]
    if watch is not None:

        def read(path: Path) -> "Sweep":
            sweep = read_sweep(
                path, loaded, ports=ports, frequency_unit=frequency_unit, data_format=data_format
            )
            return sweep.forward_only() if forward_only else sweep

        opened = closing(WatchedFile(watch, read))
    else:
        opened = open_analyser(
            resource or "",
            loaded,
            driver=driver,
            channel=channel,
            visa_library=visa_library,
            timeout=timeout,
            forward_only=forward_only,
        )
    with opened as source:
        if headless:
            retry_s = RETRY_S if retry is None and watch is None else retry
            _print_sweeps(source, loaded, sweeps, retry_s, as_json)
        else:
            _show_station(source, loaded, database, operator, station)


def _print_sweeps(
    source: "SweepSource",
    profile: "Profile",
    count: int | None,
    retry_s: float | None,
    as_json: bool,
) -> None:
    from tuner.cli.headless import diagnoses, report
    from tuner.session import Session

    before = None
    for number, diagnosis in enumerate(diagnoses(source, Session(profile), retry_s), start=1):
        report(diagnosis, before, as_json=as_json)
        if number == count:
            return
        before = diagnosis


def _show_station(
    source: "SweepSource",
    profile: "Profile",
    database: str | None,
    operator: str | None,
    station: str | None,
) -> None:
    """A wrong address or a database that takes no records shows before any unit is tuned."""
    from tuner.acquisition.analyser import AnalyserSource
    from tuner.cli.station_logbook import StationLogbook
    from tuner.dashboard.feed import Feed
    from tuner.dashboard.screens.station import Station
    from tuner.records.recorder import Recorder

    recorder = Recorder(database)
    logbook = StationLogbook(recorder, source, operator, station)
    if isinstance(source, AnalyserSource):
        source.connect()
        # Whoever follows a solver's file seldom records, and gets no database until then.
        recorder.verify()
    show(Station(Feed(source, profile), logbook))
    if held := len(recorder.outbox.files()):
        warn(
            f"Records held on this station for {recorder.address.name}: {held}. "
            "The next start sends them, and so does tuner records deliver."
        )
