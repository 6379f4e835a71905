"""Cascaded triplets, quadruplets and longer sections, each holding the zeros that it is given.

At a zero Ω_z, a drive at a section's first node excites the resonators behind it in a pattern
(Ω_z − M)⁻¹·m that never reaches the load. Making that pattern one of the section's inner
resonators ties the zero to the section.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.synthesis.rotations import gather, rotate, to_chain, to_folded
from tuner.synthesis.settle import leak
from tuner.synthesis.topology import Topology

# Every way for five zeros and five triplets.
_MOST_SHARINGS = 120


def sharings(groups: Sequence[ComplexArray], rooms: Sequence[int]) -> Iterator[list[list[complex]]]:
    """Each way to share groups of zeros among sections with so much room, the plain order first."""
    if sum(map(len, groups)) > sum(rooms):
        return
    if not rooms:
        yield []
        return
    shares: list[list[complex]] = []
    for count in range(min(rooms[0], len(groups)), -1, -1):
        for picked in combinations(range(len(groups)), count):
            share = [zero for k in picked for zero in groups[k].tolist()]
            if len(share) <= rooms[0] and share not in shares:
                shares.append(share)
                rest = [group for k, group in enumerate(groups) if k not in picked]
                yield from ([share, *others] for others in sharings(rest, rooms[1:]))


def cascades(
    matrix: RealArray, topology: Topology, groups: Sequence[ComplexArray]
) -> Iterator[RealArray]:
    """A matrix for each way to share out the zeros, of which each group stays together."""
    for sharing in islice(sharings(groups, topology.rooms), _MOST_SHARINGS):
        yield _to_sections(matrix, topology, sharing)


def _to_sections(matrix: RealArray, topology: Topology, sharing: list[list[complex]]) -> RealArray:
    """Each section in folded form, leaning whichever way suits the topology better."""
    load = len(matrix) - 1
    done = 0
    for (first, last), zeros in zip(topology.sections, sharing, strict=True):
        entrance = last - len(zeros) - 1
        for node in range(done, entrance):
            matrix = _follow(matrix, node)
        matrix = _trap_zeros(matrix, entrance, zeros)
        leanings = to_folded(matrix, first, last), to_folded(matrix, last, first)
        matrix = min(leanings, key=lambda leaning: leak(leaning, topology.mask))
        done = last
    return to_chain(matrix, range(done, load))


def _follow(matrix: RealArray, node: int) -> RealArray:
    """Let `node` couple onward to the next resonator only."""
    behind = range(node + 1, len(matrix) - 1)
    return gather(matrix, matrix[node, behind], behind)


def _trap_zeros(matrix: RealArray, entrance: int, zeros: list[complex]) -> RealArray:
    """Make the next nodes hold the zeros, and the node after them the section's only exit."""
    behind = slice(entrance + 1, len(matrix) - 1)
    resonators, drive = matrix[behind, behind], matrix[behind, entrance]
    patterns, pattern = [], drive + 0j
    for zero in zeros:
        pattern = np.linalg.solve(zero * np.eye(len(drive)) - resonators, pattern)
        pattern /= np.linalg.norm(pattern) or 1.0
        patterns.append(pattern)
    # The patterns of a conjugate pair are complex, but the space that they span is real.
    spanning = np.array(patterns).reshape(len(zeros), len(drive)).T
    inner = np.linalg.svd(np.hstack([spanning.real, spanning.imag]))[0][:, : len(zeros)]
    basis = np.linalg.qr(np.column_stack([inner, drive]), mode="complete")[0]
    return rotate(matrix, range(behind.start, behind.stop), basis)
