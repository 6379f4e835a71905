"""Rotate a measured matrix into the profile's topology.

A measured matrix is never exactly realisable, and some topologies can realise it in several ways.
So this returns the rotations that come nearest, with the most plausible first.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tuner.extraction.fit.priors import entry_spread
from tuner.extraction.start.peeling import skeleton_of, walk_of
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.synthesis.peeling import peel
from tuner.synthesis.sections import cascades
from tuner.synthesis.settle import Aim
from tuner.synthesis.topology import Topology

# An entry that should vanish counts as one standard deviation when it is this large.
_LEFTOVER = 0.01
# Matrices that differ by less than this in every entry are one solution.
DISTINCT = 0.03
_MOST_STEPS = 25


def reduce_to_topology(
    matrix: RealArray,
    design: Design,
    tries: int,
    zeros: ComplexArray | None = None,
    *,
    exact: bool = False,
) -> list[tuple[float, RealArray]]:
    """Distinct local optima over rotations, each with its χ², best first.

    All but one of the `tries` start at random. With the `zeros`, each way to share them among a
    cascade's sections is a start too. An `exact` matrix is known to fit the topology.
    """
    aim = _aim(design, exact)
    peeled = with_golden_signs(peel(matrix, walk_of(design)), design)
    starts = [peeled, *_random_rotations(peeled, design, tries - 1)]
    if zeros is not None:
        starts += _cascades(matrix, skeleton_of(design), zeros)
    signed = with_golden_signs(np.array(starts), design)
    matrices = with_golden_signs(aim.descend(signed, _still_gaining), design)
    costs = aim.costs(matrices)
    distinct: list[tuple[float, RealArray]] = []
    for index in np.argsort(costs):
        if all(np.abs(matrices[index] - other).max() > DISTINCT for _, other in distinct):
            distinct.append((float(costs[index]), matrices[index]))
    return distinct


def with_golden_signs(matrices: RealArray, design: Design) -> RealArray:
    """Flip the nodes of a matrix, or a stack, until its main line has the golden's signs."""
    known, following, paths = _strongest_tree(design)
    wrong = matrices[..., known, following] * design.golden.matrix[known, following] < 0
    signs = 1 - 2 * (wrong @ paths % 2)
    flipped: RealArray = matrices * signs[..., None] * signs[..., None, :]
    return flipped


@lru_cache(maxsize=32)
def _strongest_tree(design: Design) -> tuple[list[int], list[int], NDArray[np.intp]]:
    """The two ends of each branch, and for each branch the nodes that lie behind it."""
    size = design.order + 2
    # The main line comes first, so that it is the cross couplings that show a wrong sign.
    strength = np.abs(design.golden.matrix) * (1 + 1e3 * (np.eye(size, k=1) + np.eye(size, k=-1)))
    known, reached, paths = [], [0], np.zeros((size - 1, size), dtype=np.intp)
    for branch in range(size - 1):
        pairs = ((a, b) for a in reached for b in range(size) if b not in reached)
        a, b = max(pairs, key=strength.__getitem__)
        known.append(a)
        reached.append(b)
        paths[:, b] = paths[:, a]
        paths[branch, b] = 1
    return known, reached[1:], paths


def _random_rotations(matrix: RealArray, design: Design, count: int) -> list[RealArray]:
    """Give each mode the shape that it has in a golden filter that is detuned at random."""
    if count < 1:
        return []
    rng = np.random.default_rng(0)
    inner, ports, golden = slice(1, -1), [0, -1], design.golden.matrix
    modes = np.linalg.eigh(matrix[inner, inner])[1]
    drives = modes.T @ matrix[inner, ports]
    rotation = np.eye(len(matrix))
    rotated: list[RealArray] = []
    for attempt in range(count):
        detuning = rng.normal(size=design.order) * (0.7 if attempt else 0)
        shapes = np.linalg.eigh(golden[inner, inner] + np.diag(detuning))[1]
        opposed = np.sum(drives * (shapes.T @ golden[inner, ports]), axis=1) < 0
        rotation[inner, inner] = np.where(opposed, -shapes, shapes) @ modes.T
        rotated.append(rotation @ matrix @ rotation.T)
    return rotated


@lru_cache(maxsize=32)
def _aim(design: Design, exact: bool) -> Aim:
    """The golden, as firmly as the prior holds each entry."""
    spread = np.full_like(design.golden.matrix, _LEFTOVER / 20 if exact else _LEFTOVER)
    # Twice the prior's core stands in for its heavy tails.
    spread[design.places] = 2 * entry_spread(design)
    return Aim(design.golden.matrix, 1 / spread)


def _still_gaining(costs: list[RealArray], gains: RealArray) -> NDArray[np.bool_]:
    """The fit that follows does the rest, so a rough optimum of χ² will do."""
    return (np.abs(gains) > 0.3 + 0.003 * costs[-1]) & (len(costs) <= _MOST_STEPS)


def _cascades(matrix: RealArray, topology: Topology, zeros: ComplexArray) -> Iterator[RealArray]:
    """None unless two sections have zeros. Of more zeros than they hold, the nearest count."""
    room = sum(topology.rooms)
    if np.count_nonzero(topology.rooms) > 1 and len(zeros) >= room:
        yield from cascades(matrix, topology, list(zeros[np.argsort(np.abs(zeros))[:room], None]))
