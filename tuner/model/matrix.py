"""The N+2 coupling matrix: its entries, their names and their values in hertz.

A matrix is a real symmetric (N+2, N+2) array. Row 0 is the source and row N+1 the load.
The sign is Hong's: resonator k alone resonates at Ω = M_kk.
"""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from tuner.errors import ProfileError
from tuner.model.arrays import RealArray
from tuner.model.band import Band

# A synthesised entry below this is rounding left over from the rotations.
NEGLIGIBLE = 1e-7


class Entry(NamedTuple):
    """A place in the upper triangle, i ≤ j. It indexes a matrix directly: `matrix[entry]`."""

    i: int
    j: int

    @classmethod
    def parse(cls, name: str, order: int) -> "Entry":
        """Read `S-1`, `2-2` or `5-L`, in either order and any letter case."""
        ends = re.fullmatch(r"\s*([SL]|\d{1,3})\s*[-–−]\s*([SL]|\d{1,3})\s*", name.upper())
        nodes = {node_name(node, order): node for node in range(order + 2)}
        if not ends or not set(ends.groups()) <= nodes.keys() or ends[1] == ends[2] in "SL":
            raise ProfileError(
                f"{name!r} is no entry of an order-{order} matrix. "
                f"Join two of S, 1 to {order} and L with a hyphen, as in S-1 or 1-1."
            )
        return cls(*sorted(nodes[end] for end in ends.groups()))

    def name(self, order: int) -> str:
        return f"{node_name(self.i, order)}-{node_name(self.j, order)}"

    @property
    def is_resonator(self) -> bool:
        """The common port's own entry is none."""
        return self.i == self.j != 0

    def is_port(self, order: int) -> bool:
        """True for S-1 and N-L, the two couplings that set a loaded Q."""
        return self in ((0, 1), (order, order + 1))


def node_name(node: int, order: int) -> str:
    return {0: "S", order + 1: "L"}.get(node, str(node))


def build_matrix(order: int, values: Mapping[Entry, float], ports: int = 2) -> RealArray:
    matrix = np.zeros((order + ports, order + ports))
    for (i, j), value in values.items():
        matrix[i, j] = matrix[j, i] = value
    return matrix


def entries_of(matrix: RealArray, order: int | None = None) -> tuple[Entry, ...]:
    """Every resonator and every coupling that is present, row by row."""
    present = np.abs(matrix) > NEGLIGIBLE
    resonators = 1 + np.arange(order or len(matrix) - 2)
    present[resonators, resonators] = True
    return tuple(Entry(i, j) for i, j in np.argwhere(np.triu(present)).tolist())


def named_values(matrix: RealArray, entries: Iterable[Entry]) -> dict[str, float]:
    return {entry.name(len(matrix) - 2): float(matrix[entry]) for entry in entries}


def entry_hz(entry: Entry, value: float, band: Band, order: int) -> float:
    """A resonator's frequency, a coupling's M·BW, or a port's M²·BW = f0/Q_l."""
    if entry.is_resonator:
        return band.frequency_hz(value)
    return (value**2 if entry.is_port(order) else value) * band.bandwidth_hz


def loaded_q(port_coupling: float, band: Band) -> float:
    """Q_l = 1/(M_S1²·FBW)."""
    return 1 / (port_coupling**2 * band.fractional)
