"""Starts for a cross-coupled filter whose inner resonators lie far outside its band.

The wave bypasses such a resonator. It shows only by its pull on its neighbours, and by one narrow
peak that no descent slides on to. A fit has then often cut it off by a coupling of zero, or put it
on the wrong side, and has taken the peak for a housing mode.
"""

from collections.abc import Iterator
from itertools import islice, pairwise, product

import numpy as np

from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import Fit
from tuner.extraction.start.starts import either_sign
from tuner.model.design import Design
from tuner.model.response import FilterModel

# So many resonators are tried at these places, in Ω.
_HIDDEN, _PLACES = 4, (-4.3, -2.2, 2.2, 4.3)
# Within this of the centre there is no narrow peak, so a descent is smooth.
_NEAR_BAND, _POINTS = 1.8, 50
# In each heat, so many starts take so many steps.
_HEATS = ((48, 4), (16, 5), (7, 12))
# A coupling that has lost this share of its value marks the place of a lost resonator.
_CUT = 0.25
# Starts count as one if each resonator lies between the same two of these.
_FINALISTS, _REGIONS = 5, (-3.3, -1.2, 1.2, 3.3)
# A resonator this far off is outside the band, where the wave can bypass it.
_OUTSIDE = 1.5
# A resonance is moved on to a peak from at most this far, and dispersion shifts it a little more.
_REACH, _SHIFTS, _PEAK_POINTS = 1.0, np.linspace(-0.25, 0.25, 51), 7


def may_hide_a_resonator(design: Design, model: FilterModel) -> bool:
    """Whether a fit may be wrong about the inner resonators, however well it fits."""
    offsets = np.abs(model.matrix - design.golden.matrix).diagonal()
    return design.is_cross_coupled and bool(offsets.max() > _OUTSIDE)


def far_starts(fit: Fit) -> list[Fit]:
    """Those that fit best near the band, where most of the others are weeded out cheaply."""
    starts = sorted(_placed(fit), key=lambda start: start.cost)
    for entrants, steps in _HEATS:
        starts = [refine(start, steps=steps) for start in starts[:entrants]]
        starts.sort(key=lambda start: start.cost / fit.variance + start.implausibility)
        starts = _distinct(starts)
    on_peak = filter(None, (_on_peak(start, fit) for start in starts))
    return [*islice(on_peak, _FINALISTS), *(start.beside(fit) for start in starts[:_FINALISTS])]


def _distinct(starts: list[Fit]) -> list[Fit]:
    """The first of each group that has its resonators on the same sides, and as far out."""
    groups: dict[bytes, Fit] = {}
    for start in starts:
        groups.setdefault(np.digitize(start.model.matrix.diagonal(), _REGIONS).tobytes(), start)
    return list(groups.values())


def _on_peak(start: Fit, fit: Fit) -> Fit | None:
    """The start with a resonance of its own where `fit` has a housing mode, if it has one near."""
    if fit.model.mode is None:
        return None
    data, unknowns, peak = fit.data, start.unknowns, fit.model.mode.pole.real
    resonances, shapes = np.linalg.eigh(start.model.whole_matrix[1:-1, 1:-1])
    k = int(np.abs(resonances - peak).argmin())
    if abs(resonances[k] - peak) > _REACH:
        return None
    around = data.at(np.sort(np.argsort(np.abs(data.omega - peak))[:_PEAK_POINTS]))
    step = np.zeros(len(start.values))
    step[unknowns.resonators] = shapes[:, k] ** 2 / np.sum(shapes[:, k] ** 4)
    shifts = peak - resonances[k] + _SHIFTS
    laid = (Fit(around, unknowns, start.values + shift * step) for shift in shifts)
    values = min(laid, key=lambda there: there.cost).values
    on_peak = Fit(data, fit.unknowns.with_scope(mode=False), values)
    # Held only in place, or the priors would pull it off the peak again.
    return refine(on_peak, steps=10, settled_variance=fit.variance)


def _placed(fit: Fit) -> Iterator[Fit]:
    """The golden's couplings, with hidden resonators moved out, alone or in pairs."""
    design, unknowns = fit.unknowns.design, fit.unknowns.with_scope(mode=False)
    spread = unknowns.spread.copy()
    spread[unknowns.resonators] = max(_PLACES)
    unknowns = unknowns.believing(spread, None)
    near = fit.data.at(np.flatnonzero(fit.data.distance < _NEAR_BAND)).thinned(_POINTS)
    known, loss = fit.among(unknowns).values, np.full(design.order, np.median(fit.model.loss))
    hidden = _hidden(fit)
    moves = [{}, *({k: place} for k in hidden for place in _PLACES)]
    for pair in pairwise(hidden):
        moves += [dict(zip(pair, places, strict=True)) for places in product(_PLACES, repeat=2)]
    for move in moves:
        matrix, tunings = design.golden.matrix.copy(), fit.model.matrix.diagonal().copy()
        tunings[list(move)] = list(move.values())
        np.fill_diagonal(matrix, tunings)
        values = unknowns.pack(FilterModel(matrix, loss), unknowns.port_terms(known))
        values[unknowns.bench] = known[unknowns.bench]
        yield either_sign(near, unknowns, values)


def _hidden(fit: Fit) -> range:
    """The resonators around the coupling that is most cut, or else those in the middle."""
    design = fit.unknowns.design
    found, golden = (m.diagonal(1)[1:-1] for m in (fit.model.matrix, design.golden.matrix))
    lost = (np.abs(golden) - np.abs(found)) / np.abs(golden).max()
    before = int(lost.argmax()) + 1 if lost.max() > _CUT else design.order // 2
    return range(max(before + 1 - _HIDDEN // 2, 1), min(before + _HIDDEN // 2, design.order) + 1)
