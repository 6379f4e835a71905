"""The widget that draws one aspect of a scene."""

from collections.abc import Callable

from rich.segment import Segment
from rich.text import Text
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from tuner.dashboard.scene import Scene


class Panel(Widget):
    """Draws only while it is in view, and sends only the lines that changed to the terminal."""

    ALLOW_SELECT = False

    def __init__(
        self, name: str, draw: Callable[[Scene, Size], list[Text]], title: str = ""
    ) -> None:
        super().__init__(id=name, classes="framed" if title else None)
        self.border_title = title
        self._draw = draw
        self._scene: Scene | None = None
        self._drawn: tuple[Scene, Size] | None = None
        self._lines: list[Text] = []

    def show(self, scene: Scene) -> None:
        self._scene = scene
        self._redraw()

    def on_resize(self) -> None:
        self._redraw()

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return max(len(self._lines), 1)

    def render_line(self, y: int) -> Strip:
        line = self._lines[y] if y < len(self._lines) else Text()
        style, console = self.rich_style, self.app.console
        segments = Segment.apply_style(line.render(console), style + console.get_style(line.style))
        return Strip(segments).adjust_cell_length(self.size.width, style)

    def _redraw(self) -> None:
        if self._scene is None or not self.size.area or (self._scene, self.size) == self._drawn:
            return
        self._drawn = self._scene, self.size
        before, self._lines = self._lines, self._draw(*self._drawn)
        if len(before) != len(self._lines):
            self.refresh(layout=True)
            return
        for y, (old, new) in enumerate(zip(before, self._lines, strict=True)):
            if old != new or old.style != new.style:
                self.refresh(Region(0, y, self.size.width, 1))
