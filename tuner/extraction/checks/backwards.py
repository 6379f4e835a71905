"""Notice a filter whose cables are swapped. Only an asymmetric design can show it."""

from functools import lru_cache

import numpy as np

from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.unknowns import layout_of
from tuner.extraction.start.reduction import with_golden_signs
from tuner.extraction.start.starts import rotated_into
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.response import FilterModel

BACKWARDS = (
    "The filter seems to be connected backwards: the design's mirror image explains the sweep far "
    "better. Swap the cables."
)
# The mirror image must win by this χ², since few filters are put in backwards.
_MARGIN = 9.0
# A design that differs less than this from its mirror image is symmetric.
_SYMMETRIC = 0.02


def seems_backwards(fit: Fit) -> bool:
    mirrored = _mirrored(fit.layout.design)
    if mirrored is None:
        return False
    start = rotated_into(fit, layout_of(mirrored, fit.layout.dispersive))
    if fit.at_noise and start.implausibility > fit.implausibility:
        return False
    other = refine(start, steps=15)
    # Another topology may happen to absorb some model error, but then not more plausibly too.
    return other.worse_than(fit) < -_MARGIN and (
        other.implausibility < fit.implausibility or other.at_noise
    )


@lru_cache(maxsize=32)
def _mirrored(design: Design) -> Design | None:
    golden, load = design.golden, design.order + 1
    matrix = golden.matrix[::-1, ::-1]
    if np.abs(with_golden_signs(matrix, design) - golden.matrix).max() < _SYMMETRIC:
        return None
    strays = tuple(Entry(load - j, load - i) for i, j in design.strays)
    return Design(design.band, FilterModel(matrix, golden.loss[::-1], golden.dispersion), strays)
