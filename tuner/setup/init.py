"""A first specification for a filter of which only a sweep is known."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

import numpy as np

from tuner.errors import ProfileError, SweepError
from tuner.extraction.numerics import small_matrices
from tuner.extraction.survey import causes
from tuner.extraction.survey.modes import Modes
from tuner.extraction.survey.order import CLOSE_FIT, Count, count_resonators, fit_order, polished
from tuner.extraction.survey.outline import Outline, outline_of
from tuner.extraction.survey.specification import Specification, renormalised, specification_of
from tuner.extraction.survey.window import window_of
from tuner.extraction.survey.zeros import zeros_of
from tuner.kinds.table import kind_of
from tuner.model.arrays import RealArray
from tuner.model.band import Band, LowpassBand
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.sweep import Sweep
from tuner.model.traces import DB_PER_NP
from tuner.synthesis.prototype import synthesize
from tuner.synthesis.topology import Topology

# A normalised loss under this is a simulation's rounding. Above the second nothing would pass.
_LOSS_RANGE = (2e-4, 2.0)
_FEWEST_POINTS = 8
# Coupled resonators with a zero for each are built up to this order. Acoustic ladders go further.
_HIGHEST_CANONICAL = 4
# No cable on a bench loses this much.
_ATTENUATOR_DB = 4.0
# A cross coupling beyond the prototype's is listed from the first size on. Under the second, a
# prototype without any is tried first.
_LEAST_STRAY, _NEEDED_STRAY = 0.005, 0.1
_NO_GOLDEN = (
    "No prototype explains the unit, so the profile holds its own matrix, and the limit that its "
    "couplings suggest. Capture a golden once a unit is tuned."
)
# Few filters are designed for less return loss than this.
_POOR_DB = 9.5
# Past this error, the fit says nothing about the band.
_NO_FIT = 3 * CLOSE_FIT


@dataclass(frozen=True, eq=False)
class Proposal:
    band: Band
    order: int
    return_loss_db: float
    zeros: tuple[complex, ...] = ()
    """In Ω."""
    unloaded_q: float | None = None
    strays: tuple[Entry, ...] = ()
    matrix: RealArray | None = None
    """The fitted matrix, where it is proposed in place of a Chebyshev prototype."""
    is_tuned: bool = True
    first_element: Literal["shunt", "series"] | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Survey:
    """What to try, the likeliest first. `doubt` is what to say if the sweep fits none of them."""

    proposals: tuple[Proposal, ...]
    doubt: str | None


def propose(
    sweep: Sweep, order: int | None = None, progress: Callable[[str], None] = lambda step: None
) -> Survey:
    """The specifications that a sweep suggests. Raises SweepError with the cause if it has none."""
    outline = outline_of(sweep)
    if cause := causes.plain_cause(sweep, outline):
        raise no_profile(sweep, cause)
    if outline.shape not in ("bandpass", "lowpass"):
        raise no_profile(
            sweep,
            f"It shows no whole passband. {causes.what_was_seen(sweep, outline)} Sweep a roughly "
            "tuned unit over three times its bandwidth.",
        )
    with small_matrices():
        count = _count(sweep, outline, order, progress)
        is_close = count is not None and count.best.error < CLOSE_FIT
        # With an order that was given, a poor fit may be just that order's.
        is_unexplained = count is None or not (is_close or order)
        doubt = causes.true_cause(sweep) or (
            _unexplained(sweep, outline) if is_unexplained else None
        )
        if count is None or (count.best.error > _NO_FIT and order is None):
            raise no_profile(sweep, doubt or "")
        # Each proposal costs an extraction, and a poor fit is worth only one.
        proposals = tuple(islice(_proposals(sweep, outline, count), None if is_close else 1))
    return Survey(proposals, doubt)


def refusal(sweep: Sweep, design: Design) -> str | None:
    """What a diagnosis of the sweep would be refused with, if it would be."""
    try:
        extraction = kind_of(design).extract(sweep, design)
    except SweepError as error:
        return str(error)
    return None if extraction.reliable else extraction.warnings[0]


def no_profile(sweep: Sweep, cause: str) -> SweepError:
    return SweepError(f"{sweep.source or 'The sweep'} gives no profile. {cause}")


def _count(
    sweep: Sweep, outline: Outline, order: int | None, progress: Callable[[str], None]
) -> Count | None:
    window = window_of(sweep, outline)
    if len(window.omega) < _FEWEST_POINTS + 2 * (order or 0):
        return None
    if order is None:
        return count_resonators(window, outline, progress)
    fit = fit_order(window, outline, order)
    return Count(fit) if fit else None


def _proposals(sweep: Sweep, outline: Outline, count: Count) -> Iterator[Proposal]:
    notes = [causes.attenuator(sweep, outline) or _loss_behind(count.best)]
    if count.rival:
        low, high = sorted((count.best.order, count.rival.order))
        notes.append(
            f"Orders {low} and {high} fit this sweep alike. Count the resonators, and give --order."
        )
    for fit in filter(None, (count.best, count.rival)):
        zeros = zeros_of(sweep, outline, fit)[: fit.order]
        model = polished(window_of(sweep, outline), fit).model
        spec = specification_of(model, zeros)
        acoustic = causes.acoustic_ladder(sweep, outline) if len(zeros) >= fit.order - 1 else None
        if acoustic and fit.order > _HIGHEST_CANONICAL:
            raise no_profile(sweep, acoustic)
        warnings = tuple(filter(None, (acoustic, *notes, _remark(spec))))
        loss = float(fit.model.loss.mean())
        is_lossy = _LOSS_RANGE[0] < loss < _LOSS_RANGE[1]
        unloaded_q = 1 / (loss * outline.frame.fractional) if is_lossy else None
        base = Proposal(
            outline.frame,
            fit.order,
            spec.return_loss_db,
            (),
            unloaded_q,
            is_tuned=spec.is_tuned,
            warnings=warnings,
        )
        if outline.shape == "lowpass":
            yield _lowpass(base, spec, fit)
        else:
            yield from _bandpasses(base, spec, zeros, model.matrix)


def _loss_behind(fit: Modes) -> str | None:
    """Without S22, only the fit tells a loss behind the filter from the filter's own."""
    loss_db = (fit.cables[0, 1] + fit.through[0]) * DB_PER_NP
    # One or two resonators can lose as much by unequal ports.
    if fit.order < 3 or fit.error > CLOSE_FIT or loss_db < _ATTENUATOR_DB:
        return None
    return f"About {loss_db:.0f} dB is lost behind the filter, as in an attenuator or a splitter."


