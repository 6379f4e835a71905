"""Transmission zeros of a coupling matrix."""

from collections.abc import Iterable

import numpy as np

from tuner.model.arrays import ComplexArray
from tuner.model.matrix import Entry, entries_of
from tuner.model.response import FilterModel


def most_zeros(entries: Iterable[Entry], order: int) -> int:
    """The minimum-path rule: N less the resonators on the shortest path from source to load."""
    couplings = [set(entry) for entry in entries]
    reached = {0}
    for passed in range(order + 1):
        reached = reached.union(*(ends for ends in couplings if ends & reached))
        if order + 1 in reached:
            return order - passed
    return 0


def transmission_zeros(model: FilterModel) -> ComplexArray:
    """The finite roots of S21 in the Ω plane, by rising real part. Dispersion is left out."""
    from scipy.linalg import eigvals

    # S21's numerator is the minor of A(Ω) without the load's row and the source's column.
    resonators = np.diag(np.pad(np.ones(model.order), 1))
    constant = model.matrix + np.diag(np.pad(1j * model.loss, 1))
    roots = eigvals(constant[:-1, 1:], resonators[:-1, 1:])
    roots = roots[np.isfinite(roots)]
    count = most_zeros(entries_of(model.matrix), model.order)
    nearest: ComplexArray = np.sort_complex(roots[np.argsort(np.abs(roots))[:count]])
    return nearest
