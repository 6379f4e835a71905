"""What an engineer asks of the synthesis."""

from dataclasses import dataclass

import numpy as np

from tuner.model.arrays import RealArray
from tuner.model.band import Band
from tuner.model.response import Dispersion
from tuner.synthesis.ladder import FirstElement
from tuner.synthesis.rejection import Rejection


@dataclass(frozen=True)
class Specification:
    """A response. `zeros` are in Ω. Without an order, the least that meets the rejections."""

    order: int | None
    return_loss_db: float | None
    zeros: tuple[complex, ...] = ()
    response: str = "chebyshev"


@dataclass(frozen=True, eq=False)
class Request:
    """A specification or a given matrix, and the form in which it is wanted.

    Without a `topology`, a specification comes out folded and a matrix keeps its own couplings.
    `solution` counts from 1. `unloaded_q` holds one value for all resonators, or one for each.
    """

    band: Band
    prototype: Specification | RealArray
    rejections: tuple[Rejection, ...] = ()
    topology: str | None = None
    solution: int = 1
    unloaded_q: tuple[float, ...] = ()
    dispersion: Dispersion | None = None
    circuit: str | None = None
    impedance_ohm: float = 50.0
    first_element: FirstElement = "shunt"
    shown_hz: tuple[float, ...] = ()
    """Further frequencies that a sweep of the result should reach."""
    least_return_loss_db: float | None = None
    """What a finished unit must reach. The specification's return loss may hold a margin on it."""

    @property
    def loss(self) -> RealArray:
        """1/(Qu·FBW) for each value of `unloaded_q`, or a single zero."""
        return np.array([1 / (q * self.band.fractional) for q in self.unloaded_q] or [0.0])
