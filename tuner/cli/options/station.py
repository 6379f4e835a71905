"""The way to open a station, for every command that runs one."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Self

import typer

from tuner.cli.options.analyser import AnalyserOptions
from tuner.cli.output import warn
from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.acquisition.source import SweepSource
    from tuner.model.sweep import Sweep
    from tuner.profile.profile import Profile
    from tuner.station.station import Station

StationProfileOption = Annotated[
    str | None,
    typer.Option("--profile", "-p", help="A profile's path, or a shipped profile's name."),
]
LibraryOption = Annotated[
    Path | None,
    typer.Option(
        "--profiles", metavar="DIR", help="A folder of profiles, from which a serial picks its own."
    ),
]
SettingsOption = Annotated[
    Path | None,
    typer.Option(
        "--settings",
        metavar="FILE",
        help="The station's settings. Default: station.yaml in your data folder.",
    ),
]
AllowInvalidOption = Annotated[
    bool,
    typer.Option(
        "--allow-invalid", help="Let a unit pass with correction off, or behind a lossy fixture."
    ),
]


@dataclass(frozen=True, kw_only=True)
class StationOptions:
    """As on the command line. What is None may come from the station's settings file."""

    profile: str | None = None
    profiles: Path | None = None
    settings: Path | None = None
    resource: str | None = None
    analyser: AnalyserOptions = field(default_factory=AnalyserOptions)
    forward_only: bool = False
    database: str | None = None
    operator: str | None = None
    station: str | None = None
    work_order: str | None = None
    allow_invalid: bool = False
    watch: Path | None = None
    frequency_unit: str | None = None
    data_format: str | None = None

    def completed(self) -> Self:
        """With the settings file filled in. Raises if a source or a profile is still missing."""
        from tuner.cli.options.settings import default_settings_file, read_settings

        if self.profile and self.profiles:
            raise TunerError("Give either --profile for one type, or --profiles for a library.")
        saved = read_settings(self.settings)
        options = replace(
            self,
            database=self.database or os.environ.get("TUNER_DB") or saved.db,
            station=self.station or os.environ.get("TUNER_STATION") or saved.station,
        )
        if not (self.profile or self.profiles):
            options = replace(options, profile=saved.profile, profiles=saved.profiles)
        # The file's driver and channel are those of the file's analyser, and of no other.
        if self.watch is None and self.resource in (None, saved.resource):
            defaults = vars(AnalyserOptions())
            given = {key: v for key, v in vars(self.analyser).items() if v != defaults[key]}
            options = replace(
                options, resource=saved.resource, analyser=replace(saved.analyser, **given)
            )
        hint = f"A station's own can stand in {self.settings or default_settings_file()}."
        if (options.resource is None) == (options.watch is None):
            raise TunerError(
                f"Give either --resource for an analyser, or --watch for a file. {hint}"
            )
        if not (options.profile or options.profiles):
            raise TunerError(f"Give --profile, or --profiles for a library. {hint}")
        return options


@contextmanager
def open_station(options: StationOptions, *, recording: bool = True) -> Iterator["Station"]:
    """A station that is not started yet. However the block ends, the analyser is restored.

    A wrong address, or a database that takes no records, shows before any unit is tuned.
    """
    from tuner.acquisition.analyser import AnalyserSource
    from tuner.files.profiles.library import Library
    from tuner.files.profiles.read import load_profile
    from tuner.records.recorder import Recorder
    from tuner.station.station import Station

    options = options.completed()
    profiles = (
        Library(options.profiles) if options.profiles else load_profile(options.profile or "")
    )
    for fault in profiles.faults if isinstance(profiles, Library) else ():
        warn(fault)
    recorder = Recorder(options.database) if recording else None
    with _open_source(options, None if isinstance(profiles, Library) else profiles) as source:
        station = Station(
            source,
            profiles,
            recorder=recorder,
            operator=options.operator,
            name=options.station,
            work_order=options.work_order or "",
            allow_invalid=options.allow_invalid,
        )
        # Whoever follows a solver's file seldom records, and gets no database until then.
        if recorder and isinstance(source, AnalyserSource):
            source.connect()
            recorder.verify()
        with closing(station):
            yield station
    if recorder and (held := station.logbook.count_held()):
        warn(
            f"Records held on this station for {recorder.address.name}: {held}. "
            "The next start sends them, and so does tuner records deliver."
        )


def _open_source(
    options: StationOptions, profile: "Profile | None"
) -> AbstractContextManager["SweepSource"]:
    from tuner.acquisition.watch import WatchedFile
    from tuner.files.sweeps.read import read_sweep

    def read(path: Path) -> "Sweep":
        sweep = read_sweep(
            path,
            profile,
            ports=options.analyser.ports,
            frequency_unit=options.frequency_unit,
            data_format=options.data_format,
        )
        return sweep.forward_only() if options.forward_only else sweep

    if options.watch is not None:
        return closing(WatchedFile(options.watch, read))
    return options.analyser.open(options.resource or "", profile, forward_only=options.forward_only)
