import json
import socket
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.records.postgres import PASSWORD
from tests.records.production import (
    AWKWARD_SERIALS,
    FREQUENCY_HZ,
    PROFILE_TEXT,
    garbled,
    measure,
)
from tests.records.visits import assert_same_sweep, sql, stored_serials
from tuner.cli.simulate import simulated_analyser
from tuner.files.folders import data_folder
from tuner.files.profiles.read import load_profile
from tuner.files.sweeps.touchstone_writer import write_touchstone
from tuner.records.recorder import Recorder
from tuner.records.selection import Selection


@pytest.fixture
def check(run_tuner, tmp_path, monkeypatch):
    """Save a sweep and check it, with a JUnit file."""
    monkeypatch.chdir(tmp_path)
    Path("triple.yaml").write_text(PROFILE_TEXT)

    def run(sweep, *options):
        write_touchstone("unit.s2p", sweep, overwrite=True)
        return run_tuner("check", "unit.s2p", "-p", "triple.yaml", "--junit", "ci/j.xml", *options)

    return run


def junit_outcomes():
    """The type of each case's failure or error, after checking the totals against them."""
    root = ElementTree.parse("ci/j.xml").getroot()
    for totals in (root, root.find("testsuite")):
        for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            assert int(totals.get(attribute)) == len(list(root.iter(tag)))
    return [
        next((child.get("type") for child in case if child.tag in ("failure", "error")), "pass")
        for case in root.iter("testcase")
    ]


def test_a_good_unit_passes_with_each_margin_shown(check):
    sweep = measure()
    outcome = check(sweep)
    assert (outcome.status, outcome.stderr) == (0, "")
    _, *limits, verdict = outcome.stdout.splitlines()
    worst_db = 20 * np.log10(np.abs(sweep.s11[np.abs(FREQUENCY_HZ - 1e9) <= 9e6]).max())
    assert limits[0].split()[-3:] == [f"{-18 - worst_db:+.2f}", "dB", "pass"]
    assert verdict == "PASS unit.s2p: Every limit is met."
    assert junit_outcomes() == ["pass"] * len(limits) == ["pass"] * 3
    assert not list(data_folder().glob("*")), "nothing is recorded without a serial"


@pytest.mark.parametrize(
    ("make_sweep", "outcomes", "words"),
    [
        (lambda: measure({"2-2": 0.3}), ["missed", "pass", "pass"], "Limits missed: 1 of 3"),
        (lambda: measure(None, FREQUENCY_HZ[:-6]), ["pass", "pass", "uncovered"], "not cover"),
        (lambda: garbled().sweep, ["pass", "pass", "pass", "unreliable"], "fit is unreliable"),
    ],
    ids=["missed", "uncovered", "unreliable"],
)
def test_each_ground_for_a_fail_is_named(check, make_sweep, outcomes, words):
    outcome = check(make_sweep(), "--serial", "A")
    assert outcome.status == 1
    assert words in outcome.stdout.partition("FAIL A: ")[2]
    assert junit_outcomes() == outcomes
    assert stored_serials(None, verdict="fail") == ["A"]


def test_a_serial_makes_a_record_and_json_names_it(check, url, monkeypatch):
    monkeypatch.setenv("TUNER_DB", url)
    monkeypatch.setenv("TUNER_STATION", "gate")
    outcome = check(measure(), "--serial", " A-1\r\n", "--operator", "Zoë", "--json")
    line = json.loads(outcome.stdout)
    store = Recorder(url).store
    (record,) = store.find(Selection())
    extra = {"verdict": "pass", "serial": "A-1", "record": {"id": record.id, "committed": True}}
    extra["allowed_invalid"] = False
    assert line == record.last_diagnosis | extra
    assert (record.origin, record.station, record.operator) == ("check", "gate", "Zoë")
    assert record.profile_text == PROFILE_TEXT
    assert_same_sweep(store.sweep(record, "last"), measure())


@pytest.mark.parametrize("serial", AWKWARD_SERIALS)
def test_a_serial_stays_text(check, serial):
    assert f"PASS {serial}: " in check(measure(), "--serial", serial).stdout
    assert ElementTree.parse("ci/j.xml").find(".//property[@name='serial']").get("value") == serial


def test_a_unit_is_held_and_not_acknowledged_while_the_server_is_away(check, cluster):
    url = cluster.new_database()
    with cluster.stopped():
        table = check(measure(), "--serial", "A", "--db", url)
        line = check(measure(), "--serial", "B", "--db", url, "--json")
    assert (table.status, line.status) == (0, 0)
    assert "Recorded" not in table.stdout
    assert "held on this station: 1" in table.stderr
    assert json.loads(line.stdout)["record"]["committed"] is False
    assert PASSWORD not in str([table, line])
    assert "Recorded C" in check(measure(), "--serial", "C", "--db", url).stdout
    assert stored_serials(url) == ["C", "B", "A"]


