"""One name for an analyser, however its resource is spelled."""

import os
import re
import socket
from contextlib import suppress

from pyvisa import rname

# The usual ways into one analyser. Any other port or device may be another analyser on that host.
_OWN_DOORS = re.compile(r"5025|4880|inst0?|hislip0?")


def place_of(resource: str) -> str:
    try:
        parsed = rname.parse_resource_name(resource)
        if isinstance(parsed, rname.TCPIPSocket):
            return _on_network(parsed.host_address, parsed.port)
        if isinstance(parsed, rname.TCPIPInstr):
            return _behind_server(parsed.host_address, parsed.lan_device_name.lower())
        if isinstance(parsed, rname.ASRLInstr):
            return _serial(parsed.board)
        if isinstance(parsed, rname.USBInstr):
            maker, model = int(parsed.manufacturer_id, 0), int(parsed.model_code, 0)
            return f"usb {maker:04x}:{model:04x} {parsed.serial_number.lower()}"
        return str(parsed).lower()
    except (ValueError, IndexError):
        return resource.lower()


def _behind_server(address: str, device: str) -> str:
    """VXI-11 names its port after the host, and HiSLIP after the device."""
    host, _, port = address.partition(",")
    if device.startswith("hislip"):
        device, _, port = device.partition(",")
    return _on_network(host, port, device)


def _on_network(host: str, port: str, device: str = "") -> str:
    with suppress(OSError, UnicodeError):
        host = socket.gethostbyname(host)
    doors = [door for door in (port.lstrip("0"), device) if door and not _OWN_DOORS.fullmatch(door)]
    return " ".join([host.lower(), *doors])


def _serial(port: str) -> str:
    if bridge := re.fullmatch(r"\w+://([^:]+):(\d+)\b.*", port):
        return _on_network(bridge[1], bridge[2])
    if number := re.fullmatch(r"(?:\\\\\.\\)?(?:COM)?(\d+)", port, re.IGNORECASE):
        return f"com{int(number[1])}"
    return os.path.realpath(port)
