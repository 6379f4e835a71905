"""The example robot, the commands of docs/service.md, and the end of a served station."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from benchmarks.service import events, run_robot, served, with_screw_limits
from tests.dashboard.rig import DEADLINE_S, PROFILE
from tests.instruments.rig import settings
from tests.records.needs import need
from tests.service.rig import client_of
from tuner.cli.simulate import simulated_analyser

ROOT = Path(__file__).resolve().parents[2]


def test_the_robot_records_each_unit_once_and_is_never_sent_past_a_screw_s_limits():
    profile = with_screw_limits(PROFILE, max_step=0.5, travel=3)
    shift = run_robot(profile, 2, bench="line", paced=False, seed=1)
    assert shift.verdicts == {"pass": 2}
    assert (shift.records, shift.record_events) == ({"U00": 1, "U01": 1}, 2)
    assert shift.repeated > sum(shift.moves) >= 10
    assert (shift.answers_differing, shift.past_max_step, shift.past_travel) == (0, 0, 0)
    assert shift.longest_step == pytest.approx(0.5)


def test_the_curl_commands_of_the_manual_tune_and_record_a_unit():
    need(shutil.which("curl") and shutil.which("bash"), "curl")
    script = re.search(r"```sh\n(.*?)```", (ROOT / "docs/service.md").read_text("utf-8"), re.S)[1]
    with served(PROFILE, detune=["3-3=0.15"], paced=False) as bench:
        script = script.replace("http://127.0.0.1:8000", bench.url)
        script = script.replace("/5025", "/" + bench.simulation.resource.split("::")[2])
        run = subprocess.run(
            ["bash", "-e", "-c", script],
            env=os.environ | {"no_proxy": "*"},
            capture_output=True,
            text=True,
            timeout=DEADLINE_S,
        )
    assert run.returncode == 0, run.stderr
    listed = json.loads(run.stdout.splitlines()[-1])["records"]
    assert [(record["verdict"], len(record["moves"])) for record in listed] == [("pass", 1)]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")
def test_sigterm_restores_the_analyser_and_loses_no_acknowledged_record(run_tuner):
    with simulated_analyser(PROFILE, paced=False) as simulation, ThreadPoolExecutor() as pool:
        found, resource = settings(simulation), simulation.resource
        command = [sys.executable, "-m", "tuner", "serve", "-p", PROFILE.name]
        server = subprocess.Popen(
            [*command, "--resource", resource],
            cwd=ROOT,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        try:
            url = server.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+", url)
            http, stream = client_of(url), events(url)
            waiting = pool.submit(http.get, "/api/station?after=1000000")
            next(stream)
            robot = [sys.executable, "-I", ROOT / "examples/robot.py", url, resource]
            printed = subprocess.check_output(robot, timeout=2 * DEADLINE_S)
            assert settings(simulation) != found
            server.send_signal(signal.SIGTERM)
            _, errors = server.communicate(timeout=DEADLINE_S)
        finally:
            server.kill()
        assert (server.returncode, "Traceback" in errors) == (128 + signal.SIGTERM, False)
        assert settings(simulation) == found
        assert waiting.result().status_code == 200
    kept = json.loads(run_tuner("records", "list", "--json").stdout)
    assert (kept["id"], kept["verdict"]) == (json.loads(printed)["id"], "pass")
