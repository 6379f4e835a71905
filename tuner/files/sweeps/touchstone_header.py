"""A Touchstone file's lines, sorted into options, keywords and rows of data."""

import re
from dataclasses import dataclass, field
from itertools import islice, pairwise

from tuner.files.sweeps.recording import Reading
from tuner.files.sweeps.values import DATA_FORMATS, Row, to_number
from tuner.units import FREQUENCY_UNITS

_OPTION_WORDS = {
    **{unit.upper(): ("unit", unit) for unit in FREQUENCY_UNITS},
    **{name: ("format", name) for name in DATA_FORMATS},
    **{letter: ("parameter", letter) for letter in "SYZHG"},
}
# Titles, options and keywords take a dozen lines.
_MOST_TEXT_LINES = 1_000
# A date or a serial number above the option line looks like data.
_MOST_NUMERIC_TITLES = 3
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_PORT_IMPEDANCE = re.compile(
    r"\s*port impedance[\s!]*([-+.\d][-+.\de]*\s+[-+.\d].*)", re.IGNORECASE
)
_KEYWORDS = (
    "version",
    "number of ports",
    "two port data order",
    "number of frequencies",
    "number of noise frequencies",
    "reference",
    "matrix format",
    "network data",
    "noise data",
    "end",
)


@dataclass
class Sections:
    """`options` maps unit, parameter, format and R to what the option line gives for them."""

    options: dict[str, str] = field(default_factory=dict)
    option_line: int | None = None
    keywords: dict[str, Row] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    noise: list[Row] = field(default_factory=list)
    port_impedance: tuple[int, list[float]] | None = None
    """The line and the real parts of a field solver's first `! Port Impedance` row."""

    @property
    def is_version_2(self) -> bool:
        return "network data" in self.keywords or "number of ports" in self.keywords


def declares_touchstone(lines: list[str]) -> bool:
    """Whether a keyword, or an option line that is not empty, stands before the data."""
    for text in islice(filter(None, map(_content, lines)), _MOST_TEXT_LINES):
        if text.startswith("#") and _option_words(text) and not _unknown_options(text):
            return True
        if _keyword(text) in _KEYWORDS:
            return True
        if _is_data(text):
            break
    return False


def split_sections(lines: list[str], reading: Reading) -> Sections:
    sections, block = Sections(), ""
    titles: list[tuple[int, str]] = []
    text_lines = points = 0
    ports = 2.0
    for number, line in enumerate(lines, 1):
        text = _content(line)
        if text_lines + len(titles) > _MOST_TEXT_LINES:
            raise reading.fault("this is mostly text. Check that it is the saved sweep.", number)
        text_lines += text.startswith(("#", "["))
        if not text:
            if not sections.port_impedance and (found := _PORT_IMPEDANCE.match(line.lstrip("! "))):
                sections.port_impedance = (
                    number,
                    [to_number(x) or 0.0 for x in found[1].split()[::2]],
                )
        elif block == "begin information":
            block = "" if _keyword(text) == "end information" else block
        elif block == "end":
            if _keyword(text) or _is_data(text):
                raise _joined(number, reading)
        elif keyword := _keyword(text):
            block = _take_keyword(keyword, Row(number, _cells(text)), sections, reading)
            ports = _ports(sections)
        elif text[0] == "#":
            is_first = sections.option_line is None and not _unknown_options(text)
            if is_first and len(sections.rows) <= _MOST_NUMERIC_TITLES:
                titles += ((row.line, " ".join(row.cells)) for row in sections.rows)
                sections.rows.clear()
            if _unknown_options(text) and not sections.rows:
                titles.append((number, text))
            else:
                _take_options(number, text, sections, reading)
        elif block == "reference" and len(sections.keywords[block].cells) < ports:
            sections.keywords[block].cells.extend(_cells(text))
        elif block == "noise data":
            sections.noise.append(Row(number, _cells(text)))
        elif sections.rows or _is_data(text) or _starts_data(text, sections):
            sections.rows.append(Row(number, cells := _cells(text)))
            # Counting here refuses early. An odd count of numbers begins a point, but version 2
            # wraps freely, so there only a row that holds a whole point counts.
            points += len(cells) % 2 and (not block or len(cells) > 2 * ports * ports)
            reading.check_points(points)
        else:
            titles.append((number, text))
    _judge_titles(titles, sections, reading)
    return sections


