"""The tables as they stand after the last migration, and the stored form of a sweep."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np
from sqlalchemy import (
    JSON,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)

from tuner.model.sweep import Sweep

REVISION = "0001"
"""The newest migration. Stated here so that saving a record need not load Alembic."""

# Little-endian doubles on every machine; a complex value is its real, then its imaginary part.
SWEEP_COLUMNS = {"frequency_hz": "<f8", "s11": "<c16", "s21": "<c16", "s22": "<c16"}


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
    # Each index ends in the order of a listing, so that a page is read without a sort.
    Index("records_by_time", "finished_at", "id"),
    Index("records_by_verdict", "verdict", "finished_at", "id"),
    Index("records_by_profile", "profile", "finished_at", "id"),
    Index("records_by_serial", "serial", "finished_at", "id"),
)

sweeps = Table(
    "sweeps",
    metadata,
    Column("record_id", Text, ForeignKey("records.id"), primary_key=True),
    Column("stage", Text, primary_key=True),
    *(Column(name, LargeBinary, nullable=name == "s22") for name in SWEEP_COLUMNS),
)


def pack_sweep(sweep: Sweep) -> dict[str, bytes | None]:
    return {
        name: None if (values := getattr(sweep, name)) is None else values.astype(dtype).tobytes()
        for name, dtype in SWEEP_COLUMNS.items()
    }


def unpack_sweep(packed: Mapping[Any, Any]) -> Sweep:
    columns: dict[str, Any] = {
        name: np.frombuffer(packed[name], dtype)
        for name, dtype in SWEEP_COLUMNS.items()
        if packed[name] is not None
    }
    return Sweep(**columns)
