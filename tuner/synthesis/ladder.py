"""The lowpass prototype's g values, and the ladder of L and C that they scale to."""

from math import tau
from typing import Literal

import numpy as np

from tuner.model.arrays import RealArray

FirstElement = Literal["shunt", "series"]


def g_values(matrix: RealArray) -> RealArray:
    """g0 … gN+1 from the main line of an inline matrix: g0 = 1 and M_k,k+1² = 1/(g_k·g_k+1)."""
    g = [1.0]
    for coupling in np.diagonal(matrix, 1):
        g.append(1 / (g[-1] * coupling**2))
    return np.array(g)


def ladder_elements(
    g: RealArray, cutoff_hz: float, impedance_ohm: float, first: FirstElement = "shunt"
) -> dict[str, float]:
    """C1, L2, C3 … in farads and henries, or L1, C2, L3 … for the dual ladder."""
    elements = {}
    for k, value in enumerate(g[1:-1] / (tau * cutoff_hz), start=1):
        if is_shunt(k, first):
            elements[f"C{k}"] = float(value / impedance_ohm)
        else:
            elements[f"L{k}"] = float(value * impedance_ohm)
    return elements


def load_ohm(g: RealArray, impedance_ohm: float, first: FirstElement = "shunt") -> float:
    """The ladder's load. gN+1 is a resistance behind a shunt element, else a conductance."""
    return float(impedance_ohm * g[-1] ** (1 if is_shunt(len(g) - 2, first) else -1))


def is_shunt(position: int, first: FirstElement) -> bool:
    return (position % 2 == 1) == (first == "shunt")
