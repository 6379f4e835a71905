"""What commands print. Results go to standard output, everything else to standard error."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

_json_streams: list[TextIO] = []


@contextmanager
def only_json_on_stdout() -> Iterator[None]:
    """Send all but `print_json` to standard error, even what a library writes from C."""
    with ExitStack() as undo:
        stream = sys.stdout
        if stream and sys.stderr and (stream, sys.stderr) == (sys.__stdout__, sys.__stderr__):
            stream.flush()
            descriptor = stream.fileno()
            stream = undo.enter_context(os.fdopen(os.dup(descriptor), "w", encoding="ascii"))
            undo.callback(os.dup2, stream.fileno(), descriptor)
            os.dup2(sys.stderr.fileno(), descriptor)
        _json_streams.append(stream)
        undo.callback(_json_streams.pop)
        with redirect_stdout(sys.stderr):
            yield


def print_json(value: object) -> None:
    """Print one line of strict JSON."""
    stream = _json_streams[-1] if _json_streams else sys.stdout
    print(json.dumps(value, allow_nan=False), file=stream, flush=True)


def warn(sentence: str) -> None:
    print(f"Warning: {sentence}", file=sys.stderr)


def console(*, stderr: bool = False) -> "Console":
    """A console that reads no markup, so that names typed by users stay text."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def plain_table(headers: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> "Table":
    """A table with its first `left` columns flush left. An empty column is left out."""
    from rich import box
    from rich.table import Table

    rows = list(rows)
    used = [k for k in range(len(headers)) if any(row[k] for row in rows)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for k in used:
        table.add_column(headers[k], justify="left" if k < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*(row[k] for k in used))
    return table


def cell(value: float | None, form: str, unit: str = "") -> str:
    """A number for a table, in a format such as `.2f`. None leaves the cell empty."""
    return "" if value is None else f"{format(value, form).rstrip('.')} {unit}".strip()
