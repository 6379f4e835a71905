"""Levenberg-Marquardt on the complex traces, over matrix, losses and port terms together."""

from typing import NamedTuple

import numpy as np

from tuner.extraction.fit.fit import Fit
from tuner.model.arrays import RealArray

# Against the entries' priors a smooth residual counts as this many samples, or a rough golden would
# pull a measured filter off its sweep. The tie between the losses yields half as much.
_SAMPLES_AGAINST_PRIORS = 60
# The fit stops when a step would move it by about this many standard deviations, squared.
_CONVERGED = 0.05
# Once at the noise, a short step that would gain less than this is not worth an evaluation.
_NEAR_ENOUGH = 1.0
_SHORT = 0.002


def refine(fit: Fit, steps: int = 40, settled_variance: float = np.inf) -> Fit:
    """Descend to the nearest optimum of data and priors, in at most so many trial steps.

    While the residual is large the priors pull the fit toward the golden. A start that is better
    than the golden can give the variance to expect at the end, and is then only held in place.
    """
    layout, damping = fit.layout, 0.0
    for _ in range(steps):
        prior = _prior_at(fit, settled_variance)
        gram, slope = fit.normal_equations
        curvature = gram / fit.variance + prior.precision
        gradient = slope / fit.variance + prior.pull
        step = _bounded_step(fit, curvature + damping * layout.metric, gradient)
        expected = -float(step @ (2 * gradient + curvature @ step))
        if not abs(expected) > _enough(fit, step, damping):
            break
        trial = Fit(fit.seen, layout, fit.values + step, fit)
        gained = (fit.cost - trial.cost) / fit.variance - prior.change(step)
        if gained > 0 and not damping and _has_arrived(fit, trial, gained - expected):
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


def _prior_at(fit: Fit, settled_variance: float) -> _Prior:
    layout = fit.layout
    precision = layout.precision(fit.values)
    if fit.systematic_cost:
        relaxed = fit.variance_with(_SAMPLES_AGAINST_PRIORS) / fit.variance
        precision[layout.entries] *= relaxed
        precision[layout.losses] *= relaxed**0.5
    pull = precision @ (fit.values - layout.mean)
    return _Prior(precision, pull * min(settled_variance / fit.variance, 1))


def _has_arrived(fit: Fit, trial: Fit, surprise: float) -> bool:
    """Whether a full step ended the descent, told without another Jacobian.

    It did if it was short, reached the noise just as foreseen, and left nothing to gain.
    """
    step = trial.values - fit.values
    foreseen = abs(surprise) * fit.variance < _NEAR_ENOUGH * trial.variance
    if not (foreseen and trial.at_noise and np.abs(step).max() < _SHORT):
        return False
    if fit.at_noise:
        return abs(surprise) < _NEAR_ENOUGH / 3
    (gram, slope), prior = fit.normal_equations, _prior_at(trial, np.inf)
    gradient = (slope + gram @ step) / trial.variance + prior.pull
    further = np.linalg.solve(gram / trial.variance + prior.precision, gradient)
    return bool(gradient @ further < _NEAR_ENOUGH)


def _enough(fit: Fit, step: RealArray, damping: float) -> float:
    """The gain in χ² under which the descent stops."""
    if not fit.at_noise:
        return _CONVERGED
    # A damped step is short whether or not the optimum is near, so it must be shorter still.
    if damping:
        return _CONVERGED / 10
    return _NEAR_ENOUGH if np.abs(step).max() < _SHORT / 3 else _CONVERGED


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
