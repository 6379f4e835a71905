"""One client's exchange of messages, by the rules of IEEE 488.2."""

import select
import socket
import time
from collections.abc import Callable

from simulators.dialects.scpi import Scpi
from simulators.faults import Faults

# No command comes near this length.
LONGEST_MESSAGE = 1 << 16


class Messages:
    """A reply waits until it is read. A new message discards it, and queues an error."""

    def __init__(
        self, dialect: Scpi, faults: Faults, respond: Callable[[bytes], tuple[str | None, bytes]]
    ) -> None:
        self._dialect, self._faults, self._respond = dialect, faults, respond
        self._received = self._reply = b""
        self._due = 0.0
        self._stalled = False

    def write(self, data: bytes, *, end: bool) -> None:
        """Take part of a message, and carry it out at its end. Raises if the link is to drop."""
        self._received += data
        if len(self._received) > LONGEST_MESSAGE:
            raise ConnectionResetError
        if not end:
            return
        if self._reply:
            self._queue_error(-410)
        message = self._received
        self.clear()
        for line in message.removesuffix(b"\n").split(b"\n") if not self._stalled else ():
            fault, reply = self._respond(line + b"\n")
            if fault == "drop":
                raise ConnectionResetError
            if fault == "stall":
                self._stalled = True
                return
            self._reply += reply
            self._due = time.monotonic() + self._faults.late_s * (fault == "late")

    @property
    def delay_s(self) -> float | None:
        """How long until the reply can be read. None if there is none."""
        return max(self._due - time.monotonic(), 0.0) if self._reply else None

    def read(self, count: int | None = None, until: bytes = b"") -> tuple[bytes, bool]:
        """Part of the reply, and whether that is its end."""
        data = self._reply[:count]
        if until:
            data = b"".join(data.partition(until)[:2])
        self._reply = self._reply[len(data) :]
        return data, not self._reply

    def read_in_vain(self) -> None:
        if not self._reply and not self._stalled:
            self._queue_error(-420)

    def clear(self) -> None:
        self._received = self._reply = b""

    def status_byte(self) -> int:
        with self._dialect.analyser.lock:
            return self._dialect.status.status_byte()

    def _queue_error(self, code: int) -> None:
        with self._dialect.analyser.lock:
            self._dialect.queue_error(code)


def receive(client: socket.socket, count: int) -> bytes:
    """Exactly so many bytes. Raises if the client leaves, or announces more than any message."""
    data = b""
    while len(data) < count:
        if count > 2 * LONGEST_MESSAGE or not (more := client.recv(count - len(data))):
            raise ConnectionResetError
        data += more
    return data


def stays_quiet(client: socket.socket, seconds: float) -> bool:
    """Wait so long, unless the client sends something or leaves."""
    return not seconds or not select.select([client], [], [], seconds)[0]
