"""A throw-away PostgreSQL cluster on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

from tests.records.needs import is_root, need, need_module

USER = "line"
PASSWORD = "s3cr3t-w0rd"

# The least helpful server that a site might run: local time, and commits that are not yet on disk.
SETTINGS = """
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
timezone = 'Asia/Kolkata'
synchronous_commit = off
fsync = off
"""


class Cluster:
    def __init__(self, programs, folder):
        self.programs, self.folder = programs, folder
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]

    def create(self):
        (self.folder / "password").write_text(PASSWORD)
        if is_root():
            for path in (self.folder, self.folder / "password"):
                shutil.chown(path, "nobody")
        options = ["--auth=md5", "--pwfile=password", "--no-sync", "--no-locale", "-EUTF8"]
        self._run("initdb", "-U", USER, *options)
        with (self.folder / "data" / "postgresql.conf").open("a") as settings:
            settings.write(f"{SETTINGS}port = {self.port}\n")

    def start(self, **settings):
        options = " ".join(f"-c {name}={value}" for name, value in settings.items())
        self._run("pg_ctl", "start", "--wait", "--log=log", f"--options={options}")

    def stop(self, mode="fast"):
        """The mode `immediate` is a crash: the next start recovers from the log."""
        self._run("pg_ctl", "stop", "--wait", f"--mode={mode}")

    @contextmanager
    def stopped(self, mode="fast"):
        self.stop(mode)
        try:
            yield
        finally:
            self.start()

    @contextmanager
    def in_german(self, **settings):
        """With a locale that is built here, so that the machine need not have it."""
        need(Path("/usr/share/i18n/locales/de_DE").exists(), "Debian's package locales")
        locale = self.folder / "de_DE.ISO-8859-1"
        subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", locale], check=True)
        with self.stopped():
            self.start(lc_messages=locale.name, **settings)
            try:
                yield
            finally:
                self.stop()

    def url(self, database, user=USER, password=PASSWORD):
        return f"postgresql://{user}:{password}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        import psycopg

        name = f"line_{uuid.uuid4().hex}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _run(self, program, *arguments):
        subprocess.run(
            [self.programs / program, "-D", "data", *arguments],
            cwd=self.folder,
            env=os.environ | {"LOCPATH": str(self.folder), "LANG": "C", "LC_ALL": "C"},
            user="nobody" if is_root() else None,  # PostgreSQL refuses to run as root.
            stdout=subprocess.DEVNULL,
            check=True,
        )


@contextmanager
def running_cluster():
    need_module("psycopg")
    on_debian = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    initdb = need(on_debian or shutil.which("initdb"), "the PostgreSQL server")
    with tempfile.TemporaryDirectory(prefix="tuner-postgres-") as folder:
        cluster = Cluster(Path(initdb).resolve().parent, Path(folder))
        cluster.create()
        cluster.start()
        try:
            yield cluster
        finally:
            cluster.stop("immediate")
