"""Records that wait on disk for their database: a folder per database, a file per record."""

import hashlib
import json
from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from tuner.errors import DatabaseError, TunerError
from tuner.files.atomic import write_atomically
from tuner.files.folders import data_folder
from tuner.records.address import Address
from tuner.records.packing import BINARY_COLUMNS, pack_sweeps, unpack_hookups, unpack_sweep
from tuner.records.record import STAGES, Record, Visit

FORMAT = 2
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

    def records(self) -> Iterator[Record]:
        """Those that can be read."""
        for path in self.files():
            with suppress(UnreadableRecordError):
                if visit := read_visit(path):
                    yield visit.record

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
    columns = visit.record.columns()
    return json.dumps(
        {
            "format": FORMAT,
            "record": columns | {name: columns[name].isoformat() for name in _TIMES},
            "sweeps": {stage: _encoded(row) for stage, row in pack_sweeps(visit).items()},
        }
    )


def read_visit(path: Path) -> Visit | None:
    """The record in a held file, or None if another process has just delivered it."""
    try:
        held = json.loads(path.read_bytes())
        if held["format"] == 1:
            held["sweeps"] = {stage: held[f"{stage}_sweep"] for stage in STAGES}
        elif held["format"] != FORMAT:
            raise UnreadableRecordError("it is from a newer version of filter-tuner")
        times = {name: datetime.fromisoformat(held["record"][name]) for name in _TIMES}
        record = Record(**held["record"] | times)
        rows = {stage: _decoded(row) for stage, row in held["sweeps"].items()}
        first, last = (unpack_sweep(rows[stage]) if record.has_sweeps else None for stage in STAGES)
        return Visit(record, first, last, unpack_hookups(rows))
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, TypeError, AttributeError, TunerError) as error:
        raise UnreadableRecordError(
            f"The held record {path} cannot be read: {str(error).rstrip('.')}. "
            "Upgrade filter-tuner, or move the file away and measure that unit again."
        ) from None


def _encoded(row: dict[str, Any]) -> dict[str, Any]:
    return row | {name: b64encode(row[name]).decode() for name in BINARY_COLUMNS if row[name]}


def _decoded(row: dict[str, Any]) -> dict[str, Any]:
    return row | {name: b64decode(row[name]) for name in BINARY_COLUMNS if row.get(name)}
