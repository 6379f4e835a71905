"""What each released schema stored, as text in `frozen/`. Every later version must read it.

Never edit or regenerate those files. A new migration adds a folder beside them.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from tests.records.production import tuning_visit
from tests.records.visits import assert_same_sweep, stored_serials
from tuner.files.profiles.read import parse_profile
from tuner.files.sweeps.read import read_sweep
from tuner.model.sweep import Sweep
from tuner.records.migrations import known_revisions
from tuner.records.record import Hookup
from tuner.records.recorder import Recorder
from tuner.records.selection import Selection

FROZEN = Path(__file__).parent / "frozen"

FREQUENCY_HZ = [0.99e9, 1e9 + 1 / 3, 1.01e9]
SWEEPS = {
    "first": Sweep(
        FREQUENCY_HZ, [0.1 + 0.2j, -1 / 3, 0.5j], [0.7, 0.9 - 0.1j, 1e-5j], [0.3j, 0.25, -0.125]
    ),
    "last": Sweep(FREQUENCY_HZ, [0.01j, 0.02, -0.03], [0.96, 0.97j, -0.98]),
}
FIVE_PORT = replace(
    SWEEPS["first"], further={"s31": [1j, 2j, 3j], "s55": [0.5, 0.25, -1]}, corrected=False
)
HOOKUPS = (Hookup((1, 2), SWEEPS["first"]), Hookup((3, 1), Sweep([1e9, 2e9], [0, 1], [1j, 0])))


def restore(folder, recorder, url):
    if file := recorder.address.file:
        with closing(sqlite3.connect(file)) as connection:
            connection.executescript((folder / "sqlite.sql").read_text("utf-8"))
    else:
        import psycopg

        with psycopg.connect(url) as connection:
            connection.execute((folder / "postgresql.sql").read_text("utf-8"))
    recorder.outbox.folder.mkdir(parents=True)
    shutil.copy(folder / "held.json", recorder.outbox.folder / "1.json")


@pytest.mark.parametrize("revision", known_revisions())
def test_old_records_are_listed_exported_and_added_to(revision, url, run_tuner, tmp_path):
    recorder = Recorder(url)
    restore(FROZEN / revision, recorder, url)

    lines = run_tuner("records", "list", "--json", "-p", "triple", "--db", url).stdout.splitlines()
    held, checked, tuned = map(json.loads, lines)
    assert (held["serial"], checked["serial"], tuned["serial"]) == ("A-3", "Ω'2", "A-1")
    assert (checked["verdict"], checked["status"]) == ("fail", "unreliable")
    assert (tuned["verdict"], tuned["operator"], tuned["duration_s"]) == ("pass", "Zoë", 120)
    assert tuned["started_at"] == "2025-03-01T12:00:00.123456+00:00"
    assert [move["turns"] for move in tuned["moves"]] == [0.25] * 3
    assert tuned["first_diagnosis"]["matrix"]["2-2"] == pytest.approx(0.5, abs=1e-3)

    options = ["--db", url, "--force", "--output"]
    for serial in ("A-1", "A-3"):
        for stage, sweep in SWEEPS.items():
            export = ["records", "export", "--serial", serial, "--stage", stage]
            assert run_tuner(*export, *options, tmp_path / "a.s2p").status == 0
            assert_same_sweep(read_sweep(tmp_path / "a.s2p"), sweep)

    assert recorder.save(tuning_visit("new", hour=9)).committed
    assert stored_serials(url)[0] == "new"


@pytest.mark.parametrize("revision", known_revisions())
def test_old_records_are_reported(revision, run_tuner, tmp_path):
    restore(FROZEN / revision, Recorder(), None)
    for selection, words in ((["--serial", "A-1"], "Every limit is met"), ([], "2 of 3")):
        assert (
            run_tuner("report", *selection, "--force", "--output", tmp_path / "a.html").status == 0
        )
        page = (tmp_path / "a.html").read_text("utf-8")
        assert words in page
        assert "cannot read" not in page


def test_what_the_second_revision_added_is_read(url, run_tuner):
    recorder = Recorder(url)
    restore(FROZEN / "0002", recorder, url)
    options = ["--json", "--voided", "--work-order", "WO-7", "--db", url]
    void, given_up = map(json.loads, run_tuner("records", "list", *options).stdout.splitlines())
    assert (given_up["given_up"], given_up["reason"]) == (True, "Cracked lid")
    assert (void["revision"], void["allowed_invalid"]) == ("C", True)
    assert (void["void"]["reason"], void["void"]["operator"]) == ("Wrong serial", "Ann")
    assert void["profile_hash"] == parse_profile(void["profile_text"]).content_hash

    store = recorder.store
    wide, held = (next(store.find(Selection(s, with_voided=True))) for s in ("B-5", "A-3"))
    assert_same_sweep(store.sweep(wide, "last"), FIVE_PORT)
    assert store.sweep(wide, "last").corrected is False
    for record in (wide, held):
        for found, expected in zip(store.hookups(record), HOOKUPS, strict=True):
            assert found.ports == expected.ports
            assert_same_sweep(found.sweep, expected.sweep)
