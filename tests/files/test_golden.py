"""`tuner golden`."""

import json

import numpy as np
import pytest

from tests.files.units_on_the_bench import save_unit
from tuner import diagnose, load_profile, read_sweep
from tuner.cli.simulate import simulated_analyser
from tuner.model.matrix import Entry, build_matrix

NAME = "interdigital-422"
PROFILE = load_profile(NAME)
BAND, DESIGN = PROFILE.design.band, PROFILE.design.golden.matrix
UNLOADED_Q = np.array([900, 1000, 1100, 950, 1050])


@pytest.fixture
def unit(tmp_path):
    def save(name, changes, **options):
        matrix = DESIGN + build_matrix(5, changes)
        return save_unit(tmp_path / name, BAND, matrix, UNLOADED_Q, **options)

    return save


@pytest.fixture
def output(tmp_path):
    return tmp_path / "golden.yaml"


def test_the_golden_is_the_mean_of_the_units_with_their_qu_and_stray(run_tuner, unit, output):
    first = unit("a.s2p", {(2, 2): 0.01, (2, 4): 0.03}, seed=1)
    second = unit("b.s2p", {(2, 2): 0.03, (2, 4): 0.03}, seed=2)
    outcome = run_tuner("golden", first, second, "--profile", NAME, "--output", output, "--json")
    new, summary = load_profile(output), json.loads(outcome.stdout)
    mean = DESIGN + build_matrix(5, {(2, 2): 0.02, (2, 4): 0.03})
    np.testing.assert_allclose(new.design.golden.matrix, mean, atol=1e-3)
    np.testing.assert_allclose(
        1 / (new.design.golden.loss * BAND.fractional), UNLOADED_Q, rtol=0.03
    )
    assert (new.design.strays, new.design.golden.dispersion) == ((Entry(2, 4),), None)
    assert (new.screws, new.limits) == (PROFILE.screws, PROFILE.limits)
    assert new.text.startswith(PROFILE.text.split("name:")[0])
    assert summary["spread"]["2-2"] == pytest.approx(0.02, abs=1e-3)


def test_dispersion_goes_into_the_profile(run_tuner, unit, output):
    outcome = run_tuner("golden", unit("a.s2p", {}, slope=0.04), "-p", NAME, "-o", output)
    design = load_profile(output).design
    assert design.golden.dispersion.slope == pytest.approx(0.04, abs=0.004)
    assert design.strays == ()
    assert "Dispersion: slope 0.04" in outcome.stdout


def test_a_live_unit_becomes_the_golden(run_tuner, output):
    with simulated_analyser(PROFILE, detune=["3-3=0.05"], paced=False) as simulated:
        outcome = run_tuner("golden", "--resource", simulated.resource, "-p", NAME, "-o", output)
    assert outcome.status == 0, outcome.stderr
    assert load_profile(output).design.golden.matrix[3, 3] == pytest.approx(0.05, abs=0.005)


def test_a_unit_that_misses_the_limits_is_pointed_out(run_tuner, unit, output):
    outcome = run_tuner("golden", unit("a.s2p", {(3, 3): 0.4}), "-p", NAME, "-o", output)
    assert outcome.status == 0
    assert "a.s2p misses the limit S11" in outcome.stderr


def test_units_that_disagree_make_no_golden(run_tuner, unit, output):
    files = unit("a.s2p", {}), unit("b.s2p", {(3, 3): 0.4})
    outcome = run_tuner("golden", *files, "-p", NAME, "-o", output)
    assert (outcome.status, output.exists()) == (2, False)
    assert "differ by 0.40 in 3-3" in outcome.stderr


def test_a_filter_of_another_type_makes_no_golden(run_tuner, tmp_path, output):
    path = save_unit(tmp_path / "a.s2p", BAND, load_profile("cavity-8").design.golden.matrix, 4000)
    outcome = run_tuner("golden", path, "-p", NAME, "-o", output)
    assert (outcome.status, output.exists()) == (2, False)
    assert "cannot be the golden" in outcome.stderr


def test_a_unit_on_another_frequency_makes_no_golden(run_tuner, data, output):
    folder = data / "combline5"
    outcome = run_tuner(
        "golden", folder / "iridium.s2p", "-p", folder / "profile.yaml", "-o", output
    )
    assert (outcome.status, output.exists()) == (2, False)
    assert "cannot be the golden" in outcome.stderr


def test_a_lossless_simulation_gives_a_lossless_golden(run_tuner, data, output):
    folder = data / "waveguide3"
    run_tuner("golden", folder / "s14.s2p", "-p", folder / "profile.yaml", "-o", output)
    assert not load_profile(output).design.golden.loss.any()


def test_a_profile_is_replaced_only_with_force(run_tuner, unit, output):
    output.write_text(PROFILE.text)
    command = "golden", unit("a.s2p", {}), "-p", output, "-o", output
    assert (run_tuner(*command).status, output.read_text()) == (2, PROFILE.text)
    assert run_tuner(*command, "--force").status == 0
    assert "convention: hong" in output.read_text()


def test_files_or_an_analyser_are_needed(run_tuner, output):
    outcome = run_tuner("golden", "-p", NAME, "-o", output)
    assert outcome.status == 2
    assert "--resource" in outcome.stderr


def test_a_measured_golden_isolates_the_detuned_resonator(run_tuner, data, output):
    folder = data / "folded10-a"
    run_tuner("golden", folder / "tuned.s2p", "-p", folder / "profile.yaml", "-o", output)
    deltas = diagnose(read_sweep(folder / "res5-detuned.s2p"), load_profile(output)).to_dict()
    resonators = [deltas["deltas"][f"{k}-{k}"] for k in range(1, 11)]
    assert resonators == pytest.approx([0, 0, 0, 0, 0.35, 0, 0, 0, 0, 0], abs=0.04)
