"""The evaluate screen's table: each entry, its delta from the golden and that delta's effect."""

from rich.text import Text
from textual.widgets import DataTable

from tuner.bench.what_if import Candidate, effect_of
from tuner.dashboard import theme
from tuner.kinds.table import kind_of
from tuner.model.matrix import Entry
from tuner.units import Scale

_WIDTHS = {"entry": 6, "value": 7, "delta": 7, "hertz": 9, "effect": 6}
_SCREEN_WIDTH_FOR_HERTZ = 100
# An effect this large can take a return loss of 20 dB to 18 dB, and to 14 dB.
_NOTABLE_EFFECT, _GRAVE_EFFECT = 0.026, 0.1


class EntryTable(DataTable[Text], can_focus=False):
    """`entries` are the rows, in order. A star marks one that differs from `start`."""

    def __init__(self, start: Candidate) -> None:
        super().__init__(cursor_type="row")
        self._start, self._scale = start, Scale.for_offsets(start.band.bandwidth_hz)
        self.entries = list(start.entries)

    @property
    def selected(self) -> Entry:
        return self.entries[self.cursor_row]

    def select(self, row: int) -> None:
        self.move_cursor(row=min(max(row, 0), len(self.entries) - 1))

    def show(self, candidate: Candidate, select: Entry | None = None) -> None:
        """Cells change in place, so that the scroll position stays."""
        self.entries += [entry for entry in candidate.entries if entry not in self.entries]
        cursor = self.entries.index(select or self.selected)
        is_wide = self.app.size.width >= _SCREEN_WIDTH_FOR_HERTZ
        in_hertz = is_wide and kind_of(candidate.profile.design).has_resonators
        headings = [heading for heading in _WIDTHS if heading != "hertz" or in_hertz]
        if len(self.columns) != len(headings):
            self.clear(columns=True)
            for heading in headings:
                name = self._scale.unit if heading == "hertz" else heading
                label = name if heading == "entry" else name.rjust(_WIDTHS[heading])
                self.add_column(label, key=heading, width=_WIDTHS[heading])
        for row, entry in enumerate(self.entries):
            if row == self.row_count:
                self.add_row(*[Text()] * len(headings), key=str(row))
            cells = self._cells(candidate, entry)
            for heading in headings:
                self.update_cell(str(row), heading, cells[heading])
        self.select(cursor)

    def _cells(self, candidate: Candidate, entry: Entry) -> dict[str, Text]:
        golden, value = Candidate.golden(candidate.profile), candidate.value(entry)
        changed, effect = value != self._start.value(entry), effect_of(candidate, entry)
        style = theme.PREDICTED if changed else ""
        colour = theme.CAUTION if effect > _NOTABLE_EFFECT else theme.MUTED
        cells = (
            Text(entry.name(candidate.model.order) + "*" * changed, style),
            Text(f"{value:+z.4f}", style),
            Text(f"{value - golden.value(entry):+z.4f}"),
            Text(self._scale.number(candidate.hertz(entry) - golden.hertz(entry), "+").rjust(9)),
            Text(f"{effect:6.3f}", theme.BAD if effect > _GRAVE_EFFECT else colour),
        )
        return dict(zip(_WIDTHS, cells, strict=True))
