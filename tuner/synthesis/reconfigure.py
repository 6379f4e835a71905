"""The matrices that give one response in one topology, or the reason why there is none."""

from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np

from tuner.errors import ProfileError
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.matrix import NEGLIGIBLE
from tuner.synthesis.rotations import rotate, to_folded, with_positive_main_line
from tuner.synthesis.sections import cascades, sharings
from tuner.synthesis.settle import free_rotations, leak, settle
from tuner.synthesis.topology import Topology
from tuner.synthesis.zeros import mirrored, zero_groups, zero_name

# Matrices whose entries all agree this closely are one and the same.
_SAME_MATRIX = 1e-4
# A start costs about N⁴ up to order 20. This many, over N², keep a fruitless search to seconds.
_START_BUDGET = 8000
# A search that keeps finding new matrices may go on for this many times as long.
_MOST_ROUNDS = 6


def matrices_in(matrix: RealArray, zeros: ComplexArray, topology: Topology) -> Iterator[RealArray]:
    """Each distinct equivalent of `matrix` that is found, always in the same order.

    `zeros` are the transmission zeros of `matrix`. The first result gives them to the sections in
    the order listed. Entries outside the topology are exactly zero. Where the matrices form a
    continuous family, one stands for it. Raises ProfileError if there is none.
    """
    refuse_by_rule(zeros, topology)
    found: list[RealArray] = []
    # Triplets and quadruplets have one matrix for each sharing of the zeros, and no other.
    is_plain_cascade = topology.has_main_line and all(j - i <= 3 for i, j in topology.sections)
    patience = min(_START_BUDGET // topology.order**2, 20 * topology.order)
    fruitless = 0
    for start, is_random in _starts(matrix, zeros, topology, _MOST_ROUNDS * patience):
        fruitless += is_random
        if fruitless > patience:
            break
        if is_random and found and (is_plain_cascade or free_rotations(found[0], topology.mask)):
            return
        settled = settle(start, topology.mask)
        if leak(settled, topology.mask) < NEGLIGIBLE:
            candidate = cleaned(settled, topology)
            if all(np.abs(candidate - other).max() >= _SAME_MATRIX for other in found):
                found.append(candidate)
                fruitless = 0
                yield candidate
    if not found:
        raise ProfileError(_why_none(zeros, topology))


def is_same(matrix: RealArray, other: RealArray) -> bool:
    """True if two matrices of one response differ only in the signs of their nodes."""
    difference = with_positive_main_line(matrix) - with_positive_main_line(other)
    return bool(np.abs(difference).max() < _SAME_MATRIX)


def cleaned(matrix: RealArray, topology: Topology) -> RealArray:
    """Rounding errors set to exactly zero, and the main line positive."""
    kept = topology.mask & (np.abs(matrix) > NEGLIGIBLE)
    return with_positive_main_line(np.where(kept, matrix, 0.0))


def _starts(
    matrix: RealArray, zeros: ComplexArray, topology: Topology, count: int
) -> Iterator[tuple[RealArray, bool]]:
    """The direct constructions, then the same with each section's resonators mixed at random."""
    groups = zero_groups(zeros, with_mirrors=topology.needs_mirrored_zeros)
    direct = []
    for cascade in cascades(matrix, topology, groups):
        direct.append(cascade)
        yield cascade, False
    if direct and all(last - first <= 2 for first, last in topology.sections):
        return
    random = np.random.default_rng(0)
    for start in islice(cycle(direct or [to_folded(matrix)]), count):
        for first, last in topology.sections:
            basis = np.linalg.qr(random.normal(size=(last - first - 1,) * 2))[0]
            start = rotate(start, range(first + 1, last), basis)
        yield start, True


def refuse_by_rule(zeros: ComplexArray, topology: Topology) -> None:
    """Raise ProfileError if the paths alone show that the topology cannot give the zeros."""
    load = topology.order + 1
    if apart := [node for node in range(load + 1) if node not in topology.paths]:
        raise ProfileError(
            f"With {topology}, nothing joins {topology.path_name(apart[:1])} to the source. "
            "Add a coupling to it."
        )
    if (most := topology.most_zeros(0, load)) < len(zeros):
        raise ProfileError(
            f"At order {topology.order}, {topology} can give "
            f"{f'at most {most}' if most else 'none'} of the {len(zeros)} transmission zeros asked "
            "for: each zero needs a resonator that the shortest path, here "
            f"{topology.path_name(topology.paths[load])}, leaves out. "
            "Add a cross coupling, use the folded form, or drop a zero."
        )
    if next(sharings(zero_groups(zeros, with_mirrors=False), topology.rooms), None) is None:
        raise ProfileError(
            f"A complex pair of zeros must share one section, and {topology} has too few "
            "that hold two zeros. Use a quadruplet in place of two triplets."
        )


def _why_none(zeros: ComplexArray, topology: Topology) -> str:
    listed = ", ".join(map(zero_name, zeros))
    diagonals = [i for i, j in topology.couplings if (j - i) % 2 == 0]
    bare = [a for a, b in topology.sections if not any(a <= i < b for i in diagonals)]
    if topology.has_main_line and bare and mirrored(zeros) is None:
        return (
            f"The transmission zeros, at Ω = {listed}, are not symmetric about the centre, and "
            f"{topology} cannot give them. Mirror them, or add a diagonal coupling such as "
            f"{topology.path_name((bare[0], bare[0] + 2))}."
        )
    wanted = f"the zeros at Ω = {listed}" if listed else "this response"
    return (
        f"With {topology}, no matrix was found that gives {wanted}. The paths are short enough, "
        "but the couplings leave too little freedom. Add a coupling or use the folded form."
    )
