"""Levenberg-Marquardt on the complex traces, over matrix, losses and port terms together."""

from functools import cached_property

import numpy as np

from tuner.extraction.observation import LEAST_NOISE, Observation
from tuner.extraction.parameters import Layout
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.response import TRACE_PORTS, FilterModel, scattering

# How often a wave of S11, S21 and S22 passes the source's and the load's cable.
_PASSES = np.array([[2.0, 0.0], [1.0, 1.0], [0.0, 2.0]])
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


class Fit:
    """One setting of the unknowns, held against an observation."""

    def __init__(self, seen: Observation, layout: Layout, values: RealArray) -> None:
        self.seen, self.layout, self.values = seen, layout, values
        self.model: FilterModel = layout.model(values)
        self._voltages = self.model.voltages(seen.omega)
        terms = layout.port_terms(values)
        self._port_basis = seen.port_basis[: len(terms)]
        source, load = np.exp(-terms.T @ self._port_basis)
        count = len(seen.traces)
        self._scale = seen.weights * [source * source, source * load, load * load][:count]
        self._traces = scattering(self._voltages)[:count] * self._scale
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
        return float(np.vdot(self.errors, self.errors) / self.errors.size) ** 0.5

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
        jacobian = self.jacobian().reshape(len(self.values), -1).view(float)
        return jacobian @ jacobian.T, jacobian @ self.residual.ravel().view(float)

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

    def jacobian(self) -> ComplexArray:
        """The residual's derivative by each unknown, shape (unknowns, T, K)."""
        layout, x = self.layout, self._voltages
        jacobian = np.empty((len(self.values), *self.residual.shape), dtype=complex)
        by_entry = jacobian[layout.entries]
        left, right = x[:, layout.rows], x[:, layout.columns]
        for trace, (a, b) in enumerate(TRACE_PORTS[: len(self.residual)]):
            if a == b:
                product, factor = left[a] * right[a], 4j
            else:
                product, factor = left[a] * right[b] + left[b] * right[a], 2j
            np.multiply(product, factor * self._scale[trace], out=by_entry[:, trace])
        diagonal = layout.rows == layout.columns
        by_resonator = by_entry[diagonal] * 0.5
        by_entry[diagonal] = by_resonator
        np.multiply(by_resonator, 1j, out=jacobian[layout.losses])

        by_port = -_PASSES[: len(self.residual)].T[:, :, None] * self._traces
        jacobian[layout.ports] = (self._port_basis[:, None, None] * by_port).reshape(
            -1, *self.residual.shape
        )
        if self.model.dispersion is not None:
            factors = self.model.dispersion.factors(self.seen.omega, self.model.order)
            by_entry *= factors[:, layout.rows, layout.columns].T[:, None]
            jacobian[layout.dispersion] = self._by_dispersion(by_entry)
        return jacobian

    def _by_dispersion(self, by_entry: ComplexArray) -> list[ComplexArray]:
        rows, columns, omega = self.layout.rows, self.layout.columns, self.seen.omega
        source, load = rows == 0, columns == self.model.order + 1
        kinds = np.array([(rows != columns) & ~source & ~load, source ^ load])
        inner, ports = omega * np.tensordot(kinds * self.values[self.layout.entries], by_entry, 1)
        return [inner + ports, inner * omega, ports]


def refine(fit: Fit, steps: int = 40) -> Fit:
    """Descend to the nearest optimum of data and priors, in at most so many trial steps."""
    layout, damping = fit.layout, 0.0
    for _ in range(steps):
        variance, precision = fit.variance, layout.precision(fit.values)
        relaxed = fit.variance_with(_SAMPLES_AGAINST_PRIORS) / variance
        precision[layout.entries] *= relaxed
        precision[layout.losses] *= relaxed**0.5
        pull = precision @ (fit.values - layout.mean)
        curvature = fit.normal_equations[0] / variance + precision
        gradient = fit.normal_equations[1] / variance + pull
        step = _bounded_step(fit, curvature + damping * layout.metric, gradient)
        expected = -float(step @ (2 * gradient + curvature @ step))
        if not abs(expected) > _CONVERGED:
            break
        trial = Fit(fit.seen, layout, fit.values + step)
        gained = (fit.cost - trial.cost) / variance - step @ (2 * pull + precision @ step)
        if gained > 0:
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
