"""HiSLIP 1.0. A client opens one connection for its messages, and one for clears and status."""

import socket
import struct

from simulators.protocols.messages import LONGEST_MESSAGE, Messages, receive, stays_quiet

_HEADER = struct.Struct(">2sBBIQ")
_INITIALIZE, _ERROR, _DATA, _DATA_END, _CLEAR_COMPLETE = 0, 3, 6, 7, 8
_MOST_BYTES, _ASYNC_INITIALIZE, _ASYNC_CLEAR, _STATUS_QUERY = 15, 17, 19, 21
_ASYNC_CLEAR_ACKNOWLEDGE = 23
_UNKNOWN_TYPE = 1
_VERSION_AND_SESSION = 0x0100_0001
OPENINGS = (b"HS" + bytes([_INITIALIZE]), b"HS" + bytes([_ASYNC_INITIALIZE]))


def serve(client: socket.socket, messages: Messages, *, overlap: bool) -> None:
    def send(kind: int, control: int = 0, parameter: int = 0, payload: bytes = b"") -> None:
        client.sendall(_HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload)

    while True:
        prologue, kind, _, number, length = _HEADER.unpack(receive(client, _HEADER.size))
        if prologue != b"HS":
            return
        payload = receive(client, length)
        # The type of most answers is that of the request plus one.
        if kind in (_DATA, _DATA_END):
            messages.write(payload, end=kind == _DATA_END)
            if (delay_s := messages.delay_s) is None:
                continue
            # In overlap mode a reply goes out even if the client has moved on.
            if stays_quiet(client, delay_s) or overlap:
                send(_DATA_END, 0, number, messages.read()[0])
        elif kind == _INITIALIZE:
            send(kind + 1, overlap, _VERSION_AND_SESSION)
        elif kind == _ASYNC_INITIALIZE:
            send(kind + 1)
        elif kind == _MOST_BYTES:
            send(kind + 1, payload=LONGEST_MESSAGE.to_bytes(8))
        elif kind == _STATUS_QUERY:
            send(kind + 1, messages.status_byte())
        elif kind == _ASYNC_CLEAR:
            send(_ASYNC_CLEAR_ACKNOWLEDGE, overlap)
        elif kind == _CLEAR_COMPLETE:
            messages.clear()
            send(kind + 1, overlap)
        else:
            send(_ERROR, _UNKNOWN_TYPE)
