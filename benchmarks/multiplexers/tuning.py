"""An operator who takes the first advice, misses it by a tenth, and moves the cables when asked."""

import time
from dataclasses import dataclass

from benchmarks.multiplexers.unit import Unit
from benchmarks.real_benches.tuning import HAND_ERROR, MOST_MOVES_PER_SCREW
from tuner.session import Session
from tuner.tuning.diagnosis import Diagnosis

MOST_CHANGES = 20


@dataclass(frozen=True)
class Outcome:
    diagnoses: tuple[Diagnosis, ...]
    times_s: tuple[float, ...]
    """The CPU time of each `Session.update`."""
    moves: int
    changes: int

    @property
    def last(self) -> Diagnosis:
        return self.diagnoses[-1]

    @property
    def moves_per_screw(self) -> float:
        return self.moves / len(self.last.profile.screws)


def tune(unit: Unit, session: Session | None = None) -> Outcome:
    session, diagnoses, times_s, moves, changes = session or Session(unit.profile), [], [], 0, 0
    while True:
        sweep, started = unit.sweep(), time.process_time()
        diagnoses.append(last := session.update(sweep))
        times_s.append(time.process_time() - started)
        tired = moves >= MOST_MOVES_PER_SCREW * len(unit.travel) or changes >= MOST_CHANGES
        if last.status != "tune" or tired or not (last.advice or last.connect):
            return Outcome(tuple(diagnoses), tuple(times_s), moves, changes)
        if last.connect:
            unit.hookup, changes = last.connect, changes + 1
        else:
            move, moves = last.advice[0], moves + 1
            assert move.turns is not None
            unit.turn(move.screw, move.turns * unit.rng.normal(1, HAND_ERROR))
