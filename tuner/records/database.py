"""Transactions on either engine: durable, on a known schema, and with faults put into words."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, Engine, NullPool, create_engine, inspect
from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError

from tuner.errors import DatabaseError
from tuner.records.address import Address, data_folder
from tuner.records.schema import REVISION

# A commit takes milliseconds, so this long a wait for a lock means that its holder is stuck.
LOCK_WAIT_S = 30

# How long an operator waits for a server that is gone. A URL can override each of them.
_SERVER_SETTINGS = {
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "10000",
    "client_encoding": "utf8",
}

# PostgreSQL's advisory lock around a migration. Any number serves that all versions agree on.
_MIGRATION_LOCK = int.from_bytes(b"tuner")

# A failed login carries no SQLSTATE. These words mark one that waiting will not mend.
_LOGIN_REFUSED = re.compile("authentication|password|pg_hba|does not exist|permi(ssion|tted)")

_FILE_REMEDIES = {
    "FULL": "The disk is full. Free some space and try again.",
    "IOERR": "The disk is full or failing. Free some space and try again.",
    "READONLY": "The file or its folder is read-only. Allow writing, or give another --db.",
    "CANTOPEN": "Its folder is missing or read-only. Mend that, or give another --db.",
    "NOTADB": "Check the path.",
    "CORRUPT": "Restore it from a backup.",
}


class DatabaseAwayError(DatabaseError):
    """The database does not answer now, and may well do so later."""


class Database:
    """Connects anew for each transaction, so a restarted server needs no special care."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self._engine = _create_engine(address)

    def is_set_up(self) -> bool:
        """False for a database with no records yet, which is left as it is.

        An older database is brought up to date, and a newer one is refused.
        """
        if self.address.file and not self.address.file.is_file():
            return False
        with self.reading() as connection:
            revision = self._known_revision(connection)
        if revision not in (None, REVISION):
            self._migrate()
        return revision is not None

    def set_up(self) -> None:
        if self.is_set_up():
            return
        if self.address.file and self.address.file.parent == data_folder().resolve():
            try:
                self.address.file.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise DatabaseError(
                    f"Cannot make the data folder {data_folder()}: {error.strerror}. "
                    "Mend that, or set TUNER_DATA_DIR to a writable folder."
                ) from None
        self._migrate()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except DBAPIError as error:
            raise self._explain(error) from None

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction that is on disk once the block has ended without an error."""
        with self.reading() as connection:
            if self.address.file:
                connection.exec_driver_sql("PRAGMA synchronous = EXTRA")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{LOCK_WAIT_S}s'")
                connection.exec_driver_sql(
                    "SELECT set_config('synchronous_commit', 'on', true) "
                    "WHERE current_setting('synchronous_commit') = 'off'"
                )
            yield connection
            connection.commit()

    def _migrate(self) -> None:
        """One process at a time, in one transaction. Those that waited find nothing to do."""
        from tuner.records.migrations import upgrade

        with self.writing() as connection:
            if not self.address.file:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            if self._known_revision(connection) != REVISION:
                upgrade(connection)

    def _known_revision(self, connection: Connection) -> str | None:
        if not inspect(connection).has_table("alembic_version"):
            return None
        found = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalars()
        revision = ", ".join(found.all()) or None
        if revision in (None, REVISION):
            return revision

        from tuner.records.migrations import known_revisions

        if revision not in known_revisions():
            raise DatabaseError(
                f"The database {self.address.name} is from a newer version of filter-tuner, or "
                f"from another program: its schema is {revision!r}, and this version knows up to "
                f"{REVISION!r}. It was left untouched. Upgrade filter-tuner, or give another --db."
            )
        return revision

    def _explain(self, error: DBAPIError) -> DatabaseError:
        """The driver's own first line, without the statement and its parameters."""
        said = " ".join(str(error.orig).partition("\n")[0].split()).rstrip(".")
        cause = f"Cannot use the database {self.address.name}: "
        cause += f"{self.address.without_password(said)}."
        if self.address.file:
            code = getattr(error.orig, "sqlite_errorname", "SQLITE_ERROR").split("_")[1]
            if code == "BUSY":
                return DatabaseAwayError(f"{cause} Close the program that holds it.")
            remedy = _FILE_REMEDIES.get(code, "Check that it is a database of filter-tuner.")
            return DatabaseError(f"{cause} {remedy}")
        if isinstance(error, OperationalError | InterfaceError) and not _LOGIN_REFUSED.search(said):
            return DatabaseAwayError(f"{cause} Check the server and the network.")
        return DatabaseError(f"{cause} Check the URL, and what its account may do.")


def _create_engine(address: Address) -> Engine:
    if address.file:
        # The driver begins no transaction by itself; its own would leave out CREATE TABLE.
        settings = {"timeout": LOCK_WAIT_S, "isolation_level": None}
        return create_engine(address.url, poolclass=NullPool, connect_args=settings)
    url = address.url.set(query={**_SERVER_SETTINGS, **address.url.query})
    try:
        return create_engine(url, poolclass=NullPool, isolation_level="READ COMMITTED")
    except ImportError:
        raise DatabaseError(
            'PostgreSQL needs psycopg, which is not installed. Run pip install "psycopg[binary]".'
        ) from None
