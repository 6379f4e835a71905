"""`tuner check`: pass or fail one sweep, as a gate on a line or in CI."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli.options.analyser import AnalyserOptions, ResourceOption, with_analyser_options
from tuner.cli.options.common import ForceOption, ForwardOnlyOption, JsonOption
from tuner.cli.options.files import DataFormatOption, FrequencyUnitOption
from tuner.cli.options.records import (
    DatabaseOption,
    OperatorOption,
    StationOption,
    WorkOrderOption,
    open_recorder,
    this_station,
)
from tuner.cli.options.station import AllowInvalidOption, LibraryOption, StationProfileOption
from tuner.cli.output import console, print_json, warn
from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.profile.profile import Profile
    from tuner.records.junit import JUnitFile
    from tuner.records.record import Visit
    from tuner.records.recorder import Receipt, Recorder
    from tuner.tuning.diagnosis import Diagnosis


@with_analyser_options
def command(
    options: AnalyserOptions,
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="A saved sweep. Or give --resource.")
    ] = None,
    profile_name: StationProfileOption = None,
    profiles: LibraryOption = None,
    serial: Annotated[str | None, typer.Option(help="Record the unit under this serial.")] = None,
    work_order: WorkOrderOption = None,
    reason: Annotated[str | None, typer.Option(help="The reason to record if it fails.")] = None,
    allow_invalid: AllowInvalidOption = False,
    junit: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Write JUnit XML, a test case per limit.")
    ] = None,
    as_json: JsonOption = False,
    forward_only: ForwardOnlyOption = False,
    force: ForceOption = False,
    db: DatabaseOption = None,
    operator: OperatorOption = None,
    station: StationOption = None,
    resource: ResourceOption = None,
    frequency_unit: FrequencyUnitOption = None,
    data_format: DataFormatOption = None,
) -> None:
    """Judge one sweep against the profile's limits. Exits 0 for a pass and 1 for a fail."""
    from tuner.files.sweeps.read import read_sweep
    from tuner.records.junit import JUnitFile
    from tuner.records.record import checked_name, describe_visit, optional_name, verdict_of
    from tuner.session import diagnose

    report = JUnitFile(junit, force=force) if junit else None
    started_at, analyser, recorder, receipt = datetime.now(UTC), "", None, None
    with _faults_noted_in(report):
        if (file is None) == (resource is None):
            raise TunerError("Give either a FILE or --resource.")
        work_order, reason = (
            optional_name(work_order, "work order"),
            optional_name(reason, "reason"),
        )
        if serial is not None:
            serial, recorder = checked_name(serial, "serial"), open_recorder(db)
            station = this_station(station)
        elif db or operator or station or work_order or reason:
            warn("Nothing is recorded without --serial.")
        profile = _chosen_profile(profile_name, profiles, serial)
        if resource is not None:
            with options.open(resource, profile, forward_only=forward_only) as source:
                sweep, analyser = source.read(), source.identity
        elif file is not None:
            sweep = read_sweep(
                file,
                profile,
                ports=options.ports,
                frequency_unit=frequency_unit,
                data_format=data_format,
            )
        sweep = sweep.forward_only() if forward_only else sweep
        diagnosis = diagnose(sweep, profile, allow_invalid=allow_invalid)
        if recorder:
            visit = describe_visit(
                serial,
                diagnosis,
                diagnosis,
                started_at=started_at,
                analyser=analyser,
                operator=operator,
                station=station,
                origin="check",
                work_order=work_order,
                reason=reason,
            )

    # The record and the JUnit file come first, since a closed pipe ends the run at a print.
    try:
        if recorder:
            with _faults_noted_in(report):
                receipt = _save(recorder, visit)
        if report:
            report.write(diagnosis, serial, work_order, allow_invalid=allow_invalid)
    finally:
        if not as_json:
            _print_table(diagnosis, serial)
    if as_json:
        _print_json(diagnosis, serial, receipt)
    elif receipt:
        print(receipt.sentence)
    if receipt and receipt.held:
        warn(f"Records held on this station: {receipt.held}. {receipt.problem}")
    raise typer.Exit(0 if verdict_of(diagnosis) == "pass" else 1)


def _chosen_profile(name: str | None, folder: Path | None, serial: str | None) -> "Profile":
    from tuner.files.profiles.library import Library
    from tuner.files.profiles.read import load_profile

    if name is not None and folder is None:
        profile = load_profile(name)
        if serial:
            profile.check_serial(serial)
        return profile
    if name is not None or folder is None:
        raise TunerError("Give either --profile or --profiles.")
    if not serial:
        raise TunerError("With --profiles the serial picks the profile. Add --serial.")
    library = Library(folder)
    profile = library.profile_for(serial)
    for fault in library.faults:
        warn(f"A file of the library was passed over. {fault}")
    return profile


def _save(recorder: "Recorder", visit: "Visit") -> "Receipt":
    """A gate has nobody to ask about a serial that has passed, and a second check is usual."""
    from tuner.records.listing import format_time

    earlier = recorder.earlier_pass(visit.record.serial, visit.record.profile).record
    receipt = recorder.save(visit)
    if earlier:
        warn(
            f"{earlier.serial} has passed already, on {format_time(earlier.finished_at)} UTC at "
            f"{earlier.station}. If this is another unit, void this record and check its label."
        )
    return receipt


@contextmanager
def _faults_noted_in(report: "JUnitFile | None") -> Iterator[None]:
    try:
        yield
    except TunerError as fault:
        with suppress(TunerError):
            if report:
                report.write_fault(fault)
        raise


def _print_json(diagnosis: "Diagnosis", serial: str | None, receipt: "Receipt | None") -> None:
    from tuner.records.record import verdict_of

    record = {"id": receipt.record.id, "committed": receipt.committed} if receipt else None
    verdict = verdict_of(diagnosis)
    allowed = verdict == "pass" and bool(diagnosis.invalid)
    extra = {"verdict": verdict, "serial": serial, "record": record, "allowed_invalid": allowed}
    print_json(diagnosis.to_dict() | extra)
    for why in diagnosis.invalid:
        warn(why)


def _print_table(diagnosis: "Diagnosis", serial: str | None) -> None:
    from rich.table import Column, Table

    from tuner.records.record import printable, verdict_of
    from tuner.records.stored import grounds
    from tuner.units import format_frequency

    numbers = (Column(name, justify="right", no_wrap=True) for name in ("Worst", "At", "Margin"))
    table = Table("Limit", *numbers, Column("Result", no_wrap=True), box=None, pad_edge=False)
    for verdict in diagnosis.limits:
        table.add_row(
            verdict.label,
            verdict.worst_text,
            "" if verdict.at_hz is None else format_frequency(verdict.at_hz),
            verdict.margin_text,
            "pass" if verdict.met else "FAIL",
            style=None if verdict.met else "red",
        )
    screen = console()
    if not screen.is_terminal:
        screen.width = 1000  # In a log, each limit keeps to one line.
    screen.print(table)
    for warning in diagnosis.warnings:
        warn(warning)
    word, unit = verdict_of(diagnosis), printable(serial or diagnosis.sweep.source)
    screen.print(
        f"{word.upper()} {unit}: {grounds(diagnosis.to_dict())}",
        style="bold green" if word == "pass" else "bold red",
        soft_wrap=True,
    )
