"""The move in progress: one screw's way from where it stood to where it is wanted.

STARTED ──a step of about the advice──▶ FINISHED
   │                                       │
   └──a small step, or a torn sweep──▶ CREEPING ◀──the hand goes on──┘
"""

from dataclasses import dataclass, field
from enum import Enum, auto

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
# Steps that shrink to this share twice over, or sharply after a jump, come from a screw at the end
# of its effect. A hand slows down only near its target.
_FADING = 0.6


class Phase(Enum):
    STARTED = auto()
    """It has moved, but not as advised: too little, too far or the wrong way."""
    CREEPING = auto()
    """The operator turns while watching the gauge. The target holds still."""
    FINISHED = auto()
    """The advised move was made at once. A further step begins a new move."""


@dataclass
class ActiveMove:
    """All amounts are changes of the screw's own entry."""

    screw: int
    place: int
    """Where its entry is among the entries."""
    tolerance: float
    harmless: float
    """Going the wrong way by less than this is no mistake."""
    start: float
    planned: float
    """The advice for it when it began to move. Zero if there was none."""
    instead_of: int | None
    """The screw that was first in the advice then."""
    phase: Phase
    aim: float = field(init=False)
    reversals: int = 0
    """How many times in a row it went as far as advised, but the wrong way."""
    _steps: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        self.aim = self.start + self.planned

    def step(self, amount: float, advised: float, *, torn: bool) -> bool:
        """Take in a step between two sweeps. True if it seems to be the advised turns."""
        self._steps = (*self._steps[-2:], amount)
        if torn or (advised and abs(amount / advised) < _CREEP):
            self.phase = Phase.CREEPING
        if self.phase is Phase.CREEPING or not advised:
            return False
        share, least = amount / advised, _LEAST_JUMP if abs(advised) < _LONG_WAY else _CREEP
        if least <= share <= _MOST_JUMP:
            self.phase = Phase.FINISHED
        # Once is a slip of the hand. Twice is a screw that works the other way round.
        self.reversals = self.reversals + 1 if least <= -share <= _WILD else 0
        return least <= share <= _WILD or self.reversals == 2

    @property
    def jumped(self) -> bool:
        """Whether its last step was more than a creep, whatever came before."""
        return abs(self._steps[-1]) > _CREEP * abs(self.aim - self.start)

    def goes_on(self, before: RealArray, now: RealArray) -> bool:
        """Take up a step right after the last one, though the advice has moved on, if it belongs.

        The last sweep caught the screw half way, or the hand has not stopped yet.
        """
        if self.phase is Phase.CREEPING or self.bands_left(now) < self.bands_left(before):
            self.phase = Phase.CREEPING
        return self.phase is Phase.CREEPING

    def advised_again(self, now: RealArray, amount: float, *, anew: bool) -> None:
        """The screw is first in the advice. `anew` if it was chosen again, and not just held."""
        self.aim = float(now[self.place]) + amount
        if anew and not self.is_mistaken(now):
            self.start, self.planned, self.instead_of = float(now[self.place]), amount, self.screw

    def bands_left(self, now: RealArray) -> float:
        """How far it is from its aim, in stop bands."""
        band = stop_band(self.tolerance, self.aim - self.start)
        return abs(self.aim - float(now[self.place])) / band

    def is_mistaken(self, now: RealArray) -> bool:
        """Whether it is clearly further from its place than it was. An overshoot is no mistake."""
        gone = float(now[self.place]) - self.start
        as_advised = self.instead_of == self.screw and gone * self.planned > 0
        if self.phase is Phase.FINISHED or as_advised:
            return False
        return abs(self.planned - gone) - abs(self.planned) > self.harmless

    def has_run_out(self, now: RealArray) -> bool:
        """Whether its steps fade, and can never add up to what is left."""
        *earlier, last = self._steps
        if not earlier or not 0 < last / earlier[-1] < _FADING:
            return False
        twice = len(earlier) == 2 and 0 < earlier[1] / earlier[0] < _FADING
        after_a_jump = (
            abs(earlier[-1]) > _CREEP / 2 * abs(self.planned) and last / earlier[-1] < _CREEP
        )
        left = self.aim - float(now[self.place])
        return (twice or after_a_jump) and left / last > 2 / (1 - _FADING)
