"""Levenberg-Marquardt on the complex traces, over matrix, losses and port terms together."""

from typing import NamedTuple

import numpy as np

from tuner.extraction.fit import Fit
from tuner.model.arrays import RealArray

# Against the entries' priors a smooth residual counts as this many samples, or a rough golden would
# pull a measured filter off its sweep. The tie between the losses yields half as much.
_SAMPLES_AGAINST_PRIORS = 60
# The fit stops when a step would move it by about this many standard deviations, squared.
_CONVERGED = 0.05
# A step this short that gains what was predicted, to this χ², stayed where the model is linear.
_SHORT, _LINEAR = 0.003, 1.0


def refine(fit: Fit, steps: int = 40, settled_variance: float = np.inf) -> Fit:
    """Descend to the nearest optimum of data and priors, in at most so many trial steps.

    While the residual is large the priors pull the fit toward the golden. A start that is better
    than the golden can give the variance to expect at the end, and is then only held in place.
    """
    layout, damping = fit.layout, 0.0
    for _ in range(steps):
        prior = _prior_at(fit, settled_variance)
        step, expected = _step(fit, fit.normal_equations, prior, damping)
        # A damped step is short whether or not the optimum is near, so it must be shorter still.
        if not abs(expected) > (_CONVERGED / 10 if damping and fit.at_noise else _CONVERGED):
            break
        trial = Fit(fit.seen, layout, fit.values + step)
        gained = (fit.cost - trial.cost) / fit.variance - prior.change(step)
        if not damping and _ends_the_descent(fit, trial, gained - expected):
            return trial
        if gained > 0:
            fit = trial
        if gained > 0.6 * expected:
            damping /= 5
        elif not gained > 0.1 * expected:
            # The damping that would about halve this step.
            damping = 3 * damping + abs(expected) / float(step @ layout.metric @ step) / 3
    return fit


class _Prior(NamedTuple):
    """Half the curvature and half the slope of the priors' χ² at one fit."""

    precision: RealArray
    pull: RealArray

    def change(self, step: RealArray) -> float:
        return float(step @ (2 * self.pull + self.precision @ step))


def _prior_at(fit: Fit, settled_variance: float = np.inf) -> _Prior:
    layout = fit.layout
    precision = layout.precision(fit.values)
    if fit.systematic_cost:
        relaxed = fit.variance_with(_SAMPLES_AGAINST_PRIORS) / fit.variance
        precision[layout.entries] *= relaxed
        precision[layout.losses] *= relaxed**0.5
    pull = precision @ (fit.values - layout.mean)
    return _Prior(precision, pull * min(settled_variance / fit.variance, 1))


def _step(
    fit: Fit, equations: tuple[RealArray, RealArray], prior: _Prior, damping: float = 0.0
) -> tuple[RealArray, float]:
    """The next step, and the χ² that it should gain."""
    curvature = equations[0] / fit.variance + prior.precision
    gradient = equations[1] / fit.variance + prior.pull
    damped = curvature + damping * fit.layout.metric if damping else curvature
    step = _bounded_step(fit, damped, gradient)
    return step, -float(step @ (2 * gradient + curvature @ step))


def _ends_the_descent(fit: Fit, trial: Fit, surprise: float) -> bool:
    """True when a short step reached the noise just as foreseen, and no further step would gain.

    The Jacobian is then as it was, and `trial` inherits it, which saves a third of tracking.
    """
    step = trial.values - fit.values
    foreseen = abs(surprise) * fit.variance < _LINEAR * trial.variance
    if not (foreseen and trial.at_noise and np.abs(step).max() < _SHORT):
        return False
    gram, slope = fit.normal_equations
    inherited = gram, slope + gram @ step
    if not fit.at_noise and _step(trial, inherited, _prior_at(trial))[1] > _LINEAR:
        return False
    trial.normal_equations = inherited
    return True


def _bounded_step(fit: Fit, curvature: RealArray, gradient: RealArray) -> RealArray:
    """Newton's step, except that a loss that would turn negative stays at zero."""
    losses = fit.layout.losses
    step = np.linalg.solve(curvature, -gradient)
    negative = fit.values[losses] + step[losses] < 0
    if negative.any():
        stiffness = np.zeros(len(step))
        stiffness[losses] = 1e6 * negative * curvature.diagonal()[losses]
        step = np.linalg.solve(curvature + np.diag(stiffness), -gradient - stiffness * fit.values)
        step[losses] = np.maximum(step[losses], -fit.values[losses])
    return step
