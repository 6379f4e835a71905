"""A centred bar for each entry, external Q or ladder element against the golden."""

from itertools import zip_longest

from rich.cells import cell_len
from rich.text import Text
from textual.geometry import Size

from tuner.dashboard import theme
from tuner.dashboard.drawing.bar import centred_bar, offset_colour
from tuner.dashboard.scene import Scene
from tuner.kinds.table import kind_of
from tuner.profile.profile import Profile
from tuner.tuning.offsets import Row, offset_scale, row_groups

NARROWEST_COLUMN = 22
# From this width on, a row also has room for both of its names and its tolerance.
_FULL_COLUMN = 40
_LONGEST_LABEL = 7


def group_sizes(profile: Profile) -> tuple[int, ...]:
    """How many rows the resonators take, and how many the couplings."""
    order = profile.design.order
    has_resonators = kind_of(profile.design).has_resonators
    return (order, len(profile.design.entries) - order) if has_resonators else (order,)


def bars_title(scene: Scene) -> str:
    if not kind_of(scene.profile.design).has_resonators:
        return "From golden · " + ("F and H" if scene.in_mhz else "per cent")
    return "From golden · " + (offset_scale(scene.profile).unit if scene.in_mhz else "normalised")


def draw_bars(scene: Scene, size: Size) -> list[Text]:
    diagnosis, (width, height) = scene.trusted, size
    if diagnosis is None or height < 2:
        return [Text("No matrix yet." if scene.diagnosis is None else "No matrix.", theme.MUTED)]
    groups = row_groups(diagnosis, scene.display, scene.in_mhz)
    columns, hidden = _arrange(groups, height, max((width + 1) // NARROWEST_COLUMN, 1))
    column_width = (width + 1) // len(columns) - 1
    advised = scene.instruction.screw
    drawn = [_draw_column(rows, column_width, advised, scene.picked) for rows in columns]
    blank = Text(" " * column_width)
    lines = [Text(" ").join(cells) for cells in zip_longest(*drawn, fillvalue=blank)]
    if hidden:
        lines.append(Text(f" +{hidden} closer: press m", theme.MUTED))
    return lines


def _arrange(
    groups: list[list[Row]], height: int, most_columns: int
) -> tuple[list[list[Row | None]], int]:
    """The rows by column, with None for a gap, and how many found no room."""
    rows = [row for group in groups for row in group]
    if len(rows) < height:
        return [[cell for group in groups for cell in (None, *group)][1:]], 0
    if height < len(rows) and max(map(len, groups)) <= height and len(groups) <= most_columns:
        return [list(group) for group in groups], 0
    hidden = 0
    if len(rows) > height * most_columns:
        height -= 1
        furthest = sorted(rows, key=lambda row: -abs(row.offset or 0))[: height * most_columns]
        rows, hidden = [row for row in rows if row in furthest], len(rows) - len(furthest)
    return [list(rows[top : top + height]) for top in range(0, len(rows), height)], hidden


def _draw_column(
    rows: list[Row | None], width: int, advised: str | None, picked: str | None
) -> list[Text]:
    full = width >= _FULL_COLUMN
    present = [row for row in rows if row]
    screw_width = min(max(cell_len(row.screw) for row in present), _LONGEST_LABEL)
    name_width = max(len(row.name) for row in present)
    delta_width = max(6, *(len(row.delta) for row in present))
    tolerance_width = max(len(row.tolerance) for row in present)

    def draw(row: Row) -> Text:
        colour = theme.MUTED if row.offset is None else offset_colour(row.offset)
        is_q = "Qe " in row.name
        label = Text(row.screw if full or (row.screw and not is_q) else row.name)
        label.align("left", screw_width if full else max(screw_width, name_width))
        label.stylize("reverse" if row.screw == picked else "bold" if row.screw else theme.MUTED)
        left = Text.assemble(("▶" if row.screw == advised else " ", theme.CAUTION), label, " ")
        right = Text(f" {row.delta:>{delta_width}}", colour)
        if full:
            left.append(f"{row.name:<{name_width}} ", theme.MUTED)
            right.append(f" {row.tolerance:<{tolerance_width}}", theme.MUTED)
        room = width - left.cell_len - right.cell_len
        bar = centred_bar(row.offset or 0, room)
        if row.offset is None:
            bar = Text("·" * len(bar), theme.FAINT)
        line = Text.assemble(left, bar, right)
        line.align("left", width)
        return line

    return [draw(row) if row else Text(" " * width) for row in rows]
