"""Let the couplings and the feeds change across the band, when the sweep calls for it."""

from tuner.extraction.checks.strays import tried_strays
from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import GOOD_FIT, Fit
from tuner.extraction.fit.unknowns import layout_of

# Five more unknowns always help a little, and they blur the resonators' tuning. They stay if they
# leave under this share of the cost where dispersion is to be expected,
_CLEARLY_BETTER = 0.3
# and under this share on a narrow filter that fits well enough without them.
_DECISIVELY_BETTER = 0.01
_WIDE = 0.05
# A lumped coupling's slope is FBW/2. An iris near its waveguide's cutoff has this times FBW.
_STEEPEST = 3.0


def with_dispersion_if_needed(fit: Fit) -> Fit:
    """A dispersive fit if it is clearly better, and otherwise `fit` itself."""
    if fit.layout.dispersive or fit.at_noise:
        return fit
    design = fit.layout.design
    tried = refine(fit.in_layout(layout_of(design, dispersive=True)), steps=3)
    if tried.cost > 2 * _CLEARLY_BETTER * fit.cost:
        return fit
    tried = refine(tried)
    expected = design.band.fractional > _WIDE or fit.max_error > GOOD_FIT or tried.at_noise
    share = _CLEARLY_BETTER if expected else _DECISIVELY_BETTER
    if tried.cost > share * fit.cost or tried.max_error > GOOD_FIT or not _is_physical(tried):
        return fit
    # A stray coupling tilts the skirts much as dispersion does. It is the simpler story,
    # unless the band is wide.
    allowance = 0.3 if design.band.fractional > _WIDE else 1.2
    if any(freed.cost < allowance * tried.cost for _, freed in tried_strays(fit)):
        return fit
    return tried


def _is_physical(fit: Fit) -> bool:
    slope = fit.values[fit.layout.dispersion][0]
    return bool(abs(slope) < _STEEPEST * fit.layout.design.band.fractional)
