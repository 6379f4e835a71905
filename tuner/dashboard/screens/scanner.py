"""Tells a barcode scanner from a person. A scanner is a keyboard that types very fast."""

from collections.abc import Callable
from typing import Any

from textual.events import Key
from textual.screen import Screen

# Scanners leave 1 to 30 ms between characters, and a quick typist 100 ms or more.
BURST_GAP_S = 0.06
# A burst that does not end in Enter or Tab is a scan from this length on.
_SHORTEST_OPEN_SCAN = 4
# The gap is waited out in parts. If the screen was busy for all of one part, the keys that came
# meanwhile are still read before the last.
_PARTS = 3
# An Enter that was typed before the dashboard was up arrives as a line feed, which is Ctrl-J.
_ENDS = ("enter", "tab", "ctrl+j")


class ScanFilter:
    """Holds each character back for one gap. A key then runs its binding, and a scan runs none."""

    def __init__(
        self,
        screen: Screen[Any],
        on_scan: Callable[[str], object] = lambda text: None,
        on_unbound: Callable[[str], object] = lambda character: None,
    ) -> None:
        self._screen = screen
        self._on_scan = on_scan
        self._on_unbound = on_unbound
        self._held: list[Key] = []

    def offer(self, key: Key) -> None:
        """Take the key from the screen's bindings if it may belong to a scan."""
        if key.key in _ENDS and len(self._held) > 1:
            self._on_scan(_text(self._take_held()))
        elif key.is_printable:
            self._held.append(key)
            self._wait(key, _PARTS)
        else:
            return
        key.stop().prevent_default()

    def _wait(self, key: Key, parts: int) -> None:
        async def waited() -> None:
            if not self._held or self._held[-1] is not key:
                return
            if parts > 1:
                self._wait(key, parts - 1)
            else:
                await self._release()

        self._screen.set_timer(BURST_GAP_S / _PARTS, waited)

    async def _release(self) -> None:
        keys = self._take_held()
        text = _text(keys)
        if len(text) >= _SHORTEST_OPEN_SCAN and len(set(text)) > 1:
            self._on_scan(text)
        else:
            for key in keys:
                await self._press(key)

    async def _press(self, key: Key) -> None:
        app = self._screen.app
        if not self._screen.is_active:
            # The key before it has opened a window, which takes no keys until it is drawn.
            app.screen.call_after_refresh(app.simulate_key, key.key)
        elif active := self._screen.active_bindings.get(key.key):
            await app.run_action(active.binding.action, active.node)
        else:
            self._on_unbound(key.character or "")

    def _take_held(self) -> list[Key]:
        held, self._held = self._held, []
        return held


def _text(keys: list[Key]) -> str:
    return "".join(key.character or "" for key in keys)
