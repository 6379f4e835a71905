"""From the station's thread to any number of clients, none of which it ever waits for.

Only the latest snapshot is kept. A slow client skips sweeps, and nothing queues up for it.
"""

import asyncio
import secrets
import threading
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from sse_starlette import ServerSentEvent

from tuner.service.replies import encoded
from tuner.service.view import view_of
from tuner.station.snapshot import Snapshot
from tuner.station.station import Station

# Waiting clients wake this often, to see whether their time is up or their link has gone.
_TICK_S = 0.5
# Under the time between a station's sweeps. It bounds the share of the processor that clients get.
_REST_S = 0.025
_RECONNECT_MS = 1000


@dataclass(frozen=True)
class Frame:
    """A snapshot, encoded once for all who want it."""

    number: int
    now: Snapshot
    run: str
    """Tells this server's numbers from those of one before it."""
    keeps_records: bool

    @property
    def name(self) -> str:
        return f"{self.run}-{self.number}"

    @cached_property
    def event(self) -> bytes:
        return _event("station", self.now.to_dict(), f"{self.run}-{self.now.recorded}")

    @cached_property
    def view(self) -> bytes:
        return encoded(
            {"frame": self.name, "keeps_records": self.keeps_records, **view_of(self.now)}
        )


class Relay:
    """All but `follow` and `close` belongs to the event loop's thread."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self.frame = Frame(
            0, station.snapshot(), secrets.token_hex(4), bool(station.logbook.recorder)
        )
        self._changed = asyncio.Event()
        self._closed = threading.Event()

    @property
    def is_open(self) -> bool:
        return not self._closed.is_set()

    def follow(self, loop: asyncio.AbstractEventLoop) -> None:
        """Run on a thread of its own until the relay is closed."""
        frame = self.frame
        try:
            while self.is_open:
                now = self._next_after(frame.now)
                if _gist(now) != _gist(frame.now):
                    frame = replace(frame, number=frame.number + 1, now=now)
                loop.call_soon_threadsafe(self._publish, frame)
                self._closed.wait(_REST_S)
        except Exception:
            # The loop has ended, or the station has crashed, which its owner hears from it too.
            self._closed.set()
        with suppress(RuntimeError):
            loop.call_soon_threadsafe(self._publish, frame)

    def close(self) -> None:
        self._closed.set()

    async def tick(self, timeout_s: float) -> None:
        """Wait for the next frame, but no longer than a tick."""
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                await self._changed.wait()

    async def events(self, last_event_id: str = "") -> AsyncIterator[bytes]:
        """An event's id counts the records, so a client that comes back gets those it missed."""
        run, _, count = last_event_id.partition("-")
        recorded, sent = self.frame.now.recorded, None
        if last_event_id:
            recorded = int(count) if run == self.frame.run and count.isdecimal() else 0
        yield ServerSentEvent(retry=_RECONNECT_MS, sep="\n").encode()
        while self.is_open:
            if (frame := self.frame) is sent:
                await self._changed.wait()
                continue
            if frame.now.recorded > recorded:
                for entered in self._station.records(after=recorded):
                    if entered.number <= frame.now.recorded:
                        yield _event("record", entered.to_dict(), f"{frame.run}-{entered.number}")
            recorded, sent = frame.now.recorded, frame
            yield frame.event

    def _next_after(self, shown: Snapshot) -> Snapshot:
        gist = _gist(shown)
        return self._station.wait_for(lambda now: _gist(now) != gist, _TICK_S)

    def _publish(self, frame: Frame) -> None:
        self.frame, changed, self._changed = frame, self._changed, asyncio.Event()
        changed.set()


def _gist(now: Snapshot) -> tuple[object, ...]:
    """What makes a snapshot news."""
    return now.sweep, now.recorded, now.held, now.serial, now.stale_s, now.instruction


def _event(name: str, data: object, event_id: str) -> bytes:
    return ServerSentEvent(encoded(data).decode(), event=name, id=event_id, sep="\n").encode()
