"""Opening a VISA resource, and taking bytes from it as they come.

pyvisa-py spins until the time-out when a socket's peer has closed, leaves Nagle's algorithm on,
cannot call a wait off, and reads a serial port one byte at a time. Its private socket or port is
used to avoid all four. USB, GPIB and a vendor's library go through the public API alone.
"""

import math
import secrets
import select
import socket
import time
from contextlib import suppress
from typing import Any, Protocol, cast

import pyvisa
from pyvisa import constants
from pyvisa.resources import MessageBasedResource, SerialInstrument

from drivers.address import Address
from drivers.errors import DriverError, UnsupportedError, UsageError

# The longest that a wait goes without looking whether it was called off.
_SLICE_S = 0.05
# pyvisa-py reads ahead if it is asked for more than this, and the socket no longer shows it.
_CHUNK = 4096
_MESSAGE_CHUNK = 1 << 16
_EXTRAS = {"ASRL": "serial", "USB": "usb"}


class Transport(Protocol):
    is_serial: bool
    has_messages: bool
    """The bus marks the end of a reply, and a new command may discard one that was not read."""
    prompt_s: float
    """The wait for a reply that may never come."""
    nonce: int
    """32 bits that no earlier link had, for telling this link's replies from what they left."""

    def prepare(self) -> None: ...

    def send(self, data: bytes, wait_s: float) -> None: ...

    def receive(self, expected: int | None, wait_s: float) -> tuple[bytes, bool]:
        """Some bytes, or none if none came, and whether they end a message.

        At least `expected` are due, or else a line.
        """

    def interrupt(self) -> None:
        """End another thread's wait where that can be done. The link may be lost by it."""

    def close(self) -> None: ...


class VisaTransport:
    """Any message-based resource. A wait cannot be called off before its time-out."""

    # A bus must abort a read that gets no reply, so this is long.
    prompt_s = 1.0

    def __init__(self, resource: MessageBasedResource) -> None:
        self._resource = resource
        self.is_serial = resource.interface_type == constants.InterfaceType.asrl
        self.has_messages = resource.resource_class == "INSTR" and not self.is_serial
        self.nonce = secrets.randbits(32)

    def prepare(self) -> None:
        # Where the bus marks the end, a terminator would only end a read at each LF in a block.
        self._resource.read_termination = None if self.has_messages else "\n"
        # A device clear drops a reply left from the last session. On a socket it can hang.
        if self.has_messages:
            try:
                self._resource.clear()
            except pyvisa.VisaIOError as error:
                # pyvisa-py has none for USB. There the next command discards the reply.
                if error.error_code != constants.StatusCode.error_nonsupported_operation:
                    raise

    def send(self, data: bytes, wait_s: float) -> None:
        self._resource.timeout = _milliseconds(wait_s)
        self._resource.write_raw(data)

    def receive(self, expected: int | None, wait_s: float) -> tuple[bytes, bool]:
        self._resource.timeout = _milliseconds(wait_s)
        # A read that asks for more than is due comes back short only at the end of a message.
        count = (expected or 0) + _MESSAGE_CHUNK if self.has_messages else expected or _CHUNK
        try:
            data = self._read(count)
        except pyvisa.VisaIOError as error:
            if error.error_code != constants.StatusCode.error_timeout:
                raise
            return b"", False
        if not data:
            # Past the end of a message, HiSLIP returns nothing at once.
            time.sleep(min(wait_s, _SLICE_S))
        return data, self.has_messages and len(data) < count

    def interrupt(self) -> None:
        pass

    def close(self) -> None:
        with suppress(Exception):
            self._resource.close()

    def _read(self, count: int) -> bytes:
        with self._resource.ignore_warning(constants.StatusCode.success_max_count_read):
            return bytes(self._resource.visalib.read(self._resource.session, count)[0])


class _LanTransport(VisaTransport):
    """VXI-11 or HiSLIP through pyvisa-py."""

    def __init__(self, resource: MessageBasedResource, raw: socket.socket) -> None:
        super().__init__(resource)
        self._socket = raw
        self._reading = False

    def receive(self, expected: int | None, wait_s: float) -> tuple[bytes, bool]:
        self._reading = True
        received = super().receive(expected, wait_s)
        self._reading = False
        return received

    def interrupt(self) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        # After Ctrl-C the analyser is still busy with the read, and would not answer a goodbye.
        if self._reading:
            self.interrupt()
        super().close()


