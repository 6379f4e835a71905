"""The demo's screen: a station whose keys also play the operator's hand."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual import work
from textual.binding import Binding, BindingType

from tuner.acquisition.hand import Hand
from tuner.dashboard.screens.operator import OperatorScreen
from tuner.errors import TunerError
from tuner.station.station import Station

FINE_TURNS = 0.01
COARSE_TURNS = 0.1
_NEXT_UNIT_S = 0.4


class Demo(OperatorScreen):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "pick(1)", "screw", key_display="↑↓", tooltip="Pick a screw"),
        Binding("up", "pick(-1)"),
        Binding(
            "right",
            f"turn({FINE_TURNS})",
            "turn",
            key_display="←→",
            tooltip=f"Turn it by {FINE_TURNS}, or with Shift by {COARSE_TURNS}. → is clockwise",
        ),
        Binding("left", f"turn({-FINE_TURNS})"),
        Binding("shift+right", f"turn({COARSE_TURNS})"),
        Binding("shift+left", f"turn({-COARSE_TURNS})"),
        Binding("enter", "follow", "do it", key_display="Enter", tooltip="Make the advised move"),
    ]

    def __init__(self, station: Station, hand: Hand) -> None:
        super().__init__(station)
        station.set_serial(_serial(1))
        self._hand = hand
        self._screws = [screw.name for screw in self.scene.profile.screws]
        self._busy = asyncio.Lock()
        self._settled_at_sweep = 0
        self._was_idle = False

    def on_mount(self) -> None:
        self.change(picked=self._screws[0])
        self.set_interval(_NEXT_UNIT_S, self._supply_unit)

    def action_pick(self, step: int) -> None:
        place = self._screws.index(self.scene.picked or self._screws[0])
        self.change(picked=self._screws[(place + step) % len(self._screws)])

    def action_turn(self, turns: float) -> None:
        self._use_hand(partial(self._hand.turn, self.scene.picked or self._screws[0], turns))

    def action_follow(self) -> None:
        diagnosis = self.scene.diagnosis
        # The advice on the screen may not have seen the last turn yet.
        if self._busy.locked() or self.scene.state.sweep < self._settled_at_sweep:
            return
        if diagnosis is None or not self.scene.state.is_current:
            return
        if diagnosis.connect:
            self._use_hand(partial(self._hand.connect, [port + 1 for port in diagnosis.connect]))
            return
        if diagnosis.status == "in_spec" or not diagnosis.advice:
            self.say("There is no move to make. Press n for another unit.")
            return
        move = diagnosis.advice[0]
        self.change(picked=move.screw)
        if move.turns is None:
            self.say(f"The rate of {move.screw} is not known. Turn it with ← and →.")
        else:
            self.action_turn(move.turns)

    def action_profile(self) -> None:
        self.say("The demo's filter cannot change. Start it with --profile.", refusal=True)

    def has_work(self) -> bool:
        return False

    def _supply_unit(self) -> None:
        """Any client of the station may have finished the unit, and a robot brings its own."""
        now = self.station.snapshot()

        def supply() -> None:
            if now.leaving is not None:
                self._hand.next_unit()
                if now.leaving.hookup:
                    self._hand.connect([1, 2])
            self.station.start_unit(now.serial or _serial(now.recorded + 1))

        is_idle = not self._busy.locked() and (now.leaving is not None or not now.serial)
        was_idle, self._was_idle = self._was_idle, is_idle
        if is_idle and was_idle:
            self._use_hand(supply)
            if now.receipt:
                self.say(f"{now.receipt} A new unit is on the bench.")

    @work
    async def _use_hand(self, deed: Callable[[], object]) -> None:
        async with self._busy:
            try:
                await asyncio.to_thread(deed)
            except TunerError as error:
                self.say(str(error), refusal=True)
            now = self.station.snapshot()
            # The sweep that is under way began before the deed, unless that began a unit.
            self._settled_at_sweep = now.sweep + (2 if now.diagnosis else 0)


def _serial(number: int) -> str:
    return f"DEMO-{number:03}"
