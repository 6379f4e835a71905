"""A full disk or a read-only folder gives a clear message, and harms no earlier record."""

import os
import signal
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest
from sqlalchemy import Engine, event

from tests.records.needs import is_root
from tests.records.stations import processes
from tests.records.visits import made_up_visit, whole_serials
from tuner.errors import DatabaseError
from tuner.files.folders import data_folder
from tuner.records.recorder import Recorder

resource = pytest.importorskip("resource", reason="needs POSIX limits and rights")

POINTS = 2001
NOBODY = 65534


@pytest.fixture
def folder(monkeypatch):
    """A data folder that an unprivileged user can reach, with one record in it."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        monkeypatch.setenv("TUNER_DATA_DIR", name)
        Recorder().save(made_up_visit("earlier", POINTS))
        yield Path(name)
        Path(name).chmod(0o755)


def hindered(hindrance, url=None, action="save"):
    """The error that a process of its own meets, since a hindrance cannot be undone."""
    with ProcessPoolExecutor(1, processes) as pool:
        return pool.submit(_hindered, hindrance, url, action, str(data_folder())).exception()


def _hindered(hindrance, url, action, data):
    os.environ["TUNER_DATA_DIR"] = data
    recorder, visit = Recorder(url), made_up_visit("new", POINTS)
    with tempfile.TemporaryDirectory() as elsewhere:  # Loads every module while it still can.
        Recorder(f"{elsewhere}/warm.db").save(visit)
    if hindrance == "no rights":
        if is_root():
            os.setuid(NOBODY)
    else:
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (hindrance, hindrance))
    recorder.save(visit) if action == "save" else recorder.verify()


def assert_refused_and_unharmed(error, cause):
    assert isinstance(error, DatabaseError)
    assert str(error).startswith("new was not recorded.")
    assert cause in str(error)
    assert whole_serials(None, POINTS) == ["earlier"]
    assert Recorder().save(made_up_visit("later", POINTS)).committed


@pytest.mark.parametrize("room", [0, 0.5, 1.3], ids=["none", "for the journal", "for a part"])
def test_a_disk_that_takes_no_more(folder, room):
    error = hindered(int(room * (folder / "records.db").stat().st_size))
    assert_refused_and_unharmed(error, "The disk is full")


def test_a_database_that_reports_a_full_disk(folder):
    def stop_growing(connection, _):
        connection.execute("PRAGMA max_page_count = 1")

    event.listen(Engine, "connect", stop_growing)
    try:
        with pytest.raises(DatabaseError) as refusal:
            Recorder().save(made_up_visit("new", POINTS))
    finally:
        event.remove(Engine, "connect", stop_growing)
    assert_refused_and_unharmed(refusal.value, "The disk is full. Free some space")


@pytest.mark.parametrize("file_mode", [0o444, 0o666], ids=["and file", "alone"])
def test_a_read_only_folder(folder, file_mode):
    (folder / "records.db").chmod(file_mode)
    folder.chmod(0o555)
    at_the_start, error = hindered("no rights", action="verify"), hindered("no rights")
    folder.chmod(0o755)
    (folder / "records.db").chmod(0o644)
    assert "read-only" in str(at_the_start)
    assert_refused_and_unharmed(error, "read-only")


def test_a_record_that_can_be_neither_sent_nor_held_is_an_error(folder, cluster):
    url = cluster.new_database()
    with cluster.stopped():
        Recorder(url).save(made_up_visit("held", POINTS))
        folder.chmod(0o755)
        Recorder(url).outbox.folder.chmod(0o555)
        errors = [hindered("no rights", url)]
        Recorder(url).outbox.folder.chmod(0o755)
        errors.append(hindered(1000, url))
    for error in errors:
        assert isinstance(error, DatabaseError)
        assert "Nor can it be held" in str(error)
    assert Recorder(url).deliver().held == 0
    assert whole_serials(url, POINTS) == ["held"]


def test_a_read_only_server(cluster):
    url = cluster.new_database()
    Recorder(url).save(made_up_visit("earlier"))
    read_only = Recorder(f"{url}?options=-c%20default_transaction_read_only%3Don")
    for attempt in (read_only.verify, lambda: read_only.save(made_up_visit("new"))):
        with pytest.raises(DatabaseError, match="read-only"):
            attempt()
    assert whole_serials(url) == ["earlier"]
