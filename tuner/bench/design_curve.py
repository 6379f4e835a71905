"""The dimension that was varied from file to file: the x axis of a design curve."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

from tuner.errors import TunerError
from tuner.units import parse_number

# In a file's name, 0p5 and 0,5 are common ways to write 0.5. A hyphen is a sign only after a
# separator, so gap-2 is 2 and offset_-2 is −2.
_NUMBER_IN_NAME = re.compile(r"((?:(?<![^_= -])-)?\d+(?:[.,p]\d+)?)")
_UNIT = re.compile(r"[^\W\d_]*")


@dataclass(frozen=True)
class Dimension:
    """One value for each file, in the user's own unit."""

    values: tuple[float, ...]
    name: str = ""
    unit: str = ""

    @property
    def label(self) -> str:
        return (self.name or "dimension") + (f" ({self.unit})" if self.unit else "")


def typed_dimension(texts: Sequence[str], files: int) -> Dimension:
    """From values such as `0.5mm`, one for each file."""
    if len(texts) != files:
        raise TunerError(
            f"--at was given {len(texts)} times for {files} files. Give it once for each file, "
            "in their order."
        )
    parts = [re.split(r"(?<=[\d.])\s*(?=[^\W\d]+$)", text.strip()) for text in texts]
    units = {"".join(part[1:]) for part in parts}
    if len(units) > 1:
        raise TunerError("The values of --at have different units. Write them all in one.")
    return Dimension(tuple(parse_number(part[0]) for part in parts), unit=units.pop())


def dimension_in_names(paths: Sequence[PurePath]) -> Dimension | None:
    """From names that differ in one number and nothing else, as in gap-0.5mm and gap-1mm."""
    pieces = [_NUMBER_IN_NAME.split(path.stem) for path in paths]
    if len({len(piece) for piece in pieces}) > 1:
        return None
    columns = list(zip(*pieces, strict=True))
    varying = [k for k, column in enumerate(columns) if len(set(column)) > 1]
    # The split puts the numbers at the odd places.
    if len(varying) != 1 or varying[0] % 2 == 0:
        return None
    before, numbers, after = columns[varying[0] - 1 : varying[0] + 2]
    words, unit = re.findall(r"[^\W\d_]+", before[0]), _UNIT.match(after[0])
    return Dimension(
        tuple(float(re.sub("[,p]", ".", number)) for number in numbers),
        name=words[-1] if words else "",
        unit=unit[0] if unit else "",
    )
