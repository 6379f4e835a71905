"""The commands, on a multiplexer."""

import json
import re
import shlex
from pathlib import Path

import pytest

import tuner
from tests.files.test_guides import DOCS, yaml_in
from tuner.cli.simulate import simulated_analyser
from tuner.station import feed

RX, TX = "RX:6:1710MHz:1785MHz", "TX:6:1805MHz:1880MHz"


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(feed, "OVERDUE_FLOOR_S", 600)


@pytest.mark.parametrize("ports", [None, (1, 2)])
def test_the_guide_leads_to_a_recorded_pass(run_tuner, ports):
    page = (DOCS / "multiplexer.md").read_text("utf-8")
    init, synth, live = map(shlex.split, re.findall("(?m)^    tuner (.*)", page))
    assert run_tuner(*init).status == 0
    with Path("gsm.yaml").open("a") as file:
        file.write(yaml_in(page))
    designed = run_tuner(*synth)
    assert (designed.status, designed.stderr) == (0, "")

    profile = tuner.load_profile("gsm.yaml")
    with simulated_analyser(profile, detune=["RX:2-2=0.3"], ports=ports, paced=False) as simulated:
        outcome = run_tuner(*live[:-1], simulated.resource, "--json", "--sweeps", "1")
        assert json.loads(outcome.stdout)["advice"][0]["screw"] == "RX2"
        with tuner.Station.open(simulated.resource, profile) as station:
            station.start_unit("D1")
            now = station.current()
            for _ in range(20):
                if move := now.move:
                    turns = move.turns or move.change_hz / (-0.2 * 75e6)
                    simulated.hand.turn(move.screw, turns)
                    now = station.moved(move.screw, turns)
                elif wanted := now.diagnosis.to_dict()["connect"]:
                    simulated.hand.connect(wanted)
                    while (now := station.current()).diagnosis.to_dict()["hookup"] != wanted:
                        pass
            assert station.accept("D1").verdict == "pass"

    assert run_tuner("records", "export", "--serial", "D1", "--output", "d1.s3p").status == 0
    assert len(list(Path().glob("d1-*.s2p"))) == (3 if ports else 0)
    assert not any(tuner.read_sweep(path, profile).warnings for path in Path().glob("d1-*.s2p"))
    assert tuner.read_sweep("d1.s3p", profile).ports == 3
    assert run_tuner("report", "--serial", "D1", "--output", "d1.html").status == 0
    assert all(name in Path("d1.html").read_text("utf-8") for name in ("RX:2-2", "TX:2-2", "S32"))


def test_the_demo_reaches_a_pass(run_tuner):
    outcome = run_tuner("demo", "--profile", "diplexer-1800", "--json")
    assert json.loads(outcome.stdout.splitlines()[-1])["status"] == "in_spec"


@pytest.mark.parametrize("count", [2, 3, 4])
def test_files_of_three_to_five_ports_give_a_golden_a_plot_and_a_pass(run_tuner, count):
    channels = [
        f"--channel={'ABCD'[k]}:3:{900 + 60 * k}MHz:{920 + 60 * k}MHz" for k in range(count)
    ]
    file = f"good.s{count + 1}p"
    for command in (
        ("init", "--name", "m", "--return-loss", "20dB", "--unloaded-q", "2000", *channels),
        ("synth", "--profile", "m.yaml", "--touchstone", file),
        ("golden", file, "--profile", "m.yaml", "--output", "g.yaml"),
        ("diagnose", file, "--profile", "g.yaml", "--plot", "unit.svg"),
        ("check", file, "--profile", "g.yaml"),
    ):
        outcome = run_tuner(*command)
        assert outcome.status == 0, outcome.stderr
    assert outcome.stdout.count("S11 ≤") == count
    assert f"S{count + 1}1" in Path("unit.svg").read_text("utf-8")


def test_overlapping_bands_are_named(run_tuner):
    wide = RX.replace("1785", "1815")
    outcome = run_tuner("init", "--return-loss", "20dB", "--channel", wide, "--channel", TX)
    assert outcome.status == 2
    assert re.search("bands of RX .* and TX .* overlap", outcome.stderr)
