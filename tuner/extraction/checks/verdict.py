"""From the optima that were found to one result, and how far it can be trusted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tuner.extraction.checks.backwards import BACKWARDS, seems_backwards
from tuner.extraction.checks.causes import objection
from tuner.extraction.checks.fault_hints import explaining_strays, remarks, stray_hint
from tuner.extraction.fit.fit import GOOD_FIT, Fit
from tuner.extraction.result import Extraction, Trail
from tuner.extraction.start.cables import in_physical_units
from tuner.extraction.start.reduction import DISTINCT
from tuner.extraction.start.weak_modes import hidden_modes
from tuner.model.arrays import RealArray

# Another matrix is a rival when the odds against it are under 20 to 1.
_RIVAL_CHI2 = 6.0
# With a σ this large the sweep leaves an entry open, and the prior has chosen among many matrices.
OPEN_SIGMA = 0.1
# An unlisted coupling this strong belongs to another design, and bends the entries around it.
# Under a small misfit the same value is nearly a rotation, and means little.
_FOREIGN_STRAY = 0.12
# A normalised loss under this is a simulation's rounding: it would be Qu = 300,000 at 2 %.
_LEAST_LOSS = 1.6e-4


def judge(fits: Sequence[Fit]) -> Extraction:
    """The result of the first fit, with its σ widened to reach any rival among the others."""
    best = fits[0]
    backwards, cause = seems_backwards(best), objection(best)
    strays = [] if backwards else explaining_strays(best)
    hints = [BACKWARDS] if backwards else [stray_hint(strays, best.model.order)] if strays else []
    if cause:
        return rejected(best, BACKWARDS) if backwards else rejected(best, cause, *hints)
    if strays and abs(strays[0].value) > _FOREIGN_STRAY and best.max_error > GOOD_FIT / 2:
        return rejected(best, "The sweep needs a strong coupling that this profile lacks.", *hints)

    sigma = best.layout.matrix(best.sigma)
    spread = _spread_of_rivals(fits, sigma)
    # Where a mode is buried and some misfit remains, the right matrix may just not have been found.
    unsettled = sigma.max() > OPEN_SIGMA or (
        sigma.max() > OPEN_SIGMA / 3 and not best.at_noise and hidden_modes(best)
    )
    ambiguous = bool(backwards or unsettled or spread.any())
    return _result(best, np.maximum(sigma, spread / 2), True, ambiguous, (*hints, *remarks(best)))


def judged_as_before(fit: Fit, previous: Extraction, judged: RealArray) -> Extraction:
    """The result of a filter that has not changed since `previous`, whose verdict stands."""
    sigma = fit.layout.matrix(fit.sigma)
    if previous.ambiguous:
        sigma = np.maximum(sigma, previous.sigma)
    result = _result(fit, sigma, True, previous.ambiguous, previous.warnings)
    return replace(result, trail=Trail(fit, judged))


def rejected(fit: Fit, *reasons: str) -> Extraction:
    return _result(fit, fit.layout.matrix(fit.sigma), False, False, reasons)


def _spread_of_rivals(fits: Sequence[Fit], sigma: RealArray) -> RealArray:
    """For each entry, the farthest value in another matrix that does about as well."""
    best, spread = fits[0], np.zeros_like(sigma)
    for other in fits[1:]:
        apart = np.abs(other.model.matrix - best.model.matrix)
        if other.worse_than(best) < _RIVAL_CHI2 and np.any(apart > np.maximum(DISTINCT, 3 * sigma)):
            spread = np.maximum(spread, apart)
    return spread


def _result(
    fit: Fit, sigma: RealArray, reliable: bool, ambiguous: bool, warnings: tuple[str, ...]
) -> Extraction:
    band, losses = fit.layout.design.band, fit.model.loss
    measurable = losses.mean() > max(2 * fit.sigma[fit.layout.losses].min(), _LEAST_LOSS)
    return Extraction(
        band,
        fit.model,
        in_physical_units(fit.layout.port_terms(fit.values), band),
        sigma,
        tuple(
            1 / (loss * band.fractional) if measurable and loss > _LEAST_LOSS / 2 else None
            for loss in losses.tolist()
        ),
        fit.max_error,
        fit.rms_error,
        reliable,
        ambiguous,
        warnings,
        trail=Trail(fit, fit.model.matrix),
    )
