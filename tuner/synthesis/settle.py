"""Turning a matrix into any topology, by Levenberg-Marquardt over rotations of the resonators."""

import numpy as np
from numpy.typing import NDArray

from tuner.model.arrays import RealArray
from tuner.synthesis.rotations import rotate

# A leak below this is rounding.
_SETTLED = 1e-12
_MOST_STEPS = 150
# A descent that loses less than this share of its leak in ten steps is in a false minimum.
_STALLED = 0.02
# A rotation that leaks less than this per radian is free.
_FREE_ROTATION = 1e-9


def leak(matrix: RealArray, mask: NDArray[np.bool_]) -> float:
    """The root of the summed squares of the couplings outside the mask."""
    return float(np.linalg.norm(matrix[~mask]) / np.sqrt(2))


def settle(matrix: RealArray, mask: NDArray[np.bool_]) -> RealArray:
    """The equivalent matrix nearby with the least leak. That leak need not be zero."""
    order = len(matrix) - 2
    outside = np.nonzero(np.triu(~mask, 1))
    leaks, damping = [leak(matrix, mask)], 0.1
    while order > 1 and leaks[-1] > _SETTLED and len(leaks) < _MOST_STEPS:
        if len(leaks) > 10 and leaks[-1] > (1 - _STALLED) * leaks[-11]:
            break
        jacobian = _jacobian(matrix, mask)
        normal = jacobian.T @ jacobian
        normal[np.diag_indices_from(normal)] += damping * leaks[-1] + 1e-14 * normal.max()
        angles = np.zeros((order, order))
        angles[np.triu_indices(order, 1)] = np.linalg.solve(normal, -jacobian.T @ matrix[outside])
        half = (angles - angles.T) / 2
        cayley = np.linalg.solve(np.eye(order) - half, np.eye(order) + half)
        trial = rotate(matrix, range(1, order + 1), cayley)
        if leak(trial, mask) < leaks[-1]:
            matrix, damping = trial, damping / 4
        else:
            damping *= 8
        leaks.append(leak(matrix, mask))
    return matrix


def free_rotations(matrix: RealArray, mask: NDArray[np.bool_]) -> int:
    """How many independent rotations keep the matrix in the mask: its family's dimension."""
    jacobian = _jacobian(matrix, mask)
    return int(jacobian.shape[1] - np.sum(np.linalg.svdvals(jacobian) > _FREE_ROTATION))


def _jacobian(matrix: RealArray, mask: NDArray[np.bool_]) -> RealArray:
    """Each entry (i, j) outside the mask by the angle in each plane (p, q) of two resonators."""
    i, j = (index[:, None] for index in np.nonzero(np.triu(~mask, 1)))
    p, q = (index + 1 for index in np.triu_indices(len(matrix) - 2, 1))
    jacobian: RealArray = (
        (j == q) * matrix[i, p]
        - (j == p) * matrix[i, q]
        + (i == q) * matrix[p, j]
        - (i == p) * matrix[q, j]
    )
    return jacobian
