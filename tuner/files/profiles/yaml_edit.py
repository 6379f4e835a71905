"""Replacing one top-level key of a profile, and keeping every comment and all other lines."""

import json
import re
from collections.abc import Callable, Hashable
from typing import Any

import yaml

from tuner.errors import ProfileError
from tuner.files.profiles.yaml_document import Document, Place

Subject = Callable[[Place, Any], Hashable]
"""What the value at a place in the data is about. Its comments follow it to its new line."""


def scalar(text: str) -> str:
    """Text as a YAML value that reads back the same, also between brackets."""
    is_plain = re.fullmatch(r"[-+±]?\w[\w.+-]*( [\w.+-]+)*", text) and text.lower() != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def replace_key(text: str, key: str, block: list[str], subject: Subject, *, before: str) -> str:
    """`block` is the key's new lines, or none to remove it. A new key goes in front of `before`.

    A line whose subject is gone stays as a comment, so nothing that the user wrote is lost.
    """
    old = Document(text, "profile")
    try:
        edited = _spliced(text, old, key, block, subject, before)
        if _without(Document(edited, "profile").data, key) == _without(old.data, key):
            return edited
    except ProfileError:
        pass
    # JSON, an indented file and a key whose anchor is used elsewhere cannot be edited in place.
    dumped = yaml.safe_dump(old.data, sort_keys=False, allow_unicode=True)
    text = "".join(f"{comment}\n" for comment in old.comments().values()) + dumped
    return _spliced(text, Document(text, "profile"), key, block, subject, before)


def _without(data: Any, key: str) -> Any:
    return {k: v for k, v in data.items() if k != key} if isinstance(data, dict) else None


def _spliced(
    text: str, old: Document, key: str, block: list[str], subject: Subject, before: str
) -> str:
    lines = text.removesuffix("\n").split("\n")
    if key in old.data:
        span = old.span(key)
        block = _commented(block, lines, span, old, subject)
    else:
        start = old.span(before).start if before in old.data else old.span([*old.data][-1]).stop
        # The comment above a key belongs to that key.
        while before in old.data and start > 1 and lines[start - 1].startswith("#"):
            start -= 1
        span = range(start, start)
    return "\n".join([*lines[: span.start], *block, *lines[span.stop :]]) + "\n"


def _commented(
    block: list[str], lines: list[str], span: range, old: Document, subject: Subject
) -> list[str]:
    """The new lines, with the old lines' comments beside and above the same subjects."""
    homes = _subjects(Document("\n".join(block), "profile"), subject)
    home_of = {about: line for line, about in reversed(homes.items())}
    subjects, comments = _subjects(old, subject), old.comments()
    above: dict[int, list[str]] = {}
    beside: dict[int, str] = {}
    waiting: list[str] = []
    about: Hashable = None
    for line in span:
        typed = lines[line].strip()
        about = subjects.get(line, about)
        if not typed:
            continue
        if typed.startswith("#"):
            waiting.append(typed)
        elif (home := home_of.get(about)) is None:
            waiting.append(f"# {typed}")
        else:
            if line in comments and beside.setdefault(home, comments[line]) != comments[line]:
                waiting.append(comments[line])
            above.setdefault(home, []).extend(waiting)
            waiting = []
    # What found no home goes to the top of the block.
    above.setdefault(min(1, len(block)), []).extend(waiting)
    result: list[str] = []
    for line, new in enumerate([*block, ""]):
        indent = new[: len(new) - len(new.lstrip())]
        result += (indent + comment for comment in above.get(line, ()))
        result.append(f"{new}  {beside[line]}" if line in beside else new)
    return result[:-1]


def _subjects(document: Document, subject: Subject) -> dict[int, Hashable]:
    """What each line is about: its first key or item."""
    return {line: subject(place, document.data) for place, line in reversed(document.lines.items())}
