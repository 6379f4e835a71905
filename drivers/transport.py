"""Opening a VISA resource, and taking bytes from it as they come.

pyvisa-py spins until the time-out when a socket's peer has closed, leaves Nagle's algorithm on,
and reads a serial port one byte at a time. Its private socket or port is used to avoid all three.
Every other interface and VISA library goes through the public API alone.
"""

import select
import socket
from contextlib import suppress
from typing import Any, cast

import pyvisa
from pyvisa import constants, rname
from pyvisa.resources import MessageBasedResource

from drivers.errors import DriverError, UnsupportedError, UsageError

PURE_PYTHON = "@py"
# The longest that a wait goes without looking whether it was called off.
_SLICE_S = 0.05
# pyvisa-py reads ahead if it is asked for more than this, and the socket no longer shows it.
_CHUNK = 4096
_EXTRAS = {"ASRL": "serial", "USB": "usb"}


class Transport:
    """Any message-based resource. A wait cannot be called off before its time-out."""

    prompt_s = 1.0
    """The wait for a reply that may never come. A bus must abort such a read, so it is long."""

    def __init__(self, resource: MessageBasedResource) -> None:
        self._resource = resource
        self.is_serial = resource.interface_type == constants.InterfaceType.asrl

    def prepare(self) -> None:
        self._resource.read_termination = "\n"
        # A device clear drops a reply left from the last session. On a socket it can hang.
        if self._resource.resource_class == "INSTR" and not self.is_serial:
            self._resource.clear()

    def send(self, data: bytes) -> None:
        self._resource.write_raw(data)

    def receive(self, expected: int | None, wait_s: float) -> bytes:
        """Some bytes, or none if none came. At least `expected` are due, or else a line."""
        self._resource.timeout = max(wait_s * 1e3, 1)
        try:
            return self._read(expected or _CHUNK)
        except pyvisa.VisaIOError as error:
            if error.error_code != constants.StatusCode.error_timeout:
                raise
            return b""

    def close(self) -> None:
        with suppress(Exception):
            self._resource.close()

    def _read(self, count: int) -> bytes:
        with self._resource.ignore_warning(constants.StatusCode.success_max_count_read):
            return bytes(self._resource.visalib.read(self._resource.session, count)[0])


class _SocketTransport(Transport):
    prompt_s = 0.05

    def __init__(self, resource: MessageBasedResource, raw: socket.socket) -> None:
        super().__init__(resource)
        self._socket = raw

    def prepare(self) -> None:
        # Otherwise a command followed by a query waits 40 ms for a delayed acknowledgement.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def receive(self, expected: int | None, wait_s: float) -> bytes:
        if not select.select([self._socket], [], [], min(wait_s, _SLICE_S))[0]:
            return b""
        if not (waiting := self._socket.recv(_CHUNK, socket.MSG_PEEK)):
            raise ConnectionResetError("the analyser closed the connection")
        return self._read(len(waiting))


class _SerialTransport(Transport):
    def __init__(self, resource: MessageBasedResource, port: Any) -> None:
        super().__init__(resource)
        self._port = port

    def prepare(self) -> None:
        self._port.timeout = _SLICE_S

    def receive(self, expected: int | None, wait_s: float) -> bytes:
        return bytes(self._port.read(max(expected or 1, self._port.in_waiting)))


def check_resource(name: str, library: str) -> None:
    """Refuse a name that no try could open. A vendor's VISA may know it as an alias."""
    if library != PURE_PYTHON:
        return
    try:
        parsed = rname.parse_resource_name(name)
        port = getattr(parsed, "port", "1")
        if port.isdecimal() and 0 < int(port) < 1 << 16:
            return
    except (ValueError, IndexError):
        pass
    raise UsageError(
        f"{name!r} is not a VISA resource. Write it like TCPIP0::<host>::5025::SOCKET, "
        "TCPIP0::<host>::hislip0::INSTR or ASRL3::INSTR."
    )


def open_transport(name: str, library: str, timeout_s: float) -> Transport:
    try:
        manager = pyvisa.ResourceManager(library)
    except (OSError, ValueError) as error:
        raise UnsupportedError(
            f"The VISA library {library!r} cannot be loaded. Install it, or leave the choice out "
            "to use pyvisa-py."
        ) from error
    milliseconds = max(round(timeout_s * 1e3), 1)
    try:
        opened = manager.open_resource(name, open_timeout=milliseconds, timeout=milliseconds)
    except Exception as error:  # pyvisa-py raises the bare class for a host that it cannot reach.
        raise _not_opened(name, error) from error
    resource = cast("MessageBasedResource", opened)
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    raw = getattr(session, "interface", None)
    if isinstance(raw, socket.socket):
        return _SocketTransport(resource, raw)
    return _SerialTransport(resource, raw) if hasattr(raw, "in_waiting") else Transport(resource)


def _not_opened(name: str, error: Exception) -> DriverError:
    reason = " ".join(str(error).split()).rstrip(".")
    if isinstance(error, ValueError) and "install" in reason.lower():
        extra = next((e for prefix, e in _EXTRAS.items() if name.upper().startswith(prefix)), None)
        step = f"Install filter-tuner[{extra}]" if extra else "Use a vendor's VISA library"
        return UnsupportedError(f"pyvisa-py lacks a package for this kind of resource. {step}.")
    if str(int(constants.StatusCode.error_timeout)) in reason:
        reason = "no answer"
    return DriverError(
        f"Cannot connect ({reason}). Check the address, the cable, and that the analyser is on."
    )
