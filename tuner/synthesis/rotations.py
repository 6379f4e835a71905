"""Changes of the resonators' basis. Each keeps the response and moves the couplings."""

from collections.abc import Iterable, Sequence

import numpy as np

from tuner.model.arrays import RealArray


def to_transversal(matrix: RealArray) -> RealArray:
    """Each resonator coupled to the two ports alone, in rising order of frequency."""
    return rotate(matrix, range(1, len(matrix) - 1), np.linalg.eigh(matrix[1:-1, 1:-1])[1])


def to_folded(matrix: RealArray, first: int = 0, last: int | None = None) -> RealArray:
    """The main line, with cross couplings where i + j is N+1 or N+2.

    With `first` and `last`, only the nodes between those two are folded, `first` taking the part
    of the source. Swapping the two gives the mirror image, whose diagonals lean the other way.
    """
    last = len(matrix) - 1 if last is None else last
    inner = list(range(first, last, 1 if first < last else -1))[1:]
    while len(inner) > 1:
        matrix = gather(matrix, matrix[first, inner], inner)
        first, last, inner = last, inner[0], inner[:0:-1]
    return matrix


def to_arrow(matrix: RealArray) -> RealArray:
    """The main line, with every cross coupling ending on the load."""
    return to_chain(matrix, range(len(matrix) - 1))


def to_cul_de_sac(matrix: RealArray, sign: int, *, at_ports: bool) -> RealArray:
    """Two dead ends that hold the even and the odd modes of a symmetric filter.

    The drive S + sign·L excites the first, which takes the larger half of the resonators. Both
    hang on the ports, or else on resonators 1 and N.
    """
    order = len(matrix) - 2
    inner = list(range(1, order + 1))
    if not at_ports:
        matrix, inner = to_folded(matrix), inner[1:-1]
    entry, exit_ = inner[0] - 1, inner[-1] + 1
    for nodes, parity in ((inner, sign), (range(exit_ - 1, (order + 1) // 2, -1), -sign)):
        matrix = gather(matrix, matrix[entry, nodes] + parity * matrix[exit_, nodes], nodes)
        matrix = to_chain(matrix, nodes)
    return matrix


def to_chain(matrix: RealArray, nodes: Sequence[int]) -> RealArray:
    """Line `nodes` up behind the first of them, so that each couples only to the next."""
    for k in range(1, len(nodes) - 1):
        matrix = gather(matrix, matrix[nodes[k - 1], nodes[k:]], nodes[k:])
    return matrix


def gather(matrix: RealArray, direction: RealArray, nodes: Sequence[int]) -> RealArray:
    """Mix `nodes` so that the first becomes their combination `direction` (Householder)."""
    normal = direction.copy()
    normal[0] += np.copysign(np.linalg.norm(direction), direction[0])
    if not direction[1:].any():
        return matrix
    normal /= np.linalg.norm(normal)
    return rotate(matrix, nodes, np.eye(len(nodes)) - 2 * np.outer(normal, normal))


def rotate(matrix: RealArray, nodes: Iterable[int], basis: RealArray) -> RealArray:
    """Replace `nodes` by the combinations of them in the orthonormal columns of `basis`."""
    index = list(nodes)
    rotated = matrix.copy()
    rotated[:, index] = rotated[:, index] @ basis
    rotated[index] = basis.T @ rotated[index]
    return (rotated + rotated.T) / 2


def with_positive_main_line(matrix: RealArray) -> RealArray:
    """Flip nodes so that the main line is positive. This may turn S21 by 180°.

    Where the main line has a gap, the first coupling that bridges it is made positive instead.
    """
    couplings = np.argwhere(np.triu(matrix, 1)).tolist()
    signs = np.ones(len(matrix))
    group = np.arange(len(matrix))
    for i, j in sorted(couplings, key=lambda ends: ends[1] - ends[0] > 1):
        if group[i] != group[j]:
            joining = group == group[j]
            signs[joining] *= np.sign(matrix[i, j] * signs[i] * signs[j])
            group[joining] = group[i]
    flipped: RealArray = matrix * np.outer(signs, signs) + 0.0
    return flipped
