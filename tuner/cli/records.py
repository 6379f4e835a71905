"""`tuner records`: list, export and void records, and deliver those that a station holds."""

import io
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from tuner.cli.options.common import ForceOption, JsonOption
from tuner.cli.options.records import (
    DatabaseOption,
    IdOption,
    OperatorFilterOption,
    OperatorOption,
    ProfileFilterOption,
    RevisionFilterOption,
    SinceOption,
    SplitOption,
    StationFilterOption,
    StationOption,
    UntilOption,
    WorkOrderFilterOption,
    open_recorder,
    open_store,
    profile_filter,
    records_of_unit,
    split_column,
    this_station,
)
from tuner.cli.output import console, print_json
from tuner.errors import DatabaseError, TunerError

if TYPE_CHECKING:
    from rich.console import Console

    from tuner.records.selection import Selection
    from tuner.records.store import Store

TABLE_ROWS = 50
# The table's ten columns need about this many characters.
_WIDE_TERMINAL = 130

command = typer.Typer(help="List, export and void the records of units.", no_args_is_help=True)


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
    by: SplitOption = None,
    limit: Annotated[
        int | None,
        typer.Option(min=1, help=f"At most this many. Default: {TABLE_ROWS} in a table, else all."),
    ] = None,
    as_json: JsonOption = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV in UTF-8.")] = False,
    db: DatabaseOption = None,
) -> None:
    """List records, newest first, or with --by their yield and Cpk."""
    from tuner.records.listing import CSV_COLUMNS, csv_row, to_json
    from tuner.records.selection import Selection

    if as_json and as_csv:
        raise TunerError("--json and --csv exclude each other. Give one of them.")
    if by and (verdict or limit):
        raise TunerError("A yield needs every record. Leave out --verdict and --limit, or --by.")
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
    elif not (by or as_json or as_csv):
        _print_table(store, selection, limit or TABLE_ROWS)
    if by:
        _print_lots(store, selection, split_column(by), as_json=as_json, as_csv=as_csv)
    elif as_json:
        for record in store.find(selection, limit):
            print_json(to_json(record))
    elif as_csv:
        _print_csv(map(csv_row, store.find(selection, limit)), CSV_COLUMNS)
    if not with_voided and (count := store.count_voided(selection)):
        print(f"Void records left out: {count}. --voided lists them.", file=sys.stderr)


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
    """Write a stored sweep as a Touchstone file, at full precision, and one for each hook-up."""
    from tuner.files.atomic import check_writable, safe_file_name
    from tuner.files.sweeps.touchstone_writer import write_touchstone
    from tuner.records.selection import Selection

    selection = Selection.typed(
        serial=serial, profile=profile_filter(profile), with_voided=bool(record_id)
    )
    store = open_store(db)
    record = records_of_unit(store, selection, record_id)[0]
    sweep = store.whole_sweep(record) if stage == "last" else store.sweep(record, stage)
    output = output or Path(f"{safe_file_name(record.serial)}.s{sweep.ports}p")
    files = {output: sweep}
    for hookup in store.hookups(record) if stage == "last" else ():
        ports = "".join(map(str, hookup.ports))
        files[output.with_name(f"{output.stem}-{ports}.s2p")] = hookup.sweep
    for path in files:
        check_writable(path, overwrite=force)
    for path, sweep in files.items():
        comments = [
            f"Serial: {record.serial}",
            f"Profile: {record.profile}",
            f"Record: {record.id}, {stage} sweep, verdict {record.outcome}",
            f"Finished: {record.finished_at.isoformat(timespec='seconds')}",
            f"Analyser: {record.analyser or 'unknown'}",
            *["Correction: off"] * (sweep.corrected is False),
        ]
        write_touchstone(
            path, sweep, overwrite=force, comments=comments, reference_ohm=record.impedance_ohm
        )
        print(f"Wrote {path}: the {stage} sweep of {record.serial}.")


@command.command()
def void(
    serial: Annotated[str | None, typer.Option(help="The unit whose record is wrong.")] = None,
    record_id: Annotated[
        str | None, typer.Option("--id", help="The record, by the start of its id.")
    ] = None,
    reason: Annotated[str, typer.Option(help="Why the record is wrong. Required.")] = "",
    operator: OperatorOption = None,
    station: StationOption = None,
    db: DatabaseOption = None,
) -> None:
    """Withdraw a wrong record from lists and yields. It is kept, with who voided it and why."""
    from tuner.records.listing import SHORT_ID, format_time
    from tuner.records.record import describe_void
    from tuner.records.selection import Selection

    if not reason.strip():
        raise TunerError("A record is voided only with a reason. Add --reason.")
    if not (serial or (record_id or "").strip()):
        raise TunerError("Name the record: give --serial, --id or both.")
    entry, store = describe_void(reason, operator, this_station(station)), open_store(db)
    found = records_of_unit(store, Selection.typed(serial=serial, with_voided=True), record_id)
    record, *others = [record for record in found if not record.void] or found[:1]
    if record.void:
        raise TunerError(f"That record is void already: {record.void.reason}")
    if others:
        raise TunerError(
            f"{record.serial} has {len(others) + 1} records. Add the --id of the wrong one, "
            "which tuner records list shows."
        )
    store.void(record, entry)
    print(
        f"Voided record {record.id[:SHORT_ID]} of {record.serial or 'a unit with no serial'}: "
        f"{record.outcome} on {format_time(record.finished_at)} UTC."
    )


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

    recorder = open_recorder(db)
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
    screen = _screen()
    screen.print(to_table(records[:rows], narrow=screen.width < _WIDE_TERMINAL))
    if len(records) > rows:
        print(f"These are the newest {rows}. Raise --limit to see more.", file=sys.stderr)


def _print_lots(
    store: "Store", selection: "Selection", split: str | None, *, as_json: bool, as_csv: bool
) -> None:
    from tuner.records.lot import gather_lots
    from tuner.records.summary import csv_rows, headline, limits_table, summarise

    if not (lots := gather_lots(store.find(selection), "last", split)):
        print("No record matches.", file=sys.stderr)
    elif as_json:
        for lot in lots:
            print_json(summarise(lot))
    elif as_csv:
        rows = list(csv_rows(lots))
        _print_csv(rows, list(rows[0]))
    else:
        for lot in lots:
            _screen().print(headline(lot), limits_table(lot), "")


def _print_csv(rows: Iterable[dict[str, Any]], columns: Sequence[str]) -> None:
    from tuner.records.listing import write_csv

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    write_csv(rows, columns, sys.stdout)


def _screen() -> "Console":
    screen = console()
    if not screen.is_terminal:
        screen.width = 1000  # In a pipe or a file, each row keeps to one line.
    return screen
