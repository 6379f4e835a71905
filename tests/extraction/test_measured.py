"""Sweeps that other people measured or simulated."""

import re
from functools import cache

import numpy as np
import pytest

import tuner
from tuner.extraction.extract import extract

# Each folder's Qu, as its README gives it.
UNLOADED_Q = {
    "combline5": 850,
    "folded10-a": 6200,
    "folded10-b": 6000,
    "folded8": 8500,
    "triplets9": 4100,
}


@cache
def extracted(file, forward_only):
    sweep = tuner.read_sweep(file)
    design = tuner.load_profile(file.with_name("profile.yaml")).design
    return extract(sweep.forward_only() if forward_only else sweep, design)


def diagonal(matrix):
    return np.diag(matrix)[1:-1]


def sweeps(folder):
    files = sorted(folder.glob("*.s2p"))
    assert files
    return files


@pytest.mark.parametrize("name", UNLOADED_Q)
def test_every_sweep_fits_with_a_positive_q(data, name):
    for file in sweeps(data / name):
        found = extracted(file, False)
        assert found.reliable, file.name
        assert found.max_error <= 0.02, file.name
        assert min(found.unloaded_q) > 0
        assert np.median(found.unloaded_q) == pytest.approx(UNLOADED_Q[name], rel=0.2)


@pytest.mark.parametrize("name", [*UNLOADED_Q, "waveguide3"])
def test_the_diagonal_hardly_needs_s22(data, name):
    for file in sweeps(data / name):
        both, forward = extracted(file, False), extracted(file, True)
        apart = np.abs(diagonal(both.model.matrix - forward.model.matrix))
        assert np.all(apart < 3 * diagonal(np.hypot(both.sigma, forward.sigma))), file.name
        # folded8 has no published design, and strays that one direction cannot place.
        assert apart.max() < (0.15 if name == "folded8" else 0.08), file.name


@pytest.mark.parametrize("forward_only", [False, True])
@pytest.mark.parametrize(("name", "k", "move"), [("res3", 3, -0.83), ("res5", 5, 0.35)])
def test_one_turned_screw_moves_one_resonator(data, name, k, move, forward_only):
    tuned, turned = (
        extracted(data / "folded10-a" / f"{stem}.s2p", forward_only).model.matrix
        for stem in ("tuned", f"{name}-detuned")
    )
    assert diagonal(turned - tuned) == pytest.approx(move * np.eye(10)[k - 1], abs=0.03)


@pytest.mark.parametrize("forward_only", [False, True])
def test_each_resonator_of_three_triplets_follows_its_screw(data, forward_only):
    files = sweeps(data / "triplets9")
    headers = (file.read_text(errors="replace") for file in files)
    depths = np.array([re.findall(r"d0\d = ([\d.]+)mm", text) for text in headers], dtype=float)
    tuning = np.array([diagonal(extracted(file, forward_only).model.matrix) for file in files])
    for k in range(9):
        assert np.corrcoef(depths[:, k], tuning[:, k])[0, 1] <= -0.85, k + 1


def test_a_waveguide_filter_fits_with_dispersion(data):
    for file in sweeps(data / "waveguide3"):
        found = extracted(file, False)
        assert found.reliable
        assert found.max_error <= 0.015
        assert found.unloaded_q == (None, None, None)


def test_sigma_allows_for_the_systematic_residual(data):
    # White noise alone would give under 1e-4, yet leaving S22 out moves the entries by 0.03.
    assert diagonal(extracted(data / "folded10-a" / "tuned.s2p", False).sigma).min() > 0.002
