"""A trace's numbers as a display format shows them."""

from collections.abc import Callable

import numpy as np

from simulators.commands import choice
from simulators.unit import Complexes, Reals

_SMALLEST = 1e-10
_SCALARS: dict[str, Callable[[Complexes], Reals]] = {
    "MLOG": lambda s: 20 * np.log10(np.maximum(np.abs(s), _SMALLEST)),
    "MLIN": np.abs,
    "PHAS": lambda s: np.degrees(np.angle(s)),
    "REAL": np.real,
    "IMAG": np.imag,
}


def display_format(text: str) -> str:
    return choice(text, "MLOGarithmic", "MLINear", "PHASe", "REAL", "IMAGinary", "POLar")


def displayed(s: Complexes, form: str) -> list[Reals]:
    """One array for a rectangular format, and the real and imaginary parts for the polar one."""
    return [s.real, s.imag] if form == "POL" else [_SCALARS[form](s)]
