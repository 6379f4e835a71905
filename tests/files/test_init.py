"""`tuner init`."""

import io
import re
from pathlib import Path

import numpy as np
import pytest

from tests.files.units_on_the_bench import save_unit
from tuner import load_profile
from tuner.files.profiles.read import parse_profile
from tuner.model.band import LowpassBand
from tuner.model.zeros import transmission_zeros

FLAGS = "--order", "5", "--center", "422MHz", "--bandwidth", "11 MHz"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdin", io.StringIO())


def zeros_mhz(profile):
    design = profile.design
    return design.band.frequency_hz(transmission_zeros(design.golden).real) / 1e6


def test_flags_alone_write_a_profile(run_tuner):
    outcome = run_tuner("init", "--name", "../rx: #1", *FLAGS)
    (path,) = Path().iterdir()
    profile = load_profile(path)
    assert (outcome.status, outcome.stderr, profile.name) == (0, "", "../rx: #1")
    # M12 = 1/√(g1·g2), with the tabulated g1 = 0.9732 and g2 = 1.3723 for N=5 at 20 dB.
    assert profile.design.golden.matrix[1, 2] == pytest.approx(0.8653, abs=1e-4)


def test_the_commented_examples_work_once_switched_on(run_tuner):
    run_tuner("init", *FLAGS)
    text = Path("filter.yaml").read_text("utf-8")
    old, new = parse_profile(text), parse_profile(re.sub("(?m)^# (screws:|spec:|  -)", r"\1", text))
    assert new.screws == old.screws
    assert (new.limits[0].from_hz, new.limits[0].value) == (416.54e6, -18)


def test_questions_are_asked_again_until_they_are_answered(run_tuner, monkeypatch):
    answers = ["rx", "five", "5", "422", "422 MHz", "11MHz", "", "421 MHz", "408,5 MHz, 436 MHz"]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join([*answers, "2-4,2-5", "452"])))
    outcome = run_tuner("init")
    assert re.search("(?s)not a number.*no unit.*lies in the passband", outcome.stderr)
    assert zeros_mhz(load_profile("rx.yaml")) == pytest.approx([408.5, 436], abs=0.01)


def test_a_lowpass(run_tuner):
    run_tuner(
        "init", "--order", "7", "--cutoff", "5GHz", "--first-element", "series", "-o", "a.yml"
    )
    profile = load_profile("a.yml")
    assert (profile.design.band, profile.first_element) == (LowpassBand.up_to(5e9), "series")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--order", "5"), "--center and --bandwidth"),
        ((*FLAGS, "--zero", "421MHz"), "No profile was written: the zero 421MHz lies in"),
        ((*FLAGS, "--cutoff", "1GHz"), "a lowpass has no center"),
        ((*FLAGS, "--order", "0"), "order: 0 is impossible"),
    ],
)
def test_an_impossible_filter_writes_nothing(run_tuner, flags, message):
    outcome = run_tuner("init", *flags)
    assert (outcome.status, list(Path().iterdir())) == (2, [])
    assert message in outcome.stderr


def test_an_existing_profile_stays(run_tuner):
    Path("filter.yaml").write_text("mine")
    assert (run_tuner("init", *FLAGS).status, Path("filter.yaml").read_text()) == (2, "mine")


@pytest.mark.parametrize("name", ["interdigital-422", "open-loop-2848", "cavity-8"])
def test_a_sweep_proposes_the_filter_that_made_it(run_tuner, name):
    true = load_profile(name)
    band = true.design.band
    save_unit(Path("unit.s2p"), band, true.design.golden.matrix, 60 / band.fractional)
    run_tuner("init", "--sweep", "unit.s2p")
    new = load_profile("unit.yaml")
    assert new.design.order == true.design.order
    np.testing.assert_allclose(
        [*new.design.band.edges_hz, *zeros_mhz(new) * 1e6],
        [*band.edges_hz, *zeros_mhz(true) * 1e6],
        atol=0.02 * band.bandwidth_hz,
    )


def test_a_measured_sweep_proposes_its_filter_and_flags_win(run_tuner, data):
    run_tuner("init", "--sweep", data / "combline5" / "iridium.s2p", "--bandwidth", "30MHz")
    design = load_profile("iridium.yaml").design
    assert (design.order, design.band.bandwidth_hz) == (5, 30e6)
    assert design.band.center_hz == pytest.approx(1621e6, abs=0.5e6)


def test_a_sweep_without_a_whole_passband_proposes_nothing(run_tuner, data):
    run_tuner("cut", data / "folded8" / "measured.s2p", "--to", "12320MHz", "-o", "half.s2p")
    outcome = run_tuner("init", "--sweep", "half.s2p")
    assert (outcome.status, Path("half.yaml").exists()) == (2, False)
    assert "no whole passband" in outcome.stderr


@pytest.mark.parametrize(
    ("file", "order", "is_tuned"),
    [
        ("waveguide3/s14.s2p", 3, True),
        ("waveguide3/s3.s2p", 3, False),
        ("triplets9/S3.s2p", 9, False),
    ],
)
def test_the_order_is_right_and_a_detuned_unit_gets_a_warning(
    run_tuner, data, file, order, is_tuned
):
    outcome = run_tuner("init", "--sweep", data / file, "-o", "new.yaml")
    assert load_profile("new.yaml").design.order == order
    assert bool(re.search(r"is\s+rough", outcome.stderr)) != is_tuned
