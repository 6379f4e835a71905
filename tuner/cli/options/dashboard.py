"""What `demo` and `live` share: the choice between a screen and lines."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.dashboard.screens.viewer import Viewer

HeadlessOption = Annotated[
    bool, typer.Option("--headless", help="Print a line for each sweep. --json implies it.")
]


def require_terminal() -> None:
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        raise TunerError("The dashboard needs a terminal. Start it in one, or add --headless.")


def show(viewer: "Viewer") -> None:
    from tuner.dashboard.app import Dashboard

    app = Dashboard(viewer)
    app.run()
    if app.return_code:
        raise typer.Exit(app.return_code)
