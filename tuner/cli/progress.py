"""A line on standard error that says which step of a long job is running."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from tuner.cli.output import console

Progress: TypeAlias = Callable[[str], None]


@contextmanager
def steps() -> Iterator[Progress]:
    """Give the function that names the next step. Only a terminal shows anything."""
    screen = console(stderr=True)
    if not screen.is_interactive:
        yield lambda step: None
        return
    with screen.status("Reading") as status:
        yield status.update
