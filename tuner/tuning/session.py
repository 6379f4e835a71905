"""One unit on the bench, from sweep to sweep."""

import time
from typing import Any

from tuner.errors import SweepError, TunerError
from tuner.extraction.extract import extract
from tuner.extraction.result import Extraction
from tuner.model.matrix import entry_hz
from tuner.model.sweep import Sweep
from tuner.tuning.diagnosis import Diagnosis, Status
from tuner.tuning.limits import coverage_warning, judge_limits
from tuner.tuning.moves import Move
from tuner.tuning.profile import Profile
from tuner.tuning.tolerance import STOP_SHARE, tolerances


class Session:
    """Follows one unit while it is tuned."""

    def __init__(self, profile: Profile, *, method: str = "fit") -> None:
        self.profile = profile
        self._method = method
        self._previous: Extraction | None = None

    @property
    def history(self) -> tuple[Move, ...]:
        """The moves seen so far, oldest first."""
        return ()

    def moved(self, screw: str, turns: float) -> None:
        """Say what was turned since the last update. Positive turns are clockwise."""
        if screw not in {screw.name for screw in self.profile.screws}:
            raise TunerError(f"The profile has no screw {screw!r}.")

    def update(self, sweep: Sweep | Any) -> Diagnosis:
        started = time.perf_counter()
        profile, design, sweep = self.profile, self.profile.design, as_sweep(sweep)
        extraction = extract(sweep, design, self._previous, self._method)
        self._previous = extraction if extraction.reliable else self._previous
        limits = judge_limits(sweep, profile)
        status: Status = "in_spec" if all(v.met for v in limits) else "tune"
        status = status if extraction.reliable else "unreliable"
        now, golden = extraction.model.matrix, design.golden.matrix
        off = {
            s.name: abs((now - golden)[s.adjusts]) / tolerances(profile)[s.adjusts]
            for s in profile.screws
        }
        advice = [
            Move.of(
                s,
                float(
                    entry_hz(s.adjusts, golden[s.adjusts], design.band, design.order)
                    - entry_hz(s.adjusts, now[s.adjusts], design.band, design.order)
                ),
                design.order,
            )
            for s in sorted(profile.screws, key=lambda s: -off[s.name])
            if status == "tune" and off[s.name] > STOP_SHARE / 4
        ]
        uncovered = (coverage_warning(v, sweep) for v in limits if not v.covered)
        return Diagnosis(
            profile,
            sweep,
            extraction,
            status,
            limits,
            profile.screws,
            golden,
            tuple(advice),
            remarks=(*extraction.warnings, *sweep.warnings, *uncovered),
            elapsed_ms=(time.perf_counter() - started) * 1e3,
        )


def diagnose(sweep: Sweep | Any, profile: Profile, *, method: str = "fit") -> Diagnosis:
    """Diagnose one Sweep or skrf.Network, with no memory of any other."""
    return Session(profile, method=method).update(sweep)


def as_sweep(sweep: Sweep | Any) -> Sweep:
    if isinstance(sweep, Sweep):
        return sweep
    if not hasattr(sweep, "s"):
        raise SweepError("Expected a tuner.Sweep or a skrf.Network.")
    return Sweep(sweep.f, sweep.s[:, 0, 0], sweep.s[:, 1, 0], sweep.s[:, 1, 1])
