"""Rotate a measured matrix into the profile's topology.

A measured matrix is never exactly realisable, and some topologies can realise it in several ways.
So this returns the rotations that come nearest, with the most plausible first.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tuner.extraction.parameters import layout_of
from tuner.model.arrays import RealArray
from tuner.model.design import Design

# An entry that should vanish counts as one standard deviation when it is this large.
_LEFTOVER = 0.01
_MOST_STEPS = 25


@dataclass(frozen=True, eq=False)
class Peeling:
    """The order in which the resonators follow from the ports: (known node, next node) pairs.

    A known node with one unknown neighbour fixes that neighbour. If this reaches every node the
    matrix is unique. The last `guessed` steps had to ignore a coupling to go on.
    """

    steps: tuple[tuple[int, int], ...]
    guessed: int


@lru_cache(maxsize=32)
def peeling_of(design: Design) -> Peeling:
    strength = np.abs(design.golden.matrix) + 1e-9
    neighbours: list[set[int]] = [set() for _ in strength]
    for i, j in design.entries:
        neighbours[i].add(j)
        neighbours[j].add(i)
    known, steps, guessed = [0, design.order + 1], [], 0
    while frontier := [(node, rest) for node in known if (rest := neighbours[node] - {*known})]:
        node, rest = min(frontier, key=lambda pair: len(pair[1]))
        guessed += bool(guessed or len(rest) > 1)
        known.append(max(rest, key=strength[node].__getitem__))
        steps.append((node, known[-1]))
    return Peeling(tuple(steps), guessed)


def peel(matrix: RealArray, design: Design) -> RealArray:
    """Gram-Schmidt inward from both ports, along the design's couplings."""
    basis = np.zeros_like(matrix)
    basis[0, 0] = basis[-1, -1] = 1
    for known, following in peeling_of(design).steps:
        vector = matrix @ basis[known]
        vector[1:-1] += 1e-9 * np.sin(np.arange(1, len(matrix) - 1) * following)
        for _ in range(2):
            vector -= (basis @ vector) @ basis
        basis[following] = vector / (vector @ vector) ** 0.5
    return basis @ matrix @ basis.T


def with_golden_signs(matrices: RealArray, design: Design) -> tuple[RealArray, RealArray]:
    """Flip nodes until the strongest couplings have the golden's signs. Also gives the flips."""
    signs = np.ones(matrices.shape[:-1])
    for known, following in _strongest_tree(design):
        agrees = matrices[..., known, following] * design.golden.matrix[known, following] >= 0
        signs[..., following] = np.where(agrees, signs[..., known], -signs[..., known])
    return matrices * signs[..., None] * signs[..., None, :], signs


@lru_cache(maxsize=32)
def _strongest_tree(design: Design) -> tuple[tuple[int, int], ...]:
    # The main line comes first, so that it is the cross couplings that show a wrong sign.
    strength = np.abs(design.golden.matrix)
    strength = strength * (1 + 1e3 * (np.eye(len(strength), k=1) + np.eye(len(strength), k=-1)))
    known, tree = [0], []
    while rest := [node for node in range(len(strength)) if node not in known]:
        tree.append(max(((a, b) for a in known for b in rest), key=strength.__getitem__))
        known.append(tree[-1][1])
    return tuple(tree)


