"""The core channel of VXI-11: remote procedure calls over TCP, with no port mapper."""

import socket
import struct
import time

from simulators.protocols.messages import LONGEST_MESSAGE, Messages, receive, stays_quiet

# A record begins with its length, whose top bit marks the last fragment.
OPENINGS = (b"\x80", b"\x00")
_LAST_FRAGMENT = 1 << 31
_CORE_PROGRAM = 0x0607AF
_CREATE_LINK, _WRITE, _READ, _READ_STATUS, _CLEAR, _DESTROY_LINK = 10, 11, 12, 13, 15, 23
_ACCEPTED, _NO_PROGRAM, _NO_PROCEDURE, _GARBAGE = 0, 1, 3, 4
_TIMED_OUT = 15
_END_FLAG, _TERMINATOR_FLAG = 8, 128
_COUNT_REASON, _TERMINATOR_REASON, _END_REASON = 1, 2, 4
# An analyser needs some time to take a message in.
_QUICKEST_WRITE_MS = 5


def serve(client: socket.socket, messages: Messages) -> None:
    while True:
        call = _record(client)
        try:
            status, results = _carry_out(client, messages, call)
        except struct.error:
            status, results = _GARBAGE, b""
        reply = call[:4] + _words(1, 0, 0, 0, status) + results
        client.sendall(_words(_LAST_FRAGMENT | len(reply)) + reply)


def _carry_out(client: socket.socket, messages: Messages, call: bytes) -> tuple[int, bytes]:
    program, _, procedure = struct.unpack_from(">3I", call, 12)
    arguments = call[24:]
    for _ in ("credentials", "verifier"):
        (length,) = struct.unpack_from(">I", arguments, 4)
        arguments = arguments[8 + length + -length % 4 :]
    if program != _CORE_PROGRAM:
        return _NO_PROGRAM, b""
    if procedure == _CREATE_LINK:
        return _ACCEPTED, _words(0, 1, 0, LONGEST_MESSAGE)
    if procedure == _WRITE:
        return _ACCEPTED, _write(messages, arguments)
    if procedure == _READ:
        return _ACCEPTED, _read(client, messages, arguments)
    if procedure == _READ_STATUS:
        return _ACCEPTED, _words(0, messages.status_byte())
    if procedure in (_CLEAR, _DESTROY_LINK):
        messages.clear()
        return _ACCEPTED, _words(0)
    return _NO_PROCEDURE, b""


def _write(messages: Messages, arguments: bytes) -> bytes:
    """The message is carried out within the write, as behind a trigger that blocks the input."""
    _, timeout_ms, _, flags, length = struct.unpack_from(">5I", arguments)
    if timeout_ms < _QUICKEST_WRITE_MS:
        return _words(_TIMED_OUT, 0)
    began = time.monotonic()
    messages.write(arguments[20 : 20 + length], end=bool(flags & _END_FLAG))
    return _words(_TIMED_OUT * (time.monotonic() - began > timeout_ms / 1e3), length)


def _read(client: socket.socket, messages: Messages, arguments: bytes) -> bytes:
    _, count, timeout_ms, _, flags, terminator = struct.unpack_from(">6I", arguments)
    delay_s = messages.delay_s
    if delay_s is None or delay_s > timeout_ms / 1e3:
        if stays_quiet(client, timeout_ms / 1e3):
            messages.read_in_vain()
        return _words(_TIMED_OUT, 0, 0)
    stays_quiet(client, delay_s)
    until = bytes([terminator & 0xFF]) if flags & _TERMINATOR_FLAG else b""
    data, end = messages.read(count, until)
    reason = _END_REASON * end | _COUNT_REASON * (len(data) == count)
    reason |= _TERMINATOR_REASON * bool(until and data.endswith(until))
    return _words(0, reason, len(data)) + data + bytes(-len(data) % 4)


def _record(client: socket.socket) -> bytes:
    record, mark = b"", 0
    while not mark & _LAST_FRAGMENT:
        if len(record) > LONGEST_MESSAGE:
            raise ConnectionResetError
        mark = int.from_bytes(receive(client, 4))
        record += receive(client, mark & ~_LAST_FRAGMENT)
    return record


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)
