"""The panels for the lab: the matrix with σ and Qu, the limits, the topology and the warnings."""

import textwrap
from collections.abc import Sequence

from rich.text import Text
from textual.geometry import Size

from tuner.dashboard import theme
from tuner.dashboard.drawing.bar import offset_colour
from tuner.dashboard.drawing.topology import draw_topology
from tuner.dashboard.panels.bars import is_seen
from tuner.dashboard.scene import Scene
from tuner.model.matrix import Entry, node_name
from tuner.profile.profile import Profile
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display
from tuner.tuning.readings import Reading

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
    """The limits, those that fail first."""
    if scene.diagnosis is None:
        return [Text("No sweep yet.", theme.MUTED)]
    lines = []
    for verdict in sorted(scene.diagnosis.limits, key=lambda verdict: verdict.met):
        mark, colour = ("✓", theme.GOOD) if verdict.met else ("✗", theme.BAD)
        line = Text.assemble((f"{mark} {verdict.margin_text:>9}", colour), _GAP, verdict.label)
        line.truncate(size.width, overflow="ellipsis")
        lines.append(line)
    return lines


def draw_culprit(scene: Scene, size: Size) -> list[Text]:
    design, diagnosis = scene.profile.design, scene.trusted
    colours, culprit = dict.fromkeys(design.entries, theme.MUTED), None
    if diagnosis is not None:
        advised = scene.instruction.screw
        for reading in scene.display.readings:
            colours[reading.entry] = _colour(reading)
            if reading.name in diagnosis.blocking[:1] or (advised and reading.screw == advised):
                culprit = reading.entry
    lines = draw_topology(design.order, colours, culprit, size.width)
    indent = Text(" " * ((size.width - max(line.cell_len for line in lines)) // 2))
    return [indent + line for line in lines]


def topology_height(profile: Profile) -> int:
    colours = dict.fromkeys(profile.design.entries, "")
    return len(draw_topology(profile.design.order, colours, None, 0))


def draw_warnings(scene: Scene, size: Size) -> list[Text]:
    """Every sentence in full, as the lines above and below may have cut them short."""
    warnings = scene.diagnosis.warnings if scene.diagnosis else ()
    wrap = textwrap.TextWrapper(max(size.width, 3), "! ", "  ").wrap
    rows = [row for sentence in (scene.state.fault, *warnings) for row in wrap(sentence)]
    return [Text(row, theme.CAUTION) for row in rows] or [Text("None.", theme.MUTED)]


def _entry_table(diagnosis: Diagnosis, display: Display) -> list[Text]:
    order = diagnosis.profile.design.order
    rows: list[list[str | Text]] = []
    for reading in sorted(display.readings, key=lambda reading: not reading.entry.is_resonator):
        entry, q = reading.entry, ""
        if entry.is_resonator:
            unloaded = diagnosis.extraction.unloaded_q[entry.i - 1]
            q = "Qu –" if unloaded is None else f"Qu {unloaded:.0f}"
        elif entry.is_port(order):
            q = f"Ql {diagnosis.loaded_q['load' if entry.i else 'source'].value:.1f}"
        mark = "?" if not is_seen(reading) else " " if reading.within_tolerance else "✗"
        rows.append(
            [
                reading.name,
                f"{reading.value:+z.4f}",
                f"{reading.sigma:.5f}",
                f"{reading.golden:+z.4f}",
                Text(f"{mark} {reading.delta:+z.4f}", _colour(reading)),
                f"±{reading.tolerance:.4f}",
                f"{reading.delta_hz / 1e6:+z.3f}",
                q,
            ]
        )
    return _table(["entry", "value", "σ", "golden", "delta", "tolerance", "Δ MHz", "Q"], rows)


def _element_table(diagnosis: Diagnosis) -> list[Text]:
    rows = [
        [e.name, *map(e.format, (e.value, e.sigma, e.golden)), f"{e.ratio:.3f}"]
        for e in diagnosis.elements
    ]
    return _table(["element", "value", "σ", "golden", "ratio"], rows)


def _square(diagnosis: Diagnosis, display: Display) -> list[Text]:
    order = diagnosis.profile.design.order
    cells = {r.entry: Text(f"{r.value:+z.2f}", _colour(r)) for r in display.readings}
    names = [node_name(node, order) for node in range(order + 2)]
    empty = Text("·", theme.FAINT)
    rows: list[list[str | Text]] = [
        [
            Text(name, theme.MUTED),
            *(cells.get(Entry(min(i, j), max(i, j)), empty) for j in range(order + 2)),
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
