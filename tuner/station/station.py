"""The rules of a bench: name a unit, tune it, and accept it or give it up."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from numbers import Real
from typing import Self

from tuner.acquisition.analyser import AnalyserSource
from tuner.acquisition.source import SweepSource
from tuner.errors import TunerError
from tuner.files.profiles.library import Library
from tuner.files.profiles.read import load_profile
from tuner.profile.profile import Profile
from tuner.records.record import (
    checked_name,
    describe_visit,
    operator_name,
    optional_name,
    station_name,
)
from tuner.records.recorder import Recorder
from tuner.station.feed import MOST_SWEEPS_PER_S, Feed
from tuner.station.logbook import Entered, Logbook
from tuner.station.refusals import (
    PassedBeforeError,
    RefusedError,
    StaleSweepError,
    UnconfirmedFailError,
    WrongSerialError,
)
from tuner.station.snapshot import Snapshot
from tuner.station.unit import Unit
from tuner.tuning.diagnosis import Diagnosis

# Longer than a time-out and a reconnection.
WAIT_S = 30.0
_DELIVERY_PERIOD_S = 30.0
_RECORDS_KEPT = 100
# A snapshot always holds a profile. Until a serial has picked one, it is this, and is not used.
_STAND_IN = "interdigital-422"


class Station:
    """One analyser and the unit on it, for any number of clients on any threads.

    After `start` it sweeps on a thread of its own. Until then, whoever waits does the sweeping.
    """

    def __init__(
        self,
        source: SweepSource,
        profile: Profile | Library,
        *,
        recorder: Recorder | None = None,
        operator: str | None = None,
        name: str | None = None,
        work_order: str = "",
        allow_invalid: bool = False,
    ) -> None:
        self.source, self.logbook, self.name = source, Logbook(recorder), station_name(name)
        self.library = profile if isinstance(profile, Library) else None
        self._profile = load_profile(_STAND_IN) if isinstance(profile, Library) else profile
        """That of the next unit."""
        self._feed = Feed(source, self._profile, allow_invalid=allow_invalid)
        self._feed.change(by_serial=self.library is not None)
        # Requests that begin or end a unit take turns, and may wait for the database meanwhile.
        self._turn = threading.RLock()
        self._records: deque[Entered] = deque(maxlen=_RECORDS_KEPT)
        self._closed = threading.Event()
        self._delivery = threading.Thread(target=self._deliver, name="outbox", daemon=True)
        self.set_operator(operator_name(operator))
        self.set_work_order(work_order)

    @classmethod
    @contextmanager
    def open(
        cls,
        resource: str,
        profile: Profile,
        *,
        database: str | None = None,
        driver: str | None = None,
        ports: Sequence[int] | None = None,
        set_span: bool = False,
        operator: str | None = None,
        name: str | None = None,
        work_order: str = "",
        allow_invalid: bool = False,
    ) -> Iterator[Self]:
        """A sweeping station on a VISA resource. The analyser is restored when the block ends."""
        recorder = Recorder(database)
        with closing(
            AnalyserSource(resource, driver=driver, ports=ports, set_span=set_span)
        ) as source:
            source.set_profile(profile)
            station = cls(
                source,
                profile,
                recorder=recorder,
                operator=operator,
                name=name,
                work_order=work_order,
                allow_invalid=allow_invalid,
            )
            source.connect()
            recorder.verify()
            with closing(station):
                station.start()
                yield station

    def start(self, most_per_s: float = MOST_SWEEPS_PER_S) -> None:
        """Sweep and deliver held records in the background. A second call does nothing."""
        with self._feed.changed:
            self._feed.start(most_per_s)
            if self._delivery.ident is None:
                self._delivery.start()

    def close(self) -> None:
        """End the sweeps and all waits, and finish a record. The source stays open."""
        self._closed.set()
        with self._turn:
            self._feed.stop()

    def snapshot(self) -> Snapshot:
        return self._feed.snapshot()

    def step(self) -> Snapshot:
        """Take one sweep on the caller's thread, and raise its fault if it has one."""
        return self._feed.step()

    def wait(self, after: int, timeout_s: float = WAIT_S) -> Snapshot:
        """The station at a sweep numbered above `after`, or as it stands when the time is up."""
        return self.wait_for(lambda now: now.sweep > after, timeout_s)

    def wait_for(self, wanted: Callable[[Snapshot], object], timeout_s: float = WAIT_S) -> Snapshot:
        """The first snapshot that is `wanted`, or the latest when the time is up."""
        return self._feed.wait_for(wanted, timeout_s)

    def current(self, timeout_s: float = WAIT_S) -> Snapshot:
        """The station at a whole sweep that shows the unit as it is now."""
        return _current(self.wait_for(lambda now: now.is_current, timeout_s))

    def records(self, after: int = 0) -> tuple[Entered, ...]:
        """Those of the last hundred records whose `number` is above `after`."""
        with self._feed.changed:
            return tuple(entered for entered in self._records if entered.number > after)

    def pause(self, paused: bool = True) -> None:
        self._feed.restart(paused=paused, outdated=True)

    def set_operator(self, operator: str) -> None:
        self._feed.change(operator=checked_name(operator, "operator"))

    def set_work_order(self, work_order: str) -> None:
        self._feed.change(work_order=optional_name(work_order, "work order"))

    def set_profile(self, profile: Profile, *, from_next_unit: bool = False) -> None:
        """Tune to another profile. Unless that is put off, the unit begins afresh."""
        with self._turn:
            now = self.snapshot()
            if self.library:
                raise RefusedError("The serial picks the profile on this station.")
            if not from_next_unit:
                if now.serial:
                    profile.check_serial(now.serial)
                self._feed.begin_unit(profile, doubt=now.doubt, displaced=now.displaced)
            self._profile = profile

    def profile_for(self, serial: str) -> Profile:
        """The profile that a new unit would get. Raises if the serial fits none."""
        if self.library:
            return self.library.profile_for(serial)
        self._profile.check_serial(serial)
        return self._profile

    def start_unit(self, serial: str, *, retest: bool = False) -> Snapshot:
        """Say that this unit is on the bench now. Its first sweep is one that begins afterwards.

        An unfinished unit of another serial is given up. Its own serial again only confirms it.
        """
        with self._turn:
            serial, profile = self._admit(serial, retest)
            now = self.snapshot()
            if serial == now.serial and now.diagnosis:
                self._feed.restart(doubt="", displaced=None, paused=False, outdated=True)
            else:
                self._leave(now)
                self._feed.begin_unit(profile, serial=serial, leaving=None)
            return self.snapshot()

    def set_serial(self, serial: str, *, retest: bool = False) -> None:
        """Name the unit that is being swept, or the one that is about to be connected."""
        with self._turn:
            serial, profile = self._admit(serial, retest)
            now = self.snapshot()
            if serial != now.serial and now.doubt:
                self._leave(now)
                self._feed.begin_unit(profile, serial=serial, leaving=None)
            elif serial != now.serial and self.library and profile is not now.profile:
                self._feed.begin_unit(profile, serial=serial)
            else:
                self._feed.change(serial=serial, doubt="", displaced=None)

    def moved(self, screw: str, turns: float, timeout_s: float = WAIT_S) -> Snapshot:
        """Report a finished move, and get the station at the first whole sweep begun after it."""
        self.snapshot().profile.screw_index(screw)
        if not isinstance(turns, Real) or not math.isfinite(turns):
            raise TunerError(f"Turns must be a finite number, such as 0.25, not {turns!r}.")
        self._feed.report(screw, float(turns))
        return self.current(timeout_s)

    def accept(self, serial: str, *, allow_fail: bool = False, reason: str = "") -> Entered:
        """Record the unit as its latest sweep shows it. `reason` is kept with a fail."""
        with self._turn:
            now, serial = self.snapshot(), checked_name(serial, "serial")
            if serial != now.serial:
                on_bench = now.serial or "a unit without a serial"
                raise WrongSerialError(f"The bench holds {on_bench}, not {serial}.")
            diagnosis = _current(now).diagnosis
            if now.doubt:
                raise WrongSerialError(f"{now.doubt} Give its serial again.")
            if diagnosis and diagnosis.status != "in_spec" and not allow_fail:
                raise UnconfirmedFailError(_why_not(serial, diagnosis))
            # With the ports open, the last sight of the filter may be in spec, and is no pass.
            gone = now.unit.seen is not None and now.unit.seen is not diagnosis
            return self._finish(now, now.unit, reason, given_up=gone)

    def give_up(self, reason: str = "") -> Entered | None:
        """Go on to the next unit. One that has a serial or was worked on is recorded as a fail."""
        with self._turn:
            now = self.snapshot()
            if unit := now.unfinished:
                return self._finish(now, unit, reason, given_up=True)
            self._feed.begin_unit(self._next_profile(now), serial="", leaving=None)
            return None

    def _next_profile(self, now: Snapshot) -> Profile:
        return now.profile if self.library else self._profile

    def _admit(self, text: str, retest: bool) -> tuple[str, Profile]:
        """The serial in its clean form, and its profile."""
        serial, now = checked_name(text, "serial"), self.snapshot()
        if serial == now.serial:
            return serial, now.profile
        profile, earlier = self.profile_for(serial), self.logbook.earlier_pass(serial)
        if earlier.record and not retest:
            when, where = earlier.record.finished_at, earlier.record.station
            raise PassedBeforeError(f"{serial} passed on {when:%Y-%m-%d %H:%M} UTC, at {where}.")
        unchecked = f"Whether {serial} has passed before is not known: the database is away."
        self._feed.change(caution=unchecked if earlier.problem else "")
        return serial, profile

    def _leave(self, now: Snapshot) -> None:
        """Record a named unit that another takes the place of. An empty fixture is no unit."""
        if now.serial and (unit := now.unfinished) and (unit.seen or unit.unfit):
            self._finish(now, unit, "Another unit was started in its place.", given_up=True)

    def _finish(self, now: Snapshot, unit: Unit, reason: str, *, given_up: bool) -> Entered:
        """Keep the record, and wait for the next unit. If it cannot be kept, the unit stays."""
        if self._closed.is_set():
            raise RefusedError("The station is closing, so the unit was not recorded.")
        visit = describe_visit(
            now.serial,
            unit.first,
            unit.seen or unit.unfit or unit.last,
            started_at=unit.started_at or datetime.now(UTC),
            moves=unit.moves,
            analyser=self.source.identity,
            operator=now.operator,
            station=self.name,
            work_order=now.work_order,
            reason=reason,
            given_up=given_up,
        )
        self._feed.change(saving=True)
        try:
            entered = replace(self.logbook.enter(visit), number=now.recorded + 1)
            held = self.logbook.count_held()
            with self._feed.changed:
                self._records.append(entered)
                passed_as = now.serial if entered.verdict == "pass" else ""
                self._feed.finish_unit(unit, passed_as, self._next_profile(now))
                self._feed.change(receipt=entered.sentence, recorded=entered.number, held=held)
        finally:
            self._feed.change(saving=False)
        return entered

    def _deliver(self) -> None:
        while not self._closed.is_set():
            self.logbook.deliver()
            self._feed.change(held=self.logbook.count_held())
            self._closed.wait(_DELIVERY_PERIOD_S)


def _current(now: Snapshot) -> Snapshot:
    if now.is_current:
        return now
    if now.diagnosis is None:
        raise StaleSweepError(f"This unit has not been swept yet. {now.fault}".strip())
    if now.stale_s is not None:
        raise StaleSweepError("The last sweep is old. Try again once the sweeps are back.")
    raise StaleSweepError("A screw is still moving. Let go, and try again.")


def _why_not(serial: str, diagnosis: Diagnosis) -> str:
    if diagnosis.invalid and diagnosis.limits_met:
        return f"{serial} cannot pass. {diagnosis.invalid[0]}"
    return f"{serial} is not in spec."
