"""Options of the commands that write or read records."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from tuner.cli.output import warn
from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.records.record import Record
    from tuner.records.recorder import Recorder
    from tuner.records.selection import Selection
    from tuner.records.store import Store

DatabaseOption = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="URL",
        help="sqlite:///FILE or postgresql://USER@HOST/NAME. "
        "Default: TUNER_DB, else a file in your data folder.",
    ),
]
OperatorOption = Annotated[
    str | None,
    typer.Option(help="The operator's name in the record. Default: TUNER_OPERATOR, else login."),
]
StationOption = Annotated[
    str | None,
    typer.Option(help="The station's name in the record. Default: TUNER_STATION, else host name."),
]
WorkOrderOption = Annotated[str | None, typer.Option(help="The work order in the record.")]
StationFilterOption = Annotated[str | None, typer.Option(help="Only this station.")]
OperatorFilterOption = Annotated[str | None, typer.Option(help="Only this operator.")]
WorkOrderFilterOption = Annotated[str | None, typer.Option(help="Only this work order.")]
RevisionFilterOption = Annotated[
    str | None, typer.Option(help="Only this revision of the profile.")
]
ProfileFilterOption = Annotated[
    str | None,
    typer.Option("--profile", "-p", help="Only this profile: its name, or the path of its file."),
]
SinceOption = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="From this day or time on: 2026-03-01[T06:00], in UTC."),
]
UntilOption = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="Up to the end of this day, or up to this time."),
]
SplitOption = Annotated[
    Literal["station", "operator", "work-order", "profile"] | None,
    typer.Option(
        "--by", case_sensitive=False, help="Give the yield and the Cpk for each of these."
    ),
]
IdOption = Annotated[
    str | None,
    typer.Option("--id", help="One record of that serial, by the start of its id."),
]


def open_recorder(database: str | None) -> "Recorder":
    """On the database that `tuner live` uses here, unless another is given."""
    from tuner.cli.options.settings import read_settings
    from tuner.records.recorder import Recorder

    return Recorder(database or os.environ.get("TUNER_DB") or read_settings(None).db)


def this_station(given: str | None) -> str | None:
    from tuner.cli.options.settings import read_settings

    return given or os.environ.get("TUNER_STATION") or read_settings(None).station


def open_store(database: str | None) -> "Store":
    """The records to read, with those that this station held delivered first."""
    from tuner.records.outbox import Outbox

    recorder = open_recorder(database)
    if (backlog := recorder.deliver()).held:
        warn(f"Records still held on this station: {backlog.held}. {backlog.problem}")
    for outbox in Outbox.all_in_use():
        if outbox != recorder.outbox:
            warn(
                f"Records held on this station for {outbox.database_name}: "
                f"{len(outbox.files())}. See tuner records deliver --help."
            )
    return recorder.store


def profile_filter(given: str | None) -> str | None:
    """The name in the records of a profile that is given by name or by file."""
    if given and Path(given).suffix.lower() in (".yaml", ".yml"):
        from tuner.files.profiles.read import load_profile, profile_file
        from tuner.records.record import profile_name

        if profile_file(given):
            return profile_name(load_profile(given))
    return given


def split_column(by: str | None) -> str | None:
    """Profiles are always kept apart, so that choice needs no column."""
    return by.replace("-", "_") if by and by != "profile" else None


def records_of_unit(store: "Store", selection: "Selection", id_start: str | None) -> list["Record"]:
    """The selected records, newest first: at least one, and with an id just one."""
    start = (id_start or "").strip().lower()
    found = list(store.find(replace(selection, id_start=start), 2 if start else None))
    if not found:
        of = f" of the serial {selection.serial!r}" if selection.serial else ""
        void = ", but for void ones," if store.count_voided(selection) and not start else ""
        raise no_records(store, f"No record{of} matches{void}")
    if start and len(found) > 1:
        raise TunerError(f"The ids of several records start with {start}. Give more of it.")
    return found


def no_records(store: "Store", cause: str) -> TunerError:
    name = store.database.address.name
    return TunerError(f"{cause} in {name}. See what is there with tuner records list.")
