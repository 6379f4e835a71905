"""A design from which a good unit can be extracted, however far it is from its prototype."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tuner.errors import SweepError
from tuner.extraction.numerics import small_matrices
from tuner.extraction.result import Extraction
from tuner.extraction.survey.causes import true_cause
from tuner.extraction.survey.order import CLOSE_FIT, count_resonators, polished
from tuner.extraction.survey.outline import outline_of
from tuner.extraction.survey.specification import renormalised
from tuner.extraction.survey.window import window_of
from tuner.kinds.table import kind_of
from tuner.model.arrays import RealArray
from tuner.model.design import Design
from tuner.model.matrix import entries_of
from tuner.model.sweep import Sweep
from tuner.synthesis.topology import Topology

# A smaller entry of the survey's matrix is its noise.
_LEAST_ENTRY = 2e-3
# An extraction that misses by more than this has not found the unit's matrix.
_CLOSE_EXTRACTION = 0.05


def design_near(sweep: Sweep, design: Design, refused: Extraction) -> Design:
    """The design around the unit's own matrix. Raises if the unit is not of this order or kind."""
    cause = true_cause(sweep, design) or refused.warnings[0]
    for matrix in _own_matrices(sweep, design, refused) if kind_of(design).has_resonators else ():
        near = replace(design, golden=replace(design.golden, matrix=matrix, unlisted=None))
        if kind_of(near).extract(sweep, near).reliable:
            return near
    raise cannot_be_golden(sweep, cause)


def is_folded(design: Design) -> bool:
    """The form that is assumed where nobody has listed the hardware's cross couplings."""
    folded = Topology.folded(design.order, design.order).couplings
    return all(e.is_resonator or e in folded for e in entries_of(design.golden.matrix))


def cannot_be_golden(sweep: Sweep, cause: str) -> SweepError:
    return SweepError(f"{sweep.source or 'The sweep'} cannot be the golden. {cause}")


def _own_matrices(sweep: Sweep, design: Design, refused: Extraction) -> Iterator[RealArray]:
    """A matrix with a resonator to spare can fit closely too, so the order is counted first."""
    outline = outline_of(sweep)
    if outline.shape != "bandpass":
        return
    window = window_of(sweep, outline)
    with small_matrices():
        count = count_resonators(window, outline)
    if count is None or count.best.error > CLOSE_FIT:
        return
    fits = {fit.order: fit for fit in (count.best, count.rival) if fit}
    if design.order not in fits:
        raise cannot_be_golden(
            sweep,
            f"It fits a filter of order {count.best.order}, and the profile's order is "
            f"{design.order}. Check the order, or whether this is the right profile.",
        )
    if refused.max_error < _CLOSE_EXTRACTION or not is_folded(design):
        yield refused.model.matrix
    if is_folded(design):
        low, high = (outline.frame.omega(edge) for edge in design.band.edges_hz)
        own = polished(window, fits[design.order]).model.matrix
        matrix = renormalised(own, low, high)
        yield np.where(np.abs(matrix) > _LEAST_ENTRY, matrix, 0.0)
