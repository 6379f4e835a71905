"""The operator's screen: the keys and questions for naming, accepting and giving up a unit."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from typing import ClassVar

from textual import work
from textual.binding import Binding, BindingType
from textual.events import Key, Paste

from tuner.dashboard import saving
from tuner.dashboard.screens.dialogs import FailQuestion, Prompt, Question
from tuner.dashboard.screens.scanner import ScanFilter
from tuner.dashboard.screens.viewer import Viewer
from tuner.errors import DatabaseError, TunerError
from tuner.files.profiles.read import load_profile
from tuner.profile.profile import Profile
from tuner.records.record import checked_name, optional_name
from tuner.station.refusals import PassedBeforeError, UnconfirmedFailError
from tuner.station.station import Station

# A serial that was just given may have begun the unit afresh.
_FIRST_SWEEP_S = 5.0


class OperatorScreen(Viewer):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a", "accept", "accept", tooltip="Accept the unit: record it, and go on"),
        Binding("n", "next_unit", "next", tooltip="Give the unit up: record a fail, and go on"),
        Binding("s", "serial", "serial", tooltip="Type the unit's serial. A scanner needs no key"),
        Binding("o", "operator", tooltip="Change the operator"),
        Binding("j", "work_order", tooltip="Change the job's work order"),
        Binding("f", "profile", tooltip="Change the filter's profile"),
        Binding("w", "save_sweep", tooltip="Write the sweep to a Touchstone file"),
        Binding("g", "golden", tooltip="Make this unit the golden of a new profile"),
    ]

    def __init__(self, station: Station) -> None:
        super().__init__(station)
        self._scanner = ScanFilter(self, self._scanned, self._typed)
        self._turn = asyncio.Lock()

    def on_key(self, key: Key) -> None:
        self._scanner.offer(key)

    def on_paste(self, paste: Paste) -> None:
        self._scanned(paste.text)

    def has_work(self) -> bool:
        """True if a unit that is meant to be recorded has not been."""
        return self.station.snapshot().unfinished is not None

    def action_serial(self, start: str = "") -> None:
        now = self.scene.state
        # A serial that is in doubt must be read off the unit, not confirmed with Enter.
        prompt = _serial_prompt(start or ("" if now.doubt else now.serial))
        self._prompt(prompt, partial(self._give_serial, self.station.set_serial))

    def action_operator(self) -> None:
        check = partial(checked_name, what="operator")
        prompt = Prompt("Operator", "Type or scan your name.", self.scene.state.operator, check)
        self._prompt(prompt, lambda name: asyncio.to_thread(self.station.set_operator, name))

    def action_work_order(self) -> None:
        check = partial(optional_name, what="work order")
        question = "Type or scan the work order. An empty one is none."
        prompt = Prompt("Work order", question, self.scene.state.work_order, check)
        self._prompt(prompt, lambda order: asyncio.to_thread(self.station.set_work_order, order))

    def action_profile(self) -> None:
        async def change(path: str) -> None:
            profile = await asyncio.to_thread(load_profile, path)
            if await self._may_drop(f"Begin it afresh as {profile.name}?"):
                await asyncio.to_thread(self.station.set_profile, profile)

        if self.station.library:
            self.say("The serial picks the profile on this station.", refusal=True)
        else:
            question = "Type the path of a profile, or a shipped profile's name."
            self._prompt(Prompt("Profile", question, "", _checked_path), change)

    @work
    async def action_accept(self) -> None:
        if self._is_saving():
            return
        async with self._request("Press a to try again."):
            now = self.station.current(0)
            if not (
                serial := now.serial if now.serial and not now.doubt else await self._ask_serial()
            ):
                return
            await asyncio.to_thread(self.station.current, _FIRST_SWEEP_S)
            try:
                await asyncio.to_thread(self.station.accept, serial)
            except UnconfirmedFailError as refusal:
                reason = await self._fail_reason(f"{refusal} Record it as a FAIL?")
                if reason is not None:
                    await asyncio.to_thread(self._record_fail, serial, reason)

    @work
    async def action_next_unit(self) -> None:
        if self._is_saving():
            return
        async with self._request("Press n to try again."):
            now = self.station.snapshot()
            question = f"{_unaccepted(now.serial)} Give it up, and record a FAIL?"
            if now.leaving is not None and now.serial:
                await asyncio.to_thread(self.station.start_unit, now.serial)
            elif (
                reason := await self._fail_reason(question) if self.has_work() else ""
            ) is not None:
                await asyncio.to_thread(self.station.give_up, reason)

    def action_leave(self) -> None:
        self._leave()

    @work
    async def _leave(self) -> None:
        if not self._is_saving() and await self._may_drop("Quit with no record?"):
            self.app.exit()

    @work
    async def action_save_sweep(self) -> None:
        async with self._request():
            now = self.station.snapshot()
            if now.diagnosis is None:
                raise TunerError("There is no sweep to write yet.")
            path = await asyncio.to_thread(saving.save_sweep, now.diagnosis, now.serial)
            self.say(f"Wrote {path}.")

    @work
    async def action_golden(self) -> None:
        async with self._request():
            diagnosis = self.station.current(0).diagnosis
            assert diagnosis is not None
            saving.check_golden(diagnosis)
            question = "This unit becomes the golden of a new profile. Name its file."
            if diagnosis.status != "in_spec":
                question = f"This unit is NOT in spec, and a golden should be.\n{question}"
            name = str(saving.free_path(f"{diagnosis.profile.name}-golden", ".yaml"))
            prompt = Prompt("New golden", question, name, saving.checked_new_path)
            if not (path := await self.app.push_screen_wait(prompt)):
                return
            self.say("Measuring the golden…")
            profile, warnings = await asyncio.to_thread(saving.adopt_golden, diagnosis, path)
            when = await asyncio.to_thread(self._use_golden, profile)
            self.say(" ".join([f"Wrote {path}{when}.", *warnings]))

    def _record_fail(self, serial: str, reason: str) -> None:
        diagnosis = self.station.current(0).diagnosis
        if diagnosis and diagnosis.status == "in_spec":
            raise TunerError(f"{serial} has come into spec meanwhile. Nothing was recorded.")
        self.station.accept(serial, allow_fail=True, reason=reason)

    def _use_golden(self, profile: Profile) -> str:
        """The unit on the bench keeps its limits, and one that has a serial its history."""
        now = self.station.snapshot()
        if self.station.library:
            return f". To use it, put it in {self.station.library.folder} in place of the old one"
        if now.serial or profile.limits != now.profile.limits:
            self.station.set_profile(profile, from_next_unit=True)
            return ", and it is in use from the next unit on"
        self.station.set_profile(profile)
        return ", and it is now in use"

    def _typed(self, character: str) -> None:
        if character.isdigit() or character.isupper():
            self.action_serial(character)

    @work
    async def _scanned(self, text: str) -> None:
        async with self._request():
            serial = checked_name(text, "serial")
            now = self.station.snapshot()
            if not (now.serial and self.has_work()) or serial == now.serial:
                await self._give_serial(self.station.set_serial, serial)
                return
            await asyncio.to_thread(self.station.profile_for, serial)
            if await self._may_drop(f"Record a FAIL, and start {serial}?"):
                await self._give_serial(self.station.start_unit, serial)

    def _prompt(self, prompt: Prompt, then: Callable[[str], Awaitable[object]]) -> None:
        """The window opens at once, as the next keys may be on their way."""

        async def use(answer: str) -> None:
            async with self._request():
                await then(answer)

        def answered(answer: str | None) -> None:
            if answer is not None:
                self.run_worker(use(answer))

        self.app.push_screen(prompt, answered)

    async def _fail_reason(self, question: str) -> str | None:
        """None if no fail is to be recorded."""
        answer = await self.app.push_screen_wait(FailQuestion(question))
        if answer != "reason":
            return "" if answer else None
        check = partial(optional_name, what="reason")
        return await self.app.push_screen_wait(Prompt("Reason", "Why did it fail?", "", check))

    async def _ask_serial(self) -> str:
        """The unit's serial, or nothing if none was given."""
        serial = await self.app.push_screen_wait(_serial_prompt(""))
        return serial if serial and await self._give_serial(self.station.set_serial, serial) else ""

    async def _give_serial(self, deed: Callable[..., object], serial: str) -> bool:
        try:
            await asyncio.to_thread(deed, serial)
        except PassedBeforeError as refusal:
            if not await self._confirms(f"{refusal} Is this the same unit, to be tested again?"):
                return False
            await asyncio.to_thread(deed, serial, retest=True)
        return True

    async def _confirms(self, question: str) -> bool:
        return bool(await self.app.push_screen_wait(Question(question)))

    async def _may_drop(self, question: str) -> bool:
        lead = _unaccepted(self.station.snapshot().serial)
        return not self.has_work() or await self._confirms(f"{lead} {question}")

    def _is_saving(self) -> bool:
        if saving_now := self.station.snapshot().saving:
            self.say("The record is being saved. Wait for it.", refusal=True)
        return saving_now

    @asynccontextmanager
    async def _request(self, again: str = "") -> AsyncIterator[None]:
        """Requests reach the station in the order of their keys, and a refusal is shown."""
        async with self._turn:
            self.change(reply=None)
            try:
                yield
            except DatabaseError as error:
                self.say(f"{error} {again}".strip(), refusal=True)
            except TunerError as error:
                self.say(str(error), refusal=True)


def _serial_prompt(start: str) -> Prompt:
    check = partial(checked_name, what="serial")
    return Prompt("Serial", "Type or scan the serial of this unit.", start, check)


def _unaccepted(serial: str) -> str:
    return f"{serial or 'This unit'} has not been accepted."


def _checked_path(text: str) -> str:
    if not text.strip():
        raise TunerError("Type a profile, or press Esc.")
    return text.strip()
