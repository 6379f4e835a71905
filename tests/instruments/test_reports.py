"""Files from `tuner probe --save`, played back. Each one in `reports/` is a test."""

import json
import re
from pathlib import Path

import pytest

from drivers.errors import DriverError
from drivers.recording import describe, replay
from drivers.znb import Znb
from tests.instruments.rig import ALL, NOISE, PATIENT_S, lack, simulate, true_matrices

REPORTS = sorted(Path(__file__).with_name("reports").glob("*.json"))


@pytest.fixture
def probe(run_tuner, tmp_path):
    def save(resource, *arguments):
        path = tmp_path / "report.json"
        run_tuner(
            "probe", "--resource", resource, "--timeout", PATIENT_S, "--save", path, *arguments
        )
        return json.loads(path.read_text(encoding="utf-8"))

    return save


@pytest.mark.parametrize("path", REPORTS, ids=lambda path: path.stem)
def test_a_kept_report_still_gives_its_sweep_or_its_fault(path):
    report = json.loads(path.read_text(encoding="utf-8"))
    if report["sweep"]:
        assert describe(replay(report)) == report["sweep"]
    else:
        with pytest.raises(DriverError, match=re.escape(report["fault"].split(". ")[0])):
            replay(report)


@pytest.mark.parametrize("way", [*ALL, "ena/vxi11", "zva/hislip"])
def test_a_saved_exchange_gives_the_filter_with_the_analyser_gone(probe, way):
    dialect, _, transport = way.partition("/")
    with simulate(dialect, transport=transport or "socket") as simulation:
        resource = simulation.resource if transport else simulation.server.socket_resource
        report = probe(resource, "--driver", dialect, "-p", "interdigital-422", "--set-span")
    traces = replay(report)
    assert describe(traces) == report["sweep"]
    truth = true_matrices(simulation, traces.frequency_hz)
    assert abs(traces.s["s21"] - truth[:, 1, 0]).max() < NOISE


def test_a_query_that_the_model_lacks_is_silent_in_the_playback_too(probe):
    with simulate("ena") as simulation:
        lack(simulation, "CORR")
        report = probe(simulation.resource)
    assert replay(report).corrected is None


def test_a_run_that_fails_is_saved_and_fails_alike(probe):
    with simulate() as simulation:
        simulation.hand.fault("drop", after=25)
        report = probe(simulation.resource)
    assert report["sweep"] is None
    with pytest.raises(DriverError, match="link is down") as fault:
        replay(report)
    assert str(fault.value) == report["fault"]


def test_a_driver_that_asks_what_the_analyser_never_answered_fails_the_playback(probe, monkeypatch):
    with simulate("zva") as simulation:
        report = probe(simulation.resource)
    monkeypatch.setattr(Znb, "data_query", lambda *_: "CALC:DATA:TRAC? 'TRC1',SDAT")
    with pytest.raises(DriverError, match="No reply to CALC:DATA:TRAC"):
        replay(report)


def test_a_report_is_not_overwritten(run_tuner, tmp_path):
    (path := tmp_path / "report.json").write_text("mine")
    with simulate() as simulation:
        outcome = run_tuner("probe", "--resource", simulation.resource, "--save", path)
    assert (outcome.status, path.read_text()) == (2, "mine")
