"""Which entries each screw moves.

A screw's amount is the change of its own entry, in the matrix's units. Turns come in only when
a move is put into words.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tuner.model.arrays import RealArray
from tuner.profile.profile import Profile
from tuner.tuning.target.tolerance import tolerances


@dataclass(frozen=True, eq=False)
class ScrewModel:
    """n screws against the design's m entries. Arrays of entries follow `Design.entries`."""

    profile: Profile
    places: tuple[NDArray[np.intp], ...]
    """The entries' rows and columns: `matrix[places]` has shape (m,)."""
    golden: RealArray
    tolerance: RealArray
    own: NDArray[np.intp]
    """The place of each screw's own entry among the entries."""
    on_coupling: NDArray[np.bool_]
    """Which screws adjust a coupling."""
    fixed: NDArray[np.bool_]
    """Which entries have no screw."""
    neighbours: NDArray[np.bool_]
    """(n, m): the resonators at the ends of a coupling screw."""
    effects: RealArray
    """(n, m): what an amount of 1 on each screw does to every entry."""

    def with_effects(self, effects: RealArray) -> Self:
        return replace(self, effects=effects)

    def amounts(self, change: RealArray) -> RealArray:
        """The amounts that change the screws' own entries as `change` (m,) does."""
        return change[self.own] @ self._inverse

    def matrix(self, values: RealArray) -> RealArray:
        matrix = np.zeros(self.profile.design.golden.matrix.shape)
        matrix[self.places] = matrix[self.places[::-1]] = values
        return matrix

    @cached_property
    def _inverse(self) -> RealArray:
        # A damped inverse, since two screws may share one entry.
        own = self.effects[:, self.own]
        return np.linalg.solve(own.T @ own + 1e-10 * np.eye(len(own)), own.T)


@lru_cache(maxsize=8)
def screw_model_of(profile: Profile) -> ScrewModel:
    """The screws as the profile states it."""
    entries, screws = profile.design.entries, profile.screws
    places = tuple(np.array(entries).T)
    own = np.array([entries.index(screw.adjusts) for screw in screws], dtype=np.intp)
    effects = np.eye(len(entries))[own]
    neighbours = np.zeros(effects.shape, dtype=bool)
    scale_hz = hertz_per_unit(profile)
    for k, screw in enumerate(screws):
        for place, entry in enumerate(entries):
            if place == own[k]:
                continue
            neighbours[k, place] = entry.is_resonator and entry.i in screw.adjusts
            if screw.per_turn_hz:
                ratio = screw.side_effects_hz.get(entry, 0.0) / screw.per_turn_hz
                effects[k, place] = ratio * scale_hz[own[k]] / scale_hz[place]
    return ScrewModel(
        profile,
        places,
        profile.design.golden.matrix[places],
        np.array(list(tolerances(profile).values())),
        own,
        np.array([not screw.adjusts.is_resonator for screw in screws], dtype=bool),
        ~np.isin(np.arange(len(entries)), own),
        neighbours,
        effects,
    )


@lru_cache(maxsize=8)
def hertz_per_unit(profile: Profile) -> RealArray:
    """The slope of each entry's value in hertz, at the golden."""
    golden, step = profile.design.golden.matrix, 1e-3
    spans_hz = [
        profile.design.span_hz(entry, golden[entry], golden[entry] + step)
        for entry in profile.design.entries
    ]
    return np.array([hertz / step for hertz in spans_hz])
