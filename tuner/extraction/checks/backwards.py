"""Notice a filter whose cables are swapped. Only an asymmetric design can show it."""

from functools import lru_cache

import numpy as np

from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import GOOD_FIT, Fit
from tuner.extraction.fit.unknowns import neighbours, plain_unknowns
from tuner.extraction.start.reduction import with_golden_signs
from tuner.extraction.start.search import simplest
from tuner.extraction.start.starts import rotated_into
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.response import FilterModel

BACKWARDS = (
    "The filter seems to be connected backwards: the design's mirror image explains the sweep far "
    "better. Swap the cables, or list the cross couplings if the profile only assumes their places."
)
# The mirror image must win by this χ², since few filters are put in backwards.
_MARGIN = 9.0
# A design that differs less than this from its mirror image is symmetric.
_SYMMETRIC = 0.02


def seems_backwards(fit: Fit) -> bool:
    mirrored = _mirrored(fit.unknowns.design)
    if mirrored is None:
        return False
    # Earlier sweeps have no say: they speak only of the design as it stands.
    unknowns = fit.unknowns.with_scope()
    fit = fit.under(unknowns)
    as_designed = fit.values.copy()
    couplings = np.flatnonzero(unknowns.rows != unknowns.columns)
    as_designed[couplings] = unknowns.mean[couplings]
    if (
        fit.misfit < GOOD_FIT
        and fit.implausibility - unknowns.prior.implausibility(as_designed) < _MARGIN / 2
    ):
        return False
    plain = plain_unknowns(mirrored).scope.unlisted
    unlisted = tuple(neighbours(mirrored)) if unknowns.has_bench else plain
    start = rotated_into(fit, unknowns.with_scope(mirrored, unlisted=unlisted))
    other = refine(start, steps=15)
    if (
        other.unknowns.has_bench
        and not simplest([other], fit.data.whole or fit.data)[0].unknowns.has_bench
    ):
        return True
    # Another topology may happen to absorb some model error, but then not more plausibly too.
    return other.worse_than(fit) < -_MARGIN and (
        other.implausibility < fit.implausibility or other.at_noise
    )


@lru_cache(maxsize=32)
def _mirrored(design: Design) -> Design | None:
    golden, load = design.golden, design.order + 1
    if golden.ports > 2:
        return None
    matrix = golden.matrix[::-1, ::-1]
    if np.abs(with_golden_signs(matrix, design) - golden.matrix).max() < _SYMMETRIC:
        return None
    strays = tuple(Entry(load - j, load - i) for i, j in design.strays)
    unlisted, slopes = (
        m if m is None else m[::-1, ::-1] for m in (golden.unlisted, golden.own_slopes)
    )
    model = FilterModel(matrix, golden.loss[::-1], golden.dispersion, unlisted, slopes)
    return Design(design.band, model, strays)
