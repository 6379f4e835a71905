"""Reading a stored diagnosis. Nothing is judged again: a record says what was found that day."""

from typing import Any

from tuner.profile.limits import Verdict
from tuner.profile.profile import Limit
from tuner.records.record import Record
from tuner.tuning.elements import Element


def limits_of(diagnosis: dict[str, Any]) -> list[Verdict]:
    return [
        Verdict(
            Limit(row["trace"], row["from_hz"], row["to_hz"], row["bound"], row["limit"]),
            row["worst"],
            row["at_hz"],
            row["margin"],
        )
        for row in diagnosis["limits"]
    ]


def elements_of(diagnosis: dict[str, Any]) -> list[Element]:
    """A lowpass ladder's parts. A bandpass or an unreliable fit has none."""
    rows = diagnosis.get("elements") or {}
    return [Element(name, row["value"], row["golden"], row["sigma"]) for name, row in rows.items()]


def shows_matrix(diagnosis: dict[str, Any]) -> bool:
    """False also in coarse mode, where the entries that S11 hides are stored as the golden's."""
    return diagnosis["matrix"] is not None and not diagnosis.get("coarse")


def least_margin_db(record: Record) -> float | None:
    """The smallest margin in dB that the unit left with. None if a limit was not covered."""
    rows = record.last_diagnosis["limits"]
    if any(row["margin"] is None for row in rows):
        return None
    return min((row["margin"] for row in rows if row["trace"] != "group_delay"), default=None)


def grounds(diagnosis: dict[str, Any]) -> str:
    """Why a unit passed or failed, in a sentence or two."""
    limits = limits_of(diagnosis)
    missed = sum(verdict.covered and not verdict.met for verdict in limits)
    uncovered = sum(not verdict.covered for verdict in limits)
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
    return " ".join(sentences) or "Every limit is met."
