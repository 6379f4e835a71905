"""A filter and its bench held against a sweep: the residual, and what follows from it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tuner.extraction.fit.fit_data import LEAST_NOISE, FitData
from tuner.extraction.fit.jacobian import Network
from tuner.extraction.fit.priors import UNLISTED_AT_MOST
from tuner.extraction.fit.unknowns import Unknowns
from tuner.extraction.numerics import inverted
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.noise import smooth_power

# A smooth residual is model error, which more points do not average out. It counts as this many
# independent samples, about as many as it has lobes on measured filters.
_SMOOTH_LOBES = 12
# Against the priors it counts as this many, or a rough golden would pull the fit off its sweep.
_SMOOTH_SAMPLES = 60
# Measured filters fit to this or better, so a worse fit is probably a wrong one.
GOOD_FIT = 0.02


class Fit:
    """One setting of the unknowns, held against the data.

    The `network` of another fit with these values and frequencies saves solving it again.
    """

    def __init__(
        self, data: FitData, unknowns: Unknowns, values: RealArray, network: Network | None = None
    ) -> None:
        self.data, self.unknowns, self.values = data, unknowns, values
        self.network = network or Network(data, unknowns, values)
        self.model = self.network.model
        self.residual: ComplexArray = self.network.residual(data)
        """Model minus measurement, weighted, shape (T, K)."""
        self.cost = float(np.vdot(self.residual, self.residual).real)

    @property
    def rms(self) -> float:
        """The rms of the weighted residual, to compare with the data's noise."""
        return float((self.cost / self.residual.size) ** 0.5)

    @cached_property
    def errors(self) -> RealArray:
        """The magnitude of model minus measurement, unweighted."""
        return np.abs(self.residual) / self.data.weights

    @cached_property
    def max_error(self) -> float:
        return float(self.errors.max())

    @cached_property
    def rms_error(self) -> float:
        return float(np.sqrt(np.vdot(self.errors, self.errors) / self.errors.size))

    @property
    def misfit(self) -> float:
        """The worst error that noise does not account for, outliers apart."""
        worst = self.max_error if self.data.trust is None else (self.errors * self.data.trust).max()
        return float(worst) - 3 * min(self.data.noise, 0.05)

    @cached_property
    def systematic_cost(self) -> float:
        return smooth_power(self.residual, 2.5)

    @cached_property
    def variance(self) -> float:
        """The variance of white noise that would weigh as much against the priors."""
        freedom = max(2 * self.residual.size - len(self.values), 1)
        floor = (
            (self.unknowns.model_error / 2) ** 2 * self.residual.size / _SMOOTH_LOBES
            if self.unknowns.has_bench
            else 1e-15
        )
        return self.cost / freedom + self.systematic_cost / _SMOOTH_SAMPLES + floor

    @property
    def cautious_variance(self) -> float:
        """The same for σ, for telling two fits apart, and for what is remembered."""
        return self.variance + self.systematic_cost * (1 / _SMOOTH_LOBES - 1 / _SMOOTH_SAMPLES)

    @cached_property
    def normal_equations(self) -> tuple[RealArray, RealArray]:
        """JᵀJ and Jᵀr over the real and imaginary parts."""
        return self.network.normal_equations(self.data, self.residual)

    @cached_property
    def precision(self) -> RealArray:
        """The inverse covariance of the unknowns."""
        prior, unlisted = self.unknowns.prior, self.unknowns.unlisted
        precision = replace(prior, evidence=None).tangent(self.values).information
        if self.unknowns.has_bench:
            precision[unlisted, unlisted] /= UNLISTED_AT_MOST**2
        if prior.evidence is not None:
            precision += prior.evidence.information
        return precision + self.normal_equations[0] / self.cautious_variance

    @cached_property
    def covariance(self) -> RealArray:
        return inverted(self.precision)

    @cached_property
    def sigma(self) -> RealArray:
        """One standard deviation of each unknown."""
        return np.sqrt(np.abs(self.covariance.diagonal()))

    @cached_property
    def implausibility(self) -> float:
        return self.unknowns.prior.implausibility(self.values)

    @property
    def at_noise(self) -> bool:
        """True when no more is left than noise, and what no matrix holds of a real filter."""
        allowed = self.unknowns.model_error
        return self.is_exact or (allowed > 0 and self.rms < 1.3 * self.data.noise + allowed)

    @property
    def is_exact(self) -> bool:
        """True when nothing but the analyser's noise is left to explain."""
        if self.systematic_cost and self.rms > LEAST_NOISE:
            return False
        # The weights take noise to grow with the signal. Where it does not, the plain errors tell.
        return self.rms < 1.3 * self.data.noise or self.rms_error < 1.3 * self.data.even_noise

    def under(self, unknowns: Unknowns) -> "Fit":
        """The same values under other priors."""
        fit = Fit(self.data, unknowns, self.values, self.network)
        if "normal_equations" in vars(self):
            fit.normal_equations = self.normal_equations
        return fit

    def beside(self, other: "Fit") -> "Fit":
        """These values on the data and under the priors of `other`, so that the two compare."""
        values = self.values
        if self.unknowns.scope != other.unknowns.scope:
            values = self.among(other.unknowns).values
            values[other.unknowns.mode] = other.values[other.unknowns.mode]
        return Fit(other.data, other.unknowns, values)

    def among(self, unknowns: Unknowns, data: FitData | None = None) -> "Fit":
        """The same filter, cables and bench among other unknowns, or against other data."""
        values = unknowns.pack(self.model, self.unknowns.port_terms(self.values))
        if unknowns.has_bench and self.unknowns.has_bench:
            values[unknowns.bench] = self.values[self.unknowns.bench]
            values[unknowns.tracking] = self.values[self.unknowns.tracking]
        return Fit(data or self.data, unknowns, values)

    def worse_than(self, other: "Fit") -> float:
        """The difference in χ² of data and priors together. Negative if this fit is better."""
        variance = min(self.cautious_variance, other.cautious_variance)
        return (self.cost - other.cost) / variance + self.implausibility - other.implausibility
