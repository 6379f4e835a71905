import json
from pathlib import PurePath

import numpy as np
import pytest

from tests.bench.circuits import measured, pair, resonator, save
from tuner.bench.design_curve import Dimension, dimension_in_names, typed_dimension

F0 = 2.848e9
F = np.linspace(2.7e9, 3.0e9, 121)


@pytest.fixture
def taps(tmp_path):
    """One-port files, in the order in which a shell lists them."""
    return [
        save(tmp_path / f"tap-{at}mm.s1p", F, measured(F, resonator(F, F0, 200, loaded_q)))
        for at, loaded_q in (("0.5", 80), ("10", 20), ("2", 40))
    ]


@pytest.mark.parametrize(
    ("kind", "traces", "expected"),
    [
        ("resonance", resonator(F, F0, 190, 2e3, 2e3), {"frequency_hz": F0, "unloaded_q": 190}),
        ("coupling", pair(F, F0, F0, 0.04, 190, 2e3, 2e3), {"k": 0.04}),
        ("loaded-q", resonator(F, F0, 190, 30, 9e3), {"loaded_q": 30}),
    ],
)
def test_each_measurement_prints_its_json_keys(run_tuner, tmp_path, kind, traces, expected):
    outcome = run_tuner("measure", kind, save(tmp_path / "a.s2p", F, traces), "--json")
    result = json.loads(outcome.stdout)
    assert {key: result[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert outcome.stderr == ""


def test_several_files_give_a_design_curve_by_the_number_in_their_names(run_tuner, taps, tmp_path):
    outcome = run_tuner("measure", "loaded-q", *taps, "--plot", tmp_path / "curve.svg")
    rows = [line.split() for line in outcome.stdout.splitlines() if line.rstrip().endswith("GHz")]
    curve = [(float(row[-4]), float(row[-3])) for row in rows]
    assert np.array(curve) == pytest.approx(np.array([(0.5, 80), (2, 40), (10, 20)]), rel=0.005)
    assert "tap (mm)" in outcome.stdout
    assert "tap (mm)" in (tmp_path / "curve.svg").read_text(encoding="utf-8")


def test_typed_values_go_with_the_files_in_order(run_tuner, taps):
    outcome = run_tuner("measure", "loaded-q", *taps[:2], "--at", "3", "--at", "-1", "--json")
    lines = [json.loads(line) for line in outcome.stdout.splitlines()]
    assert [(line["at"], round(line["loaded_q"])) for line in lines] == [(3, 80), (-1, 20)]


def test_a_range_picks_one_of_two_resonances_and_the_fit_is_drawn(run_tuner, tmp_path):
    both = resonator(F, 2.76e9, 200, 300)["s11"] * resonator(F, 2.93e9, 250, 300)["s11"]
    file, picture = save(tmp_path / "a.s1p", F, {"s11": both}), tmp_path / "fit.svg"
    assert "--from and --to" in run_tuner("measure", "resonance", file).stderr
    outcome = run_tuner("measure", "resonance", file, "--from=2.86GHz", "--json", "--plot", picture)
    assert json.loads(outcome.stdout)["unloaded_q"] == pytest.approx(250, rel=0.02)
    assert "S11 without the line" in picture.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--at", "1"], "1 times for 3 files"),
        (["--at", "1mm", "--at", "2mm", "--at", "3mil"], "different units"),
        (["--from", "3GHz", "--to", "2GHz"], "lower frequency than --to"),
        (["--from", "5GHz"], "runs from 2.7 GHz to 3 GHz"),
        (["--plot", "curve.gif"], ".png, .svg or .pdf"),
    ],
)
def test_an_impossible_request_gets_one_message(run_tuner, taps, arguments, message):
    outcome = run_tuner("measure", "loaded-q", *taps, *arguments)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert message in outcome.stderr


def test_a_picture_is_not_replaced_unasked(run_tuner, taps, tmp_path):
    (picture := tmp_path / "curve.png").write_text("mine")
    assert "--force" in run_tuner("measure", "loaded-q", *taps, "--plot", picture).stderr
    assert picture.read_text() == "mine"


@pytest.mark.parametrize("kind", ["resonance", "coupling"])
def test_a_whole_filter_is_refused_by_name(run_tuner, data, kind):
    outcome = run_tuner("measure", kind, data / "folded8" / "measured.s2p")
    assert outcome.status == 2
    assert "measured.s2p: S21: it holds more than" in outcome.stderr


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["v2_gap0p5mm.s2p", "v2_gap1p25mm.s2p"], Dimension((0.5, 1.25), "gap", "mm")),
        (["d-1,5.s2p", "d-2.s2p"], Dimension((1.5, 2), "d")),
        (["x=-2.s1p", "x=3.s1p"], Dimension((-2, 3), "x")),
        (["a1_b1.s2p", "a2_b2.s2p"], None),
        (["near.s2p", "far.s2p"], None),
        (["gap1.s2p"], None),
    ],
)
def test_the_dimension_is_the_one_number_in_which_names_differ(names, expected):
    assert dimension_in_names([PurePath(name) for name in names]) == expected


def test_typed_values_may_have_a_unit_and_a_decimal_comma():
    assert typed_dimension(["0,5 mm", "1e1mm"], 2) == Dimension((0.5, 10), unit="mm")
