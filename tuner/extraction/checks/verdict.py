"""From the optima that were found to one result, and how far it can be trusted."""

from collections.abc import Sequence

import numpy as np

from tuner.extraction.checks.backwards import BACKWARDS, seems_backwards
from tuner.extraction.checks.causes import objection
from tuner.extraction.checks.fault_hints import fault_hints, stray_hints
from tuner.extraction.fit.bench_size import error_terms_of
from tuner.extraction.fit.fit import GOOD_FIT, Fit
from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.fit.priors import ENTRY_DRIFT
from tuner.extraction.result import Extraction, Trail
from tuner.extraction.start.cables import in_physical_units
from tuner.extraction.start.reduction import DISTINCT
from tuner.extraction.start.weak_modes import weak_modes
from tuner.model.arrays import RealArray
from tuner.model.matrix import Entry

# Another matrix is a rival when the odds against it are under 20 to 1.
_RIVAL_CHI2 = 6.0
# With a σ this large the sweep leaves an entry open, and the prior has chosen among many matrices.
OPEN_SIGMA = 0.1
# A normalised loss under this is a simulation's rounding: it would be Qu = 300,000 at 2 %.
_LEAST_LOSS = 1.6e-4


def judge(
    fits: Sequence[Fit],
    data: FitData,
    previous: Extraction | None = None,
    screwed: Sequence[Entry] = (),
) -> Extraction:
    """The result of the best fit, with its σ widened to reach any rival among the others.

    Where the fits were tracked from `previous`, the filter is known to be the profile's. A
    `screwed` coupling has just been turned, and may have any value.
    """
    best = fits[0]
    for other in fits[1:] if previous else ():
        best = other if other.worse_than(best) < -_RIVAL_CHI2 else best
    backwards = BACKWARDS in previous.warnings if previous else seems_backwards(best)
    if not previous and (cause := objection(best, data, screwed)):
        return rejected(best, data, *([BACKWARDS] if backwards else [cause, *stray_hints(best)]))

    sigma = best.unknowns.matrix(best.sigma)
    spread = _spread_of_rivals(best, fits, sigma)
    # Where a mode is buried and some misfit remains, the right matrix may just not have been found.
    scatter = _scatter(best) if best.unknowns.has_bench else sigma
    unsettled = scatter.max() > OPEN_SIGMA or (
        scatter.max() > OPEN_SIGMA / 3 and not best.at_noise and weak_modes(best)
    )
    ambiguous = bool(backwards or unsettled or best.misfit > 2 * GOOD_FIT or spread.any())
    hints = (*([BACKWARDS] if backwards else stray_hints(best)), *fault_hints(best))
    return _result(
        best,
        data,
        np.maximum(sigma, spread / 2),
        True,
        ambiguous,
        hints,
        np.maximum(scatter, spread / 2),
    )


def rejected(fit: Fit, data: FitData, *reasons: str) -> Extraction:
    return _result(fit, data, fit.unknowns.matrix(fit.sigma), False, False, reasons)


def _spread_of_rivals(best: Fit, fits: Sequence[Fit], sigma: RealArray) -> RealArray:
    """For each entry, the farthest value in another matrix that does about as well."""
    spread = np.zeros_like(sigma)
    for other in (fit for fit in fits if fit is not best):
        apart = np.abs(other.model.matrix - best.model.matrix)
        if other.worse_than(best) < _RIVAL_CHI2 and np.any(apart > np.maximum(DISTINCT, 3 * sigma)):
            spread = np.maximum(spread, apart)
    return spread


def _scatter(fit: Fit) -> RealArray:
    """The entries' σ if the bench, the strays and the slopes were known."""
    unknowns = fit.unknowns
    own = np.r_[unknowns.entries, unknowns.losses, unknowns.ports]
    variances = np.linalg.inv(fit.precision[own][:, own]).diagonal()
    return unknowns.matrix(np.sqrt(np.abs(variances) + ENTRY_DRIFT**2))


def _result(
    fit: Fit,
    data: FitData,
    sigma: RealArray,
    reliable: bool,
    ambiguous: bool,
    warnings: tuple[str, ...],
    scatter: RealArray | None = None,
) -> Extraction:
    band, losses = fit.unknowns.design.band, fit.model.loss
    measurable = losses.mean() > max(2 * fit.sigma[fit.unknowns.losses].min(), _LEAST_LOSS)
    # The errors count on every point, also those that the fit left out.
    whole = fit if fit.data is data else Fit(data, fit.unknowns, fit.values)
    return Extraction(
        band,
        fit.model,
        in_physical_units(fit.unknowns.port_terms(fit.values), band),
        sigma,
        tuple(
            1 / (loss * fractional) if measurable and loss > _LEAST_LOSS / 2 else None
            for loss, fractional in np.transpose([losses, fit.unknowns.design.fractionals]).tolist()
        ),
        whole.max_error,
        whole.rms_error,
        reliable,
        ambiguous,
        warnings,
        errors=error_terms_of(fit),
        scatter=scatter,
        trail=Trail(fit),
    )