def reduce_to_topology(
    matrix: RealArray, design: Design, tries: int, seed: int = 0
) -> list[tuple[float, RealArray]]:
    """Distinct local optima over rotations, each with its χ², best first."""
    rng = np.random.default_rng(seed)
    peeled = peel(matrix, design)
    starts = [peeled]
    peeling = peeling_of(design)
    free = (
        [node for _, node in peeling.steps[-peeling.guessed :]]
        if peeling.guessed
        else list(range(1, design.order + 1))
    )
    block = np.ix_(free, free)
    peeled = with_golden_signs(peeled, design)[0]
    modes = np.linalg.eigh(peeled[block])[1]
    for attempt in range(tries - 1):
        # Give each mode the shape that it has in a golden filter that is detuned at random.
        detuning = rng.normal(size=len(free)) * (0.7 if attempt else 0)
        guess = design.golden.matrix[block] + np.diag(detuning)
        shapes = np.linalg.eigh(guess)[1]
        outer = [n for n in range(len(matrix)) if n not in free]
        a = modes.T @ peeled[np.ix_(free, outer)]
        b = shapes.T @ design.golden.matrix[np.ix_(free, outer)]
        flips = np.where((a * b).sum(axis=1) < 0, -1, 1)
        if attempt % 2:
            flips = flips * np.where(rng.random(len(free)) < 0.2, -1, 1)
        rotation = np.eye(len(matrix))
        rotation[block] = (shapes * flips) @ modes.T
        starts.append(rotation @ peeled @ rotation.T)
    matrices, costs = _descend(with_golden_signs(np.array(starts), design)[0], design)
    distinct: list[tuple[float, RealArray]] = []
    for index in np.argsort(costs):
        if all(np.abs(matrices[index] - other).max() > 0.03 for _, other in distinct):
            distinct.append((float(costs[index]), matrices[index]))
    return distinct


@lru_cache(maxsize=32)
def _problem(design: Design):
    size = design.order + 2
    layout = layout_of(design)
    spread = np.full((size, size), _LEFTOVER)
    spread[layout.rows, layout.columns] = layout.spread[layout.entries]
    rows, columns = np.triu_indices(size)
    first, second = np.triu_indices(design.order, 1)
    first, second = first + 1, second + 1
    # d(M)_rc for a turn in the plane (p, q) is ±M at one of four places.
    r, c, p, q = rows[:, None], columns[:, None], first, second
    zero = size * size
    plus = np.where(r == p, q * size + c, np.where(r == q, zero + p * size + c, 2 * zero))
    minus = np.where(c == p, r * size + q, np.where(c == q, zero + r * size + p, 2 * zero))
    return rows, columns, first, second, 1 / spread[rows, columns], plus, minus


def _descend(matrices: RealArray, design: Design) -> tuple[RealArray, RealArray]:
    """Levenberg-Marquardt over orthogonal matrices, for all starts at once."""
    rows, columns, first, second, weight, plus, minus = _problem(design)
    count, size = len(matrices), design.order + 2
    golden = design.golden.matrix[rows, columns]
    identity = np.eye(size)

    def residuals(stack):
        return (stack[:, rows, columns] - golden) * weight

    residual = residuals(matrices)
    costs = (residual**2).sum(axis=1)
    if design.order == 1:
        return matrices, costs
    damping = costs + 1
    active = np.arange(count)
    for _ in range(_MOST_STEPS):
        flat = matrices[active].reshape(len(active), -1)
        padded = np.concatenate([flat, -flat, np.zeros((len(active), 1))], axis=1)
        jacobian = (padded[:, plus] + padded[:, minus]) * weight[:, None]
        transposed = jacobian.transpose(0, 2, 1)
        normal = transposed @ jacobian + damping[active, None, None] * np.eye(len(first))
        angles = np.linalg.solve(normal, -transposed @ residual[active, :, None])[..., 0]
        skew = np.zeros((len(active), size, size))
        skew[:, first, second], skew[:, second, first] = angles / 2, -angles / 2
        rotation = np.linalg.solve(identity - skew, identity + skew)
        trial = rotation @ matrices[active] @ rotation.transpose(0, 2, 1)
        trial_residual = residuals(trial)
        trial_costs = (trial_residual**2).sum(axis=1)
        gain = costs[active] - trial_costs
        better = gain > 0
        won = active[better]
        matrices[won], residual[won], costs[won] = (
            trial[better],
            trial_residual[better],
            trial_costs[better],
        )
        damping[active] *= np.where(better, 0.2, 6)
        active = active[np.abs(gain) > 0.3 + 0.003 * costs[active]]
        if not len(active):
            break
    matrices = with_golden_signs(matrices, design)[0]
    return matrices, (residuals(matrices) ** 2).sum(axis=1)
