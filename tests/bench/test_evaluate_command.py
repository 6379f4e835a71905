import json

import numpy as np
import pytest

from tests.bench.circuits import measured, save
from tests.bench.filters import TABLE_6_1_C, TABLE_6_3, golden


@pytest.fixture
def profile(tmp_path):
    (path := tmp_path / "first.yaml").write_text(TABLE_6_1_C + "strays: [2-4]\n")
    return path


def test_the_golden_has_no_deltas_and_meets_its_limits(run_tuner, profile):
    result = json.loads(run_tuner("evaluate", "-p", profile, "--json").stdout)
    assert (result["ranking"], result["in_spec"], result["yield"]) == ([], True, None)
    assert result["matrix"] == result["golden"]


def test_without_a_terminal_it_prints(run_tuner, profile):
    assert "The golden matrix meets every limit." in run_tuner("evaluate", "-p", profile).stdout


def test_a_sweep_is_extracted_changed_and_ranked(run_tuner, profile, tmp_path):
    f = np.linspace(2.4e9, 3.3e9, 301)
    traces = dict(zip(("s11", "s21", "s22"), golden(TABLE_6_3).traces(f), strict=True))
    file = save(tmp_path / "unit.s2p", f, measured(f, traces, noise=1e-4))
    outcome = run_tuner("evaluate", file, "-p", profile, "--set", "2-5=-0.27", "--json")
    result = json.loads(outcome.stdout)
    assert result["matrix"]["2-5"] == -0.27
    assert result["zeros_hz"][1] == pytest.approx(3.076e9, abs=1e6)
    worst = result["ranking"][0]
    assert (worst["entry"], worst["delta"]) == ("2-4", pytest.approx(-0.146, abs=0.002))


def test_a_sweep_that_no_matrix_explains_is_not_evaluated(run_tuner, profile, tmp_path):
    f = np.linspace(2.4e9, 3.3e9, 101)
    noise = measured(f, dict.fromkeys(("s11", "s21", "s22"), 0 * f), noise=0.3)
    outcome = run_tuner("evaluate", save(tmp_path / "noise.s2p", f, noise), "-p", profile)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert "no matrix explains" in outcome.stderr


def test_the_table_the_picture_and_the_json_give_one_yield(run_tuner, profile, tmp_path):
    ask = "evaluate", "-p", profile, "--set=1-3=0.005", "--tolerance=0.02", "--samples=200"
    estimate = json.loads(run_tuner(*ask, "--json").stdout)["yield"]
    table = run_tuner(*ask, "--plot", tmp_path / "a.svg").stdout
    assert 0 < estimate["interval"][0] < estimate["share"] < estimate["interval"][1] < 1
    assert estimate["tolerances"]["1-3"] == pytest.approx(0.02)
    for text in (table, (tmp_path / "a.svg").read_text(encoding="utf-8")):
        assert f"Yield {estimate['share']:.2%}" in text
        assert "1-3" in text


def test_a_terminal_gets_a_progress_bar_beside_clean_json(run_tuner, profile, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    outcome = run_tuner("evaluate", "-p", profile, "--tolerance=0.02", "--samples=60", "--json")
    assert "100%" in outcome.stderr
    assert json.loads(outcome.stdout)["yield"]["samples"] == 60


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--set 9-9=1", "no entry"),
        ("--tolerance 0.01 --samples 0", "Choose 1 to 1000000"),
        ("--tolerance 0.01 --samples 1000000000", "Choose 1 to 1000000"),
        ("--tolerance 0.01 --seed -1", "zero or more"),
        ("--headless --samples 500", "--tolerance"),
    ],
)
def test_an_impossible_request_gets_one_message(run_tuner, profile, arguments, message):
    outcome = run_tuner("evaluate", "-p", profile, *arguments.split())
    assert (outcome.status, outcome.stdout) == (2, "")
    assert message in outcome.stderr
