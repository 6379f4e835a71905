"""The resonances of a closed rectangular housing with an even filling.

    f = c/(2·√εr) · √((m/width)² + (n/height)² + (p/length)²)

Modes are named along the length. TEmnp needs p and one of m and n; TMmnp needs both m and n.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from tuner.errors import TunerError
from tuner.units import format_frequency

SPEED_OF_LIGHT = 299_792_458.0
# Where a housing has more, they overlap into a continuum and no list of them is of use.
MOST_MODES = 1000
FEWEST_LISTED = 10
# From a chip's cavity to a shielded room.
_SIDE_RANGE_M = (1e-6, 100.0)
# Tunable ferroelectrics reach a few thousand.
_HIGHEST_PERMITTIVITY = 1e5


class BoxMode(NamedTuple):
    name: str
    hz: float


@dataclass(frozen=True)
class Box:
    """Inner sizes in metres, and the filling's relative permittivity."""

    width_m: float
    height_m: float
    length_m: float
    permittivity: float = 1.0

    def __post_init__(self) -> None:
        least, most = _SIDE_RANGE_M
        if not all(least <= side <= most for side in self.sides_m):
            raise TunerError("Each side of the housing must be from 1 um to 100 m. Check --size.")
        if not 1 <= self.permittivity <= _HIGHEST_PERMITTIVITY:
            raise TunerError(
                f"A permittivity of {self.permittivity:g} is impossible. "
                "Give the relative one: 1 for air, 3.55 for a typical laminate."
            )

    @property
    def sides_m(self) -> tuple[float, float, float]:
        return self.width_m, self.height_m, self.length_m

    def lowest_modes(self, count: int = FEWEST_LISTED) -> list[BoxMode]:
        return list(islice(self._modes(), count))

    def modes_up_to(self, highest_hz: float) -> list[BoxMode]:
        modes = self.lowest_modes(MOST_MODES + 1)
        if modes[-1].hz <= highest_hz:
            raise TunerError(
                f"The housing has more than {MOST_MODES} modes up to "
                f"{format_frequency(highest_hz)}; the first is at {format_frequency(modes[0].hz)}. "
                f"Check the units of --size, or set --to below {format_frequency(modes[-1].hz, 3)}."
            )
        return [mode for mode in modes if mode.hz <= highest_hz]

    def _modes(self) -> Iterator[BoxMode]:
        """Every mode, lowest first. Each is one half wave more than a lower one."""
        seen = {(1, 0, 1), (0, 1, 1), (1, 1, 0)}
        waiting = sorted((self._frequency_hz(*waves), waves) for waves in seen)
        while True:
            hz, (m, n, p) = heapq.heappop(waiting)
            indices = ("," if max(m, n, p) > 9 else "").join(map(str, (m, n, p)))
            if p:
                yield BoxMode(f"TE{indices}", hz)
            if m and n:
                yield BoxMode(f"TM{indices}", hz)
            for waves in {(m + 1, n, p), (m, n + 1, p), (m, n, p + 1)} - seen:
                seen.add(waves)
                heapq.heappush(waiting, (self._frequency_hz(*waves), waves))

    def _frequency_hz(self, m: int, n: int, p: int) -> float:
        half_waves_per_m = math.hypot(m / self.width_m, n / self.height_m, p / self.length_m)
        return SPEED_OF_LIGHT * half_waves_per_m / (2 * math.sqrt(self.permittivity))
