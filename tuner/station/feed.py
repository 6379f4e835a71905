"""The one loop: read a sweep, diagnose it, and publish a snapshot."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from statistics import median
from typing import Any

from tuner.acquisition.analyser import AnalyserSource
from tuner.acquisition.source import SweepSource
from tuner.acquisition.watch import WatchedFile
from tuner.errors import TunerError
from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile
from tuner.session import Session
from tuner.station.refusals import StaleSweepError
from tuner.station.snapshot import Snapshot
from tuner.station.swap import GAP, is_gap, is_still_connected, is_unchanged
from tuner.station.unit import Unit, shows_filter
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display
from tuner.tuning.lab_views import LabViews

# A hand cannot use more sweeps than this, and a screen needs the rest of the processor.
MOST_SWEEPS_PER_S = 25.0
RETRY_PAUSE_S = 0.5
# A sweep is overdue after this many usual intervals, and never sooner than the floor. In that
# time a hand that trusts a frozen bar turns on by about a quarter of a turn.
_OVERDUE_INTERVALS = 3
OVERDUE_FLOOR_S = 0.75
# Long enough for a hand to let go before the next move takes the place of STOP.
STOP_SHOWN_S = 1.5
# A snapshot also changes by growing old, which wakes nobody.
_AGEING_S = 0.1


class Feed:
    """Keeps a snapshot up to date. Clients read it when they like, so nothing queues up.

    Only the thread that is in `step` touches a session.
    """

    def __init__(self, source: SweepSource, profile: Profile, *, allow_invalid: bool) -> None:
        self.source = source
        self.changed = threading.Condition()
        """Held to read and change the snapshot in one piece. Nothing slow is done under it."""
        self._now = Snapshot(Unit(profile), source.name, isinstance(source, WatchedFile))
        self._allow_invalid = allow_invalid
        self._session = Session(profile, allow_invalid=allow_invalid)
        self._session_is_spent = False
        self._reports: list[tuple[str, float]] = []
        self._finished: tuple[str, Diagnosis] | None = None
        """The serial and diagnosis of a unit that passed, until the next has been seen."""
        self._intervals: deque[float] = deque(maxlen=9)
        self._period_s = 0.0
        # Counts pauses, reported moves and new units. A sweep begun before one of them is dropped.
        self._epoch = 0
        self._stepping = threading.Lock()
        self._running = False
        self._stopped = threading.Event()
        self._crash: Exception | None = None

    def start(self, most_per_s: float) -> None:
        with self.changed:
            if self._running:
                return
            self._running, self._period_s = True, 1 / most_per_s
        # A daemon, since a cold start cannot be interrupted and quitting must not wait for it.
        threading.Thread(target=self._run, name="feed", daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()
        self.restart(outdated=True)

    def snapshot(self) -> Snapshot:
        if self._crash is not None:
            raise self._crash
        now, now_s = self._now, time.monotonic()
        if now.diagnosis is None:
            return now
        age_s, stopped_s = now_s - now.unit.swept_s, now.unit.stopped_s
        allowed_s = max(_OVERDUE_INTERVALS * (now.interval_s or 0), OVERDUE_FLOOR_S)
        overdue = age_s > allowed_s and not now.follows_file
        return replace(
            now,
            stale_s=int(age_s) if overdue or now.outdated or now.fault else None,
            stopping=stopped_s is not None and now_s - stopped_s < STOP_SHOWN_S,
        )

    def wait_for(self, wanted: Callable[[Snapshot], object], timeout_s: float) -> Snapshot:
        """The first snapshot that is `wanted`, or the latest once the time is up."""
        deadline_s = time.monotonic() + timeout_s
        while True:
            with self.changed:
                now, left_s = self.snapshot(), deadline_s - time.monotonic()
                if wanted(now) or left_s <= 0 or self._stopped.is_set():
                    return now
                if self._running or now.paused:
                    self.changed.wait(min(left_s, _AGEING_S))
                    continue
            self._step_or_rest()

    def change(self, **fields: Any) -> None:
        with self.changed:
            self._now = replace(self._now, **fields)
            self.changed.notify_all()

    def restart(self, **fields: Any) -> None:
        """Change the snapshot, and drop the sweep that is under way."""
        with self.changed:
            self._epoch += 1
            self.change(**fields)
            if isinstance(self.source, WatchedFile):
                self.source.repeat()

    def begin_unit(self, profile: Profile, **fields: Any) -> None:
        with self.changed:
            if profile is not self._now.profile and isinstance(self.source, AnalyserSource):
                self.source.set_profile(profile)
            self._session_is_spent, self._reports = True, []
            self.restart(
                unit=Unit(profile), paused=False, **{"doubt": "", "displaced": None} | fields
            )

    def finish_unit(self, unit: Unit, passed_as: str, next_profile: Profile) -> None:
        """Sweeps are ignored for as long as the finished unit stays connected."""
        self._finished = (passed_as, unit.seen) if passed_as and unit.seen else None
        leaving = unit.last.sweep if unit.last else None
        self.begin_unit(next_profile, serial="", caution="", leaving=leaving)

    def report(self, screw: str, turns: float) -> int:
        """Note a finished move. Every sweep numbered above the result began after it."""
        with self.changed:
            if self._now.paused or self._stopped.is_set():
                raise StaleSweepError("The station is not sweeping, so it cannot follow a move.")
            self._reports.append((screw, turns))
            self.restart(outdated=True)
            return self._now.sweep

    def step(self) -> Snapshot:
        """Take one sweep on the caller's thread. A fault is noted in the snapshot, and raised."""
        with self._stepping:
            began_s, epoch = time.monotonic(), self._epoch
            try:
                self._take(self.source.read(), epoch, began_s)
            except TunerError as error:
                self.change(fault=str(error))
                raise
            return self.snapshot()

    def _run(self) -> None:
        while True:
            with self.changed:
                self.changed.wait_for(lambda: not self._now.paused or self._stopped.is_set())
            if self._stopped.is_set():
                return
            began_s = time.monotonic()
            try:
                self._step_or_rest()
            except Exception as error:
                self._crash = error
                return
            self._stopped.wait(began_s + self._period_s - time.monotonic())

    def _step_or_rest(self) -> None:
        try:
            self.step()
        except TunerError:
            self._stopped.wait(RETRY_PAUSE_S)

    def _take(self, sweep: Sweep, epoch: int, began_s: float) -> None:
        with self.changed:
            now = self._now
            # A file is as good after a pause as before it. An analyser's sweep is not.
            epoch = self._epoch if now.follows_file else epoch
            if epoch != self._epoch or now.paused:
                return
            if now.leaving is not None and is_still_connected(sweep, now.leaving):
                self.change(fault="")
                return
            self.change(leaving=None)
            if now.awaits_serial:
                self.change(fault="")
                return
            if self._session_is_spent:
                self._renew_session(now.profile)
            session = self._session
            reports, self._reports = self._reports, []

        for screw, turns in reports:
            session.moved(screw, turns)
        diagnosis = session.update(sweep)
        sign = ""
        # A solver's file may change in any way.
        if not now.follows_file:
            sign = now.unit.sign_of_swap(diagnosis, dict(reports), after_outage=bool(now.fault))
        # A unit that comes back as it left keeps its history. Any other begins its own.
        is_new = bool(sign) and not (
            sign == GAP and now.unit.seen and is_unchanged(now.unit.seen, diagnosis)
        )
        if is_new:
            session = session.next_unit()
            diagnosis = session.update(sweep)
        display, lab_views = Display.of(diagnosis), LabViews.of(diagnosis)
        now_s = time.monotonic()
        self._intervals.append(max(now_s - began_s, self._period_s))
        # After a sweep with no fit, the next is searched at length too, and is not overdue for it.
        interval_s = (max if diagnosis.status == "unreliable" else median)(self._intervals)
        unit = Unit(now.profile) if is_new else now.unit
        unit = unit.after(diagnosis, display, session.history, now_s)
        with self.changed:
            if epoch != self._epoch:
                return
            self._session = session
            self._note_doubt(sign, diagnosis)
            self.change(
                unit=replace(unit, lab_views=lab_views),
                sweep=now.sweep + 1,
                time=datetime.now(UTC),
                interval_s=interval_s,
                fault="",
                outdated=False,
            )

    def _note_doubt(self, sign: str, diagnosis: Diagnosis) -> None:
        """The serial is that of this moment: it may have been given during the sweep."""
        now = self._now
        if sign and now.serial and not now.doubt:
            self.change(doubt=f"{sign} It may be another unit.", displaced=now.unit)
        if self._finished and not shows_filter(diagnosis):
            self._finished = None if is_gap(self._finished[1], diagnosis) else self._finished
        elif self._finished:
            (serial, last), self._finished = self._finished, None
            is_comparable = last.profile.design is now.profile.design and not now.follows_file
            if now.serial not in ("", serial) and is_comparable and is_unchanged(last, diagnosis):
                self.change(doubt=f"This looks like {serial}, which has just passed.")

    def _renew_session(self, profile: Profile) -> None:
        self._session_is_spent = False
        if profile is self._session.profile:
            self._session = self._session.next_unit()
        else:
            self._session = Session(profile, allow_invalid=self._allow_invalid)
