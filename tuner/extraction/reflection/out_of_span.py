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
_LEAST_PULL, _LEAST_CHANGE = 0.003, 0.002
# A mean change of S11 this large is that of a resonator near the band, which one sweep shows.
_SHOWS = 0.15
# The series in Ω holds this far from the centre.
_NEAR_BAND = 1.5
# Nearer than the first it would show, and one move brings it in by no more than the second.
_NEAREST, _FARTHEST = 2.0, 12.0
# After so many moves that told nothing it is sought on the other side, and then not at all.
_BLIND_MOVES_ONE_WAY, _MOST_BLIND_MOVES = 2, 7
_ROUNDS = 5
# A change of which the series misses more than this share comes from some other move.
_UNEXPLAINED = 0.1


class SoughtResonator:
    """The search for resonator `number`, which is turned while all before it stay put."""

    def __init__(self, number: int, chain: Chain, guess: float) -> None:
        self.number, self.located = number, False
        """`located` is whether its moves have shown on which side it is."""
        self._place, self._blind_moves = guess, 0
        self._placed_by, self._last_s11 = chain, chain.data.s11

    @property
    def is_lost(self) -> bool:
        return self._blind_moves >= _MOST_BLIND_MOVES

    def believe(self, place: float) -> None:
        self._place = place

    def place(self, chain: Chain) -> float | None:
        """The best guess after this sweep, or None if the search is lost."""
        s11, last_s11, self._last_s11 = chain.data.s11, self._last_s11, chain.data.s11
        if not np.array_equal(chain.data.omega, self._placed_by.data.omega):
            self._placed_by, self._blind_moves = chain, 0
        elif place := locate(self.number, self._placed_by, chain):
            self._place, self._placed_by, self._blind_moves, self.located = place, chain, 0, True
        elif np.abs(s11 - last_s11).mean() > _SHOWS:
            self._placed_by, self._blind_moves, self.located = chain, 0, False
        elif abs(np.mean(np.angle(s11 / last_s11))) > _LEAST_CHANGE:
            self._blind_moves += 1
            if self.located and abs(self._place) < OUT_OF_SIGHT:
                # It has come too near for the series to hold.
                self._place, self.located = np.copysign(_NEAREST, self._place), False
            elif self._blind_moves == _BLIND_MOVES_ONE_WAY and abs(self._place) > _NEAREST:
                # Had they brought it nearer, it would show by now.
                self._place, self.located = -np.copysign(2 * OUT_OF_SIGHT, self._place), True
        return None if self.is_lost else self._place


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
    # Resonators further on add narrow peaks, which lose their weight round by round.
    weights = np.ones(len(change))
    for _ in range(_ROUNDS):
        inverse = np.linalg.pinv(terms * weights @ terms.T)
        a, b, *_ = fitted = inverse @ terms @ (weights * change)
        misses = np.abs((change - fitted @ terms).view(complex))
        scatter = float(np.median(misses)) + 1e-12
        weights = np.repeat(1 / (1 + (misses / (2 * scatter)) ** 2) ** 2, 2)
    variance = scatter**2 * inverse[1, 1]
    explained = scatter < _UNEXPLAINED * np.median(np.abs(change.view(complex)))
    if abs(a) < _LEAST_PULL or b**2 <= _SIGNIFICANT**2 * variance or not explained:
        return None
    coupling = now.data.design.golden.matrix[number - 1, number]
    was, nearness = (b / a + a / coupling**2) / 2, (b / a - a / coupling**2) / 2
    if max(abs(was), abs(nearness)) > 1 / _NEAR_BAND:
        return None
    return float(np.copysign(1 / np.clip(abs(nearness), 1 / _FARTHEST, 1 / _NEAREST), nearness))
