"""Which rows of a matrix are ports, and which traces a device with so many ports has.

Port 0 is row 0. The N resonators follow, and then the other ports. So a two-port's load is row N+1.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Pair(NamedTuple):
    """The trace from port `into` to port `out`, counted from 0. By reciprocity out ≥ into."""

    out: int
    into: int

    @classmethod
    def parse(cls, name: str) -> "Pair":
        """`s21` or `S12` is Pair(1, 0)."""
        into, out = sorted(int(digit) - 1 for digit in name[1:])
        return cls(out, into)

    @property
    def name(self) -> str:
        return f"s{self.out + 1}{self.into + 1}"

    @property
    def row(self) -> int:
        """Its place in `pairs_of`."""
        return self.out * (self.out + 1) // 2 + self.into


@cache
def pairs_of(ports: int) -> tuple[Pair, ...]:
    """S11, S21, S22, S31, S32 …: the order of the rows of every array of traces."""
    return tuple(Pair(out, into) for out in range(ports) for into in range(out + 1))


@cache
def ends_of(ports: int) -> NDArray[np.intp]:
    """The two rows `out` and `into` of `pairs_of(ports)`."""
    return np.array(pairs_of(ports)).T


@cache
def port_rows(order: int, ports: int) -> NDArray[np.intp]:
    return np.array([0, *range(order + 1, order + ports)])
