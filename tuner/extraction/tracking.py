"""Follow a unit from one sweep to the next, and fall back on a cold start."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tuner.extraction.checks.causes import no_filter, out_of_bounds
from tuner.extraction.checks.verdict import judge
from tuner.extraction.fit import memory
from tuner.extraction.fit.bench_size import with_bench_sized
from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import GOOD_FIT, Fit
from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.fit.housing_mode import with_housing_mode, without_idle_mode
from tuner.extraction.fit.nudge import nudged
from tuner.extraction.fit.outliers import discounting_outliers
from tuner.extraction.fit.unknowns import plain_unknowns, wide_unknowns
from tuner.extraction.result import Extraction, Trail
from tuner.extraction.start.cables import cables_behind
from tuner.extraction.start.search import has_odd_coupling, is_far_off, search, simplest
from tuner.extraction.start.starts import equivalents
from tuner.model.arrays import RealArray
from tuner.model.matrix import Entry

# A residual that grows by more than this factor means that the fit has lost the filter.
_JUMP = 1.5
# No other optimum that fits well lies this near the last one.
_SAFE_MOVE = 0.25
# A move that nobody announced is taken to be about this large, on any resonator.
_USUAL_MOVE = 0.1
# A screw's rate changes over a move this long, which may then end at any of these shares of it.
_LONG_MOVE, _SHARES_OF_LONG_MOVE = 1.5, np.linspace(0.3, 1.7, 15)
# An entry has stood still if it changed by less than this, plus this share of the largest change.
_STILL, _PULLED = 0.005, 0.1
# Screws were turned while the cables were, if letting them go gains this χ².
_TURNED_CHI2 = 20.0


class Outlook(NamedTuple):
    """What the caller knows of the change since the last sweep."""

    adjustable: tuple[Entry, ...] | None = None
    """The entries that have a screw. None if any may."""
    turned: Entry | None = None
    """That of the screw that was advised or reported."""
    expected: RealArray | None = None
    """What that move should do to the matrix."""


def track(data: FitData, last: Fit, previous: Extraction, outlook: Outlook) -> Extraction | None:
    """Refine from the last result. None if the sweep shows no filter."""
    design, fit = last.unknowns.design, None
    if design.golden.ports > 2 and (followed := _nudged(data, last, previous, outlook)):
        return followed
    if previous.trail and previous.trail.was_plain:
        fit = _plain(data, last, outlook)
    if last.unknowns.has_bench and not (fit and _holds(fit, last, outlook)):
        fit = _with_memory(data, last, outlook)
    assert fit is not None
    if _holds(fit, last, outlook):
        rivals = map(refine, equivalents(fit)) if previous.ambiguous else ()
        return judge([fit, *rivals], data, previous)

    # The bench may have changed, or a part without a screw, or a screw turned during the sweep.
    wide = wide_unknowns(design, data).with_scope(mode=last.unknowns.scope.mode)
    fit = refine(fit.among(wide, data.telling(design.order)), steps=20)
    fit = without_idle_mode(fit)
    # What is new in the stopband of a filter that is far off is one of its own resonators.
    if not is_far_off(last):
        fit = with_housing_mode(fit)
    near = np.abs(fit.model.matrix - last.model.matrix).max() < _SAFE_MOVE
    if _holds(fit, last, outlook) or (near and fit.misfit < GOOD_FIT and not out_of_bounds(fit)):
        return judge(simplest([with_bench_sized(fit)], data), data, previous)
    if no_filter(data, design):
        return None
    fits = search(data, design)
    if fits[0].unknowns.has_bench:
        fit = refine(fit.beside(fits[0]))
        fits.insert(0 if fit.worse_than(fits[0]) < 0 else len(fits), fit)
    return judge(fits, data, screwed=[outlook.turned] if outlook.turned else ())


def across_hookups(
    data: FitData, last: Fit, previous: Extraction, outlook: Outlook
) -> Extraction | None:
    """Carry the device over to other ports of it. None if it does not explain this sweep."""
    design, telling = last.unknowns.design, data.telling(last.unknowns.design.order)
    unknowns = memory.for_other_hookup(last, ())
    values = unknowns.pack(last.model, cables_behind(data, last.model))
    still = refine(Fit(telling, unknowns, values))
    screws = outlook.adjustable or design.entries
    loose = memory.for_other_hookup(last, screws)
    turned = refine(still.under(loose))
    # Each counts from the last values, since the two remember with different constants.
    before = still.unknowns.prior.implausibility(last.values) - loose.prior.implausibility(
        last.values
    )
    stood_still = still.worse_than(turned) - before < _TURNED_CHI2
    fit = still if stood_still else turned
    # A channel that has only shown in S11 was fitted along with its load, and that fit is loose in
    # ways that its curvature does not tell. It begins anew when its port is first connected.
    new = set().union(*data.pairs) - (previous.trail.connected if previous.trail else set())
    if forgotten := unknowns.of_channels(new):
        values = fit.values.copy()
        couplings = np.setdiff1d(forgotten, unknowns.resonators)
        couplings = couplings[~design.at_junction[unknowns.rows, unknowns.columns][couplings]]
        values[couplings] = unknowns.mean[couplings]
        afresh = memory.for_other_hookup(last, () if stood_still else screws, forgotten)
        fit = refine(Fit(telling, afresh, values))
    fit = with_bench_sized(fit)
    if not (fit.at_noise or fit.misfit < GOOD_FIT) or out_of_bounds(fit):
        return None
    return replace(judge([fit], data, previous), stood_still=stood_still)


def _nudged(data: FitData, last: Fit, previous: Extraction, outlook: Outlook) -> Extraction | None:
    full = (previous.trail and previous.trail.full) or last
    if not (full.unknowns.has_bench and outlook.adjustable and full.at_noise) or previous.ambiguous:
        return None
    fit = nudged(data, full, last.values, outlook.adjustable)
    if fit is None or out_of_bounds(fit):
        return None
    return replace(judge([fit], fit.data, previous), trail=Trail(fit, full=full))


def _plain(data: FitData, last: Fit, outlook: Outlook) -> Fit:
    if last.unknowns.has_bench:
        start = last.among(plain_unknowns(last.unknowns.design), data)
    else:
        same_axis = np.array_equal(last.data.omega, data.omega)
        start = Fit(data, last.unknowns, last.values, last.network if same_axis else None)
    return refine(_or_as_expected(start, outlook), steps=20, settled_variance=last.variance)


def _with_memory(data: FitData, last: Fit, outlook: Outlook) -> Fit:
    """Hold all but the expected screw's entry still, unless the sweep says that others moved."""
    design, expected = last.unknowns.design, outlook.expected
    data = data.telling(design.order)
    if last.data.trust is not None:
        data = data.trusting(np.interp(data.omega, last.data.omega, last.data.trust))
    adjustable = design.entries if outlook.adjustable is None else outlook.adjustable
    turned = adjustable if outlook.turned is None else (outlook.turned,)
    size = _USUAL_MOVE if expected is None else float(np.abs(expected).max()) or _USUAL_MOVE
    start = Fit(data, memory.for_same_unit(last, turned, size), last.values)
    fit = refine(_or_as_expected(start, outlook), steps=25)

    change = np.abs(fit.model.matrix - last.model.matrix)
    moved = [entry for entry in adjustable if change[entry] > _STILL + _PULLED * change.max()]
    nodes = {node for entry in turned for node in entry}
    if any(
        entry not in turned and not (entry.is_resonator and entry.i in nodes) for entry in moved
    ):
        unknowns = memory.for_same_unit(last, adjustable, float(change.max()) / 2)
        fit = refine(fit.under(unknowns), steps=25)
    # A new outlier may as well be a resonator that the fit has lost.
    return fit if data.trust is None else discounting_outliers(fit)


