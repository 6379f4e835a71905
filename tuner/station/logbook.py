"""Where finished units go."""

from contextlib import suppress
from dataclasses import dataclass

from tuner.errors import DatabaseError
from tuner.records.outbox import read_visit
from tuner.records.record import Visit
from tuner.records.recorder import Recorder
from tuner.records.store import Selection


@dataclass(frozen=True)
class Entered:
    """What became of a unit's record."""

    id: str
    serial: str
    verdict: str
    held: bool
    """It waits on this station for its database."""
    sentence: str
    number: int = 0
    """Counts the station's records from 1."""

    def to_dict(self) -> dict[str, str | bool]:
        return {"id": self.id, "serial": self.serial, "verdict": self.verdict, "held": self.held}


class Logbook:
    """The records, as a station uses them. Without a recorder, nothing is kept.

    Its methods block on the disk or the network.
    """

    def __init__(self, recorder: Recorder | None = None) -> None:
        self.recorder = recorder

    def enter(self, visit: Visit) -> Entered:
        """Raises DatabaseError if the record is neither committed nor held."""
        record = visit.record
        held, sentence = False, f"{record.serial}: {record.verdict}. No record is kept."
        if self.recorder:
            receipt = self.recorder.save(visit)
            held, sentence = not receipt.committed, receipt.sentence
        return Entered(record.id, record.serial, record.verdict, held, sentence)

    def has_passed(self, serial: str) -> bool:
        """While the database is away, only the records held here can tell."""
        if self.recorder is None:
            return False
        with suppress(DatabaseError):
            if any(self.recorder.store.find(Selection(serial=serial, verdict="pass"), limit=1)):
                return True
        for path in self.recorder.outbox.files():
            with suppress(DatabaseError):
                visit = read_visit(path)
                if visit and (visit.record.serial, visit.record.verdict) == (serial, "pass"):
                    return True
        return False

    def deliver(self) -> None:
        if self.recorder:
            self.recorder.deliver()

    def count_held(self) -> int:
        return len(self.recorder.outbox.files()) if self.recorder else 0
