"""What the server needs of a dialect."""

import re
from abc import ABC, abstractmethod

from simulators.analyser import Analyser, Trace
from simulators.unit import SimulatorError


class Dialect(ABC):
    """An analyser's remote language. It starts as an operator leaves it: sweeping S11 and S21."""

    identity: str
    most_points: int
    most_ports = 2
    one_path = False
    """Only port 1 has a source."""
    lowest_hz = 1.0
    highest_hz = 2e12
    trace_names = ("Trc1", "Trc2")
    line_ends = b"\n"
    """Each of these bytes ends a line."""
    reply_end = b"\n"
    one_client = False
    """A second client pushes the first one out."""
    serial = False
    """All clients share one line, so what was not delivered to one reaches the next."""

    def __init__(self, analyser: Analyser) -> None:
        self.analyser = analyser
        self.panel = analyser.panel
        channel = self.panel.channels[1]
        if analyser.ports > self.most_ports:
            raise SimulatorError(f"This family has {self.most_ports} ports at most.")
        if not 2 <= channel.points <= self.most_points:
            raise SimulatorError(f"This analyser sweeps 2 to {self.most_points} points.")
        if not self.lowest_hz <= channel.start_hz < channel.stop_hz <= self.highest_hz:
            raise SimulatorError(
                f"This analyser cannot sweep from {channel.start_hz / 1e6:g} to "
                f"{channel.stop_hz / 1e6:g} MHz. Choose another dialect."
            )
        channel.traces = [*map(Trace, self.trace_names, ("S11", "S21"))]
        channel.selected = channel.traces[0]

    def split(self, received: bytes) -> list[bytes]:
        """The whole messages, each with its end, and last what is left over."""
        return re.split(b"(?<=[%s])" % self.line_ends, received)

    @abstractmethod
    def respond(self, line: str) -> bytes:
        """Carry out one line, given with its end, and return what is sent back."""

    @abstractmethod
    def queue_error(self, code: int) -> None:
        """Report an error in the way that this family does."""
