"""The filter as a diagram: the main line across, other couplings as arcs above and below."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from rich.text import Text

from tuner.dashboard import theme
from tuner.dashboard.drawing.bar import text_of
from tuner.model.design import Design
from tuner.model.matrix import Entry, node_name

_UP, _DOWN, _LEFT, _RIGHT = 1, 2, 4, 8
_BOX = " │││─╯╮┤─╰╭├─┴┬┼"
_WIDEST_PITCH = 7
_CULPRIT = f"bold {theme.BACKGROUND} on {theme.CAUTION}"

Cell = tuple[int, int]
"""Row and column. The main line is row 0."""


def draw_channels(
    design: Design, colours: Mapping[Entry, str], culprit: Entry | None, width: int
) -> list[Text]:
    """One diagram for each channel, behind its name. S is the junction."""
    margin = max(len(channel.name) + 1 if channel.name else 0 for channel in design.channels)
    lines = []
    for channel in design.channels:
        nodes = design.nodes_of(channel)
        own = {
            entry: Entry(*map(nodes.index, entry))
            for entry in colours
            if design.channel_of(entry) == channel and entry.i in nodes
        }
        drawn = draw_topology(
            len(channel.resonators),
            {own[entry]: colours[entry] for entry in own},
            own.get(culprit) if culprit else None,
            width - margin,
        )
        for line in drawn:
            name = channel.name if "S" in line.plain else ""
            lines.append(Text.assemble((name.ljust(margin), "bold"), line))
    return lines


def draw_topology(
    order: int, colours: Mapping[Entry, str], culprit: Entry | None, width: int
) -> list[Text]:
    """Draw each entry in its colour. The culprit is `[3]` if a resonator, else carries `✗`."""
    pitch = max(min((width - 3) // (order + 1), _WIDEST_PITCH), 3)
    cells: dict[Cell, tuple[str, str]] = {}
    arms: dict[Cell, int] = defaultdict(int)
    rows = _rows_of([entry for entry in colours if not entry.is_resonator])
    for entry, row in rows.items():
        for cell, arm in _path(entry.i * pitch + 1, entry.j * pitch + 1, row):
            arms[cell] |= arm
            cells[cell] = (_BOX[arms[cell]], colours[entry])
    for node in range(order + 2):
        name, entry = node_name(node, order), Entry(node, node)
        label = f"[{name}]" if entry == culprit else f"({name})" if pitch > 4 else f"\0{name}"
        style = _CULPRIT if entry == culprit else f"bold {colours.get(entry, theme.MUTED)}"
        for column, letter in enumerate(label, node * pitch):
            if letter != "\0":
                cells[0, column] = (letter, style)
    if culprit in rows:
        cells[rows[culprit], ((culprit.i + culprit.j) * pitch + 3) // 2] = ("✗", _CULPRIT)

    row_numbers, columns = zip(*cells, strict=True)
    return [
        text_of(cells.get((row, column), (" ", "")) for column in range(max(columns) + 1))
        for row in range(min(row_numbers), max(row_numbers) + 1)
    ]


def _rows_of(couplings: Sequence[Entry]) -> dict[Entry, int]:
    """Give each coupling a row: short ones first, as near the main line as there is room."""
    rows = {entry: 0 for entry in couplings if entry.j - entry.i == 1}
    for entry in sorted(set(couplings) - rows.keys(), key=lambda entry: (entry.j - entry.i, entry)):
        taken = [row for other, row in rows.items() if other.i <= entry.j and entry.i <= other.j]
        above, below = min([0, *taken]) - 1, max([0, *taken]) + 1
        rows[entry] = above if -above <= below else below
    return rows


def _path(left: int, right: int, row: int) -> list[tuple[Cell, int]]:
    """The cells from one node to another by way of `row`, each with the arms that it needs."""
    across = [((row, column), _LEFT | _RIGHT) for column in range(left + 1, right)]
    if row == 0:
        return across
    inward = _DOWN if row < 0 else _UP
    between = range(min(row, 0) + 1, max(row, 0))
    legs = [((step, column), _UP | _DOWN) for step in between for column in (left, right)]
    return [*across, *legs, ((row, left), inward | _RIGHT), ((row, right), inward | _LEFT)]
