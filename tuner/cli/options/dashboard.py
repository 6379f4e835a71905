"""What `demo` and `live` share: the choice between a screen and lines."""

import sys
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli.termination import on_termination
from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.dashboard.screens.viewer import Viewer
    from tuner.station.station import Station

HeadlessOption = Annotated[
    bool, typer.Option("--headless", help="Print a line for each sweep. --json implies it.")
]
ServeOption = Annotated[
    int | None,
    typer.Option(
        min=0,
        max=65535,
        metavar="PORT",
        help="Share the station over HTTP, on loopback. 0 takes any port.",
    ),
]


def has_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())


def require_terminal() -> None:
    if not has_terminal():
        raise TunerError("The dashboard needs a terminal. Start it in one, or add --headless.")


def served(station: "Station", port: int | None) -> AbstractContextManager[str]:
    """Gives the URL, which is empty without a port."""
    if port is None:
        return nullcontext("")
    from tuner.service.server import serving

    return serving(station, port)


def show(viewer: "Viewer", url: str = "") -> None:
    from tuner.dashboard.app import Dashboard

    viewer.scene = replace(viewer.scene, url=url)
    app = Dashboard(viewer)
    # An exception from a signal can be lost in the event loop, and the analyser would stay held.
    with on_termination(lambda status: app.exit(return_code=status)):
        app.run()
    if app.return_code:
        raise typer.Exit(app.return_code)
