"""Which rows of a Touchstone file make up each point, and where each value belongs."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from tuner.files.sweeps.recording import MOST_PORTS, Reading
from tuner.files.sweeps.touchstone_header import Sections
from tuner.files.sweeps.values import Row, ends_inside_a_number, to_number, warn_of_cut_row
from tuner.model.placeholders import Parameter

_NOISE_COLUMNS = 5
# Enough rows for two points of the most ports.
_ROWS_SAMPLED = 2 * MOST_PORTS * MOST_PORTS // 4 + 1


@dataclass(frozen=True)
class Points:
    """Each row holds one point's frequency and then a pair for each of `parameters`."""

    ports: int
    parameters: list[Parameter]
    rows: list[Row]
    noise: list[Row]
    cut_line: int | None
    """Where an incomplete last point begins."""


def named_ports(file_name: str) -> int | None:
    """The N of `.sNp`."""
    suffix = re.search(r"\.[syzhg](\d{1,3})p$", file_name, re.IGNORECASE)
    return int(suffix[1]) if suffix else None


def group_points(sections: Sections, last_line: int, reading: Reading) -> Points:
    """`last_line` is the number of the line that no newline ends."""
    if not sections.rows:
        raise reading.no_data()
    rows, noise = sections.rows, sections.noise
    if "number of ports" in sections.keywords:
        ports = whole_number(sections, "number of ports", reading)
    else:
        ports = _ports_by_shape(rows, reading)
    if not 1 <= ports <= MOST_PORTS:
        raise reading.fault(f"{ports} ports are not within the limit of 1 to {MOST_PORTS}.")
    if ports == 2 and not sections.is_version_2:
        rows, noise = _split_noise(rows)
    parameters = _parameters(sections, ports, reading)
    width = 1 + 2 * len(parameters)
    points, cut_line = _fill(rows, width, sections.is_version_2, reading)
    if cut_line is None and rows[-1].line == last_line and ends_inside_a_number(points):
        cut_line = points.pop().line
    if not points:
        raise reading.no_data()
    if cut_line is not None:
        warn_of_cut_row(cut_line, reading)
    return Points(ports, parameters, points, noise, cut_line)


def whole_number(sections: Sections, keyword: str, reading: Reading) -> int:
    line, cells = sections.keywords[keyword]
    if len(cells) != 1 or not re.fullmatch(r"[0-9]{1,9}", cells[0]):
        raise reading.fault(f"[{keyword.title()}] needs one whole number. Correct it.", line)
    return int(cells[0])


def _ports_by_shape(rows: list[Row], reading: Reading) -> int:
    """Only the row that holds a point's frequency has an odd count of numbers."""
    widths: list[int] = []
    for _, cells in rows[:_ROWS_SAMPLED]:
        if len(cells) % 2 or not widths:
            widths.append(0)
        widths[-1] += len(cells)
    named = named_ports(reading.source)
    seen = Counter(math.isqrt(w // 2) for w in widths if w == 1 + 2 * math.isqrt(w // 2) ** 2 > 1)
    if not seen:
        if len(rows[0].cells) == 2:
            raise reading.no_phase()
        raise reading.fault(
            f"a row of {len(rows[0].cells)} numbers fits no count of ports: a two-port has 9. "
            "Save the sweep as Touchstone (.s2p), or as a .csv with the columns' names above them.",
            rows[0].line,
        )
    if named and seen[named] == max(seen.values()):
        return named
    ports = seen.most_common(1)[0][0]
    says = f"is that of a {named}-port" if named else "does not end in .sNp"
    reading.warn(f"the name {says}. The rows were read as those of a {ports}-port.")
    return ports


def _split_noise(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Noise rows end the file. A single one at a higher frequency is a point that was cut."""
    end = len(rows)
    while end and len(rows[end - 1].cells) == _NOISE_COLUMNS:
        end -= 1
    if end in (0, len(rows)):
        return rows, []
    last, first = (to_number(row.cells[0]) or 0.0 for row in rows[end - 1 : end + 1])
    return (rows, []) if end == len(rows) - 1 and first > last else (rows[:end], rows[end:])


def _parameters(sections: Sections, ports: int, reading: Reading) -> list[Parameter]:
    """The ports of each pair in a point, in the file's order."""
    shape = _choice(sections, "matrix format", ("full", "lower", "upper"), reading)
    pairs = [(i, j) for i in range(1, ports + 1) for j in range(1, ports + 1)]
    if shape != "full":
        return [(i, j) for i, j in pairs if i == j or (i > j) == (shape == "lower")]
    if ports != 2:
        return pairs
    if sections.is_version_2 and "two port data order" not in sections.keywords:
        reading.warn("[Two-Port Data Order] is missing. It was taken as 21_12, as in version 1.")
    order = _choice(sections, "two port data order", ("21_12", "12_21"), reading)
    return pairs if order == "12_21" else [(j, i) for i, j in pairs]


def _choice(sections: Sections, keyword: str, choices: tuple[str, ...], reading: Reading) -> str:
    line, cells = sections.keywords.get(keyword, (0, [choices[0]]))
    if (choice := "".join(cells).lower()) not in choices:
        raise reading.fault(f"[{keyword.title()}] must be {' or '.join(choices)}.", line)
    return choice


def _fill(
    rows: list[Row], width: int, wraps_freely: bool, reading: Reading
) -> tuple[list[Row], int | None]:
    """The whole points, and the line on which an incomplete last one begins."""
    reading.check_points(sum(len(row.cells) for row in rows) // width)
    # Where each point has its own line, a lost number must not shift all that follow.
    one_per_row = sum(len(row.cells) == width for row in rows) > len(rows) / 2
    if one_per_row:
        for row, _ in pairwise(rows):
            if len(row.cells) != width:
                raise _wrong_count(row, width, reading)
    points: list[Row] = []
    point = Row(0, [])
    for line, cells in rows:
        if not point.cells:
            point = Row(line, [])
        point.cells.extend(cells)
        is_misplaced = len(point.cells) > width or len(point.cells) % 2 == 0
        if is_misplaced and not wraps_freely and (line != rows[-1].line or len(cells) > width):
            raise _wrong_count(point, width, reading)
        whole = len(point.cells) // width * width
        if whole:
            points += (Row(point.line, point.cells[k : k + width]) for k in range(0, whole, width))
            point = Row(line, point.cells[whole:])
    return points, point.line if point.cells else None


def _wrong_count(row: Row, width: int, reading: Reading) -> Exception:
    return reading.fault(
        f"this point has {len(row.cells)} numbers where {width} belong. Mend or delete it.",
        row.line,
    )
