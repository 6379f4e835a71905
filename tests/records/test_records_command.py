import csv
import io
import json

import numpy as np
import pytest
import skrf

from tests.records.postgres import PASSWORD
from tests.records.production import (
    AWKWARD_SERIALS,
    PROFILE_TEXT,
    detuned,
    tuned,
    tuning_visit,
)
from tests.records.visits import assert_same_sweep, made_up_visit, sql, stored_serials
from tuner.files.sweeps.read import read_sweep
from tuner.records.recorder import Recorder


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")


def record(*visits, url=None):
    for visit in visits:
        Recorder(url).save(visit)


def listed(run_tuner, *options):
    outcome = run_tuner("records", "list", "--json", *options)
    assert outcome.status == 0, outcome.stderr
    return [json.loads(line) for line in outcome.stdout.splitlines()]


def test_a_record_holds_all_that_a_line_must_show(run_tuner, url):
    record(tuning_visit("A-1"), url=url)
    (row,) = listed(run_tuner, "--db", url)
    assert row == {
        "id": row["id"],
        "serial": "A-1",
        "verdict": "pass",
        "status": "in_spec",
        "margin_db": tuned().margin_db,
        "profile": "triple",
        "origin": "live",
        "station": "bench 2",
        "operator": "Zoë",
        "analyser": "Maker,Model,1,2.0",
        "version": run_tuner("--version").stdout.strip(),
        "started_at": "2025-03-01T12:00:00.123456+00:00",
        "finished_at": "2025-03-01T12:02:00.123456+00:00",
        "duration_s": 120,
        "moves": [{"screw": "R2", "adjusts": "2-2", "change_hz": -5e6 / 3, "turns": 0.25}] * 3,
        "impedance_ohm": 50,
        "profile_text": PROFILE_TEXT,
        "first_diagnosis": detuned().to_dict(),
        "last_diagnosis": tuned().to_dict(),
        "revision": "",
        "profile_hash": tuned().profile.content_hash,
        "work_order": "",
        "reason": "",
        "given_up": False,
        "allowed_invalid": False,
        "void": None,
    }


def test_each_filter_narrows_the_list(run_tuner, tmp_path):
    record(
        tuning_visit("A"),
        tuning_visit("B", last=detuned(), hour=11),
        tuning_visit(
            "C", hour=12, profile="other", station="s", operator="o", work_order="w", revision="r"
        ),
    )
    (tmp_path / "triple.yaml").write_text(PROFILE_TEXT)
    cases = {
        (): "CBA",
        ("--serial", " B "): "B",
        ("--verdict", "FAIL"): "B",
        ("--profile", "other"): "C",
        ("--profile", tmp_path / "triple.yaml"): "BA",
        ("--since", "2025-03-02"): "C",
        ("--until", "2025-03-01"): "BA",
        ("--until", "2025-03-01T23:00Z"): "A",
        ("--since", "2025-03-02 00:00+01:00"): "CB",
        ("--station", "s"): "C",
        ("--operator", "Zoë"): "BA",
        ("--work-order", "w", "--station", "s"): "C",
        ("--work-order", ""): "BA",
        ("--revision", "r"): "C",
        ("--limit", 2): "CB",
    }
    for options, serials in cases.items():
        assert "".join(row["serial"] for row in listed(run_tuner, *options)) == serials, options


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--since", "01/03/2025"], "not a date"),
        (["--until", "9999-12-31"], "not a date"),
        (["--since", "2025-03-02", "--until", "2025-03-01"], "Swap"),
        (["--by", "station", "--verdict", "pass"], "needs every record"),
        (["--json", "--csv"], "exclude"),
        (["--serial", "a\nb"], "control character"),
    ],
)
def test_a_bad_filter_is_refused(run_tuner, options, words):
    outcome = run_tuner("records", "list", *options)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert words in outcome.stderr


def test_a_table_shows_a_page_and_says_that_there_is_more(run_tuner):
    record(tuning_visit("old"), tuning_visit("new", last=detuned(), hour=1, seconds=185))
    outcome = run_tuner("records", "list", "--limit", 1)
    _, row = outcome.stdout.splitlines()
    assert row.split()[:4] == ["2025-03-01", "13:03", "new", "fail"]
    assert "3 min 05 s" in row
    assert "Raise --limit" in outcome.stderr


def test_an_empty_list_is_no_error_and_makes_no_file(run_tuner, tmp_path):
    outcome = run_tuner("records", "list", "--json", "--db", tmp_path / "typo.db")
    assert (outcome.status, outcome.stdout) == (0, "")
    assert "typo.db holds no records" in outcome.stderr
    assert not (tmp_path / "typo.db").exists()


def test_serials_stay_text_in_every_listing(run_tuner):
    serials = [*AWKWARD_SERIALS, "-2+3", "@SUM(A1)", "'=1"]
    record(*(tuning_visit(s, last=detuned(), hour=-n, operator=s) for n, s in enumerate(serials)))
    assert [row["serial"] for row in listed(run_tuner)] == serials
    table = run_tuner("records", "list").stdout.splitlines()[1:]
    assert [line.count(f" {s} ") for s, line in zip(serials, table, strict=True)] == [2] * 9

    rows = list(csv.DictReader(io.StringIO(run_tuner("records", "list", "--csv").stdout)))
    cells = ["'=1+1", *AWKWARD_SERIALS[1:], "'-2+3", "'@SUM(A1)", "''=1"]
    assert [row["serial"] for row in rows] == [row["operator"] for row in rows] == cells
    assert float(rows[0]["margin_db"]) == detuned().margin_db < 0


