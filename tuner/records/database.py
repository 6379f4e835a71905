"""Transactions on either engine: durable, on a known schema, and with faults put into words."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import Connection, Engine, NullPool, create_engine, inspect
from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError

from tuner.errors import DatabaseError
from tuner.files.folders import data_folder
from tuner.records.address import Address
from tuner.records.schema import OLDEST_STATION_TABLE, REVISION, REVISION_TABLE, REVISIONS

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

_LOGIN_REFUSED = re.compile("authentication|password|pg_hba|does not exist|permi(ssion|tted)")
_LOGIN_PUT_OFF = re.compile("too many|not currently accepting")
_NO_PRIVILEGE = "42501"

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


class NotAllowedError(DatabaseError):
    """The server's account lacks a right."""


class Database:
    """Connects anew for each transaction, so a restarted server needs no special care."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self._engine = _create_engine(address)

    def readable_revision(self) -> str | None:
        """None for a database with no records yet, which is left as it is.

        An older database is brought up to date, or read as it stands if it may not be changed.
        A newer one is refused.
        """
        revision = self._revision()
        if revision not in (None, REVISION):
            with suppress(DatabaseError):
                self._migrate()
                return REVISION
        return revision

    def set_up(self) -> None:
        """Make the database ready for writing."""
        if (revision := self._revision()) == REVISION:
            return
        if self.address.file and self.address.file.parent == data_folder().resolve():
            try:
                self.address.file.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise DatabaseError(
                    f"Cannot make the data folder {data_folder()}: {error.strerror}. "
                    "Mend that, or set TUNER_DATA_DIR to a writable folder."
                ) from None
        try:
            self._migrate()
        except NotAllowedError:
            if revision is None:
                raise
            raise DatabaseAwayError(
                f"The database {self.address.name} needs an upgrade, which this account may not "
                "make. Run tuner records list once with the account that owns its tables."
            ) from None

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
            if (found := self._known_revision(connection)) != REVISION:
                upgrade(connection, found)

    def _revision(self) -> str | None:
        if self.address.file and not self.address.file.is_file():
            return None
        with self.reading() as connection:
            return self._known_revision(connection)

    def _known_revision(self, connection: Connection) -> str | None:
        oldest = _version_in(connection, OLDEST_STATION_TABLE)
        revision = _version_in(connection, REVISION_TABLE) or oldest
        for unknown in {oldest, revision} - {None, *REVISIONS}:
            raise DatabaseError(
                f"The database {self.address.name} is from a newer version of filter-tuner, or "
                f"from another program: its schema is {unknown!r}, and this version knows up to "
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
        state = getattr(error.orig, "sqlstate", None)
        refused = state is None and is_refused_login(str(error.orig), self.address.login)
        if isinstance(error, OperationalError | InterfaceError) and not refused:
            return DatabaseAwayError(f"{cause} Check the server and the network.")
        fault = NotAllowedError if state == _NO_PRIVILEGE else DatabaseError
        return fault(f"{cause} Check the URL, and what its account may do.")


def is_refused_login(message: str, names: Iterable[str]) -> bool:
    """Whether waiting will not mend a failed connection, which carries no SQLSTATE.

    The server speaks its own language, after a colon and two spaces. In each language it quotes
    the account or the database that it refuses, and neither while it is starting, ending or full.
    """
    servers_words = " ".join(re.findall(r":  (.*)", message))
    quoted = (rf"[^\w\s]\s?{re.escape(name)}\s?[^\w\s]" for name in names)
    is_named = any(re.search(pattern, servers_words) for pattern in quoted)
    return bool(_LOGIN_REFUSED.search(message) or (is_named and not _LOGIN_PUT_OFF.search(message)))


def _version_in(connection: Connection, table: str) -> str | None:
    if not inspect(connection).has_table(table):
        return None
    found = connection.exec_driver_sql(f"SELECT version_num FROM {table}").scalars()
    return ", ".join(found.all()) or None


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
