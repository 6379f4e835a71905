"""The tables as they stand after the last migration."""

from datetime import UTC, datetime
from functools import cache
from typing import NamedTuple

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    FromClause,
    Index,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    false,
    literal,
    select,
)

REVISIONS = ("0001", "0002")
"""The migrations. Stated here so that saving a record need not load Alembic."""
REVISION = REVISIONS[-1]

REVISION_TABLE = "schema_revision"
OLDEST_STATION_TABLE = "alembic_version"
"""A station at 0001 reads only this table, and refuses any other value. So it names the oldest
revision whose stations may still record, and the true revision has a table of its own."""

_TEXTS_OF_0002 = ("revision", "profile_hash", "work_order", "reason")


class UtcTime(TypeDecorator[datetime]):
    """A moment in UTC. SQLite keeps no time zone, and PostgreSQL answers in the session's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=value.tzinfo or UTC).astimezone(UTC)


metadata = MetaData()

records = Table(
    "records",
    metadata,
    Column("id", Text, primary_key=True),
    *(
        Column(name, Text, nullable=False)
        for name in (
            *("serial", "verdict", "profile", "origin"),
            *("station", "operator", "analyser", "version"),
        )
    ),
    Column("started_at", UtcTime, nullable=False),
    Column("finished_at", UtcTime, nullable=False),
    Column("moves", JSON, nullable=False),
    Column("impedance_ohm", Double, nullable=False),
    Column("profile_text", Text, nullable=False),
    Column("first_diagnosis", JSON, nullable=False),
    Column("last_diagnosis", JSON, nullable=False),
    *(Column(name, Text, nullable=False, server_default="") for name in _TEXTS_OF_0002),
    Column("given_up", Boolean, nullable=False, server_default=false()),
    # Each index ends in the order of a listing, so that a page is read without a sort.
    Index("records_by_time", "finished_at", "id"),
    *(
        Index(f"records_by_{name}", name, "finished_at", "id")
        for name in ("verdict", "profile", "serial", "work_order", "station", "operator")
    ),
)

sweeps = Table(
    "sweeps",
    metadata,
    Column("record_id", Text, ForeignKey("records.id"), primary_key=True),
    Column("stage", Text, primary_key=True),
    *(Column(name, LargeBinary, nullable=False) for name in ("frequency_hz", "s11", "s21")),
    Column("s22", LargeBinary),
    Column("further_names", Text),
    Column("further", LargeBinary),
    Column("corrected", Boolean),
    Column("ports", Text),
)

voids = Table(
    "voids",
    metadata,
    Column("record_id", Text, ForeignKey("records.id"), primary_key=True),
    *(Column(name, Text, nullable=False) for name in ("reason", "operator", "station")),
    Column("voided_at", UtcTime, nullable=False),
)


class Tables(NamedTuple):
    records: FromClause
    sweeps: FromClause
    voids: FromClause


@cache
def tables_at(revision: str) -> Tables:
    """What to read from. A database that may not be upgraded is shown as if it had been."""
    if revision == REVISION:
        return Tables(records, sweeps, voids)
    return Tables(
        _with_stand_ins(records, dict.fromkeys(_TEXTS_OF_0002, "") | {"given_up": False}),
        _with_stand_ins(sweeps, dict.fromkeys(("further_names", "further", "corrected", "ports"))),
        _with_stand_ins(voids, dict.fromkeys(voids.c.keys())),
    )


def _with_stand_ins(table: Table, missing: dict[str, object]) -> FromClause:
    columns = (
        literal(missing[c.name], c.type).label(c.name) if c.name in missing else c for c in table.c
    )
    return select(*columns).subquery()
