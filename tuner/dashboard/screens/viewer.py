"""The screen that follows a feed, with the keys that change only what is shown."""

import time
from dataclasses import replace
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import Static

from tuner.dashboard.feed import Feed
from tuner.dashboard.panels.board import Board
from tuner.dashboard.panels.layout import VIEWS
from tuner.dashboard.panels.status_lines import key_line
from tuner.dashboard.scene import Reply, Scene
from tuner.dashboard.screens.dialogs import Help

_TICK_S = 0.04
# Plots and tables cost more to draw than the instruction, and are calmer at this pace.
_DETAIL_PERIOD_S = 0.25
# Long enough for a hand to let go before the next move takes the place of STOP.
STOP_SHOWN_S = 1.5
_REPLY_SHOWN_S = 8.0


class Viewer(Screen[None]):
    """Each binding's tooltip is its line in the help."""

    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("m", "matrix", tooltip="The matrix with σ and Qu, and back"),
        Binding("pagedown", "page(1)", key_display="PgDn", tooltip="Scroll the matrix"),
        Binding("pageup", "page(-1)"),
        Binding("escape", "show('overview')"),
        Binding("u", "units", "units", tooltip="Bars in normalised values or in MHz"),
        Binding("p", "pause", "pause", tooltip="Pause the sweeps, and go on"),
        Binding("v", "next_view", "view", tooltip="Next view: " + ", ".join(VIEWS)),
        Binding("question_mark", "help", "help", tooltip="This help"),
        Binding("q", "leave", "quit", tooltip="Quit, and leave the analyser as it was"),
    ]

    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self.feed = feed
        self.scene = Scene(feed.state, feed.source.name, feed.follows_file)
        self._board = Board()
        self._view = VIEWS[0]
        self._details_s = 0.0

    def compose(self) -> ComposeResult:
        yield self._board
        yield Static(id="keys")

    def on_mount(self) -> None:
        self.set_interval(_TICK_S, self._tick)
        self.feed.start()

    def on_unmount(self) -> None:
        self.feed.stop()

    def on_resize(self) -> None:
        keys = [(key, b.description) for key, b in self._keys() if b.description]
        self.get_widget_by_id("keys", Static).update(key_line(keys, self.size.width - 2))
        self.action_show(self._view)

    def change(self, **fields: Any) -> None:
        """Change the scene, and draw all of it now."""
        self.scene, self._details_s = replace(self.scene, **fields), 0.0
        self._tick()

    def say(self, sentence: str, *, refusal: bool = False) -> None:
        self.change(reply=Reply(sentence, refusal, time.monotonic() + _REPLY_SHOWN_S))

    def action_show(self, view: str) -> None:
        self._view = view
        self._board.fit(view, self.feed.state.unit.profile, self.app.size)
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
        self.feed.pause(not self.feed.state.paused)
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
        state, now_s, before = self.feed.state, time.monotonic(), self.scene
        if state.crash is not None:
            raise state.crash
        unit, reply = state.unit, before.reply
        self.scene = replace(
            before,
            state=state,
            stale_s=int(now_s - unit.swept_s)
            if state.is_stale(now_s, before.follows_file)
            else None,
            stopping=unit.stopped_s is not None and now_s - unit.stopped_s < STOP_SHOWN_S,
            reply=reply if reply and now_s < reply.until_s else None,
        )
        self._board.show_instruction(self.scene)
        if now_s - self._details_s >= _DETAIL_PERIOD_S:
            self._details_s = now_s
            self._board.show_details(self.scene)
