"""Turning a matrix into any topology, by Levenberg-Marquardt over rotations of the resonators."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tuner.model.arrays import RealArray

# A leak below this is rounding.
_SETTLED = 1e-12
_MOST_STEPS = 150
# A descent that loses less than this share of its leak in ten steps is in a false minimum.
_STALLED = 0.02
# A rotation that leaks less than this per radian is free.
_FREE_ROTATION = 1e-9

GoesOn = Callable[[list[RealArray], RealArray], NDArray[np.bool_]]
"""Which descents go on, from their costs at each step so far and what the last trial gained."""


@dataclass(frozen=True, eq=False)
class Aim:
    """The cost of a matrix M is the sum of (weight·(M − target))² over its upper triangle."""

    target: RealArray
    weight: RealArray

    def costs(self, matrices: RealArray) -> RealArray:
        sums: RealArray = np.square(self._residuals(matrices)).sum(axis=1)
        return sums

    def descend(self, starts: RealArray, goes_on: GoesOn) -> RealArray:
        """The nearest optimum of each matrix of a stack, all at once."""
        p, q = self._planes
        matrices, costs, identity = starts.copy(), self.costs(starts), np.eye(len(self.target))
        damping, history = np.full(len(starts), 0.1 * self.weight.max()), [costs.copy()]
        gains = np.full(len(starts), np.inf)
        while len(p) and len(active := np.flatnonzero(goes_on(history, gains))):
            now = matrices[active]
            jacobian = self.jacobian(now)
            normal = jacobian.mT @ jacobian
            # The floor keeps the equations solvable where some rotation changes nothing.
            ridge = damping[active] * np.sqrt(costs[active]) + 1e-14 * normal.max(axis=(1, 2))
            normal += ridge[:, None, None] * np.eye(len(p))
            angles = np.linalg.solve(normal, -jacobian.mT @ self._residuals(now)[..., None])[..., 0]
            skew = np.zeros_like(now)
            skew[:, p, q], skew[:, q, p] = angles / 2, -angles / 2
            rotation = np.linalg.solve(identity - skew, identity + skew)  # Cayley's transform
            trial = rotation @ now @ rotation.mT
            reached = self.costs(trial)
            gains[active] = costs[active] - reached
            better = gains[active] > 0
            matrices[active[better]], costs[active[better]] = trial[better], reached[better]
            damping[active] *= np.where(better, 1 / 4, 8)
            history.append(costs.copy())
        return matrices

    def jacobian(self, matrices: RealArray) -> RealArray:
        """Each weighted entry by the angle in each plane of two resonators, for a stack."""
        flat = matrices.reshape(len(matrices), -1)
        padded = np.concatenate([flat, -flat, np.zeros((len(flat), 1))], axis=1)
        by_row, by_column = self._derivatives
        return (padded[:, by_row] + padded[:, by_column]) * self.weight[self._entries][:, None]

    def _residuals(self, matrices: RealArray) -> RealArray:
        rows, columns = self._entries
        return ((matrices - self.target) * self.weight)[:, rows, columns]

    @cached_property
    def _entries(self) -> tuple[NDArray[np.intp], ...]:
        return np.nonzero(np.triu(self.weight))

    @cached_property
    def _planes(self) -> list[NDArray[np.intp]]:
        return [index + 1 for index in np.triu_indices(len(self.target) - 2, 1)]

    @cached_property
    def _derivatives(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Places in the flattened [M, −M, 0].

        A turn in the plane (p, q) adds row q to row p and takes row p from row q, and does the
        same to the columns.
        """
        (p, q), (r, c) = self._planes, (index[:, None] for index in self._entries)
        size, negated = len(self.target), self.target.size
        return (
            np.select([r == p, r == q], [q * size + c, negated + p * size + c], 2 * negated),
            np.select([c == p, c == q], [r * size + q, negated + r * size + p], 2 * negated),
        )


def leak(matrix: RealArray, mask: NDArray[np.bool_]) -> float:
    """The root of the summed squares of the couplings outside the mask."""
    return float(np.linalg.norm(matrix[~mask]) / np.sqrt(2))


def settle(matrix: RealArray, mask: NDArray[np.bool_]) -> RealArray:
    """The equivalent matrix nearby with the least leak. That leak need not be zero."""
    settled: RealArray = _no_leak(mask).descend(matrix[None], _still_leaking)[0]
    return (settled + settled.T) / 2


def free_rotations(matrix: RealArray, mask: NDArray[np.bool_]) -> int:
    """How many independent rotations keep the matrix in the mask: its family's dimension."""
    jacobian = _no_leak(mask).jacobian(matrix[None])[0]
    return int(jacobian.shape[1] - np.sum(np.linalg.svdvals(jacobian) > _FREE_ROTATION))


def _still_leaking(costs: list[RealArray], _gains: RealArray) -> NDArray[np.bool_]:
    earlier = costs[-11] if len(costs) > 10 else np.inf
    gaining = costs[-1] <= (1 - _STALLED) ** 2 * earlier
    return gaining & (costs[-1] > _SETTLED**2) & (len(costs) < _MOST_STEPS)


def _no_leak(mask: NDArray[np.bool_]) -> Aim:
    return Aim(np.zeros(mask.shape), np.triu(~mask, 1).astype(float))
