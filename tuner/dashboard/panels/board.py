"""The panels, and how a scene reaches them."""

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.geometry import Size
from textual.widgets import Static

from tuner.dashboard import theme
from tuner.dashboard.panels import bars as bars_panel
from tuner.dashboard.panels import lab, plots, status_lines, tables
from tuner.dashboard.panels.layout import plan_layout
from tuner.dashboard.panels.move import draw_move
from tuner.dashboard.panels.panel import Panel
from tuner.dashboard.scene import Scene
from tuner.profile.profile import Profile


class Board(Vertical):
    """Everything above the line of keys."""

    _frame = ("", "", "")

    def compose(self) -> ComposeResult:
        yield Panel("title", status_lines.draw_title)
        yield Panel("move", draw_move, " ")
        with Horizontal(id="body"):
            with Vertical(id="left"):
                yield Panel("bars", bars_panel.draw_bars, " ")
                with VerticalScroll(id="entries", classes="framed", can_focus=False) as entries:
                    entries.border_title = "Matrix"
                    yield Panel("matrix", tables.draw_matrix)
                yield Panel("smith", lab.draw_smith, "Smith chart · S11")
                yield Panel("topology", tables.draw_culprit, "Topology")
                yield Panel("margin", plots.draw_margin, "Margin in dB")
            with Vertical(id="right"):
                yield Panel("response", plots.draw_response, "Response")
                yield Panel("delay", plots.draw_delay, "Group delay")
                yield Panel("time", lab.draw_time_domain, "Time domain · resonators' nulls")
                yield Panel("limits", tables.draw_limits, "Limits")
                yield Panel("warnings", tables.draw_warnings, "Warnings")
        yield Static(id="notice", markup=False)
        yield Panel("status", status_lines.draw_status)

    def show_instruction(self, scene: Scene) -> None:
        instruction, move = scene.instruction, self._panel("move")
        frame = (instruction.title, instruction.outlook, theme.TONES[instruction.tone])
        if frame != self._frame:
            self._frame = frame
            move.border_title, move.border_subtitle = Text(frame[0]), Text(frame[1])
            move.styles.border = ("round", frame[2])
        move.show(scene)
        self._panel("title").show(scene)
        self._panel("status").show(scene)
        notice, line = self.get_widget_by_id("notice", Static), status_lines.notice_for(scene)
        if line is not None and line != notice.content:
            notice.update(line)
            notice.display = bool(line)
            # The notice takes its rows from the frame and the keys, so that the bars stay in place.
            passing = bool(scene.reply or (scene.diagnosis and scene.diagnosis.mistake))
            self.set_class(bool(line), "noticed")
            self.screen.set_class(passing and line.cell_len > self.size.width - 2, "keyless")

    def show_details(self, scene: Scene) -> None:
        body = self.get_widget_by_id("body")
        body.set_class(scene.state.stale_s is not None and not scene.state.paused, "stale")
        bars = self._panel("bars")
        if bars.border_title != (title := bars_panel.bars_title(scene)):
            bars.border_title = title
        for panel in body.query(Panel):
            panel.show(scene)

    def fit(self, view: str, profile: Profile, terminal: Size) -> None:
        layout = plan_layout(view, profile, terminal)
        self.set_class(layout.large, "large").set_class(not layout.large, "small")
        self.set_class(layout.stacked, "stacked")
        self.get_widget_by_id("left").styles.width = layout.left_width
        for widget in self.query(".framed"):
            widget.display = widget.id in layout.heights
            widget.styles.height = layout.heights.get(widget.id or "") or "1fr"

    def _panel(self, name: str) -> Panel:
        return self.get_widget_by_id(name, Panel)
