"""Where a resonator lies that does not show, from two sweeps between which it was turned.

A resonator at Ω = d adds M²/(Ω − d) to the tuning of the one before it. One sweep cannot tell that
from the neighbour's own tuning and coupling. In the difference of two sweeps those cancel, and
what remains, a + b·Ω + …, gives both places:

    a = M²·(1/d₀ − 1/d₁)        b = a·(1/d₀ + 1/d₁)
"""

import numpy as np

from tuner.extraction.reflection.chain import Chain

OUT_OF_SIGHT = 5.0
"""Where such a resonator is first taken to be: a screw that is backed out tunes high."""

# The slope b must stand this many σ above what the regression leaves unexplained.
_SIGNIFICANT = 5.0
# A smaller change of the pull, or of the mean phase of S11, could be drift.
_LEAST_PULL, _LEAST_CHANGE = 0.003, 0.005
# The series in Ω holds this far from the centre.
_NEAR_BAND = 1.5
# Nearer than the first it would show, and one move brings it in by no more than the second.
_NEAREST, _FARTHEST = 2.0, 12.0
# After this many moves that told nothing, one more could run the screw out of its thread.
_MOST_BLIND_MOVES = 3


class HiddenResonator:
    """The search for resonator `number`, which is turned while all before it stay put."""

    def __init__(self, number: int, chain: Chain, guess: float) -> None:
        self.number = number
        self._place, self._placed_by = guess, chain
        self._blind_moves, self._last_s11 = 0, chain.data.s11

    def place(self, chain: Chain) -> float | None:
        """The best guess after this sweep, or None if the search is lost."""
        s11 = chain.data.s11
        if not np.array_equal(chain.data.omega, self._placed_by.data.omega):
            self._placed_by, self._blind_moves, self._last_s11 = chain, 0, s11
        elif place := locate(self.number, self._placed_by, chain):
            self._place, self._placed_by, self._blind_moves, self._last_s11 = place, chain, 0, s11
        elif abs(np.mean(np.angle(s11 / self._last_s11))) > _LEAST_CHANGE:
            self._blind_moves, self._last_s11 = self._blind_moves + 1, s11
        return self._place if self._blind_moves < _MOST_BLIND_MOVES else None


def locate(number: int, before: Chain, now: Chain) -> float | None:
    """The place of resonator `number`, or None if the two sweeps do not tell it."""
    omega = now.data.omega
    near = np.abs(omega) < _NEAR_BAND
    if np.count_nonzero(near) < 8:
        return None
    sensitivity = (before.by_resonator(number - 1) + now.by_resonator(number - 1))[near] / 2
    series = sensitivity * omega[near] ** np.arange(3)[:, None]
    # The last resonator also passes on the load's damping, which is the imaginary part.
    terms = np.vstack([series, 1j * series]).view(float)
    change = (now.data.s11 - before.data.s11)[near].view(float)
    inverse = np.linalg.pinv(terms @ terms.T)
    a, b, *_ = fitted = inverse @ terms @ change
    variance = np.var(change - fitted @ terms) * inverse[1, 1]
    if abs(a) < _LEAST_PULL or b**2 <= _SIGNIFICANT**2 * variance:
        return None
    coupling = now.data.design.golden.matrix[number - 1, number]
    nearness = (b / a - a / coupling**2) / 2
    return float(np.copysign(1 / np.clip(abs(nearness), 1 / _FARTHEST, 1 / _NEAREST), nearness))