def test_an_export_gives_each_sweep_back_bit_for_bit(run_tuner, url):
    older, newer = tuning_visit("A", last=detuned()), tuning_visit("A", hour=1, impedance_ohm=75.0)
    record(older, newer, url=url)
    cases = {(): tuned(), ("--stage", "first"): detuned(), ("--id", older.record.id[:8]): detuned()}
    for options, expected in reversed(cases.items()):
        command = ["records", "export", "--serial", "A", "--output", "a.s2p", "--db", url]
        assert run_tuner(*command, "--force", *options).status == 0
        other_reader = skrf.io.Touchstone("a.s2p")
        assert np.array_equal(other_reader.f, expected.sweep.frequency_hz)
        assert np.array_equal(other_reader.s[:, [0, 1, 1], [0, 0, 1]].T, expected.sweep.traces)
    assert other_reader.z0[0, 0] == 75


def test_a_one_path_sweep_is_exported_as_one(run_tuner):
    visit = tuning_visit("A")
    sweep = visit.last_sweep.forward_only()
    record(type(visit)(visit.record, sweep, sweep))
    assert run_tuner("records", "export", "--serial", "A").status == 0
    assert_same_sweep(read_sweep("A.s2p"), sweep)


@pytest.mark.parametrize("serial", AWKWARD_SERIALS)
def test_a_serial_cannot_lead_an_export_out_of_the_folder(run_tuner, tmp_path, serial):
    record(tuning_visit(serial))
    assert run_tuner("records", "export", "--serial", serial).status == 0
    (file,) = tmp_path.rglob("*.s2p")
    assert file.parent.name == "work"
    assert not set(file.name) & set('<>:"/\\|?*=')
    assert f"! Serial: {serial}\n" in file.read_text("utf-8")


def test_an_export_replaces_nothing_and_names_what_is_missing(run_tuner, tmp_path):
    record(tuning_visit("A"))
    (tmp_path / "mine.s2p").write_text("mine")
    taken = run_tuner("records", "export", "--serial", "A", "--output", tmp_path / "mine.s2p")
    assert (taken.status, (tmp_path / "mine.s2p").read_text()) == (2, "mine")
    unknown = run_tuner("records", "export", "--serial", "B")
    assert unknown.status == 2
    assert "No record of the serial 'B'" in unknown.stderr


def test_a_listing_first_delivers_what_was_held(run_tuner, cluster):
    url = cluster.new_database()
    with cluster.stopped():
        record(tuning_visit("A"), url=url)
        faults = [run_tuner("records", action, "--db", url) for action in ("list", "deliver")]
    assert [outcome.status for outcome in faults] == [3, 3]
    assert all("still held" in outcome.stderr for outcome in faults)
    assert PASSWORD not in str(faults)
    assert [row["serial"] for row in listed(run_tuner, "--db", url)] == ["A"]


def test_records_held_for_a_mistyped_database_can_be_sent_to_the_right_one(run_tuner, tmp_path):
    mistyped = Recorder(str(tmp_path / "typo.db"))
    mistyped.outbox.hold(made_up_visit("A"))
    assert f"for {mistyped.address.name}: 1" in run_tuner("records", "list").stderr
    assert run_tuner("records", "deliver", "--held-for", mistyped.address.name).status == 0
    assert stored_serials(None) == ["A"]
    assert mistyped.outbox.files() == []


@pytest.mark.parametrize(
    "command", [["records", "list"], ["records", "export", "--serial", "A"], ["report"]]
)
def test_every_command_refuses_a_newer_database(run_tuner, command):
    record(tuning_visit("A"))
    sql(None, "UPDATE alembic_version SET version_num = '9999'")
    outcome = run_tuner(*command)
    assert (outcome.status, outcome.stdout) == (3, "")
    assert "newer version" in outcome.stderr


def test_a_void_record_is_kept_with_its_reason_and_counts_no_more(run_tuner, url):
    wrong = tuning_visit("A", hour=1)
    record(tuning_visit("A", last=detuned()), wrong, url=url)
    stored = sql(url, "SELECT id, verdict FROM records ORDER BY id")
    void = ["records", "void", "--db", url, "--operator", "Ann"]
    because, by_id = ["--reason", "Wrong label"], ["--id", wrong.record.id[:8]]
    for options, words in (
        (by_id, "Add --reason"),
        (because, "Name the record"),
        ([*because, "--serial", "A"], "has 2 records"),
        ([*because, "--id", "%"], "No record matches"),
    ):
        assert words in run_tuner(*void, *options).stderr
    assert Recorder(url).earlier_pass("A").record == wrong.record

    assert run_tuner(*void, *because, *by_id).status == 0
    assert "void already: Wrong label" in run_tuner(*void, "--reason", "Again", *by_id).stderr
    assert sql(url, "SELECT id, verdict FROM records ORDER BY id") == stored
    assert Recorder(url).earlier_pass("A").record is None
    assert [row["verdict"] for row in listed(run_tuner, "--db", url)] == ["fail"]
    assert "Void records left out: 1" in run_tuner("records", "list", "--db", url).stderr
    entry = listed(run_tuner, "--db", url, "--voided")[0]["void"]
    assert (entry["reason"], entry["operator"]) == ("Wrong label", "Ann")
