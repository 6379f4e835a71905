"""Which analyser, how to speak to it, and what to measure."""

from dataclasses import dataclass
from typing import NamedTuple

from pyvisa import rname

from drivers.errors import UsageError

PURE_PYTHON = "@py"
_LONGEST_TIMEOUT_S = 3600.0
# A trace is named by one digit for each port. Five ports take 15 traces.
_HIGHEST_PORT, _MOST_PORTS = 9, 5


class Span(NamedTuple):
    start_hz: float
    stop_hz: float
    points: int


@dataclass(frozen=True)
class Address:
    """None leaves the choice to the analyser."""

    resource: str
    driver: str | None = None
    channel: int | None = None
    visa_library: str = PURE_PYTHON
    timeout_s: float = 5.0
    baud: int | None = None
    forward_only: bool = False
    ports: tuple[int, ...] = (1, 2)
    """The test port of each of the device's ports."""
    span: Span | None = None
    """What the device needs. It is swept with `set_span`, and where the analyser has none."""
    set_span: bool = False

    def __post_init__(self) -> None:
        # A vendor's VISA may know any name as an alias.
        if self.visa_library == PURE_PYTHON and not _is_resource(self.resource):
            raise UsageError(
                f"{self.resource!r} is not a VISA resource. Write it like "
                "TCPIP0::<host>::5025::SOCKET, TCPIP0::<host>::hislip0::INSTR or ASRL3::INSTR."
            )
        if self.channel is not None and self.channel < 1:
            raise UsageError(f"There is no channel {self.channel}. Channels count from 1.")
        if not 0 < self.timeout_s <= _LONGEST_TIMEOUT_S:
            raise UsageError(f"Give a time-out above 0 and up to {_LONGEST_TIMEOUT_S:g} seconds.")
        if self.baud is not None and not 0 < self.baud < 1 << 31:
            raise UsageError(f"{self.baud} is no baud rate. Give the device's own, such as 115200.")
        usable = {port for port in self.ports if 1 <= port <= _HIGHEST_PORT}
        if not 2 <= len(usable) == len(self.ports) <= _MOST_PORTS:
            raise UsageError(
                f"Give 2 to {_MOST_PORTS} different ports from 1 to {_HIGHEST_PORT}, as in 3,4."
            )


def _is_resource(name: str) -> bool:
    try:
        port = getattr(rname.parse_resource_name(name), "port", "1")
    except (ValueError, IndexError):
        return False
    return port.isdecimal() and 0 < int(port) < 1 << 16
