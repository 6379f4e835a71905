"""The screen that follows a station, with the keys that change only what is shown."""

import time
from dataclasses import replace
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import Static

from tuner.dashboard.panels.board import Board
from tuner.dashboard.panels.layout import VIEWS
from tuner.dashboard.panels.status_lines import key_line
from tuner.dashboard.scene import Reply, Scene
from tuner.dashboard.screens.dialogs import Help
from tuner.station.station import Station

_TICK_S = 0.04
# Plots and tables cost more to draw than the instruction, and are calmer at this pace.
_DETAIL_PERIOD_S = 0.25
_REPLY_SHOWN_S = 8.0


class Viewer(Screen[None]):
    """Each binding's tooltip is its line in the help."""

    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("m", "matrix", tooltip="The matrix with σ and Qu, and back"),
        Binding("pagedown", "page(1)", key_display="PgDn", tooltip="Scroll the matrix"),
        Binding("pageup", "page(-1)"),
        Binding("escape", "show('overview')"),
        Binding("u", "units", "units", tooltip="Bars in normalised values or in hertz"),
        Binding("p", "pause", "pause", tooltip="Pause the sweeps, and go on"),
        Binding("v", "next_view", "view", tooltip="Views: " + ", ".join(VIEWS[1:])),
        Binding("question_mark", "help", "help", tooltip="This help"),
        Binding("q", "leave", "quit", tooltip="Quit, and leave the analyser as it was"),
    ]

    def __init__(self, station: Station) -> None:
        super().__init__()
        self.station = station
        self.scene = Scene(station.snapshot())
        self._board = Board()
        self._view = VIEWS[0]
        self._details_s = 0.0

    def compose(self) -> ComposeResult:
        yield self._board
        yield Static(id="keys")

    def on_mount(self) -> None:
        self.set_interval(_TICK_S, self._tick)
        self.station.start()
        if self.scene.url:
            self.say(f"Serving at {self.scene.url}, on the analyser {self.scene.state.source}.")

    def on_resize(self) -> None:
        keys = [(key, b.description) for key, b in self._keys() if b.description]
        self.get_widget_by_id("keys", Static).update(key_line(keys, self.size.width - 2))
        self.action_show(self._view)

    def change(self, **fields: Any) -> None:
        """Change the scene, and draw all of it now."""
        self.scene, self._details_s = replace(self.scene, **fields), 0.0
        self._tick()

    def say(self, sentence: str, *, refusal: bool = False) -> None:
        until_s = time.monotonic() + _REPLY_SHOWN_S
        self.change(reply=Reply(sentence, refusal, until_s, self.station.snapshot().state))

    def action_show(self, view: str) -> None:
        self._view = view
        self._board.fit(view, self.station.snapshot().profile, self.app.size)
        self.change()

    def action_next_view(self) -> None:
        self.action_show(VIEWS[(VIEWS.index(self._view) + 1) % len(VIEWS)])

    def action_matrix(self) -> None:
        self.action_show(VIEWS[0] if self._view == "matrix" else "matrix")

    def action_page(self, pages: int) -> None:
        entries = self.get_widget_by_id("entries")
        entries.scroll_relative(y=pages * (entries.size.height - 1), animate=False)

    def action_units(self) -> None:
        self.change(in_mhz=not self.scene.in_mhz)

    def action_pause(self) -> None:
        self.station.pause(not self.station.snapshot().paused)
        self.change()

    def action_help(self) -> None:
        self.app.push_screen(Help([(key, b.tooltip) for key, b in self._keys() if b.tooltip]))

    def action_leave(self) -> None:
        self.app.exit()

    def _keys(self) -> list[tuple[str, Binding]]:
        """Each key as it is shown, those of the most special screen first."""
        screens = [kind for kind in type(self).__mro__ if issubclass(kind, Viewer)]
        bindings = Binding.make_bindings(b for kind in screens for b in kind.BINDINGS)
        return [(self.app.get_key_display(binding), binding) for binding in bindings]

    def _tick(self) -> None:
        state, now_s, before = self.station.snapshot(), time.monotonic(), self.scene
        reply = before.reply
        # A refusal is about the state that it met, and must not hide what is said of the next.
        if reply and (now_s > reply.until_s or (reply.is_refusal and state.state != reply.state)):
            reply = None
        self.scene = replace(before, state=state, reply=reply)
        if state.profile is not before.profile:
            self._board.fit(self._view, state.profile, self.app.size)
        self._board.show_instruction(self.scene)
        if now_s - self._details_s >= _DETAIL_PERIOD_S:
            self._details_s = now_s
            self._board.show_details(self.scene)