def _remark(spec: Specification) -> str | None:
    if not spec.is_tuned:
        return (
            "This unit has no equal ripple: it is out of tune, or of another design. The proposal "
            "is rough: it is the Chebyshev filter with the nearest couplings."
        )
    if spec.return_loss_db < _POOR_DB:
        return (
            f"Without its loss this unit has only {spec.return_loss_db:.1f} dB of return loss, so "
            "the default limit is lax. Write the data sheet's limits under `spec`."
        )
    return None


def _lowpass(base: Proposal, spec: Specification, fit: Modes) -> Proposal:
    # Cables have no phase at DC, and a shunt capacitor shorts the stopband as the model does.
    is_shunt = np.cos(2 * fit.cables[1, 0]) > 0
    band = LowpassBand.up_to(base.band.frequency_hz((spec.high - spec.low) / 2))
    return replace(base, band=band, first_element="shunt" if is_shunt else "series")


def _bandpasses(
    base: Proposal, spec: Specification, zeros: list[complex], matrix: RealArray
) -> list[Proposal]:
    """A prototype, the same with room for unseen zeros, and the unit's own matrix."""
    frame = base.band
    low_hz, high_hz = frame.frequency_hz(spec.low), frame.frequency_hz(spec.high)
    band = Band((low_hz * high_hz) ** 0.5, high_hz - low_hz)
    in_band = [spec.omega(z) if z.imag else band.omega(frame.frequency_hz(z.real)) for z in zeros]
    plain = replace(
        base, band=band, zeros=_possible_zeros(base.order, spec.return_loss_db, in_band)
    )
    matrix = renormalised(matrix, spec.low, spec.high)
    listed = Topology.folded(base.order, len(plain.zeros)).mask
    unlisted = np.triu(np.abs(matrix) * ~listed)
    strays = tuple(Entry(i, j) for i, j in np.argwhere(unlisted > _LEAST_STRAY).tolist())
    roomy, own = replace(plain, strays=strays), replace(plain, matrix=matrix)
    if not spec.is_chebyshev:
        return [own, roomy]
    if not spec.is_tuned:
        own = replace(own, warnings=(*own.warnings, _NO_GOLDEN))
    # In a low order, a cross coupling stands in for a waveguide's dispersion just as well.
    is_needed = unlisted.max() > _NEEDED_STRAY and base.order > 4
    return [roomy, own] if is_needed else [plain, roomy, own]


def _possible_zeros(order: int, return_loss_db: float, zeros: list[complex]) -> tuple[complex, ...]:
    """As many of the zeros, from the nearest on, as a prototype can have."""
    outside = [complex(zero) for zero in zeros if zero.imag or abs(zero) > 1.02]
    for count in range(min(len(outside), order), 0, -1):
        with suppress(ProfileError):
            synthesize(order, return_loss_db, outside[:count])
            return tuple(outside[:count])
    return ()


def _unexplained(sweep: Sweep, outline: Outline) -> str:
    return (
        f"{causes.what_was_seen(sweep, outline)} No filter of coupled resonators was found that "
        "fits it. If you know the design, give `tuner init` its order and band instead."
    )
