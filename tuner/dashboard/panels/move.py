"""The top panel: the instruction in large type, and the live bar of the screw in hand."""

import textwrap

from rich.cells import cell_len
from rich.text import Text
from textual.geometry import Size

from tuner.dashboard import theme
from tuner.dashboard.drawing.bar import centred_bar
from tuner.dashboard.drawing.large_type import large_lines, rows_at
from tuner.dashboard.scene import Scene
from tuner.station.instruction import Instruction
from tuner.tuning.readings import Gauge

_ROWS_BELOW = 2
_WIDEST_GAUGE = 101
_HINT_WIDTH = 9


def draw_move(scene: Scene, size: Size) -> list[Text]:
    instruction, (width, height) = scene.instruction, size
    colour, gauge = theme.TONES[instruction.tone], []
    if scene.diagnosis and instruction.screw:
        gauge = [_gauge_line(scene.display.gauges[instruction.screw], width, colour)]

    large = _large_headline(instruction, width, height - _ROWS_BELOW)
    sentence = instruction.sentence
    if not large and not gauge:
        sentence = f"{instruction.headline}  {sentence}"
    room = max(height - len(large) - len(gauge), 1)
    rows = textwrap.wrap(sentence, max(width, 2), max_lines=room, placeholder="…")
    words = [Text(row, f"bold {theme.TEXT if large else colour}") for row in rows]

    spacer = [Text()] if large and room > len(words) else []
    lines = [*large, *spacer, *words, *gauge]
    return [Text(" " * ((width - line.cell_len) // 2)) + line for line in lines]


def _large_headline(instruction: Instruction, width: int, height: int) -> list[Text]:
    """The largest type that fits. If none does, the sentence below is left to give the amount."""
    whole, suffix = instruction.headline, f"  {instruction.suffix}".rstrip()
    colour = theme.TONES[instruction.tone]
    choices = [(2, whole, suffix), (2, whole, ""), (1, whole, suffix), (1, whole, "")]
    if suffix:
        choices.append((1, whole.rsplit(" ", 1)[0], ""))
    for scale, words, small in choices:
        rows = large_lines(words, scale)
        if rows and rows_at(scale) <= height and len(rows[0]) + len(small) <= width:
            ends = [" " * len(small)] * (len(rows) - 1) + [small]
            return [
                Text.assemble((row, colour), (end, f"bold {colour}"))
                for row, end in zip(rows, ends, strict=True)
            ]
    return []


def _gauge_line(gauge: Gauge, width: int, colour: str) -> Text:
    """The bar shrinks towards the brackets at the pace of the hand. Clockwise is to the right."""
    move = gauge.remaining
    to_go = abs(move.change_hz) / gauge.stop_hz
    forwards = (move.change_hz if move.turns is None else move.turns) > 0
    if gauge.stop:
        hint = Text("✓ STOP", f"bold {theme.GOOD}")
    else:
        hint = Text("slowly" if to_go <= 3 else "", theme.MUTED)
    hint.align("left", _HINT_WIDTH)
    name = Text(move.screw, "bold")
    name.align("right", max(_HINT_WIDTH, cell_len(move.screw)))
    bar = centred_bar(
        -to_go if forwards else to_go,
        min(width - name.cell_len - _HINT_WIDTH - 2, _WIDEST_GAUGE),
        linear_to=max(gauge.span_hz / gauge.stop_hz, 4) * 1.1,
        colour=colour,
    )
    return Text(" ").join([name, bar, hint])
