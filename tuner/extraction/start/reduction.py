"""Rotate a measured matrix into the profile's topology.

A measured matrix is never exactly realisable, and some topologies can realise it in several ways.
So this returns the rotations that come nearest, with the most plausible first.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tuner.extraction.fit.unknowns import layout_of
from tuner.extraction.start.peeling import peel, peel_cascade
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design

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
    peeled = with_golden_signs(peel(matrix, design), design)
    starts = [peeled, *_random_rotations(peeled, design, tries - 1)]
    if zeros is not None:
        starts += peel_cascade(matrix, design, zeros)
    matrices, costs = _descend(with_golden_signs(np.array(starts), design), design, exact)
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


class _Problem(NamedTuple):
    """The upper triangle with its weights, the planes, and where the derivatives are found."""

    entries: tuple[NDArray[np.intp], ...]
    weight: RealArray
    planes: tuple[NDArray[np.intp], ...]
    by_row: NDArray[np.intp]
    by_column: NDArray[np.intp]


@lru_cache(maxsize=32)
def _problem(design: Design, exact: bool) -> _Problem:
    size, layout = design.order + 2, layout_of(design)
    spread = np.full((size, size), _LEFTOVER / 20 if exact else _LEFTOVER)
    # Twice the prior's core stands in for its heavy tails.
    spread[layout.rows, layout.columns] = 2 * layout.spread[layout.entries]
    entries = np.triu_indices(size)
    p, q = (index + 1 for index in np.triu_indices(design.order, 1))
    # A turn in the plane (p, q) adds row q to row p and takes row p from row q, and does the same
    # to the columns. These index the flattened [M, −M, 0].
    r, c, negated = entries[0][:, None], entries[1][:, None], size * size
    by_row = np.select([r == p, r == q], [q * size + c, negated + p * size + c], 2 * negated)
    by_column = np.select([c == p, c == q], [r * size + q, negated + r * size + p], 2 * negated)
    return _Problem(entries, 1 / spread[entries], (p, q), by_row, by_column)


def _descend(matrices: RealArray, design: Design, exact: bool) -> tuple[RealArray, RealArray]:
    """Levenberg-Marquardt over orthogonal matrices, for all starts at once."""
    (rows, columns), weight, (p, q), by_row, by_column = _problem(design, exact)
    identity = np.eye(design.order + 2)

    def residuals(stack: RealArray) -> RealArray:
        return (stack - design.golden.matrix)[:, rows, columns] * weight

    def costs_of(stack: RealArray) -> RealArray:
        sums: RealArray = np.square(residuals(stack)).sum(axis=1)
        return sums

    costs = costs_of(matrices)
    damping, active = costs + 1, np.arange(len(matrices))
    for _ in range(_MOST_STEPS):
        now = matrices[active]
        flat = now.reshape(len(active), -1)
        padded = np.concatenate([flat, -flat, np.zeros((len(active), 1))], axis=1)
        jacobian = (padded[:, by_row] + padded[:, by_column]) * weight[:, None]
        normal = jacobian.mT @ jacobian + damping[active, None, None] * np.eye(len(p))
        angles = np.linalg.solve(normal, -jacobian.mT @ residuals(now)[..., None])[..., 0]
        skew = np.zeros_like(now)
        skew[:, p, q], skew[:, q, p] = angles / 2, -angles / 2
        rotation = np.linalg.solve(identity - skew, identity + skew)  # Cayley's transform
        trial = rotation @ now @ rotation.mT
        gain = costs[active] - costs_of(trial)
        better = gain > 0
        matrices[active[better]] = trial[better]
        costs[active[better]] -= gain[better]
        damping[active] *= np.where(better, 0.2, 6)
        active = active[np.abs(gain) > 0.3 + 0.003 * costs[active]]
        if not len(active):
            break
    matrices = with_golden_signs(matrices, design)
    return matrices, costs_of(matrices)
