"""The demo's screen: a station whose keys also play the operator's hand."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual import work
from textual.binding import Binding, BindingType

from tuner.acquisition.hand import Hand
from tuner.dashboard.feed import Feed
from tuner.dashboard.logbook import Entered
from tuner.dashboard.screens.station import Station
from tuner.dashboard.unit import Unit
from tuner.errors import TunerError
from tuner.model.sweep import Sweep

FINE_TURNS = 0.01
COARSE_TURNS = 0.1


class NoLogbook:
    def check_serial(self, text: str) -> str:
        if not text.strip() or not text.strip().isprintable():
            raise TunerError("That is no serial. Type or scan it again.")
        return text.strip()

    def enter(self, serial: str, unit: Unit) -> Entered:
        return Entered(f"Accepted {serial}. The demo keeps no records.")

    def catch_up(self) -> int:
        return 0


class Demo(Station):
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

    def __init__(self, feed: Feed, hand: Hand) -> None:
        super().__init__(feed, NoLogbook())
        self._hand = hand
        self._screws = [screw.name for screw in self.scene.profile.screws]
        self._busy = asyncio.Lock()
        self._units = 1
        self._settled_at_sweep = 0

    def on_mount(self) -> None:
        self.change(picked=self._screws[0], serial=self._serial)

    def begin_unit(self, serial: str = "", receipt: str = "", leaving: Sweep | None = None) -> None:
        self._units += 1
        restart = partial(super().begin_unit, serial or self._serial)

        def arrived() -> None:
            restart()
            self.say(f"{receipt} A new unit is on the bench.".strip())

        self.feed.next_unit(self.scene.profile, leaving=leaving)
        self._use_hand(self._hand.next_unit, arrived)

    def action_pick(self, step: int) -> None:
        place = self._screws.index(self.scene.picked or self._screws[0])
        self.change(picked=self._screws[(place + step) % len(self._screws)])

    def action_turn(self, turns: float) -> None:
        self._use_hand(partial(self._hand.turn, self.scene.picked or self._screws[0], turns))

    def action_follow(self) -> None:
        diagnosis = self.scene.diagnosis
        # The advice on the screen may not have seen the last turn yet.
        if self._busy.locked() or self.scene.state.sweeps < self._settled_at_sweep:
            return
        if diagnosis is None or diagnosis.torn or self.scene.stale_s is not None:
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

    def has_work(self) -> bool:
        return False

    @property
    def _serial(self) -> str:
        return f"DEMO-{self._units:03}"

    @work
    async def _use_hand(
        self, deed: Callable[[], object], then: Callable[[], None] = lambda: None
    ) -> None:
        async with self._busy:
            try:
                await asyncio.to_thread(deed)
            except TunerError as error:
                self.say(str(error), refusal=True)
                return
            # The sweep that is under way began before the deed.
            self._settled_at_sweep = self.feed.state.sweeps + 2
            then()
