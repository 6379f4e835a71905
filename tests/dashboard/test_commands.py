import copy
import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from datetime import UTC, datetime

import httpx
import pytest

from tests.dashboard.rig import DEADLINE_S, PROFILE, Bench
from tests.records.visits import made_up_visit
from tuner.cli.headless import snapshots
from tuner.cli.options.analyser import open_analyser
from tuner.cli.simulate import simulated_analyser
from tuner.errors import InstrumentError, SweepError
from tuner.records.recorder import Recorder
from tuner.station.station import Station

LIVE = ("live", "--profile", PROFILE.name)


def lines_of(outcome):
    return [json.loads(line) for line in outcome.stdout.splitlines()]


@contextmanager
def process(*arguments):
    command = [sys.executable, "-m", "tuner", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A test run in the background ignores SIGINT, and so would its child.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, text=True, **pipes) as child:
        signal.signal(signal.SIGINT, inherited)
        try:
            yield child
        finally:
            child.kill()


@pytest.mark.parametrize("choice", [(), ("--profile", "cavity-8", "--seed", 3)], ids=len)
def test_the_headless_demo_follows_its_own_advice_into_spec(run_tuner, choice):
    done = run_tuner("demo", "--headless", "--json", *choice)
    statuses = [line["status"] for line in lines_of(done)]
    assert (done.status, done.stderr) == (0, "")
    assert statuses == ["tune"] * max(len(statuses) - 1, 1) + ["in_spec"]
    assert lines_of(done)[0]["source"].startswith("TCPIP0::127.0.0.1::")


def test_the_headless_demo_finds_rates_that_the_profile_leaves_out(run_tuner, tmp_path):
    (path := tmp_path / "bare.yaml").write_text(
        "order: 4\ncenter: 1 GHz\nbandwidth: 20 MHz\nprototype: {return_loss: 22 dB}\n"
    )
    done = run_tuner("demo", "--json", "--profile", path)
    assert lines_of(done)[0]["advice"][0]["turns"] is None
    assert (done.status, lines_of(done)[-1]["status"]) == (0, "in_spec")


def test_the_headless_demo_fails_a_unit_with_a_bad_iris(run_tuner):
    done = run_tuner("demo", "--headless", "--detune", "2-3=-0.2")
    assert done.status == 1
    assert done.stdout.startswith("untunable")
    assert "Blocked by 2-3" in done.stdout


def test_live_reports_the_delta_of_a_simulator_in_another_process(run_tuner):
    with process("simulate", "--profile", PROFILE.name, "--detune", "3-3=0.4") as simulator:
        resource = simulator.stdout.readline().strip()
        done = run_tuner(*LIVE, "--resource", resource, "--headless", "--json", "--sweeps", 2)
    assert (done.status, len(lines_of(done))) == (0, 2)
    assert [line["sweep"] for line in lines_of(done)] == [1, 2]
    for line in lines_of(done):
        assert abs(datetime.now(UTC) - datetime.fromisoformat(line["time"])).total_seconds() < 600
        assert line["deltas"]["3-3"] == pytest.approx(0.4, abs=0.02)
        assert line["advice"][0]["adjusts"] == "3-3"
        assert line["advice"][0]["change_hz"] < 0


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_leaves_the_analyser_as_it_was():
    with simulated_analyser(PROFILE) as sim:
        panel = sim.server.dialect.panel
        before = copy.deepcopy(panel)
        with process(*LIVE, "--resource", sim.resource, "--json") as live:
            live.stdout.readline()
            assert panel != before
            live.send_signal(signal.SIGINT)
            _, stderr = live.communicate(timeout=DEADLINE_S)
        assert (live.returncode, stderr) == (130, "")
        assert panel == before


def test_a_served_demo_leaves_the_unit_to_its_clients():
    with process("demo", "--serve", "0", "--bench", "ideal") as demo:
        url, resource = (demo.stdout.readline().strip() for _ in range(2))
        with httpx.Client(base_url=url, timeout=DEADLINE_S, trust_env=False) as client:
            seen = client.get("/api/station", params={"after": 2}).json()["diagnosis"]
        assert (seen["status"], seen["source"]) == ("tune", resource)
        assert demo.stdout.readline().startswith("tune")


