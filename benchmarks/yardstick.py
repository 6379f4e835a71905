"""The unit of speed: one batched `numpy.linalg.solve` that gives a filter's S at every point."""

import time
from collections.abc import Callable

import numpy as np

from tuner.model.arrays import RealArray

Work = Callable[[], object]


def least_time_s(work: Work, repeats: int) -> float:
    """The quickest of several runs, which is the one that other processes disturbed least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def yardstick(matrix: RealArray, loss: RealArray, omega: RealArray) -> Work:
    """The solve alone, with its matrices built beforehand."""
    ports = (1, len(matrix) - len(loss) - 1)
    resonators = np.pad(np.ones(len(loss)), ports)
    damping = np.pad(loss, ports, constant_values=1)
    systems = omega[:, None, None] * np.diag(resonators) - matrix - 1j * np.diag(damping)
    drives = np.eye(len(matrix), dtype=complex)[:, resonators == 0]
    return lambda: np.linalg.solve(systems, drives)


def yardstick_s(matrix: RealArray, loss: RealArray, omega: RealArray) -> float:
    return least_time_s(yardstick(matrix, loss, omega), repeats=20)
