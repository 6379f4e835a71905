"""An operator who takes the first advice, misses it by a tenth, and sweeps again."""

from dataclasses import dataclass

from benchmarks.closed_loop_circuit import Combline
from tuner.model.arrays import RealArray
from tuner.session import Session
from tuner.tuning.diagnosis import Diagnosis

HAND_ERROR = 0.1
"""One standard deviation of a move, as a share of it."""
MOST_MOVES_PER_SCREW = 8


@dataclass(frozen=True)
class Outcome:
    last: Diagnosis
    moves: int
    condemned: bool
    """Whether any sweep was called untunable."""

    @property
    def passed(self) -> bool:
        return self.last.status == "in_spec"

    @property
    def moves_per_screw(self) -> float:
        return self.moves / len(self.last.profile.screws)


def tune(unit: Combline, *, reports: bool = False, axis_hz: RealArray | None = None) -> Outcome:
    """Tune until the advice ends. With `reports`, tell the session the turns that were meant."""
    session, moves, condemned = Session(unit.profile), 0, False
    while True:
        diagnosis = session.update(unit.sweep(axis_hz))
        condemned |= diagnosis.status == "untunable"
        if not diagnosis.advice or moves == MOST_MOVES_PER_SCREW * len(unit.turns):
            return Outcome(diagnosis, moves, condemned)
        move = diagnosis.advice[0]
        assert move.turns is not None
        unit.turns[move.screw] += move.turns * unit.rng.normal(1, HAND_ERROR)
        moves += 1
        if reports:
            session.moved(move.screw, move.turns)
