"""One screw's way from where it stood to where it is wanted."""

from dataclasses import dataclass

from tuner.model.arrays import RealArray
from tuner.tuning.target.tolerance import stop_band

# A step between two sweeps that is between these shares of the advice was the advised move, made
# at once. The rate and the hand explain the difference.
_LEAST_JUMP, _MOST_JUMP = 0.6, 1.5
# A step under this share is someone who turns while watching the gauge, and counts no turns.
_CREEP = 0.3
# Over a way this long a screw's rate changes, and any step but a creep was meant as the whole move.
_LONG_WAY = 1.0
# A step over this share says nothing about the rate, only that the advice was not followed.
_WILD = 4.0


@dataclass
class Leg:
    """All amounts are changes of the screw's own entry."""

    screw: int
    place: int
    """Where its entry is among the entries."""
    tolerance: float
    start: float
    planned: float
    """The advice for it when it began to move. Zero if there was none."""
    instead_of: int | None
    """The screw that was first in the advice then."""
    aim: float
    taught: RealArray
    """The entries when its side effects were last learned."""
    tremor: float
    """Going astray by less than this is no mistake."""
    creeping: bool = False
    finished: bool = False
    reversals: int = 0
    """How many times in a row it went as far as advised, but the wrong way."""

    def step(self, amount: float, advised: float) -> bool:
        """Take in a step between two sweeps. True if it seems to be the advised turns."""
        if not advised:
            return False
        share = amount / advised
        self.creeping |= abs(share) < _CREEP
        if self.creeping:
            return False
        least = _LEAST_JUMP if abs(advised) < _LONG_WAY else _CREEP
        self.finished = least <= share <= _MOST_JUMP
        # Once is a slip of the hand. Twice is a screw that works the other way round.
        self.reversals = self.reversals + 1 if least <= -share <= _WILD else 0
        return least <= share <= _WILD or self.reversals == 2

    def bands_left(self, now: RealArray) -> float:
        """How far it is from its aim, in stop bands."""
        band = stop_band(self.tolerance, self.aim - self.start)
        return abs(self.aim - float(now[self.place])) / band

    def goes_on(self, before: RealArray, now: RealArray) -> bool:
        """Whether a step right after the last one belongs to it, though the advice has moved on."""
        return self.creeping or self.bands_left(now) < self.bands_left(before)

    def astray(self, now: RealArray) -> bool:
        """Whether it is clearly further from its place than it was. An overshoot is no mistake."""
        gone = float(now[self.place]) - self.start
        if self.finished or (self.instead_of == self.screw and gone * self.planned > 0):
            return False
        return abs(self.planned - gone) - abs(self.planned) > self.tremor
