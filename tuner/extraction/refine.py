"""Levenberg-Marquardt on the complex traces, over matrix, losses and port terms together."""

from functools import cached_property

import numpy as np

from tuner.extraction.jacobian import normal_equations
from tuner.extraction.observation import LEAST_NOISE, Observation
from tuner.extraction.parameters import Layout
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.response import FilterModel, scattering

# A smooth residual is model error, which more points do not average out. For σ it counts as this
# many independent samples, about as many as it has lobes on the measured filters.
_SYSTEMATIC_SAMPLES = 12
# Against the entries' priors it counts as this many, or a golden that is only roughly known would
# pull a measured filter off its sweep. The tie between the losses yields half as much.
_SAMPLES_AGAINST_PRIORS = 60
# Measured filters fit to this or better, so a worse fit is probably a wrong one.
GOOD_FIT = 0.06
# The fit stops when a step would move it by about this many standard deviations, squared.
_CONVERGED = 0.05
# A step this short that gains what was predicted, to this χ², stayed where the model is linear.
_SHORT, _LINEAR = 0.003, 0.3


class Fit:
    """One setting of the unknowns, held against an observation."""

    def __init__(self, seen: Observation, layout: Layout, values: RealArray) -> None:
        self.seen, self.layout, self.values = seen, layout, values
        self.model: FilterModel = layout.model(values)
        self._voltages = self.model.voltages(seen.omega)
        terms = layout.port_terms(values)
        self._cables = np.exp(-terms.T @ seen.port_basis[: len(terms)])
        self._traces = scattering(self._voltages)[: len(seen.traces)] * seen.weights
        self._traces[:2] *= self._cables[0] * self._cables
        self._traces[2:] *= self._cables[1] * self._cables[1]
        self.residual: ComplexArray = self._traces - seen.weighted_traces
        """Model minus measurement, weighted, shape (T, K)."""
        self.cost = float(np.vdot(self.residual, self.residual).real)

    @property
    def rms(self) -> float:
        """The rms of the weighted residual, to compare with `Observation.noise`."""
        return float((self.cost / self.residual.size) ** 0.5)

    @cached_property
    def errors(self) -> RealArray:
        """The magnitude of model minus measurement, unweighted."""
        return np.abs(self.residual) / self.seen.weights

    @cached_property
    def max_error(self) -> float:
        return float(self.errors.max())

    @cached_property
    def rms_error(self) -> float:
        return float(np.sqrt(np.vdot(self.errors, self.errors) / self.errors.size))

    @cached_property
    def systematic_cost(self) -> float:
        """The share of the cost that neighbouring points have in common, beyond chance."""
        common = np.vdot(self.residual[:, 1:], self.residual[:, :-1]).real
        return max(float(common - 2.5 * self.cost / (2 * self.residual.size) ** 0.5), 0.0)

    @cached_property
    def variance(self) -> float:
        """The variance of white noise that would leave the unknowns as uncertain as this fit."""
        return self.variance_with(_SYSTEMATIC_SAMPLES)

    def variance_with(self, systematic_samples: int) -> float:
        freedom = max(2 * self.residual.size - len(self.values), 1)
        return self.cost / freedom + self.systematic_cost / systematic_samples + 1e-15

    @cached_property
    def normal_equations(self) -> tuple[RealArray, RealArray]:
        """JᵀJ and Jᵀr over the real and imaginary parts."""
        voltages = self._voltages * self._cables[:, None]
        return normal_equations(self.seen, self.layout, self.model, voltages, self._traces)

    @cached_property
    def covariance(self) -> RealArray:
        precision = self.layout.precision(self.values)
        return np.linalg.inv(self.normal_equations[0] / self.variance + precision)

    @cached_property
    def sigma(self) -> RealArray:
        """One standard deviation of each unknown."""
        return np.sqrt(np.abs(self.covariance.diagonal()))

    @cached_property
    def implausibility(self) -> float:
        return self.layout.implausibility(self.values)

    @property
    def at_noise(self) -> bool:
        """True when nothing but the analyser's noise is left to explain."""
        return self.rms < 1.3 * self.seen.noise and (
            not self.systematic_cost or self.rms < LEAST_NOISE
        )

    def in_layout(self, layout: Layout) -> "Fit":
        """The same filter and cables, among other unknowns."""
        return Fit(self.seen, layout, layout.pack(self.model, self.layout.port_terms(self.values)))

    def worse_than(self, other: "Fit") -> float:
        """The difference in χ² of data and priors together. Negative if this fit is better."""
        variance = min(self.variance, other.variance)
        return (self.cost - other.cost) / variance + self.implausibility - other.implausibility


def refine(fit: Fit, steps: int = 40, settled_variance: float | None = None) -> Fit:
    """Descend to the nearest optimum of data and priors, in at most so many trial steps.

    While the residual is large the priors hold the fit near the golden. A start that is better
    than the golden can give the variance to expect at the end, and is then only held in place.
    """
    layout, damping = fit.layout, 0.0
    for _ in range(steps):
        variance, precision = fit.variance, layout.precision(fit.values)
        if fit.systematic_cost:
            relaxed = fit.variance_with(_SAMPLES_AGAINST_PRIORS) / variance
            precision[layout.entries] *= relaxed
            precision[layout.losses] *= relaxed**0.5
        pull = precision @ (fit.values - layout.mean) * min((settled_variance or 1e9) / variance, 1)
        gram, slope = fit.normal_equations
        curvature, gradient = gram / variance + precision, slope / variance + pull
        step = _bounded_step(fit, curvature + damping * layout.metric, gradient)
        expected = -float(step @ (2 * gradient + curvature @ step))
        # A damped step is short whether or not the optimum is near, so it must be shorter still.
        if not abs(expected) > (_CONVERGED / 10 if damping and fit.at_noise else _CONVERGED):
            break
        trial = Fit(fit.seen, layout, fit.values + step)
        gained = (fit.cost - trial.cost) / variance - step @ (2 * pull + precision @ step)
        if gained > 0:
            foreseen = abs(gained - expected) < _LINEAR and trial.variance > 0.7 * variance
            if foreseen and not damping and trial.at_noise and np.abs(step).max() < _SHORT:
                # The Jacobian has not changed either, so it is not worked out again.
                trial.normal_equations = gram, slope + gram @ step
                return trial
            fit = trial
        if gained > 0.6 * expected:
            damping /= 5
        elif not gained > 0.1 * expected:
            # The damping that would about halve this step.
            damping = 3 * damping + abs(expected) / float(step @ layout.metric @ step) / 3
    return fit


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
