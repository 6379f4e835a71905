"""A braille plot that fills its widget."""

from rich.text import Text
from textual.reactive import reactive
from textual.widget import Widget

from tuner.dashboard.drawing.braille import Plot, render_plot


class TracePlot(Widget):
    """Draws whatever is assigned to `plot`, and again at each change of size."""

    DEFAULT_CSS = "TracePlot { width: 1fr; height: 1fr; }"

    plot: reactive[Plot | None] = reactive(None)

    def render(self) -> Text:
        return Text() if self.plot is None else render_plot(self.plot, *self.size)
