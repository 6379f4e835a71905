"""A lossy LC ladder between two feed lines, and its least-squares fit to a sweep."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tuner.extraction.result import PortTerms
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.matrix import Entry, build_matrix
from tuner.model.response import FilterModel

# How often S11, S21 and S22 pass the source's and the load's line.
_PASSES = np.array([[2, 0], [1, 1], [0, 2]])

# Priors that settle what S11 and S21 alone leave open: the spread of the elements' 1/Q about
# their mean, that mean, and a line's loss in nepers (0.3 dB).
_LOSS_SPREAD, _LOSS_MEAN, _LINE_LOSS_NP = 0.003, 0.03, 0.035

# A start that leads anywhere settles in about 15 steps.
_MOST_STEPS = 80


@dataclass(frozen=True, eq=False)
class Ladder:
    """ln g1…gN+1, each element's 1/Q at the cutoff, and the lines' phase, delay and loss.

    A delay is in radians at the cutoff. All stand in one vector, which is what gets fitted.
    """

    vector: RealArray

    @classmethod
    def of(cls, g: RealArray, phase: RealArray, delay: RealArray) -> "Ladder":
        """A lossless ladder."""
        return cls(np.concatenate([np.log(g), np.zeros(len(g) - 1), phase, delay, np.zeros(2)]))

    @property
    def order(self) -> int:
        return (len(self.vector) - 7) // 2

    @property
    def g(self) -> RealArray:
        return np.exp(self.vector[: self.order + 1])

    @property
    def losses(self) -> slice:
        return slice(self.order + 1, -6)

    @property
    def phase(self) -> RealArray:
        return self.vector[-6:-4]

    @property
    def anchors(self) -> list[int]:
        """Where the load and the two phases stand: the values that 0 Hz fixes in a real ladder."""
        return [self.order, -6, -5]

    @cached_property
    def model(self) -> FilterModel:
        couplings = np.exp(log_couplings_by_log_g(self.order) @ self.vector[: self.order + 1])
        matrix = build_matrix(self.order, dict(zip(main_line(self.order), couplings, strict=True)))
        return FilterModel(matrix, self.vector[self.losses])

    def ports(self, cutoff_hz: float) -> PortTerms:
        phase, delay, loss = self.vector[-6:].reshape(3, 2)
        return PortTerms(0.0, phase, delay / (2 * np.pi * cutoff_hz), loss, np.zeros(2))

    def traces(self, omega: RealArray) -> ComplexArray:
        return self.model.response(omega) * self.ports(1.0).factors(omega)

    def jacobian(self, omega: RealArray) -> ComplexArray:
        """The derivative of each trace by each value of the vector, shape (3, K, 2N+7)."""
        order = self.order
        entries = [*main_line(order), *(Entry(k, k) for k in range(1, order + 1))]
        response, by_entry = self.model.derivatives(omega, entries)
        by_entry = by_entry.transpose(0, 2, 1)
        couplings = np.diag(self.model.matrix, 1)
        by_g = (by_entry[..., : order + 1] * couplings) @ log_couplings_by_log_g(order)
        by_line = -response[..., None] * _PASSES[:, None]
        columns = [by_g, 1j * by_entry[..., order + 1 :]]
        columns += [1j * by_line, 1j * omega[:, None] * by_line, by_line]
        return np.concatenate(columns, axis=2) * self.ports(1.0).factors(omega)[..., None]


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
    def relative_sigma(self) -> RealArray:
        """One standard deviation of each element, as a share of it."""
        return np.sqrt(np.diag(self.covariance)[: self.ladder.order])


def main_line(order: int) -> list[Entry]:
    return [Entry(k, k + 1) for k in range(order + 1)]


def log_couplings_by_log_g(order: int) -> RealArray:
    """M_k,k+1 = 1/√(g_k·g_k+1) with g0 = 1, which is linear in the logarithms."""
    return -(np.eye(order + 1) + np.eye(order + 1, k=-1)) / 2


def fit_ladder(
    start: Ladder, omega: RealArray, traces: ComplexArray, *, anchored: bool = False
) -> LadderFit:
    """Fit every value, or, if `anchored`, all but the start's load and phases."""
    from scipy.optimize import least_squares

    free = np.ones(len(start.vector), dtype=bool)
    free[start.anchors] = not anchored
    priors = _priors(start)

    def ladder_at(values: RealArray) -> Ladder:
        vector = start.vector.copy()
        vector[free] = values
        # An element of e^±12 is absent for all purposes. Beyond that lies overflow.
        vector[: start.order + 1].clip(-12, 12, out=vector[: start.order + 1])
        return Ladder(vector)

    def errors(values: RealArray, scale: float) -> RealArray:
        ladder = ladder_at(values)
        misfit = (ladder.traces(omega)[: len(traces)] - traces).ravel()
        return np.concatenate([misfit.real, misfit.imag, scale * priors @ ladder.vector])

    def slopes(values: RealArray, scale: float) -> RealArray:
        rows = ladder_at(values).jacobian(omega)[: len(traces)].reshape(traces.size, -1)
        return np.vstack([rows.real, rows.imag, scale * priors])[:, free]

    # The priors weigh in proportion to the error, which the first round finds out.
    ladder, residual = start, start.traces(omega)[: len(traces)] - traces
    for _ in range(2):
        scale = _effective_noise(residual)
        found = least_squares(
            errors, ladder.vector[free], slopes, method="lm", max_nfev=_MOST_STEPS, args=(scale,)
        )
        ladder = ladder_at(found.x)
        residual = ladder.traces(omega)[: len(traces)] - traces

    scale = _effective_noise(residual)
    _, singular, directions = np.linalg.svd(slopes(found.x, scale), full_matrices=False)
    spread = directions.T * scale / np.maximum(singular, 1e-12 * singular[0])
    covariance = np.zeros((len(free), len(free)))
    covariance[np.ix_(free, free)] = spread @ spread.T
    return LadderFit(ladder, omega, residual, covariance)


def _priors(ladder: Ladder) -> RealArray:
    """Rows that give each prior's departure, in standard deviations, from the vector."""
    unit = np.eye(len(ladder.vector))
    losses = unit[ladder.losses]
    mean = losses.mean(axis=0)
    return np.vstack([(losses - mean) / _LOSS_SPREAD, mean / _LOSS_MEAN, unit[-2:] / _LINE_LOSS_NP])


def _split_error(residual: ComplexArray) -> tuple[float, float]:
    """The rms of the noise, which second differences keep, and of the smooth rest."""
    noise = np.mean(np.abs(np.diff(residual, 2)) ** 2) / 6
    return float(np.sqrt(noise)), float(np.sqrt(max(np.mean(np.abs(residual) ** 2) - noise, 0)))


def _effective_noise(residual: ComplexArray) -> float:
    """The white noise that would move a fit as far as this residual may have.

    A smooth error does not average out: it counts as one draw, however many points show it.
    """
    noise, smooth = _split_error(residual)
    size = residual.size
    # Over n points, the two estimates of pure noise differ by about 1/√n of its power.
    smooth_power = max(smooth**2 - 3 * noise**2 / np.sqrt(size), 0)
    return float(np.sqrt(noise**2 / 2 + smooth_power * size / 4) + 1e-12)
