"""Where a resonator lies that is outside the sweep, from two sweeps between which it was turned.

A resonator at Ω = d adds M²/(Ω − d) to the tuning of the one before it. One sweep cannot tell that
from the neighbour's own tuning and coupling. In the difference of two sweeps those cancel, and
what remains, a + b·Ω + …, gives both places:

    a = M²·(1/d₀ − 1/d₁)        b = a·(1/d₀ + 1/d₁)
"""

import numpy as np

from tuner.tuning.chain import Chain

# The slope b must stand this many σ above what the regression leaves unexplained.
_SIGNIFICANT = 5.0
# A smaller change of the pull could be drift.
_LEAST_PULL = 0.003
# The series in Ω holds this far from the centre.
_NEAR_BAND = 1.5
# Nearer than the first it would show, and one move brings it in by no more than the second.
_NEAREST, _FARTHEST = 2.0, 12.0


def locate_hidden(before: Chain, now: Chain) -> float | None:
    """The place of the resonator behind the chain, or None if the two sweeps do not tell it."""
    omega = now.seen.omega
    if before is now or not np.array_equal(omega, before.seen.omega):
        return None
    near = np.abs(omega) < _NEAR_BAND
    if np.count_nonzero(near) < 8:
        return None
    sensitivity = (before.by_last_resonator + now.by_last_resonator)[near] / 2
    terms = np.array([sensitivity * omega[near] ** power for power in range(3)]).view(float)
    change = (now.seen.s11 - before.seen.s11)[near].view(float)
    inverse = np.linalg.inv(terms @ terms.T)
    a, b, _ = fitted = inverse @ terms @ change
    if (
        abs(a) < _LEAST_PULL
        or b**2 <= _SIGNIFICANT**2 * np.var(change - fitted @ terms) * inverse[1, 1]
    ):
        return None
    coupling = now.seen.design.golden.matrix[now.length, now.length + 1]
    nearness = (b / a - a / coupling**2) / 2
    return float(np.copysign(1 / np.clip(abs(nearness), 1 / _FARTHEST, 1 / _NEAREST), nearness))
