"""A sweep without a profile gives one that works, or the true reason why not."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from benchmarks.first_profile import trial
from tests.files.circuits import G5, acoustic_ladder, detuning, ladder, mapped
from tuner import load_profile, read_sweep
from tuner.extraction.survey.causes import true_cause
from tuner.files.sweeps.touchstone_writer import write_touchstone
from tuner.model.sweep import Sweep

NEAR, WIDE = np.linspace(0.88e9, 1.12e9, 301), np.linspace(0.05e9, 3e9, 301)
BANDPASS = mapped(NEAR, detuning(NEAR), delay_s=2e-9)
S = 1j * WIDE / 1e9
COARSE = np.linspace(0.2e9, 3e9, 151)
OFFSET = (NEAR - 1e9) / 40e6


def scaled(sweep, near, far, floor=0.0):
    s11 = floor + sweep.s11 * near**2
    return Sweep(sweep.frequency_hz, s11, sweep.s21 * near * far, sweep.s22 * far**2)


NOT_HANDLED = {
    "highpass": mapped(WIDE, 1 / S),
    "band-stop": mapped(NEAR, 1 / detuning(NEAR)),
    "lowpass with transmission zeros": ladder(
        WIDE,
        [1.0 * S, 1 / (1 / (1.2 * S) + 0.2 * S), 1.6 * S, 1 / (1 / (0.8 * S) + 0.6 * S), 0.7 * S],
    ),
    "acoustic": Sweep(
        NEAR,
        0.8 * np.exp(-0.2j * OFFSET),
        0.2 * np.exp(-(OFFSET**4) - 2j * np.pi * NEAR * 150e-9),
    ),
    "S11 is not the filter's": scaled(BANDPASS, 0.05, 0.5, floor=0.07),
    "too coarse": mapped(COARSE, detuning(COARSE), delay_s=3e-9),
    "no stopband": Sweep(NEAR, 0.02 * np.exp(1j * OFFSET), 0.9 * np.exp(-1j * OFFSET)),
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(sweep, name="unit.s2p"):
    write_touchstone(name, sweep, overwrite=True)
    return name


def proposed(run_tuner, sweep):
    outcome = run_tuner("diagnose", saved(sweep), "--json")
    assert outcome.status == 0, outcome.stderr
    result = json.loads(outcome.stdout)
    assert result["status"] != "unreliable"
    return result["proposed"], " ".join(result["warnings"])


@pytest.mark.parametrize("cause", NOT_HANDLED)
def test_what_is_not_handled_is_named(run_tuner, cause):
    outcome = run_tuner("init", "--sweep", saved(NOT_HANDLED[cause]))
    assert (outcome.status, Path("unit.yaml").exists()) == (2, False)
    assert cause in outcome.stderr


def test_an_acoustic_ladder_and_an_attenuator_are_named(run_tuner):
    for sweep, cause in (
        (acoustic_ladder(np.linspace(0.7e9, 1.3e9, 601)), "acoustic"),
        (scaled(BANDPASS, 0.5, 1), "6 dB is lost before port 1, as in an attenuator"),
    ):
        assert cause in run_tuner("init", "--sweep", saved(sweep), "--force").stderr


def test_an_ordinary_filter_is_given_no_cause(data):
    sweeps = [BANDPASS, mapped(WIDE, S), *map(read_sweep, data.glob("*/*.s2p"))]
    assert [true_cause(sweep) for sweep in sweeps] == [None] * len(sweeps)


@pytest.mark.parametrize(
    ("traces", "warning"),
    [
        (BANDPASS.traces.conj(), "conjugated"),
        (BANDPASS.traces * [[1], [-1j], [1]], "turned by 90°"),
    ],
)
def test_another_phase_convention_is_corrected_and_named(traces, warning):
    sweep = read_sweep(saved(Sweep(NEAR, *traces)))
    np.testing.assert_allclose(sweep.traces, BANDPASS.traces)
    assert [warning in sentence for sentence in sweep.warnings] == [True]


def test_loss_that_smooths_the_ripple_does_not_narrow_the_band(run_tuner):
    found, _ = proposed(run_tuner, mapped(NEAR, detuning(NEAR, unloaded_q=90)))
    assert (found["order"], found["zeros_hz"]) == (5, [])
    assert found["to_hz"] - found["from_hz"] == pytest.approx(50e6, rel=0.02)
    assert found["return_loss_db"] == pytest.approx(16.4, abs=0.5)


def test_a_detuned_unit_gives_its_designs_band_and_return_loss(run_tuner):
    arms = [
        g * (detuning(NEAR) + 1j * off) for g, off in zip(G5, (0, 0.5, -0.3, 0, -0.2), strict=True)
    ]
    found, warnings = proposed(run_tuner, ladder(NEAR, arms))
    assert found["to_hz"] - found["from_hz"] == pytest.approx(50e6, rel=0.03)
    assert found["return_loss_db"] == pytest.approx(16.4, abs=1)
    assert "out of tune" in warnings


def test_the_lowest_passband_is_taken_though_a_spurious_one_has_less_loss(run_tuner):
    axis = np.linspace(0.7e9, 3.4e9, 1501)
    s = np.where(axis < 2e9, detuning(axis, unloaded_q=300), detuning(axis, 3e9, unloaded_q=3000))
    found, _ = proposed(run_tuner, mapped(axis, s))
    assert found["from_hz"] == pytest.approx(975.3e6, rel=1e-3)


@pytest.mark.parametrize("first", ["shunt", "series"])
def test_a_lowpass_that_is_swept_from_well_above_zero_meets_its_own_golden(run_tuner, first):
    axis = WIDE[30:]
    file = saved(mapped(axis, 1j * axis / 1e9 + 0.005, shunt_first=first == "shunt", delay_s=3e-10))
    run_tuner("init", "--sweep", file)
    profile = load_profile("unit.yaml")
    assert (profile.design.order, profile.first_element) == (5, first)
    assert profile.design.band.cutoff_hz == pytest.approx(1e9, rel=0.01)
    run_tuner("golden", file, "-p", "unit.yaml", "-o", "golden.yaml")
    result = json.loads(run_tuner("diagnose", file, "-p", "golden.yaml", "--json").stdout)
    assert (result["status"], result["advice"]) == ("in_spec", [])


def test_a_diagnosis_without_a_profile_says_what_it_found_and_how_to_keep_it(
    run_tuner, monkeypatch
):
    monkeypatch.setenv("COLUMNS", "80")
    shown = run_tuner("diagnose", saved(BANDPASS, "my unit.s2p"), "--plot", "unit.svg").stdout
    for part in ("bandpass of order 5", "1 GHz", "3-4", "Unloaded Q  1000", "(default)", "S21"):
        assert part in shown
    assert Path("unit.svg").exists()
    assert run_tuner(*shlex.split(shown.split("profile: tuner")[1].split("\n")[0])).status == 0
    assert load_profile("filter.yaml").design.order == 5


def test_a_profile_that_refuses_its_sweep_is_written_only_with_those_words(run_tuner):
    outcome = run_tuner("init", "--sweep", saved(BANDPASS), "--center", "3GHz")
    assert "`tuner diagnose` refuses the sweep" in outcome.stderr


@pytest.mark.parametrize(
    ("name", "order"),
    [("cavity10", 10), ("waveguide3", 3), ("stripline6", 6), ("lumped7", 7), ("order14", 14)],
)
def test_other_peoples_filters_are_found(run_tuner, data, name, order):
    found, _ = proposed(run_tuner, read_sweep(data.parent / "first-sweeps" / f"{name}.s2p"))
    assert found["order"] == order
    if name == "stripline6":
        assert found["zeros_hz"] == pytest.approx([2019e6, 2050e6], rel=0.003)


def test_other_peoples_oddities_are_named(run_tuner, data):
    folder = data.parent / "first-sweeps"
    assert "turned by 90°" in read_sweep(folder / "turned-s21.s2p").warnings[0]
    assert "band-stop" in run_tuner("diagnose", folder / "band-stop.s2p").stderr
    assert "not the filter's" in run_tuner("diagnose", folder / "behind-splitters.s2p").stderr


@pytest.mark.parametrize("seed", [3, 5])
def test_a_real_filter_on_a_real_bench_gives_its_order(seed):
    outcome = trial(seed)
    assert (outcome.found, outcome.refused) == (outcome.order, outcome.warned)


def test_a_golden_needs_a_valid_measurement(run_tuner):
    run_tuner("init", "--order", "5", "--center", "1GHz", "--bandwidth", "50MHz")
    Path("raw.s2p").write_text("! Correction: off\n" + Path(saved(BANDPASS)).read_text())
    for file, cause in (
        ("raw.s2p", "correction is off"),
        (saved(scaled(BANDPASS, 0.7, 1)), "lost"),
    ):
        command = "golden", file, "-p", "filter.yaml", "-o", "golden.yaml", "--force"
        refused = run_tuner(*command)
        assert (refused.status, cause in refused.stderr) == (2, True)
        assert run_tuner(*command, "--allow-invalid").status == 0


def test_a_golden_in_too_wide_a_band_gets_a_limit_that_means_something(run_tuner):
    run_tuner("init", "--order", "5", "--center", "1GHz", "--bandwidth", "62MHz")
    outcome = run_tuner("golden", saved(BANDPASS), "-p", "filter.yaml", "-o", "golden.yaml")
    (limit,) = load_profile("golden.yaml").limits
    assert limit.value == pytest.approx(-14.9, abs=0.6)
    assert limit.to_hz - limit.from_hz == pytest.approx(50e6, rel=0.04)
    assert "`spec`" in outcome.stderr


def test_a_golden_may_be_far_from_its_prototype(run_tuner):
    run_tuner("init", "--order", "5", "--center", "1GHz", "--bandwidth", "26MHz")
    file = saved(BANDPASS)
    assert run_tuner("golden", file, "-p", "filter.yaml", "-o", "golden.yaml").status == 0
    result = json.loads(run_tuner("diagnose", file, "-p", "golden.yaml", "--json").stdout)
    assert result["status"] == "in_spec"
    assert result["matrix"]["1-2"] == pytest.approx(50 / 26 / (G5[0] * G5[1]) ** 0.5, rel=0.01)
