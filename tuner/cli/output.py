"""What commands print. Results go to standard output, everything else to standard error."""

import json
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console


def print_json(value: object) -> None:
    """Print one line of strict JSON."""
    print(json.dumps(value, allow_nan=False), flush=True)


def warn(sentence: str) -> None:
    print(f"Warning: {sentence}", file=sys.stderr)


def console(*, stderr: bool = False) -> "Console":
    """A console that reads no markup, so that names typed by users stay text."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)
