"""The job in docs/ci.md, run as it is written there."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from tests.records.needs import need
from tests.records.stations import PATIENCE_S
from tuner.files.sweeps.read import read_sweep

PAGE = Path(__file__).parents[2] / "docs" / "ci.md"

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the job is for a Linux runner")


@pytest.fixture
def run_step(tmp_path):
    (workflow,) = re.findall(r"```yaml\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    (job,) = yaml.safe_load(workflow)["jobs"].values()
    scripts = {step["name"]: step["run"] for step in job["steps"] if "run" in step}
    assert list(scripts) == ["Install", "Measure and judge", "Report"]
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    bash = need(shutil.which("bash"), "bash")

    def run(name, edit=str):
        # The simulator shares these pipes, so this returns only if the step has stopped it.
        return subprocess.run(
            [bash, "-eo", "pipefail", "-c", edit(scripts[name])],
            cwd=tmp_path,
            env=os.environ | job["env"] | {"PATH": path},
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )

    return run


def test_the_job_passes_a_tuned_unit_and_keeps_its_results(run_step, tmp_path):
    for name in ("Measure and judge", "Report"):
        outcome = run_step(name)
        assert outcome.returncode == 0, outcome.stderr
    results = tmp_path / "results"
    junit = ElementTree.parse(results / "junit.xml").getroot()
    assert (junit.get("tests"), junit.get("failures"), junit.get("errors")) == ("2", "0", "0")
    page = (results / "unit.html").read_text("utf-8")
    assert "Unit CI-0001: pass" in page
    assert "Keysight" in page, "the analyser's identity is in the record"
    assert len(read_sweep(results / "unit.s2p")) == 401


def test_the_job_fails_a_detuned_unit(run_step):
    outcome = run_step(
        "Measure and judge", lambda s: s.replace("--seed", "--detune 3-3=0.4 --seed")
    )
    assert outcome.returncode == 1
    assert "FAIL CI-0001: Limits missed" in outcome.stdout
