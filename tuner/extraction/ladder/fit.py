"""The least-squares fit of a ladder to a sweep."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from tuner.extraction.ladder.ladder import Ladder
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.noise import noise_rms

# Priors that settle what the sweep leaves open, one standard deviation each: the spread of the
# elements' 1/Q about their mean, that mean, the loss exponent, and a feed's loss in nepers.
_LOSS_SPREAD, _LOSS_MEAN, _EXPONENT_SPREAD, _FEED_LOSS_NP = 0.003, 0.03, 0.5, 0.035
# How far the wide and the thin lines differ in their parasitic share.
_PARASITIC_SPREAD = 0.1
# Lines of 32 and 79 Ω in a 50 Ω system. Any closer, and an element could pass for a feed.
MOST_PARASITIC = 0.4
# An element of e^±5 is absent or a wall for all purposes.
_WILDEST_LOG_G = 5.0
# A start that leads anywhere settles in about 15 steps.
_MOST_STEPS, _MOST_ROUNDS = 50, 4
# The digits that a simulator's file keeps, and −40 dB, beyond which roughness is not noise.
_LEAST_NOISE, _MOST_NOISE = 1e-7, 0.01
_DIFFERENCE_STEP = 1e-7


@dataclass(frozen=True, eq=False)
class LadderFit:
    """A ladder held against S11, S21 and perhaps S22, with the positions that were not fitted."""

    ladder: Ladder
    omega: RealArray
    traces: ComplexArray
    held: tuple[int, ...] = ()

    @cached_property
    def residual(self) -> ComplexArray:
        return self.ladder.traces(self.omega)[: len(self.traces)] - self.traces

    @property
    def rms_error(self) -> float:
        return float(np.sqrt(np.mean(np.abs(self.residual) ** 2)))

    @property
    def max_error(self) -> float:
        return float(np.abs(self.residual).max())

    @cached_property
    def noise(self) -> float:
        """The rms of the part of the residual that changes from point to point."""
        # The feeds would make a smooth error spin, so they are taken out first.
        source, load = self.ladder["delay"]
        delays = np.array([2 * source, source + load, 2 * load])[: len(self.traces)]
        still = self.residual * np.exp(1j * np.outer(delays, self.omega))
        return min(noise_rms(still, order=4), _MOST_NOISE)

    @property
    def systematic_error(self) -> float:
        """The rms of the rest. Over n points, two estimates of pure noise differ by about 1/√n."""
        chance = 1 + 3 / np.sqrt(self.residual.size)
        return float(np.sqrt(max(self.rms_error**2 - chance * self.noise**2, 0)))

    @property
    def effective_noise(self) -> float:
        """The white noise that would move a fit as far as this residual may have.

        A smooth error does not average out: it counts as a few draws, however many points show it.
        """
        smooth_power = self.systematic_error**2 * self.residual.size / 4
        return float(np.sqrt(self.noise**2 / 2 + smooth_power) + _LEAST_NOISE)

    @property
    def sigma(self) -> Ladder:
        return Ladder(np.sqrt(np.diag(self.covariance)))

    @cached_property
    def free(self) -> NDArray[np.intp]:
        return np.setdiff1d(np.arange(len(self.ladder.vector)), np.array(self.held, dtype=int))

    @cached_property
    def covariance(self) -> RealArray:
        scale, size = self.effective_noise, len(self.ladder.vector)
        _, singular, directions = np.linalg.svd(self.slopes(scale), full_matrices=False)
        spread = np.zeros((size, len(self.free)))
        spread[self.free] = directions.T * scale / np.maximum(singular, 1e-12 * singular[0])
        return spread @ spread.T

    def at(self, values: RealArray) -> "LadderFit":
        """The same, with other values in the free positions."""
        vector = self.ladder.vector.copy()
        vector[self.free] = values
        return replace(self, ladder=Ladder(vector))

    def errors(self, scale: float) -> RealArray:
        """The residual's real and imaginary parts, then the priors' with the weight `scale`."""
        rows, expected = _priors(self.ladder.order)
        departures = scale * rows @ (self.ladder.vector - expected)
        return np.concatenate([self.residual.ravel().view(float), departures])

    def slopes(self, scale: float) -> RealArray:
        """The derivatives of `errors` by the free values, all from one stack of nudged ladders."""
        vector = self.ladder.vector
        nudged = Ladder(vector + _DIFFERENCE_STEP * np.eye(len(vector))[self.free])
        changes = nudged.traces(self.omega)[:, : len(self.traces)] - self.traces - self.residual
        rows = changes.reshape(len(self.free), -1).view(float) / _DIFFERENCE_STEP
        return np.vstack([rows.T, scale * _priors(self.ladder.order)[0][:, self.free]])


def refine_ladder(fit: LadderFit, noise: float = np.inf) -> LadderFit:
    """Descend to the nearest optimum of data and priors.

    `noise` is what a good fit is known to leave. It keeps the priors from ruling a poor start.
    """
    from scipy.optimize import least_squares

    lower, upper = (bound.vector[fit.free] for bound in _bounds(fit.ladder.order))
    # The priors weigh in proportion to the error, so a round that lowers it much calls for another.
    for _ in range(_MOST_ROUNDS):
        scale = min(fit.effective_noise, noise)
        found = least_squares(
            lambda values, start, weight: start.at(values).errors(weight),
            fit.ladder.vector[fit.free].clip(lower, upper),
            lambda values, start, weight: start.at(values).slopes(weight),
            bounds=(lower, upper),
            ftol=1e-5,
            gtol=None,
            max_nfev=_MOST_STEPS,
            args=(fit, scale),
        )
        fit = fit.at(found.x)
        if fit.effective_noise > scale / 1.5:
            break
    return fit


@cache
def _priors(order: int) -> tuple[RealArray, RealArray]:
    """Rows that turn a vector's departure into standard deviations, and what it departs from."""
    expected = Ladder.of(np.ones(order + 1)).vector
    unit = Ladder(np.eye(len(expected)))
    mean = unit["loss"].mean(axis=1, keepdims=True)
    columns = [
        (unit["loss"] - mean) / _LOSS_SPREAD,
        mean / _LOSS_MEAN,
        unit["loss_exponent"] / _EXPONENT_SPREAD,
        np.diff(unit["parasitic"]) / _PARASITIC_SPREAD,
        unit["feed_loss"] / _FEED_LOSS_NP,
    ]
    return np.hstack(columns).T, expected


def _bounds(order: int) -> tuple[Ladder, Ladder]:
    endless = np.full_like(Ladder.of(np.ones(order + 1)).vector, np.inf)
    losses = {"loss": 1.0, "feed_loss": 3.0}
    return (
        Ladder(-endless).with_values(
            log_g=-_WILDEST_LOG_G,
            loss_exponent=0,
            parasitic=0,
            resonance=0,
            **dict.fromkeys(losses, -0.2),
        ),
        Ladder(endless).with_values(
            log_g=_WILDEST_LOG_G,
            loss_exponent=1.5,
            parasitic=MOST_PARASITIC,
            resonance=1,
            **losses,
        ),
    )
