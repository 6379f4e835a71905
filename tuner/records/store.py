"""Adding, voiding and finding records. Nothing here changes or deletes one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Insert, RowMapping, Table, func, select, tuple_
from sqlalchemy.dialects import postgresql, sqlite

from tuner.errors import DatabaseError, TunerError
from tuner.model.sweep import Sweep
from tuner.profile.hookups import stitched
from tuner.records.database import Database
from tuner.records.packing import pack_sweeps, unpack_hookups, unpack_sweep
from tuner.records.record import Hookup, Record, Stage, Visit, Void, printable
from tuner.records.schema import Tables, records, sweeps, tables_at, voids
from tuner.records.selection import Selection
from tuner.records.stored import stored_profile

# Each page is a short read of its own, so a slow reader never keeps a station from writing.
PAGE_RECORDS = 500

_VOID_FIELDS = [field.name for field in fields(Void)]


class Page(NamedTuple):
    records: list[Record]
    next: str | None
    """What to give as `after` for the following page. None on the last."""


@dataclass(frozen=True)
class Store:
    database: Database

    def add(self, visit: Visit) -> None:
        """Commit a visit, whole. Adding the same one again does nothing."""
        self.database.set_up()
        with self.database.writing() as connection:
            self._insert(connection, visit.record.columns(), pack_sweeps(visit))

    def try_writing(self) -> None:
        """Raise if a record could not be added. What is written to find out is rolled back."""
        self.database.set_up()
        now = datetime.now(UTC)
        blank = {column.name: "" for column in records.columns if not column.server_default}
        row = blank | {"started_at": now, "finished_at": now, "impedance_ohm": 0.0}
        sweep = dict.fromkeys(("frequency_hz", "s11", "s21"), b"")
        with self.database.writing() as connection:
            self._insert(connection, row, {"last": sweep})
            connection.rollback()

    def void(self, record: Record, void: Void) -> None:
        """Add the entry that withdraws a record. If it has one already, that one stands."""
        self.database.set_up()
        with self.database.writing() as connection:
            connection.execute(self._if_new(voids), {"record_id": record.id, **vars(void)})

    def find(self, selection: Selection, limit: int | None = None) -> Iterator[Record]:
        """The selected records, newest first. No sweep is read."""
        tables, found, last = self._tables(), 0, None
        while size := PAGE_RECORDS if limit is None else min(PAGE_RECORDS, limit - found):
            page = self._read(tables, selection, size, last) if tables else []
            yield from page
            if len(page) < size:
                return
            found, last = found + size, (page[-1].finished_at, page[-1].id)

    def page(self, selection: Selection, size: int, after: str | None = None) -> Page:
        """Records that arrive meanwhile make no page skip or repeat another."""
        if not 1 <= size <= PAGE_RECORDS:
            raise TunerError(f"A page cannot hold {size} records. Ask for 1 to {PAGE_RECORDS}.")
        if (tables := self._tables()) is None:
            return Page([], None)
        start = None if after is None else self._place_of(after)
        found = self._read(tables, selection, size + 1, start)
        return Page(found[:size], found[size - 1].id if len(found) > size else None)

    def count_voided(self, selection: Selection) -> int:
        """How many records would be selected, but for being void."""
        if (tables := self._tables()) is None:
            return 0
        query = (
            select(func.count())
            .select_from(tables.records)
            .where(tables.records.c.id.in_(select(tables.voids.c.record_id)))
            .where(*_conditions(tables, selection))
        )
        with self.database.reading() as connection:
            return connection.execute(query).scalar_one()

    def sweep(self, record: Record, stage: Stage) -> Sweep:
        if not record.has_sweeps:
            raise TunerError(
                f"Record {record.id} holds no sweep: the unit was given up before one."
            )
        if (row := self._sweep_rows(record).get(stage)) is None:
            raise DatabaseError(
                f"The {stage} sweep of record {record.id} has been deleted from "
                f"{self.database.address.name}. Restore it from a backup."
            )
        return unpack_sweep(row)

    def whole_sweep(self, record: Record) -> Sweep:
        """The last sweep. Of a multiplexer on two ports, its hook-ups joined if they can be."""
        last = self.sweep(record, "last")
        if last.hookup and (profile := stored_profile(record)) and (parts := self.hookups(record)):
            return stitched([part.sweep for part in parts], profile.design) or last
        return last

    def hookups(self, record: Record) -> tuple[Hookup, ...]:
        return unpack_hookups(self._sweep_rows(record))

    def _tables(self) -> Tables | None:
        revision = self.database.readable_revision()
        return None if revision is None else tables_at(revision)

    def _insert(
        self, connection: Connection, row: dict[str, Any], packed: Mapping[str, dict[str, Any]]
    ) -> None:
        """Without RETURNING, which SQLite lacks before 3.35."""
        connection.execute(self._if_new(records), row)
        for stage, sweep in packed.items():
            key = {"record_id": row["id"], "stage": stage}
            connection.execute(self._if_new(sweeps), key | sweep)

    def _if_new(self, table: Table) -> Insert:
        dialect = sqlite if self.database.address.file else postgresql
        insert: Insert = dialect.insert(table).on_conflict_do_nothing()
        return insert

    def _read(
        self, tables: Tables, selection: Selection, size: int, after: tuple[datetime, str] | None
    ) -> list[Record]:
        column, void = tables.records.c, tables.voids.c
        order = (column.finished_at, column.id)
        query = (
            select(tables.records, *(void[name].label(f"void_{name}") for name in _VOID_FIELDS))
            .outerjoin(tables.voids, void.record_id == column.id)
            .where(*_conditions(tables, selection))
            .order_by(*(part.desc() for part in order))
        )
        if not selection.with_voided:
            query = query.where(void.record_id.is_(None))
        if after:
            query = query.where(tuple_(*order) < after)
        with self.database.reading() as connection:
            return [_record(row) for row in connection.execute(query.limit(size)).mappings()]

    def _place_of(self, record_id: str) -> tuple[datetime, str]:
        query = select(records.c.finished_at).where(records.c.id == printable(record_id))
        with self.database.reading() as connection:
            finished_at = connection.execute(query).scalar()
        if finished_at is None:
            raise TunerError(f"No record has the id {record_id[:40]!r}. Begin at the first page.")
        return finished_at, record_id

    def _sweep_rows(self, record: Record) -> dict[str, RowMapping]:
        if (tables := self._tables()) is None:
            return {}
        query = select(tables.sweeps).where(tables.sweeps.c.record_id == record.id)
        with self.database.reading() as connection:
            return {row["stage"]: row for row in connection.execute(query).mappings()}


def _record(row: RowMapping) -> Record:
    columns = dict(row)
    void = {name: columns.pop(f"void_{name}") for name in _VOID_FIELDS}
    return Record(**columns, void=Void(**void) if void["voided_at"] else None)


def _conditions(tables: Tables, selection: Selection) -> Iterator[ColumnElement[bool]]:
    column = tables.records.c
    for place, (name, wanted) in enumerate(selection.exact.items()):
        # As an expression a column has no index, which SQLite might prefer to the first one's.
        yield (column[name] + "" if place else column[name]) == wanted
    if selection.id_start:
        yield column.id.startswith(printable(selection.id_start), autoescape=True)
    if selection.since is not None:
        yield column.finished_at >= selection.since
    if selection.before is not None:
        yield column.finished_at < selection.before
