import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import c

from tuner.bench.box_modes import Box

THESIS_BOX = ("box-modes", "--size", "8mm", "1mm", "21.58mm", "--permittivity", "3.55")


@pytest.fixture
def lowpass(tmp_path):
    path = tmp_path / "lowpass.yaml"
    path.write_text(
        "{type: lowpass, order: 7, cutoff: 5 GHz, prototype: {return_loss: 20 dB},"
        " spec: [{trace: s21, from: 12 GHz, to: 15 GHz, max: -40 dB},"
        " {trace: s21, from: 27 GHz, to: 28 GHz, max: -40 dB}]}"
    )
    return path


def test_table_7_2_of_the_dissertation(run_tuner):
    modes = json.loads(run_tuner(*THESIS_BOX, "--json").stdout)["modes"]
    assert modes[:4] == [
        {"name": name, "hz": pytest.approx(ghz * 1e9, abs=5e6)}
        for name, ghz in [("TE101", 10.61), ("TE102", 12.38), ("TE103", 14.87), ("TE104", 17.79)]
    ]


def test_a_cube_has_three_lowest_modes_and_then_two():
    modes = Box(0.1, 0.1, 0.1).lowest_modes(5)
    assert {mode.name for mode in modes[:3]} == {"TE101", "TE011", "TM110"}
    assert {mode.name for mode in modes[3:]} == {"TE111", "TM111"}
    assert [mode.hz for mode in modes] == pytest.approx(c / 0.2 * np.sqrt([2, 2, 2, 3, 3]))


@given(st.tuples(*[st.floats(0.005, 0.05)] * 3))
def test_no_mode_is_missed_whichever_side_is_longest(sides):
    waves = np.array(list(product(range(14), repeat=3)))
    hertz = c / 2 * np.linalg.norm(waves / sides, axis=1)
    polarisations = np.maximum(np.count_nonzero(waves, axis=1) - 1, 0)
    expected = np.sort(np.repeat(hertz, polarisations))[:12]
    assert [mode.hz for mode in Box(*sides).lowest_modes(12)] == pytest.approx(expected)


def test_modes_inside_a_limit_are_marked_up_to_the_highest_limit(run_tuner, lowpass):
    modes = json.loads(run_tuner(*THESIS_BOX, "-p", lowpass, "--json").stdout)["modes"]
    marked = [mode["name"] for mode in modes if mode["inside_limit"]]
    assert marked == ["TE102", "TE103", "TE205", "TE107"]


def test_the_table_names_the_limit_and_the_picture_the_modes(run_tuner, lowpass, tmp_path):
    outcome = run_tuner(*THESIS_BOX, "-p", lowpass, "--to", "13GHz", "--plot", tmp_path / "a.svg")
    rows = [" ".join(line.split()) for line in outcome.stdout.splitlines() if line.startswith("TE")]
    assert rows == ["TE101 10.606 GHz", "TE102 12.380 GHz S21 ≤ -40 dB, 12 GHz to 15 GHz"]
    assert "TE102" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_range_without_modes_names_the_lowest(run_tuner):
    assert "TE101 at 10.6059 GHz" in run_tuner(*THESIS_BOX, "--to", "9GHz").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--size 8 1 21", "no unit"),
        ("--size 8mm 0mm 21mm", "Each side"),
        ("--size 8mm -1mm 21mm", "Each side"),
        ("--size 8mm 1mm 21mm --permittivity 0.5", "1 for air"),
        ("--size 8mm 1mm 21mm --permittivity nan", "not a number"),
        ("--size 8mm 1mm 21mm --to 0Hz", "above zero"),
        ("--size 8m 1m 21m --to 20GHz", "more than 1000 modes"),
    ],
)
def test_an_impossible_housing_gets_one_message(run_tuner, arguments, message):
    outcome = run_tuner("box-modes", *arguments.split())
    assert (outcome.status, outcome.stdout) == (2, "")
    assert message in outcome.stderr
