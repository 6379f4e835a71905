import json

import numpy as np
import pytest

from benchmarks.standard_case import exact_traces
from tuner.files.profiles.read import parse_profile
from tuner.model.sweep import Sweep
from tuner.session import diagnose
from tuner.tuning.lab_views import LabViews, smith_grid

BANDWIDTH_HZ = 2e6
PROFILE = parse_profile(
    "order: 5\ncenter: 2 GHz\nbandwidth: 2 MHz\nprototype: {return_loss: 20 dB}\n"
)
# In units of 1/(π·BW), for 401 points over Ω = ±4 under a Kaiser window of β = 6.
NULLS = [0.09, 1.66, 3.71, 6.19, 8.54]


def views_of(detuned=None, omega=None, delay_s=0.0):
    design = PROFILE.design
    omega = np.linspace(-4, 4, 401) if omega is None else omega
    hertz, matrix = design.band.frequency_hz(omega), design.golden.matrix.copy()
    if detuned:
        matrix[detuned, detuned] += 0.4
    cables = np.exp(-4j * np.pi * hertz * delay_s)
    sweep = Sweep(hertz, *exact_traces(matrix, design.golden.loss, omega) * cables)
    return LabViews.of(diagnose(sweep, PROFILE))


def depths_db(domain):
    return np.interp([null.time_s for null in domain.nulls], domain.time_s, domain.measured_db)


@pytest.mark.parametrize("omega", [None, np.linspace(-9, 6, 3001)], ids=["even", "wide"])
def test_the_nulls_of_a_chebyshev_lie_where_they_are_known_to(omega):
    nulls = views_of(omega=omega).time_domain.nulls
    assert [null.resonator for null in nulls] == [1, 2, 3, 4, 5]
    assert [null.time_s * np.pi * BANDWIDTH_HZ for null in nulls] == pytest.approx(NULLS, abs=0.015)


def test_the_transform_is_the_windowed_sum():
    views, window = views_of(detuned=2), np.kaiser(401, 6)
    domain, offset_hz = views.time_domain, views.frequency_hz - 2e9
    h = np.exp(2j * np.pi * np.outer(domain.time_s, offset_hz)) @ (window * views.s11)
    assert domain.measured_db == pytest.approx(20 * np.log10(abs(h) / window.sum()), abs=0.01)


@pytest.mark.parametrize("resonator", [2, 3, 4])
def test_a_resonator_that_is_off_fills_its_null_and_keeps_the_golden_s_labels(resonator):
    tuned, detuned = views_of().time_domain, views_of(resonator).time_domain
    assert detuned.nulls == tuned.nulls
    assert depths_db(detuned)[resonator - 1] > depths_db(tuned)[resonator - 1] + 10
    assert depths_db(detuned)[resonator - 1] > depths_db(detuned)[resonator - 2]


def test_the_cable_is_taken_off_so_that_a_tuned_unit_lies_over_the_golden():
    views = views_of(delay_s=20.3e-9)
    assert np.abs(views.s11 - views.golden_s11).max() < 1e-3
    assert json.dumps(views.to_dict(), allow_nan=False)


@pytest.mark.parametrize("omega", [np.linspace(-1.5, 4, 201), np.linspace(-4, 4, 41)], ids=len)
def test_a_narrow_or_coarse_sweep_has_no_time_domain(omega):
    assert views_of(omega=omega).time_domain is None


def test_the_smith_grid_has_its_rim_and_the_unit_circle_of_resistance():
    rim, _, matched, *_ = smith_grid()
    assert np.abs(rim) == pytest.approx(1)
    assert np.abs(matched - 0.5) == pytest.approx(0.5)
