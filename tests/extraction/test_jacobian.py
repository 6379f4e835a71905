from dataclasses import replace

import numpy as np
import pytest

from benchmarks.standard_case import design_of, make_unit
from tuner.extraction.extract import extract
from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.fit_data import fit_data_of
from tuner.extraction.fit.unknowns import plain_unknowns, wide_unknowns


def random_fit(wide, forward_only):
    unit = make_unit(design_of(4, (-3, -1.8, 1.8, 3)), 0, 0.5)
    data = fit_data_of(unit.sweep.forward_only() if forward_only else unit.sweep, unit.design)
    data = data.thinned(40)
    unknowns = plain_unknowns(unit.design)
    if wide:
        unknowns = wide_unknowns(unit.design, data).with_scope(mode=True)
    values = unknowns.mean + np.random.default_rng(0).uniform(0.01, 0.05, len(unknowns.mean))
    return Fit(data, unknowns, values)


@pytest.mark.parametrize("forward_only", [False, True])
@pytest.mark.parametrize("wide", [False, True])
def test_the_normal_equations_agree_with_finite_differences(wide, forward_only):
    fit = random_fit(wide, forward_only)

    def residual(step):
        return Fit(fit.data, fit.unknowns, fit.values + step).residual.ravel().view(float)

    steps = 1e-6 * np.eye(len(fit.values))
    jacobian = np.array([residual(step) - residual(-step) for step in steps]) / 2e-6
    gram, slope = fit.normal_equations
    assert gram == pytest.approx(jacobian @ jacobian.T, rel=1e-5, abs=1e-3)
    assert slope == pytest.approx(jacobian @ residual(0), rel=1e-5, abs=1e-3)


def test_a_tracking_error_is_not_taken_for_a_change_of_the_filter():
    unit = make_unit(design_of(8, (-2, -1.4, 1.4, 2)), 0, 0.1)
    sweep = replace(unit.sweep, s21=unit.sweep.s21 * np.exp(-0.004 + 0.01j))
    found = extract(sweep, unit.design)
    assert np.angle(found.errors.tracking) == pytest.approx(0.01, abs=0.002)
    assert np.abs(found.traces(sweep.frequency_hz) - sweep.traces).max() < 0.002
    assert np.abs(found.model.matrix - unit.matrix).max() < 0.005


def test_the_error_terms_act_as_in_the_one_path_formulas():
    fit = random_fit(wide=True, forward_only=True)
    ((source, load, directivity),) = fit.unknowns.error_terms(fit.values) @ fit.data.shapes
    terms = fit.unknowns.port_terms(fit.values)
    near, far = np.exp(-terms.T @ fit.data.port_basis)
    s11, s21, s22 = fit.model.response(fit.data.omega) * [near * near, near * far, far * far]
    gamma = s11 + s21**2 * load / (1 - s22 * load)
    assert fit.network.traces[0] == pytest.approx(directivity + gamma / (1 - source * gamma))
    assert fit.network.traces[1] == pytest.approx(s21 / (1 - s22 * load) / (1 - source * gamma))