def test_live_serves_the_station_of_its_dashboard(run_tuner, monkeypatch):
    seen = []

    def show(screen, url):
        screen.station.set_serial("SN1")
        seen.append(httpx.get(f"{url.rstrip('/')}/api/station", trust_env=False).json()["serial"])

    monkeypatch.setattr("tuner.cli.live.has_terminal", lambda: True)
    monkeypatch.setattr("tuner.cli.live.require_terminal", lambda: None)
    monkeypatch.setattr("tuner.cli.live.show", show)
    with simulated_analyser(PROFILE) as sim:
        assert run_tuner(*LIVE, "--resource", sim.resource, "--serve", 0).status == 0
    assert seen == ["SN1"]


def test_quitting_says_that_records_are_still_held(run_tuner, tmp_path, monkeypatch):
    monkeypatch.setattr("tuner.cli.live.require_terminal", lambda: None)
    monkeypatch.setattr(
        "tuner.cli.live.show", lambda *_: Recorder().outbox.hold(made_up_visit("A"))
    )
    done = run_tuner(*LIVE, "--watch", tmp_path / "unit.s2p")
    assert done.status == 0
    assert "records.db: 1. The next start sends them" in done.stderr


def test_headless_live_carries_on_after_a_dropped_link():
    with (
        simulated_analyser(PROFILE, detune=["3-3=0.4"], paced=False) as sim,
        open_analyser(sim.resource, PROFILE) as source,
    ):
        stream = snapshots(Station(source, PROFILE), DEADLINE_S)
        next(stream)
        sim.hand.turn("R3", 1.0)
        sim.hand.fault("drop")
        delta = next(stream).diagnosis.to_dict()["deltas"]["3-3"]
        assert sim.server.faults.struck["drop"] == 1
        assert delta == pytest.approx(sim.hand.true_deltas()["3-3"], abs=0.01)


@pytest.mark.parametrize("fault", [InstrumentError("No reply."), SweepError("Out of band.")])
def test_a_fault_that_lasts_ends_a_headless_run_with_status_3(fault):
    bench = Bench()
    stream = snapshots(Station(bench, PROFILE), 0.5)
    next(stream)
    bench.fault = fault
    with pytest.raises(InstrumentError, match=rf"{fault} Gave up after retrying for 0.5 s") as end:
        next(stream)
    assert end.value.exit_status == 3


def test_the_time_to_retry_also_ends_a_wait_for_a_silent_analyser():
    bench = Bench()

    def time_out_once():
        del bench.read
        bench.answering.clear()
        raise InstrumentError("No reply.")

    bench.read = time_out_once
    with pytest.raises(InstrumentError, match=r"No reply\. Gave up"):
        next(snapshots(Station(bench, PROFILE), 0.5))
    assert bench.closed


def test_an_analyser_that_refuses_gets_one_message_and_status_3(run_tuner):
    with simulated_analyser(PROFILE) as sim:
        closed = sim.resource
    done = run_tuner(*LIVE, "--resource", closed, "--json")
    assert (done.status, done.stdout, done.stderr.count("\n")) == (3, "", 1)
    assert closed in done.stderr


def test_a_sweep_outside_the_band_is_bad_input(run_tuner):
    with simulated_analyser(PROFILE, paced=False) as sim:
        done = run_tuner("live", "-p", "cavity-8", "--resource", sim.resource, "--json")
    assert (done.status, done.stdout, done.stderr.count("\n")) == (2, "", 1)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (("demo",), "add --headless"),
        (("demo", "--json", "-p", "lowpass-5g"), "no screws"),
        (LIVE, "either --resource"),
        ((*LIVE, "--watch", "a.s2p", "--sweeps", 1), "Add --headless"),
        ((*LIVE, "--watch", "a.s2p", "--json", "--db", "sqlite:///a"), "records nothing"),
        ((*LIVE, "--watch", ".", "--json"), "is a folder"),
    ],
)
def test_wrong_usage_says_what_to_do(run_tuner, arguments, advice):
    done = run_tuner(*arguments)
    assert (done.status, done.stdout) == (2, "")
    assert advice in done.stderr
