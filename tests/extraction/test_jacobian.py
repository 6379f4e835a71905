import numpy as np
import pytest

from benchmarks.standard_case import design_of, make_unit
from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.fit_data import observe
from tuner.extraction.fit.unknowns import plain_layout, wide_layout


def random_fit(wide, forward_only):
    unit = make_unit(design_of(4, (-3, -1.8, 1.8, 3)), 0, 0.5)
    seen = observe(unit.sweep.forward_only() if forward_only else unit.sweep, unit.design)
    seen = seen.thinned(40)
    layout = wide_layout(unit.design, seen) if wide else plain_layout(unit.design)
    values = layout.mean + np.random.default_rng(0).uniform(0.01, 0.05, len(layout.mean))
    return Fit(seen, layout, values)


@pytest.mark.parametrize("forward_only", [False, True])
@pytest.mark.parametrize("wide", [False, True])
def test_the_normal_equations_agree_with_finite_differences(wide, forward_only):
    fit = random_fit(wide, forward_only)

    def residual(step):
        return Fit(fit.seen, fit.layout, fit.values + step).residual.ravel().view(float)

    steps = 1e-6 * np.eye(len(fit.values))
    jacobian = np.array([residual(step) - residual(-step) for step in steps]) / 2e-6
    gram, slope = fit.normal_equations
    assert gram == pytest.approx(jacobian @ jacobian.T, rel=1e-5, abs=1e-3)
    assert slope == pytest.approx(jacobian @ residual(0), rel=1e-5, abs=1e-3)


def test_the_error_terms_act_as_in_the_one_path_formulas():
    fit = random_fit(wide=True, forward_only=True)
    ((source, load, directivity),) = fit.layout.error_terms(fit.values) @ fit.seen.shapes
    terms = fit.layout.port_terms(fit.values)
    near, far = np.exp(-terms.T @ fit.seen.port_basis)
    s11, s21, s22 = fit.model.response(fit.seen.omega) * [near * near, near * far, far * far]
    gamma = s11 + s21**2 * load / (1 - s22 * load)
    assert fit.network.traces[0] == pytest.approx(directivity + gamma / (1 - source * gamma))
    assert fit.network.traces[1] == pytest.approx(s21 / (1 - s22 * load) / (1 - source * gamma))
