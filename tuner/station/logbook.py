"""Where finished units go."""

from dataclasses import dataclass

from tuner.records.record import Visit
from tuner.records.recorder import EarlierPass, Recorder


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
        held, sentence = False, f"{record.serial}: {record.outcome}. No record is kept."
        if self.recorder:
            receipt = self.recorder.save(visit)
            held, sentence = not receipt.committed, receipt.sentence
        return Entered(record.id, record.serial, record.verdict, held, sentence)

    def earlier_pass(self, serial: str) -> EarlierPass:
        return self.recorder.earlier_pass(serial) if self.recorder else EarlierPass(None)

    def deliver(self) -> None:
        if self.recorder:
            self.recorder.deliver()

    def count_held(self) -> int:
        return len(self.recorder.outbox.files()) if self.recorder else 0