def _content(line: str) -> str:
    """A line without its comment, or the quotes and empty cells that a spreadsheet adds."""
    return line.partition("!")[0].replace('"', " ").strip().rstrip(",; \t")


def _cells(text: str) -> list[str]:
    """Commas separate cells only where they cannot be decimal marks."""
    if text[0] == "[":
        text = text.partition("]")[2]
    if ";" in text:
        return text.replace(";", " ").split()
    cells = text.split()
    if "," in text and (len(cells) == 1 or all(cell.endswith(",") for cell in cells[:-1])):
        pieces = text.replace(",", " ").split()
        return pieces if "." in text or len(pieces) > 2 else cells
    return cells


def _is_data(text: str) -> bool:
    """A title may begin with a number, but it is not two or more numbers."""
    cells = _cells(text)[:3] if text else []
    return len(cells) > 1 and all(to_number(cell) is not None for cell in cells)


def _starts_data(text: str, sections: Sections) -> bool:
    has_header = sections.option_line is not None or "network data" in sections.keywords
    return has_header and any(to_number(cell) is not None for cell in _cells(text)[:2])


def _keyword(text: str) -> str | None:
    found = _KEYWORD.match(text)
    return found and " ".join(re.split(r"[-_\s]+", found[1].strip().lower()))


def _ports(sections: Sections) -> float:
    _, cells = sections.keywords.get("number of ports", (0, []))
    return (to_number(cells[0]) if cells else None) or 2


def _take_keyword(keyword: str, row: Row, sections: Sections, reading: Reading) -> str:
    if keyword == "mixed mode order":
        raise reading.fault("this is mixed-mode data. Save single-ended S-parameters.", row.line)
    if keyword in sections.keywords:
        raise _joined(row.line, reading)
    if keyword in _KEYWORDS:
        sections.keywords[keyword] = row
    elif keyword != "begin information":
        reading.warn(f"the unknown keyword [{keyword[:40]}] was skipped.", row.line)
    return keyword


def _option_words(text: str) -> list[str]:
    text = re.sub(r"(?<=\d),(?=\d)", ".", text[1:].upper())
    return re.sub(r"[,;=]|OHMS?\b", " ", text).split()


def _unknown_options(text: str) -> list[str]:
    return [
        word
        for word in _option_words(text)
        if word not in _OPTION_WORDS and word != "R" and to_number(word.removeprefix("R")) is None
    ]


def _take_options(line: int, text: str, sections: Sections, reading: Reading) -> None:
    if _unknown_options(text):
        return
    if sections.rows:
        if _option_words(text):
            raise _joined(line, reading)
        return
    options: dict[str, str] = {}
    for before, word in pairwise(["", *_option_words(text)]):
        if word == "R":
            continue
        key, value = _OPTION_WORDS.get(word, ("R", word.removeprefix("R")))
        if key == "R" and before != "R":
            reading.warn(f"{word[:20]} was read as R {value[:20]}, the reference impedance.", line)
        if (options.setdefault(key, value), sections.options.get(key, value)) != (value, value):
            raise reading.fault(f"the options give two values for {key}. Keep one.", line)
    sections.options |= options
    sections.option_line = line


def _judge_titles(titles: list[tuple[int, str]], sections: Sections, reading: Reading) -> None:
    """A `#` line that begins like an option line is a mistyped one, not a title."""
    for line, text in titles:
        if text[0] == "#" and not sections.options and _OPTION_WORDS.keys() & _option_words(text):
            raise reading.fault(
                f"the option line has the unknown word {_unknown_options(text)[0][:20]!r}. "
                "Write it like `# MHz S RI R 50`.",
                line,
            )
    if titles and not sections.rows:
        raise reading.fault(
            f"{titles[0][1][:40]!r} is not Touchstone, CSV or CITIfile data, and none follows. "
            "Check that this is the saved sweep.",
            titles[0][0],
        )
    if titles:
        reading.warn(f"{titles[0][1][:40]!r} was skipped as a title.", titles[0][0])


def _joined(line: int, reading: Reading) -> Exception:
    return reading.fault("a second sweep is joined on here. Save each in its own file.", line)
