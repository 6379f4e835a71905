"""What `demo` and `live` share: the choice between a screen and lines, and a clean way out."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.dashboard.viewer import Viewer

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


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Let a cancelled job or a closed terminal unwind as Ctrl-C does, to restore the analyser."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
                number = getattr(signal, name, None)
                if number is not None and signal.getsignal(number) == signal.SIG_DFL:
                    signal.signal(number, signal.default_int_handler)
                    stack.callback(signal.signal, number, signal.SIG_DFL)
        yield
