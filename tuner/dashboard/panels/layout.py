"""Which panels each view shows in a terminal of a given size, and how large they are."""

import math
from dataclasses import dataclass

from textual.geometry import Size

from tuner.dashboard.drawing.large_type import rows_at
from tuner.dashboard.panels.bars import NARROWEST_COLUMN, group_sizes
from tuner.dashboard.panels.tables import topology_height
from tuner.kinds.table import kind_of
from tuner.profile.profile import Profile

# The panels of each view in a small terminal, and those that a large one adds.
_PANELS = {
    "overview": ({"bars", "response"}, {"topology", "margin", "limits"}),
    "response": ({"response"}, {"limits"}),
    "delay": ({"delay"}, {"limits"}),
    "smith": ({"smith", "time"}, {"limits"}),
    "progress": ({"topology", "margin"}, {"limits"}),
    "limits": ({"limits", "warnings"}, {"response"}),
    "matrix": ({"entries"}, {"response", "warnings"}),
}
VIEWS = tuple(_PANELS)
_LEFT_PANELS = {"bars", "entries", "smith", "topology", "margin"}

_LARGE = Size(110, 32)
# From this size on, the headline is set in the larger type.
_HUGE = Size(150, 44)
_LEAST_HEIGHT_FOR_LARGE_TYPE = 20
_FRAME = 2
# The title, the status and the keys.
_SINGLE_LINES = 3
# A warning takes these from the panels for as long as it stands.
_NOTICE_LINES = 2
# The sentence and the live bar.
_MOVE_LINES = 2
_MATRIX_WIDTH = 80
_NARROWEST_PLOT = 28
_LOWEST_MARGIN_PLOT = 4


@dataclass(frozen=True)
class Layout:
    heights: dict[str, int | None]
    """The panels in view, frames included. Those with None share the rows that are left."""
    left_width: int
    large: bool
    stacked: bool
    """The right column lies below the left one."""


def plan_layout(view: str, profile: Profile, terminal: Size) -> Layout:
    large = _holds(terminal, _LARGE)
    always, extra = _PANELS[view]
    shown = (always | extra if large else always) - (
        set() if kind_of(profile.design).has_resonators else {"topology"}
    )
    limit_rows = len(profile.limits) * (2 if view == "limits" else 1)
    fixed = {
        "move": _move_rows(view, terminal),
        "topology": topology_height(profile),
        "limits": max(min(limit_rows, terminal.height // (2 if view == "limits" else 6)), 1),
    }
    if large:
        fixed["warnings"] = 6
    heights = {name: fixed[name] + _FRAME if name in fixed else None for name in ("move", *shown)}

    left_width = terminal.width if shown & _LEFT_PANELS else 0
    if view == "matrix" and large:
        left_width = _MATRIX_WIDTH
    elif view == "smith":
        rows = terminal.height - _SINGLE_LINES - fixed["move"] - 2 * _FRAME
        left_width = min(2 * rows + _FRAME * (1 + large), round(terminal.width * 0.42))
    elif view == "overview":
        above = sum(heights.get(name) or 0 for name in ("move", "topology"))
        rows = max(terminal.height - _SINGLE_LINES - above - _FRAME, 1)
        groups = group_sizes(profile)
        columns = math.ceil(sum(groups) / rows)
        # Two columns leave rows for the margin's plot, or in a small terminal for a warning.
        wanted = _LOWEST_MARGIN_PLOT + _FRAME + 1 if large else _NOTICE_LINES
        if len(groups) > 1 and sum(groups) + wanted > rows:
            columns = max(columns, 2)
        least_width = columns * NARROWEST_COLUMN + 1 + 2 * large
        left_width = max(least_width, round(terminal.width * (0.4 if columns == 1 else 0.46)))
        bar_rows = sum(groups) + len(groups) - 1 if columns == 1 else max(groups)
        if "margin" in shown and rows - bar_rows - _FRAME >= _LOWEST_MARGIN_PLOT:
            heights["bars"] = bar_rows + _FRAME
        else:
            heights.pop("margin", None)
        if terminal.width - left_width < _NARROWEST_PLOT:
            left_width = terminal.width
    return Layout(heights, left_width, large, stacked=view == "progress")


def _move_rows(view: str, terminal: Size) -> int:
    if view == "overview" and _holds(terminal, _HUGE):
        return rows_at(2) + _MOVE_LINES + 1
    wanted = view == "overview" and terminal.height >= _LEAST_HEIGHT_FOR_LARGE_TYPE
    if wanted or _holds(terminal, _LARGE):
        return rows_at(1) + _MOVE_LINES + (terminal.height > 24)
    return _MOVE_LINES


def _holds(terminal: Size, least: Size) -> bool:
    return terminal.width >= least.width and terminal.height >= least.height
