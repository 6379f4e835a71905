"""The docs' profile loads, and the guide to a new filter type works as it is written."""

import io
import json
import re
import shlex
from pathlib import Path

import pytest

from tuner import load_profile
from tuner.cli.simulate import simulated_analyser
from tuner.files.profiles.read import parse_profile

DOCS = Path(__file__).parents[2] / "docs"


def yaml_in(page):
    return re.search(r"(?s)```yaml\n(.*?)```", page)[1]


class Operator(io.StringIO):
    """Makes the turn that the last prompt asks for, and presses Enter."""

    def __init__(self, hand, capsys):
        super().__init__()
        self.hand, self.capsys = hand, capsys

    def readline(self):
        prompts = re.findall(
            r"Turn (R\d)\D*([\d.]+) turns? (counter)?", self.capsys.readouterr().err
        )
        screw, turns, counter = prompts[-1]
        self.hand.turn(screw, -float(turns) if counter else float(turns))
        return "\n"


def test_the_example_profile_loads():
    profile = parse_profile(yaml_in((DOCS / "profiles.md").read_text("utf-8")))
    assert (len(profile.screws), len(profile.limits)) == (2, 3)


def test_the_guide_leads_to_advice_in_turns(run_tuner, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (DOCS / "new-filter.md").read_text("utf-8")
    with simulated_analyser(load_profile("interdigital-422"), paced=False) as simulated:
        page = page.replace("TCPIP0::vna::5025::SOCKET", simulated.resource)
        init, golden, learn, live = map(shlex.split, re.findall("(?m)^    tuner (.*)", page))
        monkeypatch.setattr("sys.stdin", Operator(simulated.hand, capsys))
        assert run_tuner(*init).status == 0
        with Path("rx-422.yaml").open("a") as profile:
            profile.write(yaml_in(page))
        assert (run_tuner(*golden).status, run_tuner(*learn).status) == (0, 0)
        simulated.hand.turn("R2", 0.5)
        outcome = run_tuner(*live, "--headless", "--json", "--sweeps", "1")
    move = json.loads(outcome.stdout)["advice"][0]
    assert (move["screw"], move["turns"]) == ("R2", pytest.approx(-0.5, abs=0.1))
