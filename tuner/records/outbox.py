"""Records that wait on disk for their database: a folder per database, a file per record."""

import hashlib
import json
from base64 import b64decode, b64encode
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from tuner.errors import DatabaseError, TunerError
from tuner.files.atomic import write_atomically
from tuner.model.sweep import Sweep
from tuner.records.address import Address, data_folder
from tuner.records.record import Record, Visit
from tuner.records.schema import pack_sweep, unpack_sweep

FORMAT = 1
_TIMES = ("started_at", "finished_at")
_NAME_FILE = "database.txt"


class UnreadableRecordError(DatabaseError):
    """A held file is damaged, or from a newer version. It stays where it is."""


@dataclass(frozen=True)
class Outbox:
    database_name: str

    @classmethod
    def of(cls, address: Address) -> Self:
        return cls(address.name)

    @classmethod
    def all_in_use(cls) -> list[Self]:
        """Every outbox of this station that holds a record."""
        names = sorted(data_folder().glob(f"outbox/*/{_NAME_FILE}"))
        outboxes = [cls(path.read_text("utf-8", "replace").strip()) for path in names]
        return [outbox for outbox in outboxes if outbox.files()]

    @property
    def folder(self) -> Path:
        digest = hashlib.sha256(self.database_name.encode(errors="replace")).hexdigest()
        return data_folder() / "outbox" / digest[:16]

    def files(self) -> list[Path]:
        """The held records, oldest first."""
        return sorted(self.folder.glob("[0-9]*.json"))

    def hold(self, visit: Visit) -> None:
        record = visit.record
        name = f"{record.finished_at:%Y%m%dT%H%M%S}-{record.id}.json"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise DatabaseError(
                f"Cannot make {self.folder}: {error.strerror}. "
                "Mend that, or set TUNER_DATA_DIR to a writable folder."
            ) from None
        if not (self.folder / _NAME_FILE).exists():
            write_atomically(self.folder / _NAME_FILE, f"{self.database_name}\n", overwrite=True)
        write_atomically(self.folder / name, encode_visit(visit), overwrite=True)


def encode_visit(visit: Visit) -> str:
    columns = vars(visit.record)
    return json.dumps(
        {
            "format": FORMAT,
            "record": columns | {name: columns[name].isoformat() for name in _TIMES},
            "first_sweep": _encode_sweep(visit.first_sweep),
            "last_sweep": _encode_sweep(visit.last_sweep),
        }
    )


def read_visit(path: Path) -> Visit | None:
    """The record in a held file, or None if another process has just delivered it."""
    try:
        held = json.loads(path.read_bytes())
        if held["format"] != FORMAT:
            raise UnreadableRecordError("it is from a newer version of filter-tuner")
        times = {name: datetime.fromisoformat(held["record"][name]) for name in _TIMES}
        return Visit(
            Record(**held["record"] | times),
            _decode_sweep(held["first_sweep"]),
            _decode_sweep(held["last_sweep"]),
        )
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, TypeError, AttributeError, TunerError) as error:
        raise UnreadableRecordError(
            f"The held record {path} cannot be read: {str(error).rstrip('.')}. "
            "Upgrade filter-tuner, or move the file away and measure that unit again."
        ) from None


def _encode_sweep(sweep: Sweep) -> dict[str, Any]:
    return {name: data and b64encode(data).decode() for name, data in pack_sweep(sweep).items()}


def _decode_sweep(encoded: dict[str, Any]) -> Sweep:
    return unpack_sweep({name: text and b64decode(text) for name, text in encoded.items()})
