"""The least-squares fit of a ladder to a sweep."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from tuner.extraction.lowpass_ladder import Ladder
from tuner.model.arrays import ComplexArray, RealArray

# Priors that settle what the sweep leaves open, one standard deviation each: the spread of the
# elements' 1/Q about their mean, that mean, the loss exponent, and a feed's loss in nepers.
_LOSS_SPREAD, _LOSS_MEAN, _EXPONENT_SPREAD, _FEED_LOSS_NP = 0.003, 0.03, 0.5, 0.035
# Lines of 32 and 79 Ω in a 50 Ω system. Any closer, and an element could pass for a feed.
_MOST_PARASITIC = 0.4
# An element of e^±5 is absent or a wall for all purposes.
_WILDEST_LOG_G = 5.0
# A start that leads anywhere settles in about 15 steps.
_MOST_STEPS = 40
_DIFFERENCE_STEP = 1e-7


@dataclass(frozen=True, eq=False)
class LadderFit:
    ladder: Ladder
    omega: RealArray
    residual: ComplexArray
    covariance: RealArray

    @property
    def rms_error(self) -> float:
        return float(np.sqrt(np.mean(np.abs(self.residual) ** 2)))

    @property
    def max_error(self) -> float:
        return float(np.abs(self.residual).max())

    @property
    def systematic_error(self) -> float:
        return _split_error(self.residual)[1]

    @property
    def sigma(self) -> Ladder:
        """One standard deviation of each value. That of ln g is a share of the element."""
        return Ladder(np.sqrt(np.diag(self.covariance)))


def fit_ladder(
    start: Ladder, omega: RealArray, traces: ComplexArray, held: Collection[int] = ()
) -> LadderFit:
    """Fit every value but those at the positions `held`."""
    from scipy.optimize import least_squares

    size, count = len(start.vector), len(traces)
    free = np.setdiff1d(np.arange(size), list(held))
    nudges = _DIFFERENCE_STEP * np.eye(size)[free]
    priors, expected = _priors(start.order), Ladder.of(np.ones(start.order + 1)).vector
    lower, upper = (bound.vector[free] for bound in _bounds(start.order))

    def ladder_at(values: RealArray) -> Ladder:
        vector = start.vector.copy()
        vector[free] = values
        return Ladder(vector)

    def errors(values: RealArray, scale: float) -> RealArray:
        ladder = ladder_at(values)
        misfit = (ladder.traces(omega)[:count] - traces).ravel().view(float)
        return np.concatenate([misfit, scale * priors @ (ladder.vector - expected)])

    def slopes(values: RealArray, scale: float) -> RealArray:
        vector = ladder_at(values).vector
        nudged = Ladder(np.vstack([vector, vector + nudges])).traces(omega)[:, :count]
        rows = (nudged[1:] - nudged[0]).reshape(len(free), -1).view(float) / _DIFFERENCE_STEP
        return np.vstack([rows.T, scale * priors[:, free]])

    # The priors weigh in proportion to the error, which the first round finds out.
    values, residual = start.vector[free].clip(lower, upper), start.traces(omega)[:count] - traces
    for _ in range(2):
        values = least_squares(
            errors,
            values,
            slopes,
            bounds=(lower, upper),
            ftol=1e-4,
            gtol=None,
            max_nfev=_MOST_STEPS,
            args=(_effective_noise(residual),),
        ).x
        residual = ladder_at(values).traces(omega)[:count] - traces

    scale = _effective_noise(residual)
    _, singular, directions = np.linalg.svd(slopes(values, scale), full_matrices=False)
    spread = directions.T * scale / np.maximum(singular, 1e-12 * singular[0])
    covariance = np.zeros((size, size))
    covariance[np.ix_(free, free)] = spread @ spread.T
    return LadderFit(ladder_at(values), omega, residual, covariance)


def _priors(order: int) -> RealArray:
    """Rows that turn a departure from the lossless ladder into standard deviations."""
    unit = Ladder(np.eye(len(Ladder.of(np.ones(order + 1)).vector)))
    mean = unit["loss"].mean(axis=1, keepdims=True)
    columns = [
        (unit["loss"] - mean) / _LOSS_SPREAD,
        mean / _LOSS_MEAN,
        unit["loss_exponent"] / _EXPONENT_SPREAD,
        unit["feed_loss"] / _FEED_LOSS_NP,
    ]
    return np.hstack(columns).T


def _bounds(order: int) -> tuple[Ladder, Ladder]:
    endless = np.full_like(Ladder.of(np.ones(order + 1)).vector, np.inf)
    losses = {"loss": 1.0, "feed_loss": 3.0}
    return (
        Ladder(-endless).with_values(
            log_g=-_WILDEST_LOG_G, loss_exponent=0, parasitic=0, **dict.fromkeys(losses, -0.2)
        ),
        Ladder(endless).with_values(
            log_g=_WILDEST_LOG_G, loss_exponent=1.5, parasitic=_MOST_PARASITIC, **losses
        ),
    )


def _split_error(residual: ComplexArray) -> tuple[float, float]:
    """The rms of the noise, which second differences keep, and of the smooth rest."""
    noise = np.mean(np.abs(np.diff(residual, 2)) ** 2) / 6
    # Over n points, the two estimates of pure noise differ by about 1/√n of its power.
    smooth = np.mean(np.abs(residual) ** 2) - noise * (1 + 3 / np.sqrt(residual.size))
    return float(np.sqrt(noise)), float(np.sqrt(max(smooth, 0)))


def _effective_noise(residual: ComplexArray) -> float:
    """The white noise that would move a fit as far as this residual may have.

    A smooth error does not average out: it counts as a few draws, however many points show it.
    """
    noise, smooth = _split_error(residual)
    return float(np.sqrt(noise**2 / 2 + smooth**2 * residual.size / 4) + 1e-12)
