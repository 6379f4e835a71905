"""Reading SCPI replies: numbers, strings, error entries, and arrays as text or as blocks."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from drivers.link import MOST_REPLY_BYTES, Link

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

MOST_POINTS = 200_001
_LONGEST_IDENTITY = 200


def read_line(link: Link) -> str:
    return link.read_until(b"\n").decode("latin-1").strip()


def read_block(link: Link) -> bytes:
    """The payload of `#`, one digit d, d digits of byte count, the bytes, and a line end."""
    if link.peek(1) != b"#" or link.peek(2)[1:] not in b"123456789":
        raise link.nonsense(link.peek(2))
    header = link.peek(2 + int(link.peek(2)[1:]))
    if not header[2:].isdigit():
        raise link.nonsense(header)
    payload = link.read(len(header) + int(header[2:]))[len(header) :]
    if trailing := link.read_until(b"\n").strip():
        raise link.nonsense(trailing)
    return payload


def read_doubles(link: Link) -> Reals:
    """A block of little-endian 64-bit numbers."""
    payload = read_block(link)
    if len(payload) % 8:
        raise link.nonsense(payload)
    return np.frombuffer(payload, "<f8")


def read_text_array(link: Link) -> Reals:
    """Numbers as text, on one line or in a block."""
    in_block = link.peek(1) == b"#"
    text = read_block(link) if in_block else link.read_until(b"\n", MOST_REPLY_BYTES)
    return parse_numbers(link, text)


def parse_numbers(link: Link, text: bytes) -> Reals:
    """Numbers between commas or white space, up to three for each of the most points."""
    try:
        return np.array([*map(float, text.replace(b",", b" ").split(maxsplit=3 * MOST_POINTS))])
    except ValueError:
        raise link.nonsense(text) from None


def parse_number(link: Link, text: str, low: float = 0, high: float = 1e15) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        raise link.nonsense(text)
    return value


def as_complex(link: Link, values: Reals) -> Complexes:
    if len(values) % 2:
        raise link.nonsense(f"{len(values)} numbers, which are no pairs")
    return np.ascontiguousarray(values, dtype=float).view(complex)


def is_no_error(entry: str) -> bool:
    return bool(re.match(r'[+-]?0\s*(,|$)|"?no error', entry, re.IGNORECASE))


def is_error(entry: str) -> bool:
    """True for an entry of the error queue, and false for the reply to any other query."""
    return not is_no_error(entry) and bool(re.search(r'^[+-]?\d+\s*,\s*"?\D|(?i:error)', entry))


def printable(identity: str) -> str:
    return re.sub(r"[^ -~]", "?", identity[:_LONGEST_IDENTITY])


def quote(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def unquote(text: str) -> str:
    if len(text) >= 2 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1].replace(text[0] * 2, text[0])
    return text
