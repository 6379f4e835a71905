"""`tuner report`: one HTML page on a unit or on a lot."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from tuner.cli.options.common import ForceOption
from tuner.cli.options.records import (
    DatabaseOption,
    IdOption,
    OperatorFilterOption,
    ProfileFilterOption,
    RevisionFilterOption,
    SinceOption,
    SplitOption,
    StationFilterOption,
    UntilOption,
    WorkOrderFilterOption,
    no_records,
    open_store,
    profile_filter,
    records_of_unit,
    split_column,
)
from tuner.cli.output import console
from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.records.record import Stage
    from tuner.records.selection import Selection
    from tuner.records.store import Store


def command(
    serial: Annotated[
        str | None, typer.Option(help="Report on this unit. Without it, report on a lot.")
    ] = None,
    profile: ProfileFilterOption = None,
    since: SinceOption = None,
    until: UntilOption = None,
    station: StationFilterOption = None,
    operator: OperatorFilterOption = None,
    work_order: WorkOrderFilterOption = None,
    revision: RevisionFilterOption = None,
    by: SplitOption = None,
    record_id: IdOption = None,
    stage: Annotated[
        Literal["first", "last"] | None,
        typer.Option(help="A lot's matrices as the units arrived (first, the default) or left."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The page. Default: unit-SERIAL.html or lot.html."),
    ] = None,
    force: ForceOption = False,
    db: DatabaseOption = None,
) -> None:
    """Write a printable HTML page on one unit, or on a lot."""
    from tuner.files.atomic import check_writable, safe_file_name, write_atomically
    from tuner.records.selection import Selection

    selection = Selection.typed(
        serial=serial,
        profile=profile_filter(profile),
        since=since,
        until=until,
        station=station,
        operator=operator,
        work_order=work_order,
        revision=revision,
        with_voided=True,
    )
    if record_id and not selection.serial:
        raise TunerError("--id picks among the records of one unit. Add --serial.")
    if stage and selection.serial:
        raise TunerError("A unit's report shows both stages. Leave out --stage, or --serial.")
    if by and selection.serial:
        raise TunerError("--by splits a lot. Leave it out, or --serial.")
    name = f"unit-{safe_file_name(selection.serial)}" if selection.serial else "lot"
    output = output or Path(f"{name}.html")
    if output.suffix.lower() not in (".html", ".htm"):
        raise TunerError(f"A report is HTML: end {output} in .html. A browser prints it as PDF.")
    check_writable(output, overwrite=force)
    store = open_store(db)
    if selection.serial:
        from tuner.records.report.unit import unit_page

        page = unit_page(store, records_of_unit(store, selection, record_id))
    else:
        page = _lot_page(store, selection, stage or "first", split_column(by))
    write_atomically(output, page, overwrite=force)
    print(f"Wrote {output}.")


def _lot_page(store: "Store", selection: "Selection", stage: "Stage", split: str | None) -> str:
    from tuner.records.lot import gather_lots
    from tuner.records.report.lot import lot_page

    with console(stderr=True).status("Reading the records"):
        if lots := gather_lots(store.find(selection), stage, split):
            return lot_page(lots)
    raise no_records(store, "No record matches")
