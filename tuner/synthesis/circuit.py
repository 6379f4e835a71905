"""A two-port of capacitors and inductors, and its S-parameters by nodal analysis."""

from dataclasses import dataclass, replace
from math import sqrt, tau
from typing import NamedTuple, Self

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray

GROUND = 0


class Part(NamedTuple):
    """A capacitor or an inductor between two nodes. The name's first letter says which.

    `damping`, in 1/s, is G/C of a conductance across a capacitor, or R/L of a resistance in
    series with an inductor.
    """

    name: str
    nodes: tuple[int, int]
    value: float
    damping: float = 0.0

    @property
    def is_capacitor(self) -> bool:
        return self.name.startswith("C")

    @property
    def is_shunt(self) -> bool:
        return GROUND in self.nodes

    @property
    def unit(self) -> str:
        return "F" if self.is_capacitor else "H"


@dataclass(frozen=True)
class Circuit:
    """Parts on nodes numbered from 1, with a source and a load at the two `ports`."""

    kind: str
    parts: tuple[Part, ...]
    ports: tuple[int, int]
    source_ohm: float
    load_ohm: float

    @property
    def elements(self) -> dict[str, float]:
        """Each C in farads and each L in henries."""
        return {part.name: float(part.value) for part in self.parts}

    @property
    def has_equal_ends(self) -> bool:
        """True within 0.1 %, which reflects less than −66 dB."""
        return abs(self.load_ohm / self.source_ohm - 1) < 1e-3

    def without_loss(self) -> Self:
        return replace(self, parts=tuple(part._replace(damping=0.0) for part in self.parts))

    def response(self, frequency_hz: RealArray | ComplexArray) -> ComplexArray:
        """S11, S21 and S22, shape (3, K), with each port referred to its own termination."""
        size = 1 + max(max(part.nodes) for part in self.parts)
        s = 1j * tau * frequency_hz
        admittance = np.zeros((size, size, len(s)), dtype=complex)
        for part in self.parts:
            immittance = part.value * (s + part.damping)
            branch = immittance if part.is_capacitor else 1 / immittance
            for node, other in (part.nodes, part.nodes[::-1]):
                admittance[node, node] += branch
                admittance[node, other] -= branch
        drive = np.zeros((size, 2))
        for port, ohm in enumerate((self.source_ohm, self.load_ohm)):
            admittance[self.ports[port], self.ports[port]] += 1 / ohm
            drive[self.ports[port], port] = sqrt(2 / ohm)
        waves = drive[1:].T @ np.linalg.solve(admittance[1:, 1:].T, drive[None, 1:])
        return np.array([waves[:, 0, 0] - 1, waves[:, 1, 0], waves[:, 1, 1] - 1])
