"""A centred bar for each entry, external Q or ladder element against the golden."""

import math
from dataclasses import dataclass, replace
from itertools import zip_longest

from rich.cells import cell_len
from rich.text import Text
from textual.geometry import Size

from tuner.dashboard import theme
from tuner.dashboard.drawing.bar import centred_bar, offset_colour
from tuner.dashboard.scene import Scene
from tuner.kinds.table import kind_of
from tuner.profile.profile import Profile
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display
from tuner.tuning.elements import Element
from tuner.tuning.readings import Reading
from tuner.units import Scale

NARROWEST_COLUMN = 22
# From this width on, a row also has room for both of its names and its tolerance.
_FULL_COLUMN = 40
_LONGEST_LABEL = 7
_UNSEEN_TOLERANCES = 3
# A ladder's bars have no tolerance from the limits. Their brackets stand at this share.
_ELEMENT_BAND = 0.02


@dataclass(frozen=True)
class Row:
    name: str
    screw: str
    offset: float | None
    """In tolerances. None where the sweep does not show the entry."""
    delta: str
    tolerance: str


def is_seen(reading: Reading) -> bool:
    """False where σ swamps both the delta and the tolerance, as behind a far-off resonator."""
    return reading.sigma < max(abs(reading.delta) / 2, _UNSEEN_TOLERANCES * reading.tolerance)


def group_sizes(profile: Profile) -> tuple[int, ...]:
    """How many rows the resonators take, and how many the couplings."""
    order = profile.design.order
    has_resonators = kind_of(profile.design).has_resonators
    return (order, len(profile.design.entries) - order) if has_resonators else (order,)


def offset_scale(profile: Profile) -> Scale:
    return Scale.for_offsets(profile.design.band.bandwidth_hz)


def bars_title(scene: Scene) -> str:
    if not kind_of(scene.profile.design).has_resonators:
        return "From golden · " + ("F and H" if scene.in_mhz else "per cent")
    return "From golden · " + (offset_scale(scene.profile).unit if scene.in_mhz else "normalised")


def draw_bars(scene: Scene, size: Size) -> list[Text]:
    diagnosis, (width, height) = scene.trusted, size
    if diagnosis is None or height < 2:
        return [Text("No matrix yet." if scene.diagnosis is None else "No matrix.", theme.MUTED)]
    groups = _row_groups(diagnosis, scene.display, scene.in_mhz)
    columns, hidden = _arrange(groups, height, max((width + 1) // NARROWEST_COLUMN, 1))
    column_width = (width + 1) // len(columns) - 1
    advised = scene.instruction.screw
    drawn = [_draw_column(rows, column_width, advised, scene.picked) for rows in columns]
    blank = Text(" " * column_width)
    lines = [Text(" ").join(cells) for cells in zip_longest(*drawn, fillvalue=blank)]
    if hidden:
        lines.append(Text(f" +{hidden} closer: press m", theme.MUTED))
    return lines


def _row_groups(diagnosis: Diagnosis, display: Display, in_mhz: bool) -> list[list[Row]]:
    """The resonators, then the couplings. A ladder is one group."""
    if diagnosis.elements:
        return [[_element_row(element, in_mhz) for element in diagnosis.elements]]
    groups: list[list[Row]] = [[], []]
    for reading in display.readings:
        is_port = reading.entry.is_port(diagnosis.profile.design.order)
        if in_mhz:
            row = _hertz_row(reading, offset_scale(diagnosis.profile))
        else:
            row = _loaded_q_row(reading, diagnosis) if is_port else _normalised_row(reading)
        if not is_seen(reading):
            row = replace(row, offset=None, delta="?")
        groups[not reading.entry.is_resonator].append(row)
    return groups


def _normalised_row(reading: Reading) -> Row:
    offset = reading.delta / reading.tolerance
    delta, tolerance = _signed(reading.delta, 3), f"±{reading.tolerance:.3f}"
    return Row(reading.name, reading.screw or "", offset, delta, tolerance)


def _hertz_row(reading: Reading, scale: Scale) -> Row:
    offset = math.copysign(reading.delta / reading.tolerance, reading.delta_hz)
    delta, tolerance = scale.number(reading.delta_hz, "+"), scale.number(reading.tolerance_hz)
    return Row(reading.name, reading.screw or "", offset, delta, "±" + tolerance)


def _loaded_q_row(reading: Reading, diagnosis: Diagnosis) -> Row:
    port = "source" if reading.entry.i == 0 else "load"
    q = diagnosis.loaded_q[port]
    offset = math.copysign(reading.delta / reading.tolerance, q.value - q.golden)
    # Qe goes as 1/M², so its relative tolerance is twice that of M.
    tolerance = 2 * q.golden * reading.tolerance / (abs(reading.golden) or 1)
    name, delta = "Qe out" if reading.entry.i else "Qe in", _signed(q.value - q.golden, 2)
    return Row(name, reading.screw or "", offset, delta, "±" + _signed(tolerance, 2)[1:])


def _element_row(element: Element, in_units: bool) -> Row:
    share = element.ratio - 1
    if in_units:
        delta, tolerance = element.format(element.value), f"of {element.format(element.golden)}"
    else:
        delta, tolerance = f"{100 * share:+z.1f} %", f"±{100 * _ELEMENT_BAND:g} %"
    return Row(element.name, "", share / _ELEMENT_BAND, delta, tolerance)


def _signed(value: float, decimals: int) -> str:
    """Six characters or fewer, as long as the whole part fits."""
    whole_digits = len(f"{abs(value):.0f}")
    return f"{value:+z.{max(min(decimals, 4 - whole_digits), 0)}f}"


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
        is_q = row.name.startswith("Qe")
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
