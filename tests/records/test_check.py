import json
import socket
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
from tuner.files.sweeps.touchstone_writer import write_touchstone
from tuner.records.address import data_folder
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
