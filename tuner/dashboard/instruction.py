"""The one thing that the operator should know or do now, in words."""

from collections.abc import Sequence
from dataclasses import dataclass

from tuner.dashboard import theme
from tuner.dashboard.scene import Scene
from tuner.profile.limits import coverage_warning
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display
from tuner.tuning.elements import Resize
from tuner.tuning.moves import Move

_MOST_LISTED = 3
# What two lines of an 80-column terminal hold, however the words break.
_LONGEST_SENTENCE = 140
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
    colour: str
    suffix: str = ""
    screw: str | None = None
    """The screw whose live bar is shown."""
    title: str = ""
    outlook: str = ""
    """What comes after."""
    remedy: str = ""
    """The end of a message that is too long for the panel. It goes to the line of notices."""


def instruction_for(scene: Scene) -> Instruction:
    state, diagnosis = scene.state, scene.diagnosis
    if scene.saving:
        return Instruction("SAVING", f"Recording {scene.serial}…", theme.MUTED)
    if state.paused:
        return Instruction("PAUSED", "The picture is frozen. Press p to go on.", theme.MUTED)
    if state.fault:
        headline = "STALE" if diagnosis else "NO SWEEP"
        cause = state.fault.removeprefix(f"{scene.source}: ")
        outlook = "" if scene.follows_file else "Trying again…"
        return _explained(headline, cause, theme.CAUTION, outlook)
    if state.leaving is not None:
        sentence = f"{scene.receipt} Connect the next unit."
        outlook = "If the new unit is not noticed, press n"
        return Instruction("NEXT UNIT", sentence, theme.TEXT, outlook=outlook)
    if diagnosis is None:
        return Instruction("WAIT", "Reading the first sweep and finding its matrix…", theme.MUTED)
    if scene.stale_s is not None:
        return Instruction("STALE", "Waiting for a fresh sweep. Do not turn.", theme.CAUTION)
    return _advise(diagnosis, stopping=scene.stopping)


def _advise(diagnosis: Diagnosis, *, stopping: bool) -> Instruction:
    moves = diagnosis.advice or diagnosis.resizes
    if diagnosis.status == "in_spec":
        return _passed(diagnosis)
    if diagnosis.status == "untunable":
        sentence = next(iter(diagnosis.remarks), "No setting of the screws meets the limits.")
        return _explained("✗ UNTUNABLE", sentence, theme.BAD, _list("at best", moves))
    if stopping and diagnosis.in_hand:
        screw = diagnosis.in_hand.screw
        sentence = f"{screw} is on target. Let go of it."
        outlook = _list("then", moves)
        return Instruction(f"{screw} ✓ STOP", sentence, theme.GOOD, screw=screw, outlook=outlook)
    if not moves and diagnosis.status == "unreliable":
        cause = next(iter(diagnosis.warnings), "The model does not explain the sweep.")
        return _explained("NO FIT", cause, theme.BAD)
    if not moves:
        gaps = (coverage_warning(v, diagnosis.sweep) for v in diagnosis.limits if not v.covered)
        cause = next(gaps, "No move would help. Press v until you see the limits.")
        return _explained("NO MOVE", cause, theme.BAD)

    move = moves[0]
    headline, suffix = _brief(move).rsplit(" ", 1)
    title = "Coarse tuning" if diagnosis.coarse else "Next move"
    colour = theme.ONE_WAY if _ARROWS[move.direction] in "↷↑" else theme.OTHER_WAY
    if diagnosis.mistake:
        title, colour = "✗ Mistake: read the line at the bottom", theme.BAD
    gauged = move.screw if isinstance(move, Move) else None
    return Instruction(
        headline, move.sentence, colour, suffix, gauged, title, _list("then", moves[1:])
    )


def _passed(diagnosis: Diagnosis) -> Instruction:
    """A unit that passes halfway through a move has no margin yet, so the live bar stays."""
    screw = diagnosis.in_hand and diagnosis.in_hand.screw
    if screw and not Display.of(diagnosis).gauges[screw].stop:
        sentence = f"Finish turning {screw} for more margin. Then press a to accept the unit."
        return Instruction("✓ IN SPEC", sentence, theme.GOOD, screw=screw)
    return Instruction("✓ IN SPEC", "Every limit is met. Press a to accept the unit.", theme.GOOD)


def _explained(headline: str, message: str, colour: str, outlook: str = "") -> Instruction:
    """A message ends in what to do, so a long one is split rather than cut short."""
    cause, stop, remedy = message, "", ""
    if len(message) > _LONGEST_SENTENCE:
        cause, stop, remedy = message.partition(". ")
    return Instruction(headline, cause + stop.strip(), colour, outlook=outlook, remedy=remedy)


def _list(lead: str, moves: Sequence[Move | Resize]) -> str:
    return f"{lead}  " + " · ".join(map(_brief, moves[:_MOST_LISTED])) if moves else ""


def _brief(move: Move | Resize) -> str:
    """`R3 ↷ 0.25 turns`."""
    return f"{move.screw} {_ARROWS[move.direction]} {move.amount}"
