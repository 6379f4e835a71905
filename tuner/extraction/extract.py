"""From a sweep to a coupling matrix, its losses and its uncertainty."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from tuner.extraction.cauchy.extract import extract_cauchy
from tuner.extraction.checks.causes import no_filter
from tuner.extraction.checks.verdict import OPEN_SIGMA, judge, rejected
from tuner.extraction.fit import memory
from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.fit_data import NEAR_BAND, FitData, fit_data_of
from tuner.extraction.fit.unknowns import plain_unknowns
from tuner.extraction.hookup import as_connected
from tuner.extraction.numerics import small_matrices
from tuner.extraction.result import Extraction, Trail
from tuner.extraction.start.search import search
from tuner.extraction.start.starts import from_golden
from tuner.extraction.tracking import Outlook, across_hookups, track
from tuner.model.design import Design
from tuner.model.noise import is_noise
from tuner.model.sweep import Sweep

METHODS = ("fit", "cauchy", "cauchy-compensated")
# A filter with every screw backed out can lie this far from its band, in Ω.
_FAR_REACH = 14.0
_NO_FIT = "No filter of this design fits the sweep. Check for a through line or an open port."


def extract(
    sweep: Sweep,
    design: Design,
    previous: Extraction | None = None,
    method: str = "fit",
    *,
    outlook: Outlook | None = None,
    same_bench: Extraction | None = None,
) -> Extraction:
    """Extract by `method`. The default one tracks from `previous`, the same unit's last result.

    Without that, it takes the bench from `same_bench`, a result of the unit before.
    """
    sweep = as_connected(sweep, design)
    with small_matrices():
        if method != "fit":
            check = extract(sweep, design)
            return extract_cauchy(sweep, design, compensated=method != "cauchy", check=check)
        found = _near_then_far(sweep, design, previous, outlook or Outlook(), same_bench)
    assert found.trail is not None
    fit = found.trail.fit
    was_plain = not fit.unknowns.has_bench or bool(
        previous and previous.trail and previous.trail.was_plain
    )
    connected = frozenset[int]().union(*sweep.pairs)
    if previous and previous.trail and (fit.unknowns.prior.evidence or found.trail.full):
        connected |= previous.trail.connected
    return replace(found, trail=Trail(fit, sweep, was_plain, connected, found.trail.full))


def is_unchanged(sweep: Sweep, previous: Extraction) -> bool:
    """Whether only noise sets this sweep apart from the one that `previous` was fitted to."""
    if previous.trail is None or (fitted := previous.trail.sweep) is None:
        return False
    if fitted.pairs != sweep.pairs or not np.array_equal(fitted.frequency_hz, sweep.frequency_hz):
        return False
    return is_noise(sweep.traces - fitted.traces, previous.trail.fit.data.noise)


def _near_then_far(
    sweep: Sweep,
    design: Design,
    previous: Extraction | None,
    outlook: Outlook,
    same_bench: Extraction | None,
) -> Extraction:
    data = fit_data_of(sweep, design)
    near = _fit(data, design, previous, outlook, same_bench)
    inside = np.abs(near.model.matrix.diagonal()).max() < NEAR_BAND / 2
    if near.reliable and (inside or near.own_sigma.max() < OPEN_SIGMA):
        return near
    wider = fit_data_of(sweep, design, _FAR_REACH)
    if np.ptp(wider.omega) < 1.1 * np.ptp(data.omega):
        return near
    far = _fit(wider, design, previous, outlook, same_bench)
    # More of the sweep must not talk a fit into being reliable, unless it settles every entry.
    better = (
        far.sigma.sum() < near.sigma.sum() if near.reliable else far.own_sigma.max() < OPEN_SIGMA
    )
    return far if far.reliable and better else near


def _fit(
    data: FitData,
    design: Design,
    previous: Extraction | None,
    outlook: Outlook,
    same_bench: Extraction | None,
) -> Extraction:
    cause = None
    # A sweep that shows nothing of some unknown, such as an exact through line, can be singular.
    with suppress(np.linalg.LinAlgError):
        last = _fit_to_go_on_from(previous, data, design)
        follow = track if last and last.data.pairs == data.pairs else across_hookups
        if previous and last and (tracked := follow(data, last, previous, outlook)):
            return tracked
        if not (cause := no_filter(data, design)):
            return judge(_search(data, design, same_bench), data)
    return rejected(from_golden(data, plain_unknowns(design)), data, cause or _NO_FIT)


def _search(data: FitData, design: Design, same_bench: Extraction | None) -> list[Fit]:
    """On the bench that is known, unless the sweep shows that it has changed."""
    last = _fit_to_go_on_from(same_bench, data, design)
    if last is not None and last.unknowns.has_bench and last.data.pairs == data.pairs:
        fits = search(data, design, memory.for_next_unit(last), thorough=False)
        if fits[0].at_noise:
            return fits
    return search(data, design)


def _fit_to_go_on_from(earlier: Extraction | None, data: FitData, design: Design) -> Fit | None:
    """Its fit, if that has the unknowns that this sweep needs. Error terms belong to a span."""
    if earlier is None or not earlier.reliable or earlier.trail is None:
        return None
    fit = earlier.trail.fit
    same_span = not fit.unknowns.has_bench or fit.data.span == data.span
    # One two-port analyser has the same unknowns in each of its hook-ups.
    hookups = fit.data.free_ports and data.free_ports and len(fit.data.pairs) == len(data.pairs)
    same_traces = fit.data.pairs == data.pairs or (hookups and fit.unknowns.has_bench)
    return fit if fit.unknowns.design is design and same_traces and same_span else None
