"""How large the bench's errors are, as the sweep itself says.

Error terms that a sweep does not call for cost accuracy. So the prior of each kind is set to the
size that makes the sweep most probable (MacKay, Bayesian interpolation, 1992): the mean square of
its coefficients, over as many of them as the sweep determines.
"""

import numpy as np

from tuner.extraction.fit import priors
from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.unknowns import Unknowns
from tuner.model.error_terms import ErrorTerms, term_kinds

# An error term under this, −66 dB, is the model's own error and not the bench's.
NEGLIGIBLE = 5e-4
# The kinds trade against each other, so each leans on all by this many coefficients.
_POOLED = 3.0


def resized(fit: Fit) -> Unknowns:
    """The fit's unknowns, with the priors of the bench as this sweep has them."""
    unknowns, spread = fit.unknowns, fit.unknowns.spread.copy()
    kinds = term_kinds(fit.data.driving, fit.model.ports).ravel()
    known = (1 - (fit.sigma / spread) ** 2).clip(1e-3)
    squares, determined = (
        np.bincount(kinds, unknowns.by_term(terms).sum(axis=-1).ravel())
        for terms in (fit.values**2, known)
    )
    pooled = squares.sum() / determined.sum()
    sizes = np.sqrt((squares + _POOLED * pooled) / (determined + _POOLED))
    sizes = sizes.clip(NEGLIGIBLE / 5, priors.LARGEST_ERROR_TERM / 2**0.5)
    by_term = unknowns.by_term(spread)
    by_term[:] = sizes[kinds].reshape(*by_term.shape[:2], 1)
    spread[unknowns.mutual_losses] = priors.MUTUAL_LOSS_SHARE * fit.model.loss.mean() + 1e-5
    return unknowns.believing(spread, unknowns.prior.evidence)


def with_bench_sized(fit: Fit) -> Fit:
    """Resize and refine in turn, until the sizes hold."""
    for _ in range(3):
        unknowns = resized(fit)
        if np.abs(np.log(unknowns.spread / fit.unknowns.spread)).max() < np.log(1.5):
            break
        fit = refine(fit.under(unknowns), steps=10)
    return fit


def error_terms_of(fit: Fit) -> ErrorTerms | None:
    """None unless the sweep calls for some."""
    if not fit.unknowns.has_bench:
        return None
    ports, shapes = fit.model.ports, fit.data.error_shapes
    coefficients = np.zeros((ports, ports + 1, len(shapes)), dtype=complex)
    coefficients[fit.data.driving] = fit.unknowns.error_terms(fit.values)
    return ErrorTerms(shapes, coefficients, fit.unknowns.tracking_of(fit.values))
