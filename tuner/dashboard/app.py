"""The Textual application around one dashboard screen."""

from typing import ClassVar

from textual.app import App
from textual.binding import Binding, BindingType

from tuner.dashboard.screens.viewer import Viewer
from tuner.dashboard.theme import THEME


class Dashboard(App[None]):
    TITLE = "filter-tuner"
    CSS_PATH = "dashboard.tcss"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "quit", show=False, priority=True)]

    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self.viewer = viewer
        self.register_theme(THEME)
        self.theme = THEME.name

    def get_default_screen(self) -> Viewer:
        return self.viewer
