"""A filter 24 % wide, made of inductors and capacitors and solved as a circuit."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.standard_case import design_of, make_unit, measure
from tuner.extraction.extract import extract
from tuner.model.band import Band

BAND = Band(670e6, 0.24 * 670e6)
DESIGN = replace(design_of(5), band=BAND)
AXIS = np.linspace(BAND.frequency_hz(-3.5), BAND.frequency_hz(3.5), 401)
W0, SLOPE, UNLOADED_Q = 2 * np.pi * BAND.center_hz, 1.5 / 50, 300


def top_coupled(second_resonator_hz=BAND.center_hz):
    """Shunt tanks joined by capacitors, with Cohn's values, swept through cables and noise."""
    w, main_line = 2 * np.pi * AXIS, np.diag(DESIGN.golden.matrix, 1)
    inverters = main_line * BAND.fractional * SLOPE
    inverters[[0, -1]] = main_line[[0, -1]] * np.sqrt(BAND.fractional * SLOPE / 50)
    series, loading = inverters / W0, inverters / W0
    series[[0, -1]] /= np.sqrt(1 - (50 * inverters[[0, -1]]) ** 2)
    loading[[0, -1]] = series[[0, -1]] / (1 + (50 * W0 * series[[0, -1]]) ** 2)
    y = np.zeros((len(w), 7, 7), dtype=complex)
    y[:, 0, 0] = y[:, 6, 6] = 1 / 50
    for k, farad in enumerate(series):
        y[:, k : k + 2, k : k + 2] += np.multiply.outer(1j * w * farad, [[1, -1], [-1, 1]])
    for k in range(1, 6):
        resonance = 2 * np.pi * second_resonator_hz if k == 2 else W0
        henry = W0 / (SLOPE * resonance**2)
        farad = SLOPE / W0 - loading[k - 1] - loading[k]
        y[:, k, k] += 1j * w * farad + 1 / (1j * w * henry) + SLOPE / UNLOADED_Q
    s = 2 / 50 * np.linalg.inv(y) - np.eye(7)
    return measure(AXIS, np.array([s[:, 0, 0], s[:, 6, 0], s[:, 6, 6]]), np.random.default_rng(1))


def diagonal(found):
    return np.diag(found.model.matrix)[1:-1]


@pytest.mark.parametrize("forward_only", [False, True])
def test_a_wide_lc_filter_shows_which_resonator_is_off(forward_only):
    sweep = top_coupled(BAND.frequency_hz(0.3))
    found = extract(sweep.forward_only() if forward_only else sweep, DESIGN)
    assert found.reliable
    assert found.max_error < 0.005
    errors = np.abs(diagonal(found) - [0, 0.3, 0, 0, 0])
    assert errors.max() < (0.1 if forward_only else 0.03)
    assert np.all(errors < 0.02 + 2 * np.diag(found.sigma)[1:-1])
    # A capacitor's admittance grows with f, and so by FBW/2 for each unit of Ω.
    assert found.model.dispersion.slope == pytest.approx(BAND.fractional / 2, rel=0.25)


def test_a_golden_with_dispersion_gives_clean_deltas():
    tuned = extract(top_coupled(), DESIGN)
    sweep = top_coupled(BAND.frequency_hz(0.3)).forward_only()
    found = extract(sweep, replace(DESIGN, golden=tuned.model))
    assert diagonal(found) - diagonal(tuned) == pytest.approx([0, 0.3, 0, 0, 0], abs=0.02)


def test_dispersion_is_left_out_where_nothing_calls_for_it():
    unit = make_unit(DESIGN, 0, 0.3, frequency_hz=AXIS)
    assert extract(unit.sweep, DESIGN).model.dispersion is None
