"""Sweeping and diagnosing on a thread of their own, so that the screen never waits for either."""

import threading
import time
from collections import deque
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

import numpy as np

from tuner.acquisition.source import SweepSource
from tuner.acquisition.watch import WatchedFile
from tuner.dashboard.unit import Unit
from tuner.errors import TunerError
from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile
from tuner.session import Session

# A hand cannot use more sweeps than this, and the screen needs the rest of the processor.
MOST_SWEEPS_PER_S = 25.0
RETRY_PAUSE_S = 0.5
# A sweep is overdue after this many usual intervals, and never sooner than the floor. In that
# time a hand that trusts a frozen bar turns on by about a quarter of a turn.
_OVERDUE_INTERVALS = 3
OVERDUE_FLOOR_S = 0.75
# A connector that is being undone moves |S11| by less. An open port moves it by far more.
_SAME_UNIT_RMS = 0.08


@dataclass(frozen=True, eq=False)
class FeedState:
    unit: Unit
    fault: str = ""
    """Why the last attempt gave no diagnosis."""
    paused: bool = False
    interrupted: bool = False
    """There has been a pause since the last diagnosis."""
    leaving: Sweep | None = None
    """The last sweep of a finished unit, for as long as that unit stays connected."""
    interval_s: float | None = None
    sweeps: int = 0
    crash: Exception | None = None

    def is_stale(self, now_s: float, follows_file: bool) -> bool:
        """True if the last diagnosis may no longer describe the unit. A file does not age."""
        if self.unit.last is None:
            return False
        allowed_s = max(_OVERDUE_INTERVALS * (self.interval_s or 0), OVERDUE_FLOOR_S)
        overdue = not follows_file and now_s - self.unit.swept_s > allowed_s
        return overdue or self.interrupted or bool(self.fault)


class Feed:
    """Keeps `state` up to date. The screen reads it when it likes, so nothing queues up."""

    def __init__(
        self, source: SweepSource, profile: Profile, most_per_s: float = MOST_SWEEPS_PER_S
    ) -> None:
        self.source = source
        self.state = FeedState(Unit(profile))
        self._session = Session(profile)
        self._period_s = 1 / most_per_s
        self._intervals: deque[float] = deque(maxlen=9)
        # Counts the pauses and new units. A sweep that began before one of them is dropped.
        self._epoch = 0
        self._changed = threading.Condition()
        self._stopped = threading.Event()

    @property
    def follows_file(self) -> bool:
        return isinstance(self.source, WatchedFile)

    def start(self) -> None:
        # A daemon, since a cold start cannot be interrupted and quitting must not wait for it.
        threading.Thread(target=self._run, name="feed", daemon=True).start()

    def stop(self) -> None:
        """Ask for no more sweeps. Whoever opened the source closes it."""
        self._stopped.set()
        self._restart()

    def pause(self, paused: bool) -> None:
        self._restart(paused=paused, interrupted=True)

    def next_unit(self, profile: Profile, *, leaving: Sweep | None = None) -> None:
        """Forget the unit. Sweeps that still look like `leaving` are not the new unit's."""
        with self._changed:
            self._session = Session(profile)
            self._restart(unit=Unit(profile), leaving=leaving, paused=False)

    def _restart(self, **changes: Any) -> None:
        with self._changed:
            self._epoch += 1
            self.state = replace(self.state, **changes)
            self._changed.notify_all()
            if isinstance(self.source, WatchedFile):
                self.source.repeat()

    def _run(self) -> None:
        while not self._stopped.is_set():
            with self._changed:
                self._changed.wait_for(lambda: not self.state.paused or self._stopped.is_set())
            began_s = time.monotonic()
            try:
                self._step(began_s)
            except TunerError as error:
                with self._changed:
                    self.state = replace(self.state, fault=str(error))
                self._stopped.wait(RETRY_PAUSE_S)
            except Exception as error:
                with self._changed:
                    self.state = replace(self.state, crash=error)
                return
            self._stopped.wait(began_s + self._period_s - time.monotonic())

    def _step(self, began_s: float) -> None:
        epoch = self._epoch
        if self._stopped.is_set():
            return
        sweep = self.source.read()
        with self._changed:
            state, session = self.state, self._session
            # A file is as good after a pause as before it. An analyser's sweep is not.
            epoch = self._epoch if self.follows_file else epoch
            if epoch != self._epoch or state.paused:
                return
            if state.leaving is not None and _is_same_unit(sweep, state.leaving):
                self.state = replace(state, fault="")
                return
            self.state = replace(state, leaving=None)

        diagnosis = session.update(sweep)
        now_s = time.monotonic()
        self._intervals.append(max(now_s - began_s, self._period_s))
        with self._changed:
            if epoch != self._epoch:
                return
            unit, interval_s = state.unit, median(self._intervals)
            if diagnosis.status == "unreliable":
                # The next sweep will be searched at length too, and is not overdue for that.
                interval_s = max(self._intervals)
                if not unit.moves:
                    # Cables are being changed, so what was seen so far may have been another unit.
                    unit, self._session = Unit(unit.profile), Session(unit.profile)
            self.state = FeedState(
                unit.after(diagnosis, session.history, now_s),
                interval_s=interval_s,
                sweeps=state.sweeps + 1,
            )


def _is_same_unit(sweep: Sweep, other: Sweep) -> bool:
    if not np.array_equal(sweep.frequency_hz, other.frequency_hz):
        return False
    return bool(np.sqrt(np.mean((np.abs(sweep.s11) - np.abs(other.s11)) ** 2)) < _SAME_UNIT_RMS)
