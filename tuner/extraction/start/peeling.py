"""Rotations into a topology that need no iteration. They are exact for an exact matrix.

The source couples to resonator 1 alone, so its row of any equivalent matrix is resonator 1. That
row in turn gives resonator 2, and so on inward, as long as each known node has one unknown
neighbour. A cascade of triplets or quadruplets stops that walk. There each way of sharing the
transmission zeros among the sections gives another matrix with the same response.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, islice, pairwise
from typing import NamedTuple

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.zeros import most_zeros

# A coupling weaker than this does not shape the sections: the rotation after peeling finds it.
_WEAK = 0.03
# Enough for five triplets or three quadruplets.
_MOST_SHARINGS = 120


class Walk(NamedTuple):
    """Pairs of a known node and the one that follows from it. `guessed` ignored a neighbour."""

    steps: tuple[tuple[int, int], ...]
    guessed: bool


class Section(NamedTuple):
    """The stretch between two nodes that no coupling jumps over."""

    first: int
    last: int
    zeros: int


def is_unique(design: Design) -> bool:
    """True when only one matrix of this topology can give a response."""
    return not _walk(design, 0, design.order + 1).guessed


def peel(matrix: RealArray, design: Design) -> RealArray:
    """Gram-Schmidt inward from both ports, along the design's couplings."""
    basis = _ports(matrix)
    _fill(basis, matrix, _walk(design, 0, design.order + 1), np.eye(len(matrix)))
    return basis @ matrix @ basis.T


def peel_cascade(matrix: RealArray, design: Design, zeros: ComplexArray) -> list[RealArray]:
    """A matrix for each way to share the zeros. None unless two sections have zeros."""
    sections = sections_of(design)
    counts = [section.zeros for section in sections]
    if np.count_nonzero(counts) < 2 or len(zeros) < sum(counts):
        return []
    nearest = sorted(zeros.tolist(), key=abs)[: sum(counts)]
    matrices: list[RealArray] = []
    for sharing in islice(_sharings(nearest, counts), _MOST_SHARINGS):
        basis = _ports(matrix)
        for section, own_zeros in zip(sections, sharing, strict=True):
            space: RealArray = np.eye(len(matrix))
            if section.last <= design.order:
                space, basis[section.last] = _section_space(matrix, basis, section, own_zeros)
            _fill(basis, matrix, _walk(design, section.first, section.last), space)
        matrices.append(basis @ matrix @ basis.T)
    return matrices


@lru_cache(maxsize=32)
def sections_of(design: Design) -> tuple[Section, ...]:
    strong = [e for e in design.entries if e.i < e.j and abs(design.golden.matrix[e]) > _WEAK]
    cuts = [k for k in range(design.order + 2) if not any(i < k < j for i, j in strong)]
    sections = []
    for first, last in pairwise(cuts):
        inside = [Entry(i - first, j - first) for i, j in strong if first <= i and j <= last]
        sections.append(Section(first, last, most_zeros(inside, last - first - 1)))
    return tuple(sections)


def _ports(matrix: RealArray) -> RealArray:
    """A basis, one node to a row, of which only the source and the load are known."""
    basis = np.zeros_like(matrix)
    basis[0, 0] = basis[-1, -1] = 1
    return basis


@lru_cache(maxsize=256)
def _walk(design: Design, first: int, last: int) -> Walk:
    strength = np.abs(design.golden.matrix)
    neighbours: dict[int, set[int]] = {node: set() for node in range(first, last + 1)}
    for i, j in design.entries:
        if first <= i and j <= last:
            neighbours[i].add(j)
            neighbours[j].add(i)
    known, steps, guessed = [first, last], [], False
    while frontier := [(node, rest) for node in known if (rest := neighbours[node] - {*known})]:
        node, rest = min(frontier, key=lambda pair: len(pair[1]))
        guessed |= len(rest) > 1
        known.append(max(rest, key=strength[node].__getitem__))
        steps.append((node, known[-1]))
    return Walk(tuple(steps), guessed)


def _fill(basis: RealArray, matrix: RealArray, walk: Walk, space: RealArray) -> None:
    """Fill in the nodes of a walk, which lie in the span of the rows of `space`."""
    for known, following in walk.steps:
        vector = matrix @ basis[known] + _nudge(len(matrix), following)
        vector = (space @ vector) @ space
        for _ in range(2):
            vector -= (basis @ vector) @ basis
        basis[following] = vector / (vector @ vector + 1e-300) ** 0.5


@lru_cache(maxsize=512)
def _nudge(size: int, node: int) -> RealArray:
    """Gives a node a direction where the coupling that leads to it is exactly zero."""
    nudge: RealArray = 1e-9 * np.sin(np.arange(size) * (node + 0.5))
    return nudge


def _section_space(
    matrix: RealArray, basis: RealArray, section: Section, zeros: Sequence[complex]
) -> tuple[RealArray, RealArray]:
    """Rows that span a section's unknown nodes, and its last node.

    At one of its own zeros nothing passes a section, so the voltages there lie inside it. So do
    the first node's neighbours, and theirs, until the shortest path reaches the last node.
    """
    identity = np.eye(len(matrix))
    unknown = identity - basis.T @ basis
    rest = unknown @ matrix @ unknown
    vectors = [unknown @ (matrix @ basis[section.first] + _nudge(len(matrix), section.last))]
    while len(vectors) < section.last - section.first - len(zeros):
        vectors.append(rest @ vectors[-1])
    for zero in zeros:
        voltages = np.linalg.solve(rest - (zero + 1e-9j) * identity, vectors[0])
        # Real for a real zero, and two independent vectors for a conjugate pair.
        vectors.append(voltages.real + voltages.imag)
    space = np.linalg.qr(np.transpose(vectors))[0].T
    beyond = unknown - space.T @ space
    beyond[-1, -1] = 1
    return space, np.linalg.svd(beyond @ matrix @ space.T)[2][0] @ space


def _sharings(zeros: list[complex], counts: list[int]) -> Iterator[list[list[complex]]]:
    if not counts:
        yield []
        return
    for chosen in combinations(range(len(zeros)), counts[0]):
        left = [zero for index, zero in enumerate(zeros) if index not in chosen]
        for others in _sharings(left, counts[1:]):
            yield [[zeros[index] for index in chosen], *others]
