"""One unit on the bench, from sweep to sweep."""

import math
import time
from copy import copy
from dataclasses import replace
from numbers import Real
from typing import Any, Self

from tuner.errors import TunerError
from tuner.extraction.extract import METHODS
from tuner.extraction.survey.conventions import in_usual_convention
from tuner.kinds.table import kind_of
from tuner.model.networks import as_sweep
from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.moves import Move


class Session:
    """Follows one unit while it is tuned. Use a new one for each unit, from one thread.

    With `allow_invalid`, a unit can pass with correction off or behind a lossy fixture.
    """

    def __init__(
        self, profile: Profile, *, method: str = "fit", allow_invalid: bool = False
    ) -> None:
        if not isinstance(profile, Profile):
            raise TunerError(
                f"Expected a profile, not {type(profile).__name__}. "
                "Call tuner.load_profile(path) first."
            )
        kind = kind_of(profile.design)
        if method not in METHODS:
            raise TunerError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
        if method not in kind.methods:
            raise TunerError(
                f"The method {method} is for bandpass filters. Use fit for a {kind.name}."
            )
        self.profile = profile
        self._adviser = kind.adviser(profile, method, allow_invalid)

    @property
    def history(self) -> tuple[Move, ...]:
        """The moves seen so far, oldest first. Only the last thousand are kept."""
        return self._adviser.history

    def moved(self, screw: str, turns: float) -> None:
        """Say what was turned since the last update. Positive turns are clockwise."""
        k = self.profile.screw_index(screw)
        if not isinstance(turns, Real) or not math.isfinite(turns):
            raise TunerError(f"Turns must be a finite number, such as 0.25, not {turns!r}.")
        self._adviser.moved(k, float(turns))

    def update(self, sweep: Sweep | Any) -> Diagnosis:
        """Diagnose the next Sweep or skrf.Network."""
        started = time.perf_counter()
        if not isinstance(sweep, Sweep):
            ports = self.profile.design.golden.ports
            sweep = in_usual_convention(as_sweep(sweep, ports), ports)
        diagnosis = self._adviser.update(sweep)
        return replace(diagnosis, elapsed_ms=(time.perf_counter() - started) * 1e3)

    def next_unit(self) -> Self:
        """A session for the next unit. It knows the bench, and the screws that work in reverse."""
        following = copy(self)
        following._adviser = self._adviser.next_unit()
        return following


def diagnose(
    sweep: Sweep | Any, profile: Profile, *, method: str = "fit", allow_invalid: bool = False
) -> Diagnosis:
    """Diagnose one Sweep or skrf.Network, with no memory of any other."""
    return Session(profile, method=method, allow_invalid=allow_invalid).update(sweep)
