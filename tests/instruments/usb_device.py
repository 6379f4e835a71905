"""A USBTMC device in front of the simulator, for pyvisa-py's real USB session to open."""

import errno
import struct
import time
from array import array
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import patch

from pyvisa_py.protocols.usbtmc import USBTMC
from usb.core import USBError

_COMMAND, _REQUEST = 1, 2
_GET_CAPABILITIES, _NO_TRANSFER = 7, 0x81


class Descriptor(list):
    """A device, a configuration or an interface: its fields, and a list of its parts."""

    def __init__(self, *parts, **fields):
        super().__init__(parts)
        vars(self).update(fields)

    def __getitem__(self, _):
        return next(iter(self))


class Endpoints:
    def __init__(self, server):
        self._messages = server.messages()
        self._request = None

    def write(self, transfer):
        kind, tag, size, flags = struct.unpack_from("<BBxxIB", transfer)
        if kind == _REQUEST:
            self._request = tag, size
        else:
            assert kind == _COMMAND
            try:
                self._messages.write(bytes(transfer[12 : 12 + size]), end=bool(flags & 1))
            except ConnectionResetError:
                raise USBError("No such device", errno=errno.ENODEV) from None
        return len(transfer)

    def read(self, _, timeout_ms):
        delay_s = self._messages.delay_s
        if delay_s is None or delay_s > timeout_ms / 1e3:
            time.sleep(timeout_ms / 1e3)
            self._messages.read_in_vain()
            raise USBError("Operation timed out", errno=errno.ETIMEDOUT)
        time.sleep(delay_s)
        tag, size = self._request
        data, end = self._messages.read(size)
        header = struct.pack("<BBBxIBxxx", _REQUEST, tag, ~tag & 0xFF, len(data), end)
        return array("B", header + data + bytes(-len(data) % 4))


def _device(server):
    pipes, bulk = Endpoints(server), {"bmAttributes": 2, "wMaxPacketSize": 512}
    interface = Descriptor(
        SimpleNamespace(bEndpointAddress=0x81, read=pipes.read, **bulk),
        SimpleNamespace(bEndpointAddress=0x02, write=pipes.write, **bulk),
        index=0,
        bInterfaceNumber=0,
        bInterfaceClass=0xFE,
        bInterfaceSubClass=3,
    )
    configuration = Descriptor(interface)
    return Descriptor(
        configuration,
        is_kernel_driver_active=lambda _: False,
        get_active_configuration=lambda: configuration,
        ctrl_transfer=lambda _, request, *rest, timeout: (
            bytes(24) if request == _GET_CAPABILITIES else bytes([_NO_TRANSFER, 0])
        ),
        _ctx=SimpleNamespace(dispose=lambda _: None),
    )


@contextmanager
def plugged_in(server):
    """The resource of the only device that pyvisa-py finds meanwhile. No real bus is searched."""
    with patch.object(USBTMC, "find_devices", lambda *_, **__: [_device(server)]):
        yield f"USB0::0x0957::0x0D09::SIM{server.port}::INSTR"
