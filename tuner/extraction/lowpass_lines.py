"""Lumped equivalents of elements that are short lines.

A line has both L and C, so no single value describes it. What an engineer needs is how much too
long it is. So each line is held against the length that would give the prototype's passband.
"""

import numpy as np

from tuner.extraction.lowpass_ladder import Ladder
from tuner.model.arrays import ComplexArray, RealArray

# Chebyshev's nodes, on which least squares comes close to an equal ripple.
_PASSBAND = np.sin(np.linspace(0, np.pi / 2, 41)[1:])
# A faint pull towards the prototype, which settles what the passband leaves open.
_PULL = 0.01


def equivalent_g(ladder: Ladder, golden: RealArray) -> RealArray:
    """g1…gN+1, each the golden's times its line's length over the ideal length."""
    if not ladder["parasitic"].any():
        return ladder.g
    equivalents: RealArray = golden * ladder.g / _ideal_g(ladder["parasitic"], golden)
    return equivalents


def _ideal_g(parasitic: RealArray, golden: RealArray) -> RealArray:
    """The lines of these impedances whose K = S11/S21 comes nearest to the golden's."""
    from scipy.optimize import least_squares

    wanted = _characteristic(Ladder.of(golden))

    def errors(values: RealArray) -> RealArray:
        # The last value shifts one reference plane, which turns K and changes no magnitude.
        lines = Ladder.of(golden * np.exp(np.append(values[:-1], 0)))
        lines = lines.with_values(parasitic=parasitic, delay=np.array([values[-1], 0]))
        return np.append((_characteristic(lines) - wanted).view(float), _PULL * values)

    found = least_squares(errors, np.zeros(len(golden)), method="lm")
    ideal: RealArray = golden * np.exp(np.append(found.x[:-1], 0))
    return ideal


def _characteristic(ladder: Ladder) -> ComplexArray:
    s11, s21, _ = ladder.traces(_PASSBAND)
    ratio: ComplexArray = s11 / s21
    return ratio
