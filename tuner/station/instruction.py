"""The one thing that the operator should know or do now, in words that suit any screen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from tuner.profile.hookups import brief_hookup
from tuner.profile.limits import coverage_warning
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display
from tuner.tuning.elements import Resize
from tuner.tuning.moves import Move

if TYPE_CHECKING:
    from tuner.station.snapshot import Snapshot

Tone = Literal["plain", "quiet", "good", "caution", "bad", "one_way", "other_way"]
Awaited = Literal["resume", "next_unit", "serial", "accept"]

_MOST_LISTED = 3
_ARROWS = {
    "clockwise": "↷",
    "counter-clockwise": "↶",
    "raise": "↑",
    "lower": "↓",
    "grow": "↑",
    "shrink": "↓",
}


@dataclass(frozen=True)
class Instruction:
    """`headline` is set in large type, with `suffix` small behind it."""

    headline: str
    sentence: str
    tone: Tone
    suffix: str = ""
    screw: str | None = None
    """The screw whose live bar is shown."""
    title: str = ""
    outlook: str = ""
    """What comes after."""
    awaits: Awaited | None = None
    """The deed for which a screen should name its key or button."""


def instruction_for(now: "Snapshot") -> Instruction:
    diagnosis, display = now.diagnosis, now.display
    if now.saving:
        return Instruction("SAVING", f"Recording {now.serial}…", "quiet")
    if now.paused:
        return Instruction("PAUSED", "The picture is frozen.", "quiet", awaits="resume")
    if now.fault:
        cause = now.fault.removeprefix(f"{now.source}: ")
        outlook = "" if now.follows_file else "Trying again…"
        return Instruction("STALE" if diagnosis else "NO SWEEP", cause, "caution", outlook=outlook)
    if now.leaving is not None:
        sentence = f"{now.receipt} Connect the next unit.".strip()
        return Instruction("NEXT UNIT", sentence, "plain", awaits="next_unit")
    if now.awaits_serial:
        return Instruction("SCAN", "The unit's serial picks its profile.", "plain", awaits="serial")
    if diagnosis is None or display is None:
        return Instruction("WAIT", "Reading the first sweep and finding its matrix…", "quiet")
    if now.stale_s is not None:
        return Instruction("STALE", "Waiting for a fresh sweep. Do not turn.", "caution")
    if now.doubt:
        sentence = f"{now.doubt} Its serial is needed again."
        return Instruction("SCAN AGAIN", sentence, "caution", awaits="serial")
    if diagnosis.status == "in_spec":
        return _passed(diagnosis, display)
    return _advise(diagnosis, stopping=now.stopping)


def _passed(diagnosis: Diagnosis, display: Display) -> Instruction:
    """A unit that passes halfway through a move has no margin yet, so the live bar stays."""
    sentence = "Every limit is met."
    if any(verdict.limit.default for verdict in diagnosis.limits):
        sentence = "The default limit is met: the profile has no spec."
    if diagnosis.invalid:
        sentence += " The measurement is invalid, and the record will say so."
    passed = Instruction("✓ IN SPEC", sentence, "good", awaits="accept")
    screw = diagnosis.in_hand and diagnosis.in_hand.screw
    if screw and not display.gauges[screw].stop:
        return replace(passed, sentence=f"Finish turning {screw} for more margin.", screw=screw)
    return passed


def _advise(diagnosis: Diagnosis, *, stopping: bool) -> Instruction:
    moves = diagnosis.advice or diagnosis.resizes
    if diagnosis.status == "untunable":
        sentence = next(iter(diagnosis.remarks), "No setting of the screws meets the limits.")
        return Instruction("✗ UNTUNABLE", sentence, "bad", outlook=_list("at best", moves))
    if stopping and diagnosis.in_hand:
        screw = diagnosis.in_hand.screw
        sentence, outlook = f"{screw} is on target. Let go of it.", _list("then", moves)
        return Instruction(f"{screw} ✓ STOP", sentence, "good", screw=screw, outlook=outlook)
    if not moves:
        return _no_move(diagnosis)

    move = moves[0]
    headline, suffix = _brief(move).rsplit(" ", 1)
    title = "Coarse tuning" if diagnosis.coarse else "Next move"
    tone: Tone = "one_way" if _ARROWS[move.direction] in "↷↑" else "other_way"
    if diagnosis.mistake:
        title, tone = "✗ Mistake", "bad"
    gauged = move.screw if isinstance(move, Move) else None
    outlook = _list("then", moves[1:])
    return Instruction(headline, move.sentence, tone, suffix, gauged, title, outlook)


def _no_move(diagnosis: Diagnosis) -> Instruction:
    if diagnosis.status == "unreliable":
        cause = next(iter(diagnosis.warnings), "The model does not explain the sweep.")
        return Instruction("NO FIT", cause, "bad")
    if diagnosis.connect:
        headline = f"CONNECT {brief_hookup(diagnosis.connect, diagnosis.profile.design)}"
        return Instruction(headline, diagnosis.remarks[0], "caution", title="Change the hook-up")
    if diagnosis.invalid:
        return Instruction("NO PASS", diagnosis.invalid[0], "bad")
    gaps = (coverage_warning(v, diagnosis.sweep) for v in diagnosis.limits if not v.covered)
    return Instruction("NO MOVE", next(gaps, "No move would help. Look at the limits."), "bad")


def _list(lead: str, moves: Sequence[Move | Resize]) -> str:
    return f"{lead}  " + " · ".join(map(_brief, moves[:_MOST_LISTED])) if moves else ""


def _brief(move: Move | Resize) -> str:
    """`R3 ↷ 0.25 turns`."""
    return f"{move.screw} {_ARROWS[move.direction]} {move.amount}"
