import numpy as np
import pytest

from benchmarks.standard_case import design_of, make_unit
from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.fit_data import observe
from tuner.extraction.fit.unknowns import layout_of


@pytest.mark.parametrize("forward_only", [False, True])
@pytest.mark.parametrize("dispersive", [False, True])
def test_the_normal_equations_agree_with_finite_differences(dispersive, forward_only):
    unit = make_unit(design_of(4, (-3, -1.8, 1.8, 3)), 0, 0.5)
    seen = observe(unit.sweep.forward_only() if forward_only else unit.sweep, unit.design)
    layout = layout_of(unit.design, dispersive)
    values = layout.mean + np.random.default_rng(0).uniform(0.01, 0.05, len(layout.mean))

    def residual(at):
        return Fit(seen, layout, at).residual.ravel().view(float)

    steps = 1e-6 * np.eye(len(values))
    jacobian = (
        np.array([residual(values + step) - residual(values - step) for step in steps]) / 2e-6
    )
    fit = Fit(seen, layout, values)
    gram, slope = fit.normal_equations
    assert gram == pytest.approx(jacobian @ jacobian.T, rel=1e-5, abs=1e-3)
    assert slope == pytest.approx(jacobian @ residual(values), rel=1e-5, abs=1e-3)
    lent = Fit(seen, layout, values.copy(), fit).normal_equations
    assert lent[1] == pytest.approx(slope, rel=1e-9, abs=1e-9)
