"""The one thing that the operator should know or do now, in words."""

from dataclasses import dataclass

from tuner.dashboard import theme
from tuner.dashboard.scene import Scene
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.elements import Resize
from tuner.tuning.moves import Move, describe_entry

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
    later: tuple[Move | Resize, ...] = ()


def instruction_for(scene: Scene) -> Instruction:
    state, diagnosis = scene.state, scene.diagnosis
    if scene.saving:
        return Instruction("SAVING", f"Recording {scene.serial}…", theme.MUTED)
    if state.paused:
        return Instruction("PAUSED", "The picture is frozen. Press p to go on.", theme.MUTED)
    if state.fault:
        again = "" if scene.follows_file else " Trying again…"
        return Instruction("STALE" if diagnosis else "NO SWEEP", state.fault + again, theme.CAUTION)
    if state.leaving is not None:
        return Instruction("NEXT UNIT", f"{scene.receipt} Connect the next unit.", theme.TEXT)
    if diagnosis is None:
        return Instruction("WAIT", "Reading the first sweep and finding its matrix…", theme.MUTED)
    if scene.stale_s is not None:
        return Instruction("STALE", "Waiting for a fresh sweep. Do not turn.", theme.CAUTION)
    return _advise(diagnosis, stopping=scene.stopping)


def brief(move: Move | Resize) -> str:
    """`R3 ↷ 0.25 turns`."""
    return f"{move.screw} {_ARROWS[move.direction]} {move.amount}"


def _advise(diagnosis: Diagnosis, *, stopping: bool) -> Instruction:
    moves = diagnosis.advice or diagnosis.resizes
    if diagnosis.status == "in_spec":
        sentence = "Every limit is met. Press a to accept the unit."
        return Instruction("✓ IN SPEC", sentence, theme.GOOD)
    if diagnosis.status == "untunable":
        blamed = " and ".join(map(describe_entry, diagnosis.blocking[:2]))
        cause = f" The cause is {blamed}, which has no screw." if blamed else ""
        sentence = f"No setting of the screws can pass.{cause} Set the unit aside."
        return Instruction("✗ UNTUNABLE", sentence, theme.BAD)
    if stopping and diagnosis.in_hand:
        screw = diagnosis.in_hand.screw
        sentence = f"{screw} is on target. Let go of it."
        return Instruction(f"{screw} ✓ STOP", sentence, theme.GOOD, screw=screw, later=moves)
    if not moves:
        headline = "NO FIT" if diagnosis.status == "unreliable" else "NO MOVE"
        cause = next(iter(diagnosis.warnings), "No move would help. See the limits view.")
        return Instruction(headline, cause, theme.BAD)

    move = moves[0]
    headline, suffix = brief(move).rsplit(" ", 1)
    return Instruction(
        headline,
        move.sentence,
        theme.ONE_WAY if _ARROWS[move.direction] in "↷↑" else theme.OTHER_WAY,
        suffix,
        move.screw if isinstance(move, Move) else None,
        moves[1:],
    )
