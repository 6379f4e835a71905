"""The dips of a trace. scipy.signal finds them too, but takes half a second to import."""

import numpy as np

from tuner.model.arrays import RealArray


def dips_of(level_db: RealArray, depth_db: float, under_db: float = np.inf) -> list[int]:
    """The lowest point of each dip whose two sides rise by `depth_db`, if it is `under_db`."""
    levels, dips = level_db.tolist(), []
    top, bottom = -np.inf, None
    for point, level in enumerate(levels):
        if bottom is None:
            top = max(top, level)
            bottom = point if level <= top - depth_db else None
        elif level < levels[bottom]:
            bottom = point
        elif level >= levels[bottom] + depth_db:
            dips.append(bottom)
            top, bottom = level, None
    return [point for point in dips if levels[point] <= under_db]