class _WatchfulSocket(socket.socket):
    """Raises when the peer has closed, which pyvisa-py's VXI-11 client takes for silence."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if not (data := super().recv(size, flags)):
            raise ConnectionResetError("the analyser closed the connection")
        return data


class _SocketTransport(VisaTransport):
    prompt_s = 0.05

    def __init__(self, resource: MessageBasedResource, raw: socket.socket) -> None:
        super().__init__(resource)
        self._socket = raw

    def prepare(self) -> None:
        # Otherwise a command followed by a query waits 40 ms for a delayed acknowledgement.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data: bytes, wait_s: float) -> None:
        self._resource.write_raw(data)

    def receive(self, expected: int | None, wait_s: float) -> tuple[bytes, bool]:
        if not select.select([self._socket], [], [], min(wait_s, _SLICE_S))[0]:
            return b"", False
        if not (waiting := self._socket.recv(_CHUNK, socket.MSG_PEEK)):
            raise ConnectionResetError("the analyser closed the connection")
        return self._read(len(waiting)), False


class _SerialTransport(VisaTransport):
    def __init__(self, resource: MessageBasedResource, port: Any) -> None:
        super().__init__(resource)
        self._port = port

    def prepare(self) -> None:
        self._port.timeout = _SLICE_S

    def send(self, data: bytes, wait_s: float) -> None:
        self._port.write(data)

    def receive(self, expected: int | None, wait_s: float) -> tuple[bytes, bool]:
        return bytes(self._port.read(max(expected or 1, self._port.in_waiting))), False


def open_transport(address: Address) -> Transport:
    resource = _open(address)
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    raw: Any = getattr(session, "interface", None)
    if isinstance(raw, socket.socket):
        return _SocketTransport(resource, raw)
    if hasattr(raw, "in_waiting"):
        return _SerialTransport(resource, raw)
    if isinstance(getattr(raw, "sock", None), socket.socket):
        raw.sock = _WatchfulSocket(fileno=raw.sock.detach())
        return _LanTransport(resource, raw.sock)
    if isinstance(hislip := getattr(raw, "_sync", None), socket.socket):
        return _LanTransport(resource, hislip)
    return VisaTransport(resource)


def _open(address: Address) -> MessageBasedResource:
    try:
        manager = pyvisa.ResourceManager(address.visa_library)
    except (OSError, ValueError) as error:
        raise UnsupportedError(
            f"The VISA library {address.visa_library!r} cannot be loaded. Install it, or leave the "
            "choice out to use pyvisa-py."
        ) from error
    wait_ms = _milliseconds(address.timeout_s)
    try:
        resource = manager.open_resource(address.resource, open_timeout=wait_ms, timeout=wait_ms)
        if address.baud and isinstance(resource, SerialInstrument):
            resource.baud_rate = address.baud
    except Exception as error:  # pyvisa-py raises the bare class for a host that it cannot reach.
        raise _not_opened(address.resource, error) from error
    if address.baud and not isinstance(resource, SerialInstrument):
        resource.close()
        raise UsageError("--baud is for a serial port, such as ASRL3::INSTR. Leave it out.")
    return cast("MessageBasedResource", resource)


def _milliseconds(seconds: float) -> int:
    """Within what VISA and VXI-11 can count."""
    return min(max(math.ceil(seconds * 1e3), 1), (1 << 31) - 1)


def _not_opened(name: str, error: Exception) -> DriverError:
    reason = " ".join(str(error).split()).rstrip(".")
    if isinstance(error, ValueError) and "install" in reason.lower():
        if "backend" in reason.lower():
            return UnsupportedError("PyUSB finds no libusb. Run: pip install libusb-package")
        extra = next((e for prefix, e in _EXTRAS.items() if name.upper().startswith(prefix)), None)
        step = f"Install filter-tuner[{extra}]" if extra else "Use a vendor's VISA library"
        return UnsupportedError(f"pyvisa-py lacks a package for this kind of resource. {step}.")
    if str(int(constants.StatusCode.error_timeout)) in reason:
        reason = "no answer"
    return DriverError(
        f"Cannot connect ({reason}). Check the address, the cable, and that the analyser is on."
    )
