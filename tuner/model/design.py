"""What is known about a filter type before a unit is measured."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tuner.model.arrays import Indices
from tuner.model.band import Band
from tuner.model.matrix import Entry, entries_of, entry_hz
from tuner.model.response import FilterModel


@dataclass(frozen=True, eq=False)
class Design:
    """A band, the golden filter, and the couplings that only the hardware has."""

    band: Band
    golden: FilterModel
    strays: tuple[Entry, ...] = ()

    @property
    def order(self) -> int:
        return self.golden.order

    @cached_property
    def entries(self) -> tuple[Entry, ...]:
        """The entries that are extracted and reported, row by row."""
        return tuple(sorted({*entries_of(self.golden.matrix), *self.strays}))

    @cached_property
    def places(self) -> tuple[Indices, Indices]:
        """The entries' rows and columns: `matrix[places]` holds their values."""
        rows, columns = np.array(self.entries).T
        return rows, columns

    def name_of(self, entry: Entry) -> str:
        return entry.name(self.order)

    def span_hz(self, entry: Entry, start: float, end: float) -> float:
        """A change of an entry, in hertz."""
        before, after = (entry_hz(entry, value, self.band, self.order) for value in (start, end))
        return float(after - before)
