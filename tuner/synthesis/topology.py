"""Which nodes may couple, and what that alone says about the zeros."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tuner.model.matrix import Entry, node_name


@dataclass(frozen=True)
class Topology:
    """The couplings that a filter may have. Every resonator may be tuned as well."""

    order: int
    couplings: frozenset[Entry]

    @classmethod
    def of(cls, order: int, ends: Iterable[tuple[int, int]]) -> Self:
        return cls(order, frozenset(Entry(min(i, j), max(i, j)) for i, j in ends if i != j))

    @classmethod
    def with_main_line(cls, order: int, cross_couplings: Iterable[tuple[int, int]] = ()) -> Self:
        return cls.of(order, (*pairwise(range(order + 2)), *cross_couplings))

    @classmethod
    def folded(cls, order: int, zero_count: int) -> Self:
        """The folded form, without the couplings that would give more zeros than `zero_count`."""
        rungs = ((i, total - i) for total in (order + 1, order + 2) for i in range(order + 1))
        return cls.with_main_line(
            order, ((i, j) for i, j in rungs if j <= order + 1 and 1 < j - i <= zero_count + 1)
        )

    @property
    def cross_couplings(self) -> list[Entry]:
        return sorted(entry for entry in self.couplings if entry.j - entry.i > 1)

    @property
    def has_main_line(self) -> bool:
        return len(self.couplings) - len(self.cross_couplings) == self.order + 1

    @cached_property
    def mask(self) -> NDArray[np.bool_]:
        """True where a matrix may be other than zero, shape (N+2, N+2)."""
        mask = np.diag(np.pad(np.ones(self.order, dtype=bool), 1))
        for i, j in self.couplings:
            mask[i, j] = mask[j, i] = True
        return mask

    @cached_property
    def paths(self) -> dict[int, tuple[int, ...]]:
        """A shortest path from the source to each node that it can reach."""
        paths: dict[int, tuple[int, ...]] = {0: (0,)}
        queue = [0]
        for node in queue:
            for neighbour in np.flatnonzero(self.mask[node]).tolist():
                if neighbour not in paths:
                    paths[neighbour] = (*paths[node], neighbour)
                    queue.append(neighbour)
        return paths

    @cached_property
    def sections(self) -> list[tuple[int, int]]:
        """The first and last node of each stretch that is bridged by cross couplings."""
        joints = [
            node
            for node in range(self.order + 2)
            if not any(i < node < j for i, j in self.couplings)
        ]
        return [(first, last) for first, last in pairwise(joints) if last - first > 1]

    @cached_property
    def rooms(self) -> list[int]:
        """How many zeros each section can hold."""
        return [self.most_zeros(*section) for section in self.sections]

    def most_zeros(self, first: int, last: int) -> int:
        """The minimum-path rule: one zero for each resonator that the shortest path leaves out."""
        return last - first - (len(self.paths[last]) - len(self.paths[first]))

    @property
    def needs_mirrored_zeros(self) -> bool:
        """True if the main line is whole and has no diagonal, such as 2-4, across it."""
        return self.has_main_line and all((j - i) % 2 for i, j in self.couplings)

    def path_name(self, nodes: Iterable[int]) -> str:
        return "-".join(node_name(node, self.order) for node in nodes)

    def __str__(self) -> str:
        listed = self.cross_couplings if self.has_main_line else sorted(self.couplings)
        names = ", ".join(entry.name(self.order) for entry in listed)
        if self.has_main_line:
            return f"the main line with {names}" if names else "the main line alone"
        return f"the couplings {names}"
