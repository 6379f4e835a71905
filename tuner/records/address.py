"""Which database is meant, and how to speak of it without its password."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import urlencode

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from tuner.errors import TunerError
from tuner.files.folders import data_folder
from tuner.records.record import login_name

_FORMS = "Write sqlite:///records.db, or postgresql://USER:PASSWORD@HOST/DATABASE."


@dataclass(frozen=True)
class Address:
    """A database. Only `url` holds the password, and it goes to the driver and nowhere else."""

    url: URL = field(repr=False)

    @classmethod
    def resolve(cls, given: str | None = None) -> Self:
        """The database that was given, else that of TUNER_DB, else the one in the data folder."""
        text = (given or os.environ.get("TUNER_DB", "")).strip()
        if not text:
            return cls(_sqlite_url(str(data_folder() / "records.db")))
        if not re.search("[:=@]", os.path.splitdrive(text)[1]):
            return cls(_sqlite_url(text))
        url = _parse(text)
        if url.get_backend_name() == "sqlite" and not url.host:
            return cls(_sqlite_url(url.database))
        if url.get_backend_name() in ("postgresql", "postgres"):
            return cls(url.set(drivername="postgresql+psycopg"))
        raise TunerError(f"The database URL names no SQLite file and no PostgreSQL. {_FORMS}")

    @property
    def file(self) -> Path | None:
        """The SQLite file, or None for a server."""
        return Path(self.url.database or "") if self.url.drivername == "sqlite" else None

    @property
    def name(self) -> str:
        """The same text for every URL that differs only in account or connection settings."""
        if self.file:
            return str(self.file)
        url = self.url
        host = self._setting("host", url.host, "PGHOST")
        port = self._setting("port", url.port, "PGPORT") or "5432"
        database = self._database()
        others = {
            key: value
            for key in ("hostaddr", "options", "service")
            if (value := self._setting(key, None, f"PG{key.upper()}"))
        }
        return f"postgresql://{host}:{port}/{database}?{urlencode(others)}".removesuffix("?")

    @property
    def login(self) -> tuple[str, str]:
        """The account and the database that a server is asked for."""
        user = self._user() or login_name()
        return user, self._database() or user

    def without_password(self, text: str) -> str:
        """Someone else's message, such as the driver's, with any password masked."""
        query = self.url.normalized_query
        secrets = [value for key in query if "password" in key.lower() for value in query[key]]
        for secret in filter(None, [self.url.password, os.environ.get("PGPASSWORD"), *secrets]):
            text = text.replace(secret, "***")
        return text

    def _user(self) -> str:
        return self._setting("user", self.url.username, "PGUSER")

    def _database(self) -> str:
        return self._setting("dbname", self.url.database, "PGDATABASE") or self._user()

    def _setting(self, key: str, in_url: object, variable: str) -> str:
        """A connection setting, from the places where the driver looks and in their order."""
        in_query = ",".join(self.url.normalized_query.get(key, ()))
        return in_query or str(in_url or os.environ.get(variable, ""))


def _parse(text: str) -> URL:
    """No message here repeats the text: a URL that cannot be read has its password anywhere."""
    if not text.startswith("sqlite") and re.search(r"@.*@|password=[^&]*@", text, re.I | re.S):
        raise TunerError("The database URL has an @ in its user or password. Write it as %40.")
    try:
        return make_url(text)
    except (ArgumentError, ValueError):
        raise TunerError(f"The database URL cannot be read. {_FORMS}") from None


def _sqlite_url(path: str | None) -> URL:
    if not path or path == ":memory:":
        raise TunerError(f"A database in memory would keep no record. {_FORMS}")
    return URL.create("sqlite", database=str(Path(path).expanduser().resolve()))