def test_a_record_that_is_refused_is_a_fault_and_replaces_the_earlier_pass(check):
    assert check(measure(), "--serial", "A").status == 0
    sql(None, "UPDATE alembic_version SET version_num = '9999'")
    outcome = check(measure(), "--serial", "B")
    assert outcome.status == 3
    assert outcome.stderr.startswith("B was not recorded.")
    assert junit_outcomes() == ["DatabaseError"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--serial", " "], "serial is empty"),
        (["--serial", "A" * 201], "201 characters"),
        (["--resource", "TCPIP0::127.0.0.1::0::SOCKET"], "either a FILE or --resource"),
        (["--profile", "nowhere.yaml"], "nowhere.yaml"),
    ],
)
def test_bad_input_is_neither_a_pass_nor_a_fail(check, options, words):
    outcome = check(measure(), *options)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert words in outcome.stderr
    assert len(junit_outcomes()) == 1
    assert junit_outcomes() != ["pass"]


def test_an_analyser_that_refuses_is_a_fault(run_tuner, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        resource = f"TCPIP0::127.0.0.1::{not_listening.getsockname()[1]}::SOCKET"
        options = ["--resource", resource, "--serial", "A", "--junit", "ci/j.xml"]
        assert run_tuner("check", "-p", "interdigital-422", *options).status == 3
    assert junit_outcomes() == ["InstrumentError"]
    assert stored_serials(None) == []


def test_junit_replaces_no_other_kind_of_file(check):
    outcome = check(measure(), "--junit", "triple.yaml")
    assert outcome.status == 2
    assert Path("triple.yaml").read_text() == PROFILE_TEXT


def behind_a_pad(sweep, loss_db=2.5):
    through = 10 ** (-loss_db / 20)
    return replace(sweep, s11=sweep.s11 * through**2, s21=sweep.s21 * through)


def test_a_lossy_fixture_passes_a_unit_only_by_the_flag_and_leaves_its_mark(check, run_tuner):
    Path("triple.yaml").write_text(PROFILE_TEXT.replace("min: -1 dB", "min: -4 dB"))
    bad = measure({"2-2": 0.15})
    assert check(bad).status == 1

    refused = check(behind_a_pad(bad), "--serial", "A")
    assert refused.status == 1
    assert "FAIL A: The measurement is invalid. About 2.5 dB is lost" in refused.stdout
    assert junit_outcomes() == ["pass", "pass", "pass", "invalid"]

    allowed = check(behind_a_pad(bad), "--serial", "B", "--allow-invalid")
    assert allowed.status == 0
    assert "Recorded B: pass (invalid measurement allowed)." in allowed.stdout
    junit = ElementTree.parse("ci/j.xml")
    assert junit.find(".//property[@name='allowed_invalid']").get("value") == "true"
    assert "2.5 dB is lost" in junit.find(".//skipped").get("message")
    lines = run_tuner("records", "list", "--json").stdout.splitlines()
    assert [json.loads(line)["allowed_invalid"] for line in lines] == [True, False]


def test_correction_off_passes_no_unit(run_tuner):
    with simulated_analyser(load_profile("interdigital-422")) as simulator:
        command = ["check", "-p", "interdigital-422", "--resource", simulator.resource, "--json"]
        assert run_tuner(*command).status == 0
        simulator.hand.correction(False)
        refused = run_tuner(*command, "--serial", "A")
    assert (refused.status, json.loads(refused.stdout)["verdict"]) == (1, "fail")
    assert "correction is off" in refused.stderr
    assert stored_serials(None, verdict="pass") == []


def test_the_serial_picks_the_profile_from_a_library(check, run_tuner):
    check(measure())
    Path("types").mkdir()
    Path("types/a.yaml").write_text(PROFILE_TEXT + "serial_pattern: A.\nrevision: C")
    Path("types/b.yaml").write_text(PROFILE_TEXT.replace("-18", "-30") + "serial_pattern: B.")
    command = ["check", "unit.s2p", "--profiles", "types", "--work-order", "7", "--reason", "Dent"]
    statuses = [run_tuner(*command, "--serial", serial).status for serial in ("A1", "B1", "C1")]
    assert statuses == [0, 1, 2]
    assert "Add --serial" in run_tuner(*command).stderr
    assert "not one of triple" in check(measure(), "-p", "types/a.yaml", "--serial", "B2").stderr
    found = Recorder().store.find(Selection(work_order="7"))
    assert [(r.serial, r.revision, r.reason) for r in found] == [
        ("B1", "", "Dent"),
        ("A1", "C", ""),
    ]


def test_a_serial_that_has_passed_is_not_taken_without_a_word(check):
    assert check(measure(), "--serial", "A").stderr == ""
    assert "A has passed already" in check(measure(), "--serial", "A").stderr


def test_a_closed_pipe_costs_neither_the_record_nor_the_junit_file(check, monkeypatch):
    def leave(*_):
        raise SystemExit(141)

    monkeypatch.setattr("tuner.cli.check._print_table", leave)
    assert check(measure({"2-2": 0.3}), "--serial", "A").status == 141
    assert (stored_serials(None), junit_outcomes()[0]) == (["A"], "missed")


def test_checks_and_lists_use_the_database_and_the_name_in_the_settings(check, run_tuner):
    (data_folder() / "station.yaml").write_text("db: sqlite:///line.db\nstation: bench-3\n")
    check(measure(), "--serial", "A")
    assert stored_serials(str(data_folder() / "line.db"), station="bench-3") == ["A"]
    assert "bench-3" in run_tuner("records", "list").stdout
