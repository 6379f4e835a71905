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
# In bandwidths. A smaller move is what noise leaves of a screw that was turned out and back.
_LEAST_MOVE = 5e-4


@dataclass(frozen=True)
class Void:
    """The entry that withdraws a record. The record itself stays as it was."""

    reason: str
    operator: str
    station: str
    voided_at: datetime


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
    revision: str = ""
    profile_hash: str = ""
    work_order: str = ""
    reason: str = ""
    """Why the unit failed or was given up, in the operator's words."""
    given_up: bool = False
    void: Void | None = None

    def columns(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "void"}

    @property
    def has_sweeps(self) -> bool:
        return self.last_diagnosis.get("swept") is not False

    @property
    def allowed_invalid(self) -> bool:
        """The unit passed on an invalid measurement, which only `--allow-invalid` permits."""
        return self.verdict == "pass" and bool(self.last_diagnosis.get("invalid"))

    @property
    def outcome(self) -> str:
        """The verdict, and what a reader must not overlook about it."""
        if self.void:
            return "void"
        if self.given_up:
            return "given up"
        if self.last_diagnosis.get("invalid"):
            return f"{self.verdict} (invalid measurement{' allowed' * self.allowed_invalid})"
        return self.verdict

    @property
    def duration_s(self) -> float:
        return max(0.0, (self.finished_at - self.started_at).total_seconds())


@dataclass(frozen=True)
class Hookup:
    """One of several sweeps that together cover a device with more ports than the analyser."""

    ports: tuple[int, ...]
    """The device's ports, counted from 1, that the analyser's were connected to."""
    sweep: Sweep


@dataclass(frozen=True)
class Visit:
    """A record with its sweeps: what is saved, all or nothing."""

    record: Record
    first_sweep: Sweep | None
    last_sweep: Sweep | None
    hookups: tuple[Hookup, ...] = ()
    """The sweeps that the last diagnosis's limits were judged on, if they were several."""


def describe_visit(
    serial: str | None,
    first: "Diagnosis | None",
    last: "Diagnosis | None",
    *,
    started_at: datetime,
    finished_at: datetime | None = None,
    moves: Iterable["Move"] = (),
    analyser: str = "",
    operator: str | None = None,
    station: str | None = None,
    origin: Origin = "live",
    work_order: str | None = None,
    reason: str | None = None,
    given_up: bool = False,
    profile: "Profile | None" = None,
    hookups: Iterable[Hookup] = (),
) -> Visit:
    """A new record with an id of its own. The unit passes only if `last` is in spec.

    A unit that is given up fails. It needs no serial, and with a `profile` no diagnosis.
    """
    first, last = first or last, last or first
    profile = last.profile if last else profile
    if profile is None or not (last or given_up):
        raise TunerError(
            f"{serial or 'The unit'} has not been swept, so there is nothing to record."
        )
    verdict = verdict_of(last) if last and not given_up else "fail"
    least_hz = _LEAST_MOVE * profile.design.band.narrowest_hz
    record = Record(
        id=str(uuid.uuid4()),
        serial=(optional_name if given_up else checked_name)(serial or "", "serial"),
        verdict=verdict,
        profile=profile_name(profile),
        origin=origin,
        station=station_name(station),
        operator=operator_name(operator),
        analyser=printable(analyser.strip()),
        version=version("filter-tuner"),
        started_at=started_at.astimezone(UTC),
        finished_at=(finished_at or datetime.now(UTC)).astimezone(UTC),
        moves=[move.to_dict() for move in moves if abs(move.change_hz) >= least_hz],
        impedance_ohm=profile.impedance_ohm,
        profile_text=profile.text,
        first_diagnosis=first.to_dict() if first else _unswept(profile),
        last_diagnosis=last.to_dict() if last else _unswept(profile),
        revision=profile.revision,
        profile_hash=profile.content_hash,
        work_order=optional_name(work_order, "work order"),
        reason=optional_name(reason, "reason") if verdict == "fail" else "",
        given_up=given_up,
    )
    first_sweep, last_sweep = (found.sweep if found else None for found in (first, last))
    judged_on = (*last.other_sweeps, last.sweep) if last else ()
    own = (Hookup((s.hookup[0] + 1, s.hookup[1] + 1), s) for s in judged_on if s.hookup)
    return Visit(record, first_sweep, last_sweep, tuple(hookups) or tuple(own))


def describe_void(reason: str, operator: str | None, station: str | None) -> Void:
    return Void(
        checked_name(reason, "reason"),
        operator_name(operator),
        station_name(station),
        datetime.now(UTC),
    )


def _unswept(profile: "Profile") -> dict[str, Any]:
    """Stands in for a diagnosis. It has each key that a reader of revision 0001 relies on."""
    from tuner.profile.limits import Verdict as LimitVerdict

    design = profile.design
    return {
        "schema": 1,
        "swept": False,
        "source": "",
        "status": "unreliable",
        **dict.fromkeys(("matrix", "sigma", "deltas", "deltas_hz")),
        "golden": design.by_name(design.golden.matrix),
        **dict.fromkeys(("ambiguous", "coarse", "torn"), False),
        "loaded_q": {port: {"value": None, "golden": None} for port in ("source", "load")},
        "unloaded_q": [None] * design.order,
        "fit": {"max_error": None, "rms_error": None},
        "limits": [LimitVerdict(limit, None, None, None).to_dict() for limit in profile.limits],
        **{key: [] for key in ("advice", "blocking", "invalid", "warnings")},
        "elapsed_ms": 0.0,
    }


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


def optional_name(text: str | None, what: str) -> str:
    return checked_name(text, what) if text and text.strip() else ""


def profile_name(profile: "Profile") -> str:
    return printable(profile.name)[:MOST_NAME_CHARACTERS].strip()


def station_name(given: str | None) -> str:
    name = given or os.environ.get("TUNER_STATION") or platform.node() or "unknown"
    return checked_name(name, "station")


def operator_name(given: str | None) -> str:
    return checked_name(given or os.environ.get("TUNER_OPERATOR") or login_name(), "operator")


def printable(text: str) -> str:
    """The text with a mark in place of what SQL, XML or a terminal cannot carry."""
    return "".join(
        "\N{REPLACEMENT CHARACTER}"
        if unicodedata.category(character) in ("Cc", "Cs") or character in "\ufffe\uffff"
        else character
        for character in text
    )


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # A container's user may have no name.
        return "unknown"
