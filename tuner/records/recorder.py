"""What a station does with a finished unit: commit its record, or hold it until it can."""

from contextlib import suppress
from dataclasses import dataclass

from tuner.errors import DatabaseError, TunerError
from tuner.records.address import Address
from tuner.records.database import Database, DatabaseAwayError
from tuner.records.outbox import Outbox, UnreadableRecordError, read_visit
from tuner.records.record import Record, Visit
from tuner.records.selection import Selection
from tuner.records.store import Store


@dataclass(frozen=True)
class Receipt:
    """What became of a record. Only a committed one may be acknowledged as recorded."""

    record: Record
    committed: bool
    held: int
    """How many records now wait on this station for the same database."""
    sentence: str
    problem: str = ""
    """Why those records wait."""


@dataclass(frozen=True)
class Delivery:
    delivered: int
    held: int
    problem: str = ""


@dataclass(frozen=True)
class EarlierPass:
    record: Record | None
    """The serial's newest pass that is not void."""
    problem: str = ""
    """Why only the records held on this station could be searched."""


class Recorder:
    """Its methods block on the disk or the network, and may be called from any thread."""

    def __init__(self, database: str | None = None) -> None:
        """Take a URL as `--db` does. Nothing is opened or created until it is needed."""
        self.address = Address.resolve(database)
        self.store = Store(Database(self.address))
        self.outbox = Outbox.of(self.address)

    def verify(self) -> None:
        """Raise now if the database would refuse every record. A server that is away passes."""
        with suppress(DatabaseAwayError):
            self.store.try_writing()

    def save(self, visit: Visit) -> Receipt:
        """Commit the visit, or hold it on disk if the database is away.

        Raises DatabaseError if it is in neither place. Saving it again is always safe.
        """
        record, unit = visit.record, _unit_name(visit.record)
        try:
            self.store.add(visit)
        except DatabaseAwayError as away:
            self._hold(visit, away)
            sentence = f"{unit} is held on this station until the database is back."
            return Receipt(record, False, len(self.outbox.files()), sentence, str(away))
        except DatabaseError as error:
            raise DatabaseError(f"{unit} was not recorded. {error}") from None
        backlog = self.deliver()
        sentence = f"Recorded {record.serial or 'the unit'}: {record.outcome}."
        return Receipt(record, True, backlog.held, sentence, backlog.problem)

    def earlier_pass(self, serial: str, profile: str | None = None) -> EarlierPass:
        """Whether the serial has passed already, as any type or the named one. Never raises."""
        passes = [
            record
            for record in self.outbox.records()
            if (record.serial, record.verdict) == (serial, "pass")
            and profile in (None, record.profile)
        ]
        problem = ""
        try:
            passes += self.store.find(Selection(serial, profile, "pass"), 1)
        except DatabaseError as error:
            problem = str(error)
        return EarlierPass(max(passes, key=lambda r: r.finished_at, default=None), problem)

    def deliver(self, outbox: Outbox | None = None) -> Delivery:
        """Commit the held records. This never raises, and connects only if there are any.

        A file is removed after its commit. If the process dies between the two, the next
        delivery finds the record's id in the database and adds nothing.
        """
        outbox = outbox or self.outbox
        delivered, problem = 0, ""
        for path in outbox.files():
            try:
                if visit := read_visit(path):
                    self.store.add(visit)
                    delivered += 1
                    path.unlink(missing_ok=True)
            except UnreadableRecordError as error:
                problem = str(error)
            except OSError as error:
                problem = f"{path} is delivered but stays: {error.strerror}. Delete it."
            except DatabaseError as error:
                problem = str(error)
                break
        return Delivery(delivered, len(outbox.files()), problem)

    def _hold(self, visit: Visit, away: DatabaseAwayError) -> None:
        try:
            self.outbox.hold(visit)
        except TunerError as error:
            raise DatabaseError(
                f"{_unit_name(visit.record)} was not recorded. {away} "
                f"Nor can it be held on this station. {error}"
            ) from None


def _unit_name(record: Record) -> str:
    return record.serial or "The unit"
