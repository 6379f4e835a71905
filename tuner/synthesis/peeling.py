"""A rotation into a topology that needs no iteration. It is exact for an exact matrix.

The source couples to resonator 1 alone, so its row of any equivalent matrix is resonator 1. That
row in turn gives resonator 2, and so on inward, as long as each known node has one unknown
neighbour. A cascade of triplets or quadruplets stops that walk, and `sections` takes over.
"""

from functools import cache
from typing import NamedTuple, Self

import numpy as np

from tuner.model.arrays import RealArray


class Walk(NamedTuple):
    """Pairs of a known node and the one that follows from it.

    `guessed` says that a node had several unknown neighbours. If none had, only one matrix of this
    topology can give a response.
    """

    steps: tuple[tuple[int, int], ...]
    guessed: bool

    @classmethod
    def along(cls, strength: RealArray) -> Self:
        """`strength` holds each coupling's rough size, and 0 where there is none."""
        neighbours = [set(np.flatnonzero(row).tolist()) for row in strength]
        known, steps, guessed = [0, len(strength) - 1], [], False
        while frontier := [(node, rest) for node in known if (rest := neighbours[node] - {*known})]:
            node, rest = min(frontier, key=lambda pair: len(pair[1]))
            guessed |= len(rest) > 1
            known.append(max(rest, key=strength[node].__getitem__))
            steps.append((node, known[-1]))
        return cls(tuple(steps), guessed)


def peel(matrix: RealArray, walk: Walk) -> RealArray:
    """Gram-Schmidt inward from both ports. Each row of the basis is a node."""
    basis = np.zeros_like(matrix)
    basis[0, 0] = basis[-1, -1] = 1
    for known, following in walk.steps:
        vector = matrix @ basis[known] + _nudge(len(matrix), following)
        for _ in range(2):
            vector -= (basis @ vector) @ basis
        basis[following] = vector / (vector @ vector + 1e-300) ** 0.5
    return basis @ matrix @ basis.T


@cache
def _nudge(size: int, node: int) -> RealArray:
    """Gives a node a direction where the coupling that leads to it is exactly zero."""
    nudge: RealArray = 1e-9 * np.sin(np.arange(size) * (node + 0.5))
    return nudge
