import json
from pathlib import Path

import pytest

from tests.dashboard.rig import PROFILE
from tuner.cli.options.analyser import AnalyserOptions
from tuner.cli.options.settings import default_settings_file
from tuner.cli.options.station import StationOptions
from tuner.cli.simulate import simulated_analyser

SAVED = "resource: ASRL1::INSTR\nchannel: 2\ndb: sqlite:///line.db\nprofiles: types\nstation: b-3\n"


def test_with_settings_the_operator_types_no_option(run_tuner):
    with simulated_analyser(PROFILE, paced=False) as sim:
        text = f"resource: {sim.resource}\r\nprofile: {PROFILE.name}\r\n"
        default_settings_file().write_text(text, encoding="utf-8-sig")
        done = run_tuner("live", "--json", "--sweeps", 1)
    assert json.loads(done.stdout)["status"] == "in_spec"


def test_paths_start_at_the_file(tmp_path):
    (path := tmp_path / "bench.yaml").write_text(SAVED)
    options = StationOptions(settings=path).completed()
    assert (options.profiles, options.station) == (tmp_path / "types", "b-3")
    assert options.database == f"sqlite:///{tmp_path / 'line.db'}"
    assert options.analyser.channel == 2


def test_options_and_the_environment_come_before_the_file(monkeypatch):
    default_settings_file().write_text(SAVED)
    monkeypatch.setenv("TUNER_STATION", "b-9")
    options = StationOptions(profile="cavity-8", analyser=AnalyserOptions(timeout=9)).completed()
    assert (options.profiles, options.station) == (None, "b-9")
    assert (options.analyser.channel, options.analyser.timeout) == (2, 9)
    assert StationOptions(resource="ASRL2::INSTR").completed().analyser.channel is None
    assert StationOptions(watch=Path("a.s2p")).completed().resource is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station: a\nresorce: b\n", "line 2: 'resorce' is no setting"),
        ("allow_invalid: true\n", "is no setting"),
        ("channel: two\n", "line 1: channel is 'two'"),
        ("station: [a, b]\n", "takes one value"),
        ("just words", "one setting on each line"),
        ("profile: a\nprofiles: b\n", "not both"),
    ],
)
def test_a_faulty_file_is_named_with_its_line(run_tuner, text, message):
    default_settings_file().write_text(text)
    done = run_tuner("live", "--json")
    assert done.status == 2
    assert "station.yaml" in done.stderr
    assert message in done.stderr
