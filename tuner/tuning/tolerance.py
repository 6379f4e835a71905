"""How far each entry may stray before a limit fails."""

from functools import lru_cache

import numpy as np

from tuner.model.matrix import Entry
from tuner.tuning.profile import Profile

# Errors add up over the screws, so each should stop well inside its own tolerance.
STOP_SHARE = 0.25


@lru_cache(maxsize=8)
def tolerances(profile: Profile) -> dict[Entry, float]:
    design = profile.design
    s, by_entry = design.golden.derivatives(np.linspace(-1, 1, 101), design.entries)
    room = 0.4 * np.abs(s[0]).max()
    return dict(zip(design.entries, (room / np.abs(by_entry[0]).max(axis=1)).tolist(), strict=True))
