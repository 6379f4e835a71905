"""A filter and its cables held against a sweep: the residual, and what follows from it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tuner.extraction.fit.fit_data import LEAST_NOISE, Observation
from tuner.extraction.fit.jacobian import gradient, normal_equations
from tuner.extraction.fit.unknowns import Layout
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.response import FilterModel, scattering

# A smooth residual is model error, which more points do not average out. For σ it counts as this
# many independent samples, about as many as it has lobes on the measured filters.
_SYSTEMATIC_SAMPLES = 12
# Measured filters fit to this or better, so a worse fit is probably a wrong one.
GOOD_FIT = 0.06
# Over this distance in every unknown, JᵀJ changes too little to change σ.
_SAME_JACOBIAN = 0.002


class _Gram(NamedTuple):
    matrix: RealArray
    at: RealArray


class Fit:
    """One setting of the unknowns, held against an observation.

    A `neighbour` has the same layout and frequencies, and lends what need not be worked out again.
    """

    model: FilterModel
    _voltages: ComplexArray
    _cables: ComplexArray

    def __init__(
        self, seen: Observation, layout: Layout, values: RealArray, neighbour: "Fit | None" = None
    ) -> None:
        self.seen, self.layout, self.values = seen, layout, values
        self._resumed = neighbour is not None and neighbour.values is values
        if neighbour is not None and self._resumed:
            self.model, self._voltages = neighbour.model, neighbour._voltages
            self._cables = neighbour._cables
        else:
            self.model = layout.model(values)
            self._voltages = self.model.voltages(seen.omega)
            terms = layout.port_terms(values)
            self._cables = np.exp(-terms.T @ seen.port_basis[: len(terms)])
        self._gram: _Gram | None = None
        lent = None if neighbour is None or layout.dispersive else neighbour._gram
        if lent is not None and np.abs(values - lent.at).max() < _SAME_JACOBIAN:
            self._gram = lent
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
        # A lent JᵀJ serves for σ and for a first step. In a curved valley it would stall the last.
        if self._gram is not None and self._resumed:
            return self._gram.matrix, gradient(self.seen, self.layout, voltages, self._traces)
        gram, slope = normal_equations(self.seen, self.layout, self.model, voltages, self._traces)
        self._gram = _Gram(gram, self.values)
        return gram, slope

    @cached_property
    def covariance(self) -> RealArray:
        precision = self.layout.precision(self.values)
        gram = self.normal_equations[0] if self._gram is None else self._gram.matrix
        return np.linalg.inv(gram / self.variance + precision)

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
