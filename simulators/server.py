"""Serves a dialect on one TCP port: raw, and for SCPI over VXI-11 and HiSLIP as well."""

import select
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from typing import Self
from weakref import WeakSet

from simulators.dialects.base import Dialect
from simulators.dialects.scpi import Scpi
from simulators.faults import Faults
from simulators.protocols import hislip, vxi11
from simulators.protocols.messages import Messages
from simulators.script import ScriptCommands
from simulators.unit import SimulatorError

LOOPBACK = "127.0.0.1"
TRANSPORTS = {
    "socket": "TCPIP0::{host}::{port}::SOCKET",
    "vxi11": "TCPIP0::{host},{port}::inst0::INSTR",
    "hislip": "TCPIP0::{host}::hislip0,{port}::INSTR",
}
# No command comes near this length. A client that sends more without a line end is dropped.
_LONGEST_LINE = 1 << 16


class Server:
    """Listens from its creation, and answers inside a `with` block. Each client has a thread.

    A client's first bytes tell its protocol, so `transport` only picks which one `resource` names.
    """

    def __init__(
        self,
        dialect: Dialect,
        seed: int = 0,
        *,
        port: int = 0,
        fault_rate: float = 0.0,
        transport: str = "socket",
    ) -> None:
        offered = list(TRANSPORTS) if isinstance(dialect, Scpi) else ["socket"]
        if transport not in offered:
            raise SimulatorError(
                f"This analyser has no transport {transport!r}. It has: {', '.join(offered)}."
            )
        self._transport = transport
        self.prefers_overlap = False
        """What it tells a HiSLIP client."""
        self.dialect, self.analyser = dialect, dialect.analyser
        self.faults = Faults(dialect, seed, fault_rate)
        self._script = ScriptCommands(dialect, self.faults, seed)
        try:
            self._listener = socket.create_server((LOOPBACK, port))
        except OSError as error:
            raise SimulatorError(
                f"Port {port} is in use or not allowed. Choose another, or 0 for any free one."
            ) from error
        self.port: int = self._listener.getsockname()[1]
        self._wake, self._woken = socket.socketpair()
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._clients: dict[socket.socket, threading.Thread] = {}
        self._controller: socket.socket | None = None
        self._pushed_out: WeakSet[socket.socket] = WeakSet()
        self._undelivered = b""

    @property
    def socket_resource(self) -> str:
        return TRANSPORTS["socket"].format(host=LOOPBACK, port=self.port)

    @property
    def resource(self) -> str:
        """The VISA resource. A serial device gets a serial one wherever pyserial can open it."""
        if self.dialect.serial and sys.platform != "win32" and find_spec("serial"):
            return f"ASRLsocket://{LOOPBACK}:{self.port}::INSTR"
        return TRANSPORTS[self._transport].format(host=LOOPBACK, port=self.port)

    def messages(self, client: socket.socket | None = None) -> Messages:
        """A new conversation, for a protocol that carries whole messages."""
        assert isinstance(self.dialect, Scpi)
        return Messages(self.dialect, self.faults, partial(self._respond, client))

    def __enter__(self) -> Self:
        self._acceptor.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._wake.close()
        self._acceptor.join()
        self._listener.close()
        self._woken.close()
        self.analyser.paced = False
        self.analyser.abort()
        for client, thread in list(self._clients.items()):
            _hang_up(client)
            thread.join()

    def _accept(self) -> None:
        while self._woken not in select.select([self._listener, self._woken], [], [])[0]:
            with suppress(OSError):
                client = self._listener.accept()[0]
                self._clients[client] = threading.Thread(
                    target=self._serve, args=(client,), daemon=True
                )
                self._clients[client].start()

    def _serve(self, client: socket.socket) -> None:
        with suppress(OSError), client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            first = client.recv(3, socket.MSG_PEEK) if isinstance(self.dialect, Scpi) else b""
            if first.startswith(hislip.OPENINGS):
                hislip.serve(client, self.messages(client), overlap=self.prefers_overlap)
            elif first.startswith(vxi11.OPENINGS):
                vxi11.serve(client, self.messages(client))
            else:
                self._serve_raw(client)
        del self._clients[client]

    def _serve_raw(self, client: socket.socket) -> None:
        for line in _lines(client, self.dialect):
            fault, reply = self._respond(client, line)
            if fault == "drop":
                break
            if fault == "stall":
                while client.recv(4096):
                    pass
                break
            if fault == "late" and not self._hold_back(client):
                break
            client.sendall(reply)

    def _respond(self, client: socket.socket | None, line: bytes) -> tuple[str | None, bytes]:
        with self.analyser.lock:
            if ScriptCommands.is_addressed(line):
                return None, self._script.respond(line)
            if line == b"\n":
                return None, b""
            if self.faults.outage:
                return "drop", b""
            left_over = b""
            if client and self.dialect.one_client and client is not self._controller:
                if client in self._pushed_out:
                    return "drop", b""
                if self._controller:
                    self._pushed_out.add(self._controller)
                    _hang_up(self._controller)
                self._controller, left_over, self._undelivered = client, self._undelivered, b""
            reply = self.dialect.respond(line.decode("latin-1"))
            fault, reply = self.faults.strike(reply) if reply else (None, reply)
            if fault == "late" and self.dialect.serial:
                self._undelivered = reply
            return fault, left_over + reply

    def _hold_back(self, client: socket.socket) -> bool:
        """Wait until a late reply is due or the client moves on. False if it has left."""
        stirred = select.select([client], [], [], self.faults.late_s)[0]
        if stirred and not client.recv(1, socket.MSG_PEEK):
            return False
        self._undelivered = b""
        return True


def _lines(client: socket.socket, dialect: Dialect) -> Iterator[bytes]:
    pending = b""
    while len(pending) < _LONGEST_LINE and (received := client.recv(4096)):
        *lines, pending = dialect.split(pending + received)
        yield from lines


def _hang_up(client: socket.socket) -> None:
    with suppress(OSError):
        client.shutdown(socket.SHUT_RDWR)
