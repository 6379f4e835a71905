"""`tuner records`: list the stored units, give a sweep back, deliver what a station holds."""

import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from tuner.cli.options.common import ForceOption, JsonOption
from tuner.cli.options.records import (
    DatabaseOption,
    IdOption,
    OperatorFilterOption,
    ProfileFilterOption,
    RevisionFilterOption,
    SinceOption,
    StationFilterOption,
    UntilOption,
    WorkOrderFilterOption,
    open_store,
    profile_filter,
    records_of_unit,
)
from tuner.cli.output import console, print_json
from tuner.errors import DatabaseError, TunerError

if TYPE_CHECKING:
    from tuner.records.selection import Selection
    from tuner.records.store import Store

TABLE_ROWS = 50
# The table's ten columns need about this many characters.
_WIDE_TERMINAL = 130

command = typer.Typer(help="List and export the records of units.", no_args_is_help=True)


@command.command("list")
def list_records(
    serial: Annotated[str | None, typer.Option(help="Only this serial.")] = None,
    profile: ProfileFilterOption = None,
    verdict: Annotated[
        Literal["pass", "fail"] | None,
        typer.Option(case_sensitive=False, help="Only this verdict."),
    ] = None,
    since: SinceOption = None,
    until: UntilOption = None,
    station: StationFilterOption = None,
    operator: OperatorFilterOption = None,
    work_order: WorkOrderFilterOption = None,
    revision: RevisionFilterOption = None,
    with_voided: Annotated[bool, typer.Option("--voided", help="List void records too.")] = False,
    limit: Annotated[
        int | None,
        typer.Option(min=1, help=f"At most this many. Default: {TABLE_ROWS} in a table, else all."),
    ] = None,
    as_json: JsonOption = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV in UTF-8.")] = False,
    db: DatabaseOption = None,
) -> None:
    """List records, newest first."""
    from tuner.records.listing import to_json, write_csv
    from tuner.records.selection import Selection

    if as_json and as_csv:
        raise TunerError("--json and --csv exclude each other. Give one of them.")
    selection = Selection.typed(
        serial=serial,
        profile=profile_filter(profile),
        verdict=verdict,
        since=since,
        until=until,
        station=station,
        operator=operator,
        work_order=work_order,
        revision=revision,
        with_voided=with_voided,
    )
    store = open_store(db)
    if not store.database.readable_revision():
        print(f"{store.database.address.name} holds no records yet.", file=sys.stderr)
    elif not (as_json or as_csv):
        _print_table(store, selection, limit or TABLE_ROWS)
    if as_json:
        for record in store.find(selection, limit):
            print_json(to_json(record))
    if as_csv:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        write_csv(store.find(selection, limit), sys.stdout)


@command.command()
def export(
    serial: Annotated[str, typer.Option(help="The unit. Its newest record is used.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The file to write. Default: SERIAL.s2p.")
    ] = None,
    stage: Annotated[
        Literal["first", "last"], typer.Option(help="Which of the record's two sweeps.")
    ] = "last",
    record_id: IdOption = None,
    profile: ProfileFilterOption = None,
    force: ForceOption = False,
    db: DatabaseOption = None,
) -> None:
    """Write a stored sweep as a Touchstone file, at full precision."""
    from tuner.files.atomic import safe_file_name
    from tuner.files.sweeps.touchstone_writer import write_touchstone
    from tuner.records.selection import Selection

    selection = Selection.typed(
        serial=serial, profile=profile_filter(profile), with_voided=bool(record_id)
    )
    store = open_store(db)
    record = records_of_unit(store, selection, record_id)[0]
    output = output or Path(f"{safe_file_name(record.serial)}.s2p")
    comments = [
        f"Serial: {record.serial}",
        f"Profile: {record.profile}",
        f"Record: {record.id}, {stage} sweep, verdict {record.outcome}",
        f"Finished: {record.finished_at.isoformat(timespec='seconds')}",
        f"Analyser: {record.analyser or 'unknown'}",
    ]
    write_touchstone(
        output,
        store.sweep(record, stage),
        overwrite=force,
        comments=comments,
        reference_ohm=record.impedance_ohm,
    )
    print(f"Wrote {output}: the {stage} sweep of {record.serial}.")


@command.command()
def deliver(
    held_for: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="Deliver what was held for this other database, after a move or a mistyped --db.",
        ),
    ] = None,
    db: DatabaseOption = None,
) -> None:
    """Deliver the records that this station held while the database was away."""
    from tuner.records.address import Address
    from tuner.records.outbox import Outbox
    from tuner.records.recorder import Recorder

    recorder = Recorder(db)
    outbox = None
    if held_for:
        named = Outbox(held_for.strip())
        outbox = named if named.files() else Outbox.of(Address.resolve(held_for))
    delivery = recorder.deliver(outbox)
    print(f"Records delivered to {recorder.address.name}: {delivery.delivered}.")
    if delivery.held:
        raise DatabaseError(f"Records still held here: {delivery.held}. {delivery.problem}")


def _print_table(store: "Store", selection: "Selection", rows: int) -> None:
    from tuner.records.listing import to_table

    records = list(store.find(selection, rows + 1))
    if not records:
        print("No record matches.", file=sys.stderr)
        return
    screen = console()
    if not screen.is_terminal:
        screen.width = 1000  # In a pipe or a file, each record keeps to one line.
    screen.print(to_table(records[:rows], narrow=screen.width < _WIDE_TERMINAL))
    if len(records) > rows:
        print(f"These are the newest {rows}. Raise --limit to see more.", file=sys.stderr)
