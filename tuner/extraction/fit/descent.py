"""Levenberg-Marquardt on the complex traces, over all the unknowns together."""

import numpy as np

from tuner.extraction.fit.fit import Fit
from tuner.extraction.numerics import solved
from tuner.model.arrays import RealArray

# The fit stops when a step would move it by about this many standard deviations, squared. The wide
# model's valleys are long and curved, and where earlier sweeps hold it, it need not follow them.
_CONVERGED, _WIDE_CONVERGED, _REMEMBERING_CONVERGED = 0.05, 0.3, 2.0
# Over a step this short in every unknown, the traces are linear and JᵀJ does not change.
_SHORT = 0.002


def refine(fit: Fit, steps: int = 40, settled_variance: float = np.inf) -> Fit:
    """Descend to the nearest optimum of data and priors, in at most so many trial steps.

    While the residual is large the priors pull the fit toward the golden. A start that is better
    than the golden can give the variance to expect at the end, and is then only held in place.
    """
    unknowns, damping = fit.unknowns, 0.0
    enough = _WIDE_CONVERGED if unknowns.has_bench else _CONVERGED
    enough = enough if unknowns.prior.evidence is None else _REMEMBERING_CONVERGED
    for _ in range(steps):
        precision, pull = unknowns.prior.tangent(fit.values)
        pull *= min(settled_variance / fit.variance, 1)
        gram, slope = fit.normal_equations
        curvature, gradient = gram / fit.variance + precision, slope / fit.variance + pull
        step = _bounded_step(fit, curvature, gradient, damping)
        expected = -float(step @ (2 * gradient + curvature @ step))
        # A damped step is short whether or not the optimum is near, so it must be shorter still.
        if not abs(expected) > (enough / 10 if damping and fit.at_noise else enough):
            break
        trial = Fit(fit.data, unknowns, fit.values + step)
        gained = (fit.cost - trial.cost) / fit.variance - step @ (2 * pull + precision @ step)
        as_foreseen = abs(gained - expected) * fit.variance < 3 * enough**0.5 * trial.variance
        if as_foreseen and not damping and trial.at_noise and np.abs(step).max() < _SHORT:
            trial.normal_equations = gram, slope + gram @ step
        if gained > 0:
            fit = trial
        if gained > 0.6 * expected:
            damping /= 5
        elif not gained > 0.1 * expected:
            # The damping that would about halve this step.
            damping = 3 * damping + abs(expected) / float(step**2 @ unknowns.metric) / 3
    return fit


def _bounded_step(fit: Fit, curvature: RealArray, gradient: RealArray, damping: float) -> RealArray:
    """Newton's step, except that a loss that would turn negative stays at zero."""
    losses = fit.unknowns.losses
    if damping:
        curvature = curvature + np.diag(damping * fit.unknowns.metric)
    step = solved(curvature, -gradient)
    negative = fit.values[losses] + step[losses] < 0
    if negative.any():
        stiffness = np.zeros(len(step))
        stiffness[losses] = 1e6 * negative * curvature.diagonal()[losses]
        step = solved(curvature + np.diag(stiffness), -gradient - stiffness * fit.values)
        step[losses] = np.maximum(step[losses], -fit.values[losses])
    return step
