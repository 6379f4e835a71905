"""A line whose stations are upgraded one by one, from the first release."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from sqlalchemy import Engine, event

from tests.records.production import PROFILE_TEXT, given_up_visit, measure, tuning_visit
from tests.records.stations import PATIENCE_S, processes, save_and_die
from tests.records.test_frozen import FROZEN, SWEEPS, restore
from tests.records.visits import assert_same_sweep, sql, stored_serials
from tuner.files.sweeps.touchstone_writer import write_touchstone
from tuner.records.recorder import Recorder
from tuner.records.selection import Selection

FIRST_RELEASE = "9235a32"
OLD_ROWS = "SELECT id, serial, verdict, finished_at, profile_text FROM records ORDER BY id"

# One process for all its commands, since starting costs more than they do.
RUN_COMMANDS = """
import json, sys
from tuner.cli.main import main
from tuner.records.schema import REVISION
assert REVISION == "0001"
for command in json.loads(sys.argv[1]):
    try:
        main(command)
    except SystemExit as stop:
        assert not stop.code, command
"""


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    command = ["git", "archive", FIRST_RELEASE, "tuner", "drivers", "simulators", "profiles"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
    if archive.returncode:
        pytest.skip("this checkout lacks the first release's commit")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


@pytest.fixture
def old(url):
    """A database and a held record of revision 0001."""
    restore(FROZEN / "0001", recorder := Recorder(url), url)
    return recorder


def test_an_older_station_goes_on_recording_listing_and_reporting(
    first_release, old, url, tmp_path
):
    old.store.add(given_up_visit(None, hour=5))
    old.store.add(tuning_visit("new", hour=6, work_order="7"))
    (tmp_path / "triple.yaml").write_text(PROFILE_TEXT)
    write_touchstone(tmp_path / "unit.s2p", measure(), overwrite=True)
    commands = [
        ["check", "unit.s2p", "-p", "triple.yaml", "--serial", "late"],
        ["records", "export", "--serial", "new"],
        ["report"],
        ["records", "list", "--json"],
    ]
    ran = subprocess.run(
        [sys.executable, "-c", RUN_COMMANDS, json.dumps(commands)],
        env=os.environ | {"PYTHONPATH": str(first_release), "TUNER_DB": url},
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
    )
    assert ran.returncode == 0, ran.stderr
    seen = [json.loads(line)["serial"] for line in ran.stdout.splitlines() if line.startswith("{")]
    assert seen == stored_serials(url) == ["late", "new", "", "A-3", "Ω'2", "A-1"]
    assert_same_sweep(old.store.sweep(next(old.store.find(Selection("late"))), "last"), measure())


@pytest.mark.parametrize(
    "statement",
    ["INSERT INTO schema_revision", "ALTER TABLE sweeps", "UPDATE schema_revision"],
)
def test_an_upgrade_that_is_killed_halfway_loses_nothing(old, url, statement):
    before = sql(url, OLD_ROWS)
    doomed = processes.Process(target=save_and_die, args=(url, statement))
    doomed.start()
    doomed.join(PATIENCE_S)
    assert doomed.exitcode == 9
    assert len(sql(url, "SELECT * FROM records")[0]) == 16, "no column of the upgrade is left"

    assert old.deliver().delivered == 1
    assert sql(url, OLD_ROWS)[:2] == before
    for serial in ("A-1", "A-3"):
        (record,) = old.store.find(Selection(serial))
        for stage, sweep in SWEEPS.items():
            assert_same_sweep(old.store.sweep(record, stage), sweep)


def test_a_station_that_may_not_upgrade_reads_and_holds_until_the_owner_has(cluster):
    url = cluster.new_database()
    restore(FROZEN / "0001", Recorder(url), url)
    sql(
        url,
        "CREATE ROLE bench LOGIN PASSWORD 'only-adds'",
        "GRANT SELECT, INSERT ON records, sweeps TO bench",
        "GRANT SELECT ON alembic_version TO bench",
    )
    station = Recorder(cluster.url(url.rpartition("/")[2], "bench", "only-adds"))
    station.verify()
    receipt = station.save(tuning_visit("new", hour=9))
    assert (receipt.committed, "account that owns" in receipt.problem) == (False, True)
    record = station.earlier_pass("A-1").record
    assert_same_sweep(station.store.sweep(record, "first"), SWEEPS["first"])
    assert station.store.count_voided(Selection(work_order="")) == 0

    assert stored_serials(url) == ["Ω'2", "A-1"]
    assert station.deliver().delivered == 2
    assert [r.serial for r in station.store.find(Selection(), 2)] == ["new", "A-3"]


def test_an_archive_that_cannot_be_written_is_read_as_it_stands():
    def read_only(connection, _):
        connection.execute("PRAGMA query_only = 1")

    restore(FROZEN / "0001", archive := Recorder(), None)
    before = archive.address.file.read_bytes()
    event.listen(Engine, "connect", read_only)
    try:
        assert stored_serials(None, station="bench 2") == ["Ω'2", "A-1"]
    finally:
        event.remove(Engine, "connect", read_only)
    assert archive.address.file.read_bytes() == before