def _or_as_expected(start: Fit, outlook: Outlook) -> Fit:
    """The start with the expected move made, if that fits better."""
    unknowns = start.unknowns
    if outlook.expected is None or not 0 < np.abs(outlook.expected).max() < 100 * start.rms:
        return start
    move = np.zeros(len(start.values))
    move[unknowns.entries] = outlook.expected[unknowns.rows, unknowns.columns][unknowns.entries]
    shares = _SHARES_OF_LONG_MOVE if np.abs(move).max() > _LONG_MOVE else (1.0,)
    made = (Fit(start.data, unknowns, start.values + share * move) for share in shares)
    return min(start, *made, key=lambda fit: fit.cost)


def _holds(fit: Fit, last: Fit, outlook: Outlook) -> bool:
    """Whether the fit explains this sweep as well as the last one did its own."""
    as_good = fit.misfit < GOOD_FIT and (fit.rms < _JUMP * last.rms or not last.at_noise)
    steady = fit.at_noise or (fit.unknowns.has_bench and as_good)
    couplings = np.triu(fit.model.matrix - last.model.matrix, 1)
    if outlook.turned is not None and fit.at_noise:
        couplings[outlook.turned] = 0
    newly_bent = (
        np.abs(couplings).max() > _SAFE_MOVE / 3
        and has_odd_coupling(fit)
        and not has_odd_coupling(last)
    )
    # Where a resonator may be lost, each move clears the view and is a new chance to find it.
    may_be_lost = (
        fit.unknowns.design.is_cross_coupled
        and is_far_off(last)
        and np.abs(fit.model.matrix - last.model.matrix).max() > _SAFE_MOVE
        and (has_odd_coupling(fit) or fit.model.mode is not None)
    )
    return (
        steady
        and not (newly_bent or may_be_lost)
        and not out_of_bounds(fit, outlook.adjustable or ())
    )
