"""What `--help` shows beside a parameter: what to type, where Typer names a Python type."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from typer.core import TyperArgument, TyperOption

_LABELS = {"bool": "", "str": "TEXT", "int": "N", "float": "NUMBER", "path": "PATH"}


@cache
def use_plain_labels() -> None:
    """Typer has no setting for this. Its older versions lack the method, and need no help."""
    for kind in (TyperOption, TyperArgument):
        if typed := getattr(kind, "display_type_rich", None):
            setattr(kind, "display_type_rich", _plain(typed))  # noqa: B010


def _plain(typed: Callable[..., str | None]) -> Callable[..., str]:
    def label(*arguments: Any, **named: Any) -> str:
        text = typed(*arguments, **named) or ""
        return re.sub(
            r"<(?:list\[)?(.*?)(?: range)?]?>", lambda m: _LABELS.get(m[1].lower(), m[1]), text
        )

    return label
