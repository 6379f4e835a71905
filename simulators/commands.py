"""The grammar of SCPI: headers in long and short form, suffixes, arguments and their errors."""

import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache

Reply = str | bytes | None
Handler = Callable[..., Reply]

_MESSAGES = {
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -310: "System error",
    -350: "Queue overflow",
    -410: "Query INTERRUPTED",
    -420: "Query UNTERMINATED",
}
_STRING = r"""'(?:[^']|'')*'|"(?:[^"]|"")*\""""
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)\s*([A-Z]*)", re.ASCII)
_UNITS = {"": 1.0, "HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "DBM": 1.0, "S": 1.0}


class CommandError(Exception):
    """An entry for the error queue."""

    def __init__(self, code: int) -> None:
        super().__init__(_MESSAGES[code])
        self.code = code


class CommandTable:
    """Finds the handler of a header.

    In a pattern, capitals are the short form and brackets hold what may be left out. `#` is a
    numeric suffix, `@` one that names a channel, and `%` the only channel, which has no suffix.
    A handler takes the suffixes, then the arguments as text.
    """

    def __init__(self, handlers: Mapping[str, Handler], channel: Callable[[int], object]) -> None:
        self._channel = channel
        self._handlers = handlers
        self._known: dict[str, tuple[Handler, list[tuple[str, int]], int, int]] = {}

    def run(self, header: str, arguments: list[str]) -> Reply:
        if header not in self._known:
            self._known[header] = self._look_up(header)
        handler, numbers, least, most = self._known[header]
        suffixes = [n if kind == "#" else self._channel(n) for kind, n in numbers]
        if not least <= (given := len(suffixes) + len(arguments)) <= most:
            raise CommandError(-109 if given < least else -108)
        return handler(*suffixes, *arguments)

    def _look_up(self, header: str) -> tuple[Handler, list[tuple[str, int]], int, int]:
        """The handler, each suffix with its mark, and the least and most that the handler takes."""
        for pattern, handler in self._handlers.items():
            if match := _compile(pattern).fullmatch(header):
                numbers = [int(digits or 1) for digits in match.groups()]
                marks = re.findall("[#@%]", pattern)
                return handler, [*zip(marks, numbers, strict=True)], *_arity(handler)
        raise CommandError(-113)


@cache
def _compile(pattern: str) -> re.Pattern[str]:
    marks = {"[": "(?:", "]": ")?", "#": r"(\d{0,3})", "@": r"(\d{0,3})", "?": r"\?", "*": r"\*"}
    marks["%"] = "()"
    regex = re.sub(r"[a-z]+|.", lambda m: marks.get(m[0], _optional(m[0])), pattern)
    return re.compile(regex, re.IGNORECASE | re.ASCII)


def _optional(letters: str) -> str:
    return f"(?:{letters})?" if letters.islower() else letters


def _arity(handler: Handler) -> tuple[int, int]:
    parameters = inspect.signature(handler).parameters.values()
    return sum(each.default is each.empty for each in parameters), len(parameters)


def split_line(line: str, separator: str = ",") -> Iterator[tuple[str, list[str]]]:
    """Each command's full header and its arguments. After `;` a header goes on from the last."""
    path = ""
    for command in filter(None, _split(line, ";")):
        header, *rest = command.split(maxsplit=1)
        if not header.startswith("*"):
            header = header[1:] if header.startswith(":") else path + header
            path = header[: header.rfind(":") + 1]
        yield header, _split(rest[0], separator) if rest else []


def _split(text: str, separator: str) -> list[str]:
    pieces = [""]
    for token in re.findall(rf"""{_STRING}|[^'"{separator}]+|.""", text):
        if token in ("'", '"'):
            raise CommandError(-102)
        if token == separator:
            pieces.append("")
        else:
            pieces[-1] += token
    return [piece.strip() for piece in pieces]


def accept(_: object) -> None:
    """Drop an argument that was checked, and changes nothing that is simulated."""


def number(text: str, low: float, high: float) -> float:
    match = _NUMBER.fullmatch(text.upper())
    if not match or match[2] not in _UNITS:
        raise CommandError(-104)
    if not low <= (value := float(match[1]) * _UNITS[match[2]]) <= high:
        raise CommandError(-222)
    return value


def integer(text: str, low: int, high: int) -> int:
    return round(number(text, low, high))


def choice(text: str, *options: str) -> str:
    """The short form of the option that was named."""
    for option in options:
        short = re.sub("[a-z]", "", option)
        if text.upper() in (short, option.upper()):
            return short
    raise CommandError(-224)


def boolean(text: str) -> bool:
    return choice(text, "ON", "OFF", "1", "0") in ("ON", "1")


def string(text: str, *, bare: bool = False) -> str:
    """The text inside quotes. With `bare`, the quotes may be left out."""
    if re.fullmatch(_STRING, text):
        return text[1:-1].replace(text[0] * 2, text[0])
    if not bare:
        raise CommandError(-104)
    return text
