"""Where accepted units go. The command line supplies it, so the screens know no database."""

from typing import NamedTuple, Protocol

from tuner.dashboard.unit import Unit


class Entered(NamedTuple):
    sentence: str
    held: int = 0
    """How many records wait on this station for their database."""


class Logbook(Protocol):
    def check_serial(self, text: str) -> str:
        """The serial as it will be kept. Raises TunerError if it cannot be."""

    def enter(self, serial: str, unit: Unit) -> Entered:
        """Keep the unit's record. It may block, and raises TunerError if nothing was kept."""

    def catch_up(self) -> int:
        """Deliver the records that are held, and count those that still are. It may block."""
