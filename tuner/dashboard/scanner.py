"""Tells a barcode scanner from a person. A scanner is a keyboard that types very fast."""

from collections.abc import Awaitable, Callable

from textual.events import Key
from textual.message_pump import MessagePump

# Scanners leave 1 to 30 ms between characters, and a quick typist 100 ms or more.
BURST_GAP_S = 0.06
# A burst that does not end in Enter or Tab is a scan from this length on.
_SHORTEST_OPEN_SCAN = 4
# The gap is waited out in parts. If the screen was busy for all of one part, the keys that came
# meanwhile are still read before the last.
_PARTS = 3


class ScanFilter:
    """Holds each character back for one gap, and hands on either a key or a whole scan."""

    def __init__(
        self,
        pump: MessagePump,
        on_key: Callable[[Key], Awaitable[None]],
        on_scan: Callable[[str], None],
    ) -> None:
        self._pump = pump
        self._on_key = on_key
        self._on_scan = on_scan
        self._held: list[Key] = []

    def takes(self, key: Key) -> bool:
        """True if the key may belong to a scan, so that no binding should see it yet."""
        if key.key in ("enter", "tab") and len(self._held) > 1:
            self._on_scan(_text(self._take_held()))
        elif key.is_printable:
            self._held.append(key)
            self._wait(key, _PARTS)
        else:
            return False
        return True

    def _wait(self, key: Key, parts: int) -> None:
        async def waited() -> None:
            if not self._held or self._held[-1] is not key:
                return
            if parts > 1:
                self._wait(key, parts - 1)
            else:
                await self._release()

        self._pump.set_timer(BURST_GAP_S / _PARTS, waited)

    async def _release(self) -> None:
        keys = self._take_held()
        text = _text(keys)
        if len(text) >= _SHORTEST_OPEN_SCAN and len(set(text)) > 1:
            self._on_scan(text)
        else:
            for key in keys:
                await self._on_key(key)

    def _take_held(self) -> list[Key]:
        held, self._held = self._held, []
        return held


def _text(keys: list[Key]) -> str:
    return "".join(key.character or "" for key in keys)
