"""YAML read as plain text values, each of which remembers its line.

Nothing is built from a tag, and no scalar is interpreted: `1-2`, `007` and `no` stay as typed.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, TypeAlias

import yaml

from tuner.errors import ProfileError, TunerError

# An order-24 profile with a full matrix and every screw learned has about 4,000 values, 5 deep.
MOST_VALUES = 20_000
MOST_LEVELS = 16
MOST_ALIASES = 200

Place: TypeAlias = tuple[str | int, ...]
"""The keys and list positions that lead to a value."""

_NULLS = ("", "~", "null", "Null", "NULL")


class Document:
    """`data` holds dicts, lists, text and None. `lines` counts from zero."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.lines: dict[Place, int] = {}
        self._values = 0
        self._text = _ordinary_spaces(text)
        self._typed_lines = text.split("\n")
        root = self._compose(self._text)
        self.data: Any = None if root is None else self._plain(root, ())

    def inside(self, *place: str | int) -> "Document":
        """The part under `place` as a document of its own, with its lines in this one."""
        part = copy(self)
        part.lines = {
            whole[len(place) :]: line
            for whole, line in self.lines.items()
            if whole[: len(place)] == place
        }
        return part

    def span(self, key: str) -> range:
        """The lines of a top-level key, from its own to the last of its value."""
        start = self.lines[key,]
        later = (line for place, line in self.lines.items() if len(place) == 1 and line > start)
        stop = min(later, default=len(self._typed_lines))
        while re.fullmatch(r"\s*(\.\.\.\s*)?(#.*)?", self._typed_lines[stop - 1]):
            stop -= 1
        return range(start, stop)

    def comments(self) -> dict[int, str]:
        """The comment on each line that has one. A `#` between quotes is none."""
        masked = list(self._text)
        for token in yaml.scan(self._text, yaml.SafeLoader):
            if isinstance(token, yaml.ScalarToken):
                for index in range(token.start_mark.index, token.end_mark.index):
                    masked[index] = masked[index].replace("#", " ")
        return {
            number: self._typed_lines[number][line.index("#") :].rstrip()
            for number, line in enumerate("".join(masked).split("\n"))
            if "#" in line
        }

    def fault(self, place: Place, message: str) -> ProfileError:
        """An error at the line of `place`, or of the nearest value around it."""
        while place and place not in self.lines:
            place = place[:-1]
        return self._fault_at(self.lines.get(place), message)

    @contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        """Give any fault raised inside the file's name and the line of `place`."""
        try:
            yield
        except TunerError as error:
            raise self.fault(place, str(error)) from None

    def _fault_at(self, line: int | None, message: str) -> ProfileError:
        where = self.source if line is None else f"{self.source}, line {line + 1}"
        return ProfileError(f"{where}: {message}")

    def _compose(self, text: str) -> yaml.Node | None:
        try:
            root: yaml.Node | None = yaml.compose(text, _BoundedLoader)
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position)
            raise self._fault_at(line, "this is not text. Save the profile as UTF-8.") from None
        except yaml.MarkedYAMLError as error:
            raise self._fault_at(*_explain(error, text)) from None
        except (ValueError, OverflowError):
            message = "a backslash in double quotes is no valid escape. Use single quotes."
            raise self._fault_at(None, message) from None
        return root

    def _plain(self, node: yaml.Node, place: Place) -> Any:
        self._values += 1
        if self._values > MOST_VALUES or len(place) > MOST_LEVELS:
            raise self._fault_at(
                node.start_mark.line,
                f"aliases expand past the limit of {MOST_VALUES} values or {MOST_LEVELS} levels. "
                "Write the values out.",
            )
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place)
        if isinstance(node, yaml.SequenceNode):
            self.lines |= {(*place, k): item.start_mark.line for k, item in enumerate(node.value)}
            return [self._plain(item, (*place, k)) for k, item in enumerate(node.value)]
        return None if _is_plain(node) and node.value in _NULLS else node.value

    def _mapping(self, node: yaml.MappingNode, place: Place) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key, value in node.value:
            line = key.start_mark.line
            if not isinstance(key, yaml.ScalarNode):
                raise self._fault_at(line, "a key must be a plain word. Remove the brackets.")
            here = (*place, key.value)
            if key.value in values:
                first = self.lines[here] + 1
                message = f"the key {key.value!r} is repeated from line {first}. Keep one."
                raise self._fault_at(line, message)
            self.lines[here] = line
            values[key.value] = self._plain(value, here)
        if isinstance(values.get("<<"), dict):
            return {**values.pop("<<"), **values}
        return values


class _RefusedError(yaml.MarkedYAMLError):
    """Valid YAML that a profile does not accept. Its problem is the whole message."""


