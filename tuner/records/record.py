"""What is kept of a unit. `docs/records.md` gives the stored form of each field."""

import getpass
import os
import platform
import unicodedata
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, Literal

from tuner.errors import TunerError
from tuner.model.sweep import Sweep

if TYPE_CHECKING:
    from tuner.profile.profile import Profile
    from tuner.tuning.diagnosis import Diagnosis
    from tuner.tuning.moves import Move

Origin = Literal["live", "check"]
Stage = Literal["first", "last"]
Verdict = Literal["pass", "fail"]

STAGES: tuple[Stage, ...] = ("first", "last")

# Several times the longest label code, and well inside what PostgreSQL can index.
MOST_NAME_CHARACTERS = 200


@dataclass(frozen=True)
class Record:
    """One visit of a unit to a station, without its sweeps: a row of the table `records`.

    The moves and the diagnoses stay in their JSON form, which outlives the classes that made it.
    """

    id: str
    serial: str
    verdict: Verdict
    profile: str
    origin: Origin
    station: str
    operator: str
    analyser: str
    version: str
    started_at: datetime
    finished_at: datetime
    moves: list[dict[str, Any]]
    impedance_ohm: float
    profile_text: str
    first_diagnosis: dict[str, Any]
    last_diagnosis: dict[str, Any]

    @property
    def duration_s(self) -> float:
        return max(0.0, (self.finished_at - self.started_at).total_seconds())


@dataclass(frozen=True)
class Visit:
    """A record with its two sweeps: what is saved, all or nothing."""

    record: Record
    first_sweep: Sweep
    last_sweep: Sweep


def describe_visit(
    serial: str,
    first: "Diagnosis",
    last: "Diagnosis",
    *,
    started_at: datetime,
    finished_at: datetime | None = None,
    moves: Iterable["Move"] = (),
    analyser: str = "",
    operator: str | None = None,
    station: str | None = None,
    origin: Origin = "live",
) -> Visit:
    """A new record with an id of its own. The unit passes only if `last` is in spec."""
    record = Record(
        id=str(uuid.uuid4()),
        serial=checked_name(serial, "serial"),
        verdict=verdict_of(last),
        profile=profile_name(last.profile),
        origin=origin,
        station=station_name(station),
        operator=operator_name(operator),
        analyser=printable(analyser.strip()),
        version=version("filter-tuner"),
        started_at=started_at.astimezone(UTC),
        finished_at=(finished_at or datetime.now(UTC)).astimezone(UTC),
        moves=[move.to_dict() for move in moves],
        impedance_ohm=last.profile.impedance_ohm,
        profile_text=last.profile.text,
        first_diagnosis=first.to_dict(),
        last_diagnosis=last.to_dict(),
    )
    return Visit(record, first.sweep, last.sweep)


def verdict_of(diagnosis: "Diagnosis") -> Verdict:
    return "pass" if diagnosis.status == "in_spec" else "fail"


def checked_name(text: str, what: str) -> str:
    """A typed or scanned name, less the white space around it. Raises if it cannot be kept."""
    name = text.strip()
    if not name:
        raise TunerError(f"The {what} is empty. Type or scan it again.")
    if len(name) > MOST_NAME_CHARACTERS:
        raise TunerError(
            f"The {what} has {len(name)} characters. Keep it to {MOST_NAME_CHARACTERS}."
        )
    if name != printable(name):
        raise TunerError(f"The {what} {name!r} holds a control character. Type or scan it again.")
    return name


def profile_name(profile: "Profile") -> str:
    return printable(profile.name)[:MOST_NAME_CHARACTERS].strip()


def station_name(given: str | None) -> str:
    name = given or os.environ.get("TUNER_STATION") or platform.node() or "unknown"
    return checked_name(name, "station")


def operator_name(given: str | None) -> str:
    return checked_name(given or os.environ.get("TUNER_OPERATOR") or _login_name(), "operator")


def printable(text: str) -> str:
    """The text with a mark in place of what SQL, XML or a terminal cannot carry."""
    return "".join(
        "\N{REPLACEMENT CHARACTER}"
        if unicodedata.category(character) in ("Cc", "Cs") or character in "\ufffe\uffff"
        else character
        for character in text
    )


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # A container's user may have no name.
        return "unknown"
