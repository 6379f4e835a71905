"""The panels for the lab: the matrix with σ and Qu, the limits, the topology and the warnings."""

import textwrap
from collections.abc import Sequence

from rich.text import Text
from textual.geometry import Size

from tuner.dashboard import theme
from tuner.dashboard.drawing.bar import offset_colour
from tuner.dashboard.drawing.topology import draw_channels
from tuner.dashboard.scene import Scene
from tuner.model.matrix import Entry
from tuner.profile.limits import Verdict
from tuner.profile.profile import Profile
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display
from tuner.tuning.offsets import is_seen, offset_scale
from tuner.tuning.readings import Reading
from tuner.units import format_frequency

_GAP = "  "


def draw_matrix(scene: Scene, size: Size) -> list[Text]:
    """Each entry in a row of its own, and the square matrix below those."""
    diagnosis = scene.trusted
    if diagnosis is None:
        return [Text("No matrix.", theme.MUTED)]
    if diagnosis.elements:
        return _element_table(diagnosis)
    return [*_entry_table(diagnosis, scene.display), Text(), *_square(diagnosis, scene.display)]


def draw_limits(scene: Scene, size: Size) -> list[Text]:
    """The limits, those that fail first. The worst value has a row of its own if there is one."""
    if scene.diagnosis is None:
        return [Text("No sweep yet.", theme.MUTED)]
    verdicts = sorted(scene.diagnosis.limits, key=lambda verdict: verdict.met)
    lines = []
    for verdict in verdicts:
        mark, colour = ("✓", theme.GOOD) if verdict.met else ("✗", theme.BAD)
        line = Text.assemble((f"{mark} {verdict.margin_text:>9}", colour), _GAP)
        indent, worst = Text(" " * line.cell_len), Text(_worst(verdict), theme.MUTED)
        line.append(_label(verdict, size.width - line.cell_len))
        if size.height >= 2 * len(verdicts):
            lines += [line, indent + worst]
        else:
            fits = line.cell_len + len(_GAP) + worst.cell_len <= size.width
            lines.append(Text.assemble(line, _GAP, worst) if fits else line)
    return lines


def _label(verdict: Verdict, width: int) -> Text:
    """What is cut short is the range, never the mark of a default or a guard band."""
    words, bracket, marks = verdict.label.partition(" (")
    label = Text(words)
    label.truncate(max(width - len(bracket + marks), 1), overflow="ellipsis")
    return label.append(bracket + marks, theme.CAUTION)


def _worst(verdict: Verdict) -> str:
    if verdict.at_hz is None:
        return verdict.worst_text
    return f"worst {verdict.worst_text} at {format_frequency(verdict.at_hz, 7)}"


def draw_culprit(scene: Scene, size: Size) -> list[Text]:
    if scene.state.awaits_serial:
        return []
    design, diagnosis = scene.profile.design, scene.trusted
    colours, culprit = dict.fromkeys(design.entries, theme.MUTED), None
    if diagnosis is not None:
        advised = scene.instruction.screw
        for reading in scene.display.readings:
            colours[reading.entry] = _colour(reading)
            if reading.name in diagnosis.blocking[:1] or (advised and reading.screw == advised):
                culprit = reading.entry
    lines = draw_channels(design, colours, culprit, size.width)
    indent = Text(" " * ((size.width - max(line.cell_len for line in lines)) // 2))
    return [indent + line for line in lines]


def topology_height(profile: Profile) -> int:
    colours = dict.fromkeys(profile.design.entries, "")
    return len(draw_channels(profile.design, colours, None, 0))


def draw_warnings(scene: Scene, size: Size) -> list[Text]:
    """Every sentence in full, as the lines above and below may have cut them short."""
    warnings = scene.diagnosis.warnings if scene.diagnosis else ()
    wrap = textwrap.TextWrapper(max(size.width, 3), "! ", "  ").wrap
    rows = [row for sentence in (scene.state.fault, *warnings) for row in wrap(sentence)]
    return [Text(row, theme.CAUTION) for row in rows] or [Text("None.", theme.MUTED)]


def _entry_table(diagnosis: Diagnosis, display: Display) -> list[Text]:
    scale = offset_scale(diagnosis.profile)
    rows: list[list[str | Text]] = []
    for reading in sorted(display.readings, key=lambda reading: not reading.entry.is_resonator):
        entry, q = reading.entry, ""
        if entry.is_resonator:
            unloaded = diagnosis.extraction.unloaded_q[entry.i - 1]
            q = "Qu –" if unloaded is None else f"Qu {unloaded:.0f}"
        elif port := diagnosis.port_of(entry):
            q = f"Qe {diagnosis.loaded_q[port].value:.1f}"
        mark = "?" if not is_seen(reading) else " " if reading.within_tolerance else "✗"
        rows.append(
            [
                reading.name,
                f"{reading.value:+z.4f}",
                f"{reading.sigma:.5f}",
                f"{reading.golden:+z.4f}",
                Text(f"{mark} {reading.delta:+z.4f}", _colour(reading)),
                f"±{reading.tolerance:.4f}",
                scale.number(reading.delta_hz, "+"),
                q,
            ]
        )
    return _table(
        ["M i-j", "value", "σ", "golden", "delta", "tolerance", f"Δ {scale.unit}", "Q"], rows
    )


def _element_table(diagnosis: Diagnosis) -> list[Text]:
    rows = [
        [e.name, *map(e.format, (e.value, e.sigma, e.golden)), f"{e.ratio:.3f}"]
        for e in diagnosis.elements
    ]
    return _table(["element", "value", "σ", "golden", "ratio"], rows)


def _square(diagnosis: Diagnosis, display: Display) -> list[Text]:
    design = diagnosis.profile.design
    cells = {r.entry: Text(f"{r.value:+z.2f}", _colour(r)) for r in display.readings}
    names = [design.node_name(node) for node in range(len(design.golden.matrix))]
    empty = Text("·", theme.FAINT)
    rows: list[list[str | Text]] = [
        [
            Text(name, theme.MUTED),
            *(cells.get(Entry(min(i, j), max(i, j)), empty) for j in range(len(names))),
        ]
        for i, name in enumerate(names)
    ]
    return _table(["", *names], rows)


def _table(heads: Sequence[str], rows: Sequence[Sequence[str | Text]]) -> list[Text]:
    """Right-aligned columns. A Rich table takes too long to lay out at each sweep."""
    table = [[Text(head, theme.MUTED) for head in heads], *rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [
        Text(_GAP).join(
            Text.assemble(" " * (width - len(cell)), cell)
            for cell, width in zip(row, widths, strict=True)
        )
        for row in table
    ]


def _colour(reading: Reading) -> str:
    return offset_colour(reading.delta / reading.tolerance) if is_seen(reading) else theme.MUTED
