"""Reading a stored record. Nothing is judged again: a record says what was found that day."""

from functools import lru_cache
from typing import Any

from tuner.errors import TunerError
from tuner.files.profiles.read import parse_profile
from tuner.profile.limits import Verdict
from tuner.profile.profile import Limit, Profile
from tuner.records.record import Record
from tuner.tuning.elements import Element


def stored_profile(record: Record) -> Profile | None:
    """None if this version cannot read it: another station may be ahead by a new key."""
    return _parsed(record.profile_text)


def profile_hash(record: Record) -> str:
    """A record of revision 0001 has none stored, but has the text that gives it."""
    if record.profile_hash:
        return record.profile_hash
    profile = stored_profile(record)
    return profile.content_hash if profile else ""


def limits_of(record: Record, diagnosis: dict[str, Any] | None = None) -> list[Verdict]:
    """As the unit left, or in another diagnosis of that record."""
    return [
        Verdict(
            Limit(
                row["trace"],
                row["from_hz"],
                row["to_hz"],
                row["bound"],
                row["limit"],
                row["default"] if "default" in row else _has_default_limits(record),
                row.get("guard_band", 0.0),
            ),
            row["worst"],
            row["at_hz"],
            row["margin"],
        )
        for row in (diagnosis or record.last_diagnosis)["limits"]
    ]


def elements_of(diagnosis: dict[str, Any]) -> list[Element]:
    """A lowpass ladder's parts. A bandpass or an unreliable fit has none."""
    rows = diagnosis.get("elements") or {}
    return [Element(name, row["value"], row["golden"], row["sigma"]) for name, row in rows.items()]


def shows_matrix(diagnosis: dict[str, Any]) -> bool:
    """False also in coarse mode, where the entries that S11 hides are stored as the golden's."""
    return diagnosis["matrix"] is not None and not diagnosis.get("coarse")


def is_trusted(diagnosis: dict[str, Any]) -> bool:
    """Whether its margins tell of a unit, and not of open ports, a moving screw or the bench."""
    flawed = diagnosis.get("invalid") or diagnosis.get("torn")
    return diagnosis["status"] != "unreliable" and not flawed


def least_margin_db(record: Record) -> float | None:
    """The smallest margin in dB that the unit left with.

    None if a limit was not covered, or if the sweep is not that of a filter, as on open ports.
    """
    rows = record.last_diagnosis["limits"]
    if record.last_diagnosis["status"] == "unreliable" or any(r["margin"] is None for r in rows):
        return None
    return min((row["margin"] for row in rows if row["trace"] != "group_delay"), default=None)


def grounds(diagnosis: dict[str, Any]) -> str:
    """Why a unit passed or failed, in a sentence or two."""
    if diagnosis.get("swept") is False:
        return "It was not swept."
    limits = diagnosis["limits"]
    uncovered = sum(row["margin"] is None for row in limits)
    missed = sum(not row["met"] for row in limits) - uncovered
    sentences = []
    if missed:
        sentences.append(f"Limits missed: {missed} of {len(limits)}.")
    if uncovered:
        sentences.append(f"Limits that the sweep does not cover: {uncovered} of {len(limits)}.")
    if diagnosis["status"] == "unreliable":
        sentences.append("The fit is unreliable: the model does not explain the sweep.")
    if diagnosis["status"] == "untunable":
        blame = f" To blame: {', '.join(diagnosis['blocking'])}." if diagnosis["blocking"] else ""
        sentences.append(f"No setting of the screws meets the limits.{blame}")
    if diagnosis.get("torn"):
        sentences.append("A screw moved during the sweep.")
    if invalid := diagnosis.get("invalid"):
        if diagnosis["status"] == "in_spec":
            return "Every limit is met, on an invalid measurement that --allow-invalid let pass."
        sentences += ["The measurement is invalid.", *invalid]
    return " ".join(sentences) or "Every limit is met."


@lru_cache(maxsize=256)
def _parsed(text: str) -> Profile | None:
    try:
        return parse_profile(text)
    except TunerError:
        return None


def _has_default_limits(record: Record) -> bool:
    profile = stored_profile(record)
    return profile is not None and profile.limits[0].default
