"""A byte stream to an analyser, on which every reply has a deadline and a size limit."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from drivers.errors import DriverError, SilenceError
from drivers.transport import Transport

# Three times the longest real reply: 200,001 complex points as text.
MOST_REPLY_BYTES = 32 << 20
# For a reply that is no array. The longest real one is a catalogue of a few hundred traces.
MOST_LINE_BYTES = 128 << 10
# A reply that keeps coming at this rate is given the time. A serial line at 115200 Bd is faster.
_SLOWEST_BYTES_PER_S = 10e3

Listener = Callable[[str, bytes], None]
"""Told of each message: `>` and what was sent, or `<` and what was read."""


class Link:
    """After any fault a link must be closed, since a late reply would answer the next query."""

    def __init__(
        self,
        transport: Transport,
        timeout_s: float,
        called_off: threading.Event | None = None,
        listener: Listener | None = None,
    ) -> None:
        self.timeout_s = timeout_s
        self.is_serial, self.has_messages = transport.is_serial, transport.has_messages
        self.nonce = transport.nonce
        self.called_off = called_off
        self._transport = transport
        self._listener = listener or (lambda direction, data: None)
        self._buffer = bytearray()
        self._ended = False
        """The buffer reaches to the end of a message, and that end is yet to be read."""
        self._request = ""
        self._patience_s = self._deadline = 0.0

    def start(self) -> None:
        with _translated():
            self._transport.prepare()

    def send(self, data: bytes, patience_s: float | None = None) -> None:
        """Send a message. Its reply is due within `patience_s`, by default the time-out."""
        self._listener(">", data)
        self._request = _legible(data)
        self._patience_s = self.timeout_s if patience_s is None else patience_s
        with _translated():
            self._transport.send(data, self._patience_s)
        self._deadline = time.monotonic() + self._patience_s

    def hesitates(self) -> bool:
        """True if the reply has not begun in the time that a prompt one takes."""
        deadline = self._deadline
        self._deadline = min(deadline, time.monotonic() + self._transport.prompt_s)
        try:
            self.peek(1)
        except SilenceError:
            return True
        finally:
            self._deadline = deadline
        return False

    def peek(self, count: int) -> bytes:
        if count > MOST_REPLY_BYTES:
            raise self._too_long(MOST_REPLY_BYTES)
        while len(self._buffer) < count:
            self._fill(count - len(self._buffer))
        return bytes(self._buffer[:count])

    def read(self, count: int) -> bytes:
        data = self.peek(count)
        del self._buffer[:count]
        self._listener("<", data)
        return data

    def read_until(self, end: bytes, most: int = MOST_LINE_BYTES) -> bytes:
        """The bytes before `end`, which is read too. The end of a message ends a line as well."""
        searched = 0
        while (found := self._buffer.find(end, searched)) < 0:
            if len(self._buffer) > most:
                raise self._too_long(most)
            if self._ended and end == b"\n":
                self._ended = False
                return self.read(len(self._buffer))
            searched = max(len(self._buffer) - len(end) + 1, 0)
            self._fill(None if end.endswith(b"\n") else 1)
        self._ended &= found + len(end) < len(self._buffer)
        return self.read(found + len(end))[:found]

    def nonsense(self, reply: bytes | str) -> DriverError:
        """The fault to raise for a reply that does not fit the last request."""
        text = reply if isinstance(reply, str) else reply[:41].decode("latin-1")
        return DriverError(
            f"The reply to {self._request} makes no sense: {text[:40]!a}{'…' * (len(text) > 40)}. "
            "Check the driver, and that no other program is using the analyser."
        )

    def interrupt(self) -> None:
        self._transport.interrupt()

    def close(self) -> None:
        self._transport.close()

    def _fill(self, expected: int | None) -> None:
        while True:
            if self.called_off and self.called_off.is_set():
                raise DriverError("The connection is being closed.")
            remaining_s = self._deadline - time.monotonic()
            try:
                with _translated():
                    data, ended = self._transport.receive(expected, max(remaining_s, 0))
            except SilenceError:
                raise self._silence() from None
            if data:
                self._buffer += data
                self._ended = ended
            # What has come is taken even past the deadline: this process may be the slow one.
            if data and remaining_s > -self.timeout_s:
                earned = self._deadline + len(data) / _SLOWEST_BYTES_PER_S
                self._deadline = max(self._deadline, min(earned, time.monotonic() + self.timeout_s))
                return
            if remaining_s <= 0 or (self.has_messages and time.monotonic() >= self._deadline):
                raise self._silence()

    def _silence(self) -> DriverError:
        step = "Check the cable, the driver and the analyser's screen, or raise the time-out."
        if self._buffer:
            count = len(self._buffer)
            return DriverError(f"The reply to {self._request} stopped after {count} bytes. {step}")
        return SilenceError(f"No reply to {self._request} within {self._patience_s:.3g} s. {step}")

    def _too_long(self, most: int) -> DriverError:
        limit = f"{most >> 20} MB" if most >> 20 else f"{most >> 10} kB"
        return DriverError(
            f"The reply to {self._request} is over the limit of {limit}. "
            "Check that the resource is a network analyser, and sweep fewer points."
        )


def _legible(request: bytes) -> str:
    text = request.decode("latin-1").strip()
    return (text or "a line end") if text.isprintable() else f"the bytes {request[:8].hex(' ')}"


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except DriverError:
        raise
    except ConnectionRefusedError as error:
        raise DriverError(
            "The connection was refused. Check the address and the port, and that the analyser's "
            "socket server is on."
        ) from error
    except Exception as error:
        # pyvisa-py lets out what its RPC, HiSLIP and USB layers raise, down to AssertionError.
        reason = str(getattr(error, "strerror", None) or error).rstrip(".") or type(error).__name__
        raise DriverError(
            f"The link is down ({reason}). Check the cable, and that the analyser is on."
        ) from error
