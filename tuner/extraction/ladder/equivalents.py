"""Plain equivalents of elements that are short lines, or that resonate.

Such an element has both L and C, so no single value describes it. What an engineer needs is how
much too large it is. So each is held against the size that would give the prototype's passband.
"""

import numpy as np

from tuner.extraction.ladder.fit import LadderFit
from tuner.extraction.ladder.ladder import Ladder
from tuner.model.arrays import ComplexArray, RealArray

# Chebyshev's nodes, on which least squares comes close to an equal ripple.
_PASSBAND = np.sin(np.linspace(0, np.pi / 2, 41)[1:])
# A faint pull towards the prototype, which settles what the passband leaves open.
_PULL = 0.01
_NUDGE = 1e-3


def equivalent_g(fit: LadderFit, golden: RealArray) -> tuple[RealArray, RealArray]:
    """g1…gN+1, each the golden's times size over ideal size, and the covariance of their logs."""
    ladder = fit.ladder
    g, slopes = ladder.g, np.eye(len(golden), len(ladder.vector))
    if not ladder.is_ideal:
        ideal = _ideal_g(ladder, golden)
        g = golden * g / ideal
        for position in {*ladder.positions("parasitic"), *ladder.positions("resonance")} - {
            *fit.held
        }:
            nudged = Ladder(ladder.vector + _NUDGE * (np.arange(len(ladder.vector)) == position))
            slopes[:, position] = np.log(ideal / _ideal_g(nudged, golden)) / _NUDGE
    return g, slopes @ fit.covariance @ slopes.T


def _ideal_g(like: Ladder, golden: RealArray) -> RealArray:
    """The sizes at which elements of this kind bring K = S11/S21 nearest to the golden's."""
    from scipy.optimize import least_squares

    wanted = _characteristic(Ladder.of(golden))

    def errors(values: RealArray) -> RealArray:
        # The last value shifts one reference plane, which turns K and changes no magnitude.
        trial = Ladder.of(golden * np.exp(np.append(values[:-1], 0))).with_values(
            parasitic=like["parasitic"],
            resonance=like["resonance"],
            delay=values[-1] * np.eye(2)[0],
        )
        return np.append((_characteristic(trial) - wanted).view(float), _PULL * values)

    found = least_squares(errors, np.zeros(len(golden)), method="lm")
    ideal: RealArray = golden * np.exp(np.append(found.x[:-1], 0))
    return ideal


def _characteristic(ladder: Ladder) -> ComplexArray:
    s11, s21, _ = ladder.traces(_PASSBAND)
    ratio: ComplexArray = s11 / s21
    return ratio
