"""Adding and finding records. Nothing here changes or deletes one."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import ColumnElement, select, tuple_
from sqlalchemy.dialects import postgresql, sqlite

from tuner.errors import DatabaseError
from tuner.model.sweep import Sweep
from tuner.records.database import Database
from tuner.records.record import STAGES, Record, Stage, Visit
from tuner.records.schema import pack_sweep, records, sweeps, unpack_sweep

# Each page is a short read of its own, so a slow reader never keeps a station from writing.
PAGE_RECORDS = 500


@dataclass(frozen=True)
class Selection:
    """Which records are meant. They finished at or after `since`, and before `before`."""

    serial: str | None = None
    profile: str | None = None
    verdict: str | None = None
    since: datetime | None = None
    before: datetime | None = None


@dataclass(frozen=True)
class Store:
    database: Database

    def add(self, visit: Visit) -> None:
        """Commit a visit, whole. Adding the same one again does nothing."""
        self.database.set_up()
        dialect = sqlite if self.database.address.file else postgresql
        if_new = dialect.insert(records).on_conflict_do_nothing().returning(records.c.id)
        packed = [
            {"record_id": visit.record.id, "stage": stage, **pack_sweep(sweep)}
            for stage, sweep in zip(STAGES, (visit.first_sweep, visit.last_sweep), strict=True)
        ]
        with self.database.writing() as connection:
            if connection.execute(if_new, vars(visit.record)).all():
                connection.execute(sweeps.insert(), packed)

    def try_writing(self) -> None:
        """Raise if a record could not be added. What is written to find out is rolled back."""
        self.database.set_up()
        blank = {column.name: "" for column in records.columns}
        now = datetime.now(UTC)
        row = blank | {"started_at": now, "finished_at": now, "impedance_ohm": 0.0}
        with self.database.writing() as connection:
            connection.execute(records.insert(), row)
            connection.rollback()

    def find(self, selection: Selection, limit: int | None = None) -> Iterator[Record]:
        """The selected records, newest first. No sweep is read."""
        if not self.database.is_set_up():
            return
        order = (records.c.finished_at, records.c.id)
        newest_first = (
            select(records).where(*_conditions(selection)).order_by(*(c.desc() for c in order))
        )
        query, found = newest_first, 0
        while size := PAGE_RECORDS if limit is None else min(PAGE_RECORDS, limit - found):
            with self.database.reading() as connection:
                page = connection.execute(query.limit(size)).mappings().all()
            yield from (Record(**row) for row in page)
            if len(page) < size:
                return
            found += size
            query = newest_first.where(tuple_(*order) < tuple(page[-1][c] for c in order))

    def sweep(self, record: Record, stage: Stage) -> Sweep:
        query = select(sweeps).where(sweeps.c.record_id == record.id, sweeps.c.stage == stage)
        with self.database.reading() as connection:
            row = connection.execute(query).mappings().one_or_none()
        if row is None:
            raise DatabaseError(
                f"The {stage} sweep of record {record.id} has been deleted from "
                f"{self.database.address.name}. Restore it from a backup."
            )
        return unpack_sweep(row)


def _conditions(selection: Selection) -> Iterator[ColumnElement[bool]]:
    if selection.serial is not None:
        yield records.c.serial == selection.serial
    for name in ("profile", "verdict"):
        if (wanted := getattr(selection, name)) is not None:
            # As an expression the column has no index, which SQLite might prefer to the serial's.
            yield (records.c[name] if selection.serial is None else records.c[name] + "") == wanted
    if selection.since is not None:
        yield records.c.finished_at >= selection.since
    if selection.before is not None:
        yield records.c.finished_at < selection.before
