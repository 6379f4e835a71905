"""An operator who takes the first advice, misses it by a tenth, and stops at any verdict."""

import time
from dataclasses import dataclass

import numpy as np

from benchmarks.real_benches.unit import Unit
from benchmarks.yardstick import least_time_s, yardstick
from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile
from tuner.session import Session
from tuner.tuning.diagnosis import Diagnosis

HAND_ERROR = 0.1
"""One standard deviation of a move, as a share of it."""
MOST_MOVES_PER_SCREW = 8


@dataclass(frozen=True)
class Outcome:
    diagnoses: tuple[Diagnosis, ...]
    yardsticks: tuple[float, ...]
    """The CPU time of each `Session.update`."""

    @property
    def last(self) -> Diagnosis:
        return self.diagnoses[-1]

    @property
    def passed(self) -> bool:
        return self.last.status == "in_spec"

    @property
    def condemned(self) -> bool:
        """Whether any sweep was called untunable."""
        return any(diagnosis.status == "untunable" for diagnosis in self.diagnoses)

    @property
    def moves(self) -> int:
        return len(self.diagnoses) - 1

    @property
    def moves_per_screw(self) -> float:
        return self.moves / len(self.last.profile.screws)


def tune(
    unit: Unit,
    profile: Profile,
    session: Session | None = None,
    moves_per_screw: float = MOST_MOVES_PER_SCREW,
) -> Outcome:
    """Sweep and turn for as long as the status is `tune` and there is advice."""
    session, diagnoses, times_s = session or Session(profile), [], []
    while True:
        diagnosis, time_s = _timed(session, unit.sweep())
        diagnoses.append(diagnosis)
        times_s.append(time_s)
        tired = len(diagnoses) > moves_per_screw * len(unit.screws)
        if diagnosis.status != "tune" or not diagnosis.advice or tired:
            return Outcome(tuple(diagnoses), _in_yardsticks(times_s, unit, profile))
        move = diagnosis.advice[0]
        assert move.turns is not None
        unit.turn(move.screw, move.turns * unit.rng.normal(1, HAND_ERROR))


def watch(unit: Unit, profile: Profile, sweeps: int) -> Outcome:
    """Sweep a unit that nobody touches."""
    session = Session(profile)
    diagnoses, times_s = zip(*(_timed(session, unit.sweep()) for _ in range(sweeps)), strict=True)
    return Outcome(diagnoses, _in_yardsticks(list(times_s), unit, profile))


def _timed(session: Session, sweep: Sweep) -> tuple[Diagnosis, float]:
    started = time.process_time()
    return session.update(sweep), time.process_time() - started


def _in_yardsticks(times_s: list[float], unit: Unit, profile: Profile) -> tuple[float, ...]:
    golden, omega = profile.design.golden, unit.band.omega(unit.bench.frequency_hz)
    yardstick_s = least_time_s(yardstick(golden.matrix, golden.loss, omega), repeats=8)
    return tuple((np.array(times_s) / yardstick_s).tolist())
