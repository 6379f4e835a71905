"""A first specification for a filter of which only a sweep is known.

The band and the notches are read off the magnitudes, and the order is the count of poles. For a
lowpass, or where that count fails, it is the lowest order whose extraction explains the sweep.
If a fit with the notches fails, some zeros lie under the noise or off the axis, and a fit of the
whole folded form finds them.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import median

import numpy as np
from scipy.signal import find_peaks

from tuner.errors import ProfileError, SweepError
from tuner.extraction.result import Extraction
from tuner.kinds.table import kind_of
from tuner.model.arrays import RealArray
from tuner.model.band import Band, LowpassBand
from tuner.model.design import Design
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep
from tuner.model.traces import decibels
from tuner.model.zeros import transmission_zeros
from tuner.setup.pole_count import count_poles
from tuner.synthesis.prototype import synthesize
from tuner.synthesis.topology import Topology

HIGHEST_ORDER = 16

# A filter that passes less than this at its best is too far out of tune to show its band.
_WEAKEST_PASSBAND_DB = -20.0
# Ripples are believed within this range. Worse ones belong to a unit that is not tuned.
_RETURN_LOSS_RANGE_DB = (9.0, 30.0)
_WELL_MATCHED_DB = 14.0
_USUAL_RETURN_LOSS_DB = 20.0
# A dip counts as a reflection zero, or a notch as a transmission zero, from this depth on.
_DIP_DB = 1.5
_NOTCH_DB = 4.0
# The lobe beyond a notch must stand this far above the noise.
_ABOVE_NOISE_DB = 15.0
# A zero further out than this in Ω hardly shapes the passband.
_FARTHEST_ZERO = 6.0
# A pair off the axis that flattens the group delay lies near Ω = ±j. Far ones are the fit's slack.
_FARTHEST_PAIR = 2.5
# One more resonator must cut the error to this share to count, and further once a fit is good.
_BETTER = 0.75
_CLEARLY_BETTER = 0.4
# About what a calibrated analyser leaves. Nothing is gained by beating it.
_SMALL_ERROR = 0.004


@dataclass(frozen=True)
class Proposal:
    band: Band
    order: int
    return_loss_db: float
    zeros: tuple[complex, ...]
    """In Ω."""
    unloaded_q: float | None = None
    warnings: tuple[str, ...] = ()


def propose(sweep: Sweep, order: int | None = None) -> Proposal:
    """The specification that the sweep of a roughly tuned unit suggests."""
    band, return_loss_db, dips, warnings = _passband(sweep)
    is_lowpass = isinstance(band, LowpassBand)
    start = Proposal(
        band, order or dips, return_loss_db, () if is_lowpass else _notches(sweep, band)
    )
    poles = None if order or is_lowpass else count_poles(sweep, band, HIGHEST_ORDER)
    if poles is None:
        proposal, extraction = _fitted(sweep, start, order or HIGHEST_ORDER)
    else:
        proposal, extraction = _fitted(sweep, replace(start, order=poles), poles)
        # Loss and noise can hide poles. The slow search is worth its time only on a tuned unit.
        if not (extraction.reliable or warnings):
            searched = _fitted(sweep, start, HIGHEST_ORDER)
            proposal, extraction = searched if searched[1].reliable else (proposal, extraction)
    if not extraction.reliable:
        warnings.append(
            f"No simple filter of order {proposal.order} explains this sweep well. "
            "Count the resonators, and give --order if there are more or fewer."
        )
    elif 2 * dips < proposal.order and not (is_lowpass or warnings):
        warnings.append(
            f"S11 shows only {dips} of {proposal.order} dips. If the unit is not tuned, the "
            "proposal is rough: take the band and the return loss from the data sheet."
        )
    unloaded_q = [q for q in extraction.unloaded_q if q and extraction.reliable]
    is_lossy = 2 * len(unloaded_q) > proposal.order
    return replace(
        proposal, unloaded_q=median(unloaded_q) if is_lossy else None, warnings=tuple(warnings)
    )


def _passband(sweep: Sweep) -> tuple[Band, float, int, list[str]]:
    """The band of equal ripple, its return loss, the count of reflection zeros, and doubts."""
    frequency_hz, s21_db = sweep.frequency_hz, decibels(sweep.s21)
    peak = int(s21_db.argmax())
    if s21_db[peak] < _WEAKEST_PASSBAND_DB:
        raise _no_band(sweep, f"S21 stays below {_WEAKEST_PASSBAND_DB:g} dB")
    # Loss hardly changes S11/S21, so this is the S11 that the filter would have without it.
    s11_db = decibels(sweep.s11 / np.maximum(np.hypot(abs(sweep.s11), abs(sweep.s21)), 1e-30))
    stopped = np.flatnonzero(s21_db < s21_db[peak] + _WEAKEST_PASSBAND_DB)
    first = max(stopped[stopped < peak], default=0)
    last = min(stopped[stopped > peak], default=len(sweep) - 1)
    frequency_hz, s11_db = frequency_hz[first : last + 1], s11_db[first : last + 1]
    least, most = _RETURN_LOSS_RANGE_DB
    dips = find_peaks(-s11_db, height=least, prominence=_DIP_DB)[0]
    ripple_db = -s11_db[dips[0] : dips[-1]].max() if len(dips) > 1 else _USUAL_RETURN_LOSS_DB
    level_db = float(np.clip(ripple_db, least, most))
    matched = np.flatnonzero(s11_db <= -level_db)
    if not matched.size:
        level_db, matched = least, np.flatnonzero(s11_db <= -least)
    if not matched.size:
        raise _no_band(sweep, f"the return loss nowhere reaches {least:g} dB")
    is_lowpass = s11_db[0] < -3 and frequency_hz[0] < frequency_hz[matched[-1]] / 3
    if matched[-1] == len(s11_db) - 1 or (matched[0] == 0 and not is_lowpass):
        raise _no_band(sweep, "the passband reaches the end of the sweep")
    high_hz = _crossing_hz(frequency_hz, s11_db, [matched[-1], matched[-1] + 1], -level_db)
    if is_lowpass:
        band: Band = LowpassBand.up_to(high_hz)
    else:
        low_hz = _crossing_hz(frequency_hz, s11_db, [matched[0], matched[0] - 1], -level_db)
        band = Band((low_hz * high_hz) ** 0.5, high_hz - low_hz)
    doubt = (
        f"This unit has only {min(level_db, ripple_db):.1f} dB of return loss. If it is not tuned, "
        "the proposal is rough: take the band and the return loss from the data sheet."
    )
    return band, level_db, max(len(dips), 1), [doubt] if level_db < _WELL_MATCHED_DB else []


def _crossing_hz(frequency_hz: RealArray, db: RealArray, pair: list[int], level_db: float) -> float:
    return float(np.interp(10 ** (level_db / 20), 10 ** (db[pair] / 20), frequency_hz[pair]))


def _notches(sweep: Sweep, band: Band) -> tuple[complex, ...]:
    near = sweep.frequency_hz > 0
    near[near] = np.abs(band.omega(sweep.frequency_hz[near])) < _FARTHEST_ZERO
    frequency_hz, s21 = sweep.frequency_hz[near], sweep.s21[near]
    outside = np.abs(band.omega(frequency_hz)) > 1
    if outside.sum() < 8:
        return ()
    # A fourth difference removes the smooth trace and multiplies white noise by √70.
    noise = np.median(np.abs(np.diff(s21[outside], 4))) / 70**0.5
    s21_db = decibels(np.maximum(np.abs(s21), noise * 10 ** (_ABOVE_NOISE_DB / 20)) + 0j)
    notches = find_peaks(-s21_db, prominence=_NOTCH_DB)[0]
    return tuple(complex(band.omega(float(frequency_hz[k]))) for k in notches if outside[k])


def _fitted(sweep: Sweep, start: Proposal, highest: int) -> tuple[Proposal, Extraction]:
    proposal, extraction = _best_order(sweep, start, highest)
    if extraction.reliable or isinstance(start.band, LowpassBand):
        return proposal, extraction
    return _with_hidden_zeros(sweep, proposal)


def _best_order(sweep: Sweep, start: Proposal, highest: int) -> tuple[Proposal, Extraction]:
    best: tuple[Proposal, Extraction] | None = None
    for order in range(min(start.order, highest), highest + 1):
        # Without a source-load coupling, a filter has at most N − 2 zeros.
        nearest = sorted(start.zeros, key=abs)[: max(order - 2, 0)]
        proposal = replace(start, order=order, zeros=tuple(z for z in start.zeros if z in nearest))
        try:
            design = _design(proposal)
            extraction = kind_of(design).extract(sweep, design)
        except SweepError:
            if best is None:
                raise
            break
        share = _CLEARLY_BETTER if best and best[1].reliable else _BETTER
        if best is None or extraction.rms_error < share * best[1].rms_error:
            best = proposal, extraction
        elif best[1].reliable or order > best[0].order + 2:
            break
        if extraction.reliable and extraction.rms_error < _SMALL_ERROR:
            break
    assert best is not None
    return best


def _with_hidden_zeros(sweep: Sweep, proposal: Proposal) -> tuple[Proposal, Extraction]:
    order = proposal.order
    folded = Topology.folded(order, max(order - 2, 0)).couplings
    design = replace(_design(proposal), strays=tuple(folded))
    extraction = kind_of(design).extract(sweep, design)
    if not extraction.reliable:
        return proposal, extraction
    roots = transmission_zeros(FilterModel(extraction.model.matrix, np.zeros(order))).round(3)
    zeros = [
        zero
        for zero in roots.tolist()
        if (abs(zero) < _FARTHEST_PAIR if zero.imag else 1 < abs(zero) < _FARTHEST_ZERO)
    ]
    return replace(proposal, zeros=tuple(zeros)), extraction


def _design(proposal: Proposal) -> Design:
    band = proposal.band
    matrix = synthesize(proposal.order, proposal.return_loss_db)
    with suppress(ProfileError):
        matrix = synthesize(proposal.order, proposal.return_loss_db, proposal.zeros)
    return Design(band, FilterModel.with_q(matrix, band, None))


def _no_band(sweep: Sweep, cause: str) -> SweepError:
    return SweepError(
        f"{sweep.source or 'The sweep'} shows no whole passband: {cause}. Sweep a roughly tuned "
        "unit over three times its bandwidth, or give --center, --bandwidth and --order instead."
    )