class _BoundedLoader(yaml.SafeLoader):
    """Stops at the limits, and keeps `1,95 GHz` in one piece between brackets."""

    _levels = _values = _aliases = 0

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        event = self.peek_event()  # type: ignore[no-untyped-call]
        self._levels += 1
        self._values += 1
        self._aliases += isinstance(event, yaml.AliasEvent)
        for count, limit, what in (
            (self._levels, MOST_LEVELS, "levels of nesting"),
            (self._values, MOST_VALUES, "values"),
            (self._aliases, MOST_ALIASES, "aliases"),
        ):
            if count > limit:
                problem = f"more than the limit of {limit} {what}. Check that this is a profile."
                raise _RefusedError(problem=problem, problem_mark=event.start_mark)
        tag = getattr(event, "tag", None)
        if tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|seq|map)", tag):
            problem = (
                f"a profile takes no YAML tag such as {tag!r}. Begin a comment with #, "
                "and check that this file is a profile."
            )
            raise _RefusedError(problem=problem, problem_mark=event.start_mark)
        node = super().compose_node(parent, index)
        is_flow = getattr(event, "flow_style", False)
        if isinstance(node, yaml.MappingNode) and is_flow:
            _join_decimals_in_mapping(node)
        elif isinstance(node, yaml.SequenceNode) and is_flow:
            _join_decimals_in_list(node)
        self._levels -= 1
        return node


def _is_plain(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and node.style is None


def _split_at_comma(left: yaml.Node, right: yaml.Node) -> bool:
    """True for the two halves that YAML makes of `1,95`."""
    return (
        _is_plain(left)
        and _is_plain(right)
        and right.start_mark.index == left.end_mark.index + 1
        and re.fullmatch(r"[-+−–]?[\d,]+", left.value) is not None
        and right.value[:1].isdigit()
    )


def _join(left: yaml.Node, right: yaml.Node) -> None:
    left.value, left.end_mark = f"{left.value},{right.value}", right.end_mark


def _join_decimals_in_mapping(node: yaml.MappingNode) -> None:
    pairs = node.value[:1]
    for key, value in node.value[1:]:
        if value.value == "" and _split_at_comma(pairs[-1][1], key):
            _join(pairs[-1][1], key)
        else:
            pairs.append((key, value))
    node.value = pairs


def _join_decimals_in_list(node: yaml.SequenceNode) -> None:
    """`[1,95 GHz]` is one value and `[450,460,470]` three. `[-1,5]` could be one or two."""
    runs: list[list[yaml.Node]] = []
    for item in node.value:
        if runs and _split_at_comma(runs[-1][-1], item) and not re.match(r"\d+\.", item.value):
            runs[-1].append(item)
        else:
            runs.append([item])
    for run in runs:
        if len(run) == 2:
            left, right = run
            if not right.value[-1].isalpha():
                raise _RefusedError(
                    problem=f"{left.value},{right.value} is ambiguous in a list. Write "
                    f"{left.value}.{right.value} for one value, or put a space after the comma.",
                    problem_mark=left.start_mark,
                )
            _join(left, run.pop())
    node.value = [item for run in runs for item in run]


def _ordinary_spaces(text: str) -> str:
    """Turn pasted no-break spaces and tabs into spaces, except for a tab that indents a value.

    One character stands for one, so a position holds for the text as typed. The controls
    from 0x80 on are what is left of a code page's dashes and quotes.
    """
    text = re.sub("[\x80-\xa0\u2009\u202f\u2028\u2029]", " ", text)
    return re.sub(
        r"(?m)^([ \t]*)(.*)",
        lambda line: (
            (line[1] if line[2][:1] not in ("", "#") else " " * len(line[1]))
            + line[2].replace("\t", " ")
        ),
        text,
    )


def _explain(error: yaml.MarkedYAMLError, text: str) -> tuple[int | None, str]:
    """The line to blame and what is wrong with it."""
    mark = error.problem_mark or error.context_mark
    line = mark.line if mark else None
    if isinstance(error, _RefusedError):
        return line, str(error.problem)
    if "another document" in str(error.problem):
        return line, "--- begins a second document, and a profile is one. Remove this line."
    lines = text.split("\n")[: (line or 0) + 1]
    if re.match(r" *\t", lines[-1]):
        return line, "a tab indents this line. Indent with spaces."
    if "escape" in str(error.problem) or lines[-1].startswith("serial_pattern: "):
        return line, "YAML misreads a backslash or a bracket here. Put the value in single quotes."
    for number, typed in enumerate(lines):
        if glued := re.match(r"[ -]*([\w-]+)(:|\s*=\s*)([^\s:].*)", typed[:200]):
            return number, f"a key needs a colon and a space. Write {glued[1]}: {glued[3]:.40}"
    if error.context_mark and "block" not in str(error.context):
        line = error.context_mark.line
    return line, f"this is not valid YAML ({error.problem}). Check indents, colons and brackets."
