"""The one place where a user's file becomes text, whatever program saved it."""

import codecs
import locale
import re
from contextlib import suppress
from pathlib import Path

from tuner.errors import TunerError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_BYTES = 256
_WESTERN = set("äöüßàáâãåæçèéêëíîïñóôõøùúû°µ±×§–—‘’“”\xa0")
_PADDING = "\0\x1a"
"""What fills up a disk block, and the end-of-file mark of DOS."""


def read_bytes(path: str | Path, most_bytes: int, fault: type[TunerError]) -> bytes:
    """A file's content. One that is missing, unreadable or too large raises `fault`."""
    file = Path(path)
    try:
        if file.is_dir():
            raise fault(f"{path} is a folder. Name a file in it.")
        size = file.stat().st_size
        if size <= most_bytes:
            with file.open("rb") as stream:
                # A pipe has no size, so only reading tells.
                content = stream.read() if size else stream.read(most_bytes + 1)
            if len(content) <= most_bytes:
                return content
    except FileNotFoundError:
        raise fault(f"{path}: no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise fault(f"Cannot read {path}: {cause}. Check the name and the rights.") from error
    limit = f"{most_bytes >> 20} MB" if most_bytes >> 20 else f"{most_bytes >> 10} kB"
    raise fault(f"{path} is larger than the limit of {limit}. Check that it is the right file.")


def encoding_of(content: bytes) -> str:
    """The codec that reads `content`. Only names and comments depend on the code page."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:_SNIFFED_BYTES]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and b"\0\0\0" not in head:
            return encoding
    for encoding in (
        "utf-8",
        locale.getencoding(),
        "cp1251" if _is_cyrillic(content) else "cp1252",
    ):
        with suppress(UnicodeDecodeError):
            content.decode(encoding)
            return encoding
    return "latin-1"


def encoding_warning(content: bytes, source: str) -> str | None:
    """What to tell the user if the code page is a guess, and matters outside the comments."""
    encoding = encoding_of(content)
    if encoding.startswith("utf") or encoding == locale.getencoding():
        return None
    text = re.sub("#.*", "", content.decode(encoding))
    foreign = re.findall(r"[^\x00-\x7f]+", text)
    if all(len(run) < 3 and set(run.lower()) <= _WESTERN for run in foreign):
        return None
    return f"{source} is not saved as UTF-8, so {foreign[0]!r} may be misread. Save it as UTF-8."


def _is_cyrillic(content: bytes) -> bool:
    """Western words have an accent or two. Cyrillic ones are made of the upper bytes alone."""
    return bool(re.search(rb"(?<![A-Za-z\x80-\xbf])[\xc0-\xff]{3}", content))


def decode(content: bytes) -> str:
    """Text with LF line ends, and without a byte-order mark or padding."""
    encoding = encoding_of(content)
    content = content.removeprefix(codecs.BOM_UTF8)
    return plain_lines(content.decode(encoding, errors="replace"))


def plain_lines(text: str) -> str:
    text = text.lstrip("\ufeff")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    body = text.rstrip(_PADDING + " \t\n")
    return body + "\n" if "\n" in text[len(body) :] else body
