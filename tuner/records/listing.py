"""Records as JSON, as CSV and as a table."""

import csv
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, TextIO

from rich.table import Table
from rich.text import Text

from tuner.records.record import Record, printable
from tuner.records.stored import least_margin_db, profile_hash

CSV_COLUMNS = (
    *("serial", "verdict", "status", "margin_db", "profile", "origin", "started_at", "finished_at"),
    *("duration_s", "moves", "station", "operator", "analyser", "version", "id"),
    *("revision", "profile_hash", "work_order", "reason", "given_up", "allowed_invalid", "void"),
)
# Enough of an id to tell one unit's records apart.
SHORT_ID = 8

# A spreadsheet runs a cell that starts with one of these, quoted or not.
_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_NARROW_COLUMNS = ("Finished (UTC)", "Serial", "Verdict", "Margin", "Profile", "Id")
_NUMBER_COLUMNS = ("Margin", "Moves", "Time")
_STYLES = {"pass": None, "void": "dim"}


def to_json(record: Record) -> dict[str, Any]:
    void = record.void
    return record.columns() | {
        "started_at": _iso(record.started_at),
        "finished_at": _iso(record.finished_at),
        "duration_s": record.duration_s,
        "status": record.last_diagnosis["status"],
        "margin_db": least_margin_db(record),
        "profile_hash": profile_hash(record),
        "allowed_invalid": record.allowed_invalid,
        "void": void and vars(void) | {"voided_at": _iso(void.voided_at)},
    }


def csv_row(record: Record) -> dict[str, Any]:
    return to_json(record) | {
        "moves": len(record.moves),
        "void": record.void and record.void.reason,
    }


def write_csv(rows: Iterable[dict[str, Any]], columns: Sequence[str], stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_inert(row[column]) for column in columns] for row in rows)


def to_table(records: list[Record], *, narrow: bool) -> Table:
    """A column that is empty in every row is left out."""
    rows = [_cells(record) for record in records]
    columns = _NARROW_COLUMNS if narrow else [n for n in rows[0] if any(row[n] for row in rows)]
    table = Table(box=None, pad_edge=False)
    for name in columns:
        table.add_column(
            name,
            justify="right" if name in _NUMBER_COLUMNS else "left",
            overflow="fold",
            no_wrap=name in ("Finished (UTC)", "Id", *_NUMBER_COLUMNS),
        )
    for record, row in zip(records, rows, strict=True):
        style = _STYLES.get(record.outcome, "red" if record.verdict == "fail" else "yellow")
        table.add_row(*(Text(printable(row[name])) for name in columns), style=style)
    return table


def format_time(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def format_duration(seconds: float) -> str:
    """`42 s`, `3 min 05 s` or `1 h 12 min`."""
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def format_margin(margin_db: float | None) -> str:
    return "–" if margin_db is None else f"{margin_db:+.2f} dB"


def _iso(moment: datetime) -> str:
    return moment.isoformat(timespec="microseconds")


def _cells(record: Record) -> dict[str, str]:
    tuned = record.origin == "live"
    return {
        "Finished (UTC)": format_time(record.finished_at),
        "Serial": record.serial,
        "Verdict": record.outcome,
        "Margin": format_margin(least_margin_db(record)),
        "Profile": record.profile,
        "Revision": record.revision,
        "Moves": str(len(record.moves)) if tuned else "–",
        "Time": format_duration(record.duration_s) if tuned else "–",
        "Station": record.station,
        "Operator": record.operator,
        "Work order": record.work_order,
        "Id": record.id[:SHORT_ID],
        "Reason": record.void.reason if record.void else record.reason,
    }


def _inert(value: object) -> object:
    """An apostrophe in front makes a cell text. One that was there gets another, to stay."""
    if isinstance(value, str) and value.lstrip().startswith((*_FORMULA_STARTS, "'")):
        return f"'{value}"
    return value
