"""The operator's screen: name a unit, tune it, accept it, and go on to the next."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual import work
from textual.binding import Binding, BindingType
from textual.events import Key, Paste

from tuner.dashboard import saving
from tuner.dashboard.feed import Feed
from tuner.dashboard.logbook import Logbook
from tuner.dashboard.screens.dialogs import Prompt, Question
from tuner.dashboard.screens.scanner import ScanFilter
from tuner.dashboard.screens.viewer import Viewer
from tuner.dashboard.unit import Unit
from tuner.errors import TunerError
from tuner.model.sweep import Sweep
from tuner.tuning.diagnosis import Diagnosis

_CATCH_UP_PERIOD_S = 30.0


class Station(Viewer):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a", "accept", "accept", tooltip="Accept the unit: record it, and go on"),
        Binding("n", "next_unit", "next", tooltip="Next unit, with no record of this one"),
        Binding("s", "serial", "serial", tooltip="Type the unit's serial. A scanner needs no key"),
        Binding("w", "save_sweep", tooltip="Write the sweep to a Touchstone file"),
        Binding("g", "golden", tooltip="Make this unit the golden of a new profile"),
    ]

    def __init__(self, feed: Feed, logbook: Logbook) -> None:
        super().__init__(feed)
        self._logbook = logbook
        self._scanner = ScanFilter(self, self._scanned, self._typed)
        self._scanned_while_saving = ""

    def on_mount(self) -> None:
        self._catch_up()

    def on_key(self, key: Key) -> None:
        self._scanner.offer(key)

    def on_paste(self, paste: Paste) -> None:
        self._scanned(paste.text)

    def begin_unit(self, serial: str = "", receipt: str = "", leaving: Sweep | None = None) -> None:
        self.feed.next_unit(self.scene.profile, leaving=leaving)
        self.change(serial=serial, receipt=receipt, reply=None)

    def has_work(self) -> bool:
        """True if a unit that is meant to be recorded has not been."""
        return bool(self.scene.serial and self.scene.diagnosis)

    def action_serial(self, start: str = "") -> None:
        self._ask_serial(start or self.scene.serial, lambda: None)

    def action_accept(self) -> None:
        if self.scene.saving or not (diagnosis := self._fresh_diagnosis()):
            return
        if not self.scene.serial:
            self._ask_serial("", self.action_accept)
        elif diagnosis.status == "in_spec":
            self._record(self.scene.state.unit, diagnosis.sweep)
        else:
            record = partial(self._record, self.scene.state.unit, diagnosis.sweep)
            self._ask(f"{self.scene.serial} is not in spec. Record it as a FAIL?", record)

    def action_next_unit(self) -> None:
        if self.scene.state.leaving is not None:
            self.begin_unit(self.scene.serial)
        else:
            self._unless_work_is_lost("Go on to the next unit", self.begin_unit)

    def action_leave(self) -> None:
        self._unless_work_is_lost("Quit", self.app.exit)

    @work
    async def action_save_sweep(self) -> None:
        if self.scene.diagnosis is None:
            self.say("There is no sweep to write yet.", refusal=True)
            return
        try:
            path = await asyncio.to_thread(
                saving.save_sweep, self.scene.diagnosis, self.scene.serial
            )
        except TunerError as error:
            self.say(str(error), refusal=True)
        else:
            self.say(f"Wrote {path}.")

    @work
    async def action_golden(self) -> None:
        if not (diagnosis := self._fresh_diagnosis()):
            return
        question = "This unit becomes the golden of a new profile. Name its file."
        if diagnosis.status != "in_spec":
            question = f"This unit is NOT in spec, and a golden should be.\n{question}"
        name = str(saving.free_path(f"{diagnosis.profile.name}-golden", ".yaml"))
        prompt = Prompt("New golden", question, name, saving.checked_new_path)
        if not (path := await self.app.push_screen_wait(prompt)):
            return
        self.say("Measuring the golden…")
        try:
            profile, warnings = await asyncio.to_thread(saving.adopt_golden, diagnosis, path)
        except TunerError as error:
            self.say(str(error), refusal=True)
            return
        self.feed.next_unit(profile)
        self.action_show("overview")
        self.say(" ".join([f"Wrote {path}, and it is now in use.", *warnings]))

    def _typed(self, character: str) -> None:
        if character.isdigit() or character.isupper():
            self.action_serial(character)

    def _scanned(self, text: str) -> None:
        try:
            serial = self._logbook.check_serial(text)
        except TunerError as error:
            self.say(str(error), refusal=True)
            return
        if self.scene.saving:
            self._scanned_while_saving = serial
        elif self.has_work() and serial != self.scene.serial:
            self._unless_work_is_lost(f"Start {serial}", partial(self.begin_unit, serial))
        else:
            self.change(serial=serial)

    def _ask_serial(self, start: str, then: Callable[[], object]) -> None:
        def named(serial: str | None) -> None:
            if serial:
                self.change(serial=serial)
                then()

        question = "Type or scan the serial of this unit."
        self.app.push_screen(Prompt("Serial", question, start, self._logbook.check_serial), named)

    def _ask(self, question: str, then: Callable[[], object]) -> None:
        def answered(yes: bool | None) -> None:
            if yes:
                then()

        self.app.push_screen(Question(question), answered)

    def _unless_work_is_lost(self, deed: str, then: Callable[[], object]) -> None:
        if self.scene.saving:
            self.say("The record is being saved. Wait for it.", refusal=True)
        elif self.has_work():
            self._ask(f"{self.scene.serial} has not been accepted. {deed} with no record?", then)
        else:
            then()

    def _fresh_diagnosis(self) -> Diagnosis | None:
        """The diagnosis if it describes the unit as it is now. Otherwise, say why not."""
        self.change()
        diagnosis = self.scene.diagnosis
        if diagnosis is None:
            self.say("This unit has not been swept yet.", refusal=True)
        elif self.scene.stale_s is not None:
            self.say("The picture is old. Try again once the sweeps are back.", refusal=True)
        elif diagnosis.torn:
            self.say("A screw is still moving. Let go, and try again.", refusal=True)
        else:
            return diagnosis
        return None

    def _record(self, unit: Unit, sweep: Sweep) -> None:
        async def record(serial: str) -> None:
            try:
                entered = await asyncio.to_thread(self._logbook.enter, serial, unit)
            except TunerError as error:
                self.change(saving=False)
                self.say(f"{error} Press a to try again.", refusal=True)
                return
            self.begin_unit(self._scanned_while_saving, entered.sentence, sweep)
            self.change(saving=False, held=entered.held)

        self._scanned_while_saving = ""
        self.change(saving=True)
        self.run_worker(record(self.scene.serial))

    @work
    async def _catch_up(self) -> None:
        while True:
            self.change(held=await asyncio.to_thread(self._logbook.catch_up))
            await asyncio.sleep(_CATCH_UP_PERIOD_S)
