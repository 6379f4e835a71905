"""The operator's screen: the keys and questions for naming, accepting and giving up a unit."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from typing import ClassVar

from textual import work
from textual.binding import Binding, BindingType
from textual.events import Key, Paste

from tuner.dashboard import saving
from tuner.dashboard.screens.dialogs import Prompt, Question
from tuner.dashboard.screens.scanner import ScanFilter
from tuner.dashboard.screens.viewer import Viewer
from tuner.errors import DatabaseError, TunerError
from tuner.records.record import checked_name
from tuner.station.refusals import PassedBeforeError, UnconfirmedFailError
from tuner.station.station import Station


class OperatorScreen(Viewer):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a", "accept", "accept", tooltip="Accept the unit: record it, and go on"),
        Binding("n", "next_unit", "next", tooltip="Give the unit up: record a fail, and go on"),
        Binding("s", "serial", "serial", tooltip="Type the unit's serial. A scanner needs no key"),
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
        now = self.station.snapshot()
        return bool(now.serial and now.diagnosis)

    def action_serial(self, start: str = "") -> None:
        # The window opens at once, as the next keys may be on their way.
        prompt = _serial_prompt(start or self.scene.state.serial)
        self.app.push_screen(prompt, self._rename)

    @work
    async def action_accept(self) -> None:
        if self._is_saving():
            return
        async with self._request("Press a to try again."):
            now = self.station.current(0)
            if not (serial := now.serial or await self._ask_serial()):
                return
            try:
                await asyncio.to_thread(self.station.accept, serial)
            except UnconfirmedFailError as refusal:
                if await self._confirms(f"{refusal} Record it as a FAIL?"):
                    await asyncio.to_thread(self.station.accept, serial, allow_fail=True)

    @work
    async def action_next_unit(self) -> None:
        if self._is_saving():
            return
        async with self._request("Press n to try again."):
            now = self.station.snapshot()
            if now.leaving is not None and now.serial:
                await asyncio.to_thread(self.station.start_unit, now.serial)
            elif await self._may_drop("Give it up, and record a FAIL?"):
                await asyncio.to_thread(self.station.give_up)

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
            question = "This unit becomes the golden of a new profile. Name its file."
            if diagnosis.status != "in_spec":
                question = f"This unit is NOT in spec, and a golden should be.\n{question}"
            name = str(saving.free_path(f"{diagnosis.profile.name}-golden", ".yaml"))
            prompt = Prompt("New golden", question, name, saving.checked_new_path)
            if not (path := await self.app.push_screen_wait(prompt)):
                return
            self.say("Measuring the golden…")
            profile, warnings = await asyncio.to_thread(saving.adopt_golden, diagnosis, path)
            await asyncio.to_thread(self.station.set_profile, profile)
            self.action_show("overview")
            self.say(" ".join([f"Wrote {path}, and it is now in use.", *warnings]))

    def _typed(self, character: str) -> None:
        if character.isdigit() or character.isupper():
            self.action_serial(character)

    @work
    async def _scanned(self, text: str) -> None:
        async with self._request():
            serial = checked_name(text, "serial")
            if not self.has_work() or serial == self.station.snapshot().serial:
                await self._give_serial(self.station.set_serial, serial)
            elif await self._may_drop(f"Record a FAIL, and start {serial}?"):
                await self._give_serial(self.station.start_unit, serial)

    def _rename(self, serial: str | None) -> None:
        async def rename(serial: str) -> None:
            async with self._request():
                await self._give_serial(self.station.set_serial, serial)

        if serial:
            self.run_worker(rename(serial))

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
        serial = self.station.snapshot().serial
        return not self.has_work() or await self._confirms(
            f"{serial} has not been accepted. {question}"
        )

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
