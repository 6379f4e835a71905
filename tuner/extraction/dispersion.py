"""Let the couplings and the feeds change across the band, when the sweep calls for it."""

from tuner.extraction.parameters import layout_of
from tuner.extraction.refine import GOOD_FIT, Fit, refine

# Five more unknowns always help a little, and they blur the resonators' tuning. They stay if they
# leave under this share of the cost where dispersion is to be expected,
_CLEARLY_BETTER = 0.3
# and under this share on a narrow filter that fits well enough without them.
_DECISIVELY_BETTER = 0.02
_WIDE = 0.05


def with_dispersion_if_needed(fit: Fit) -> Fit:
    """A dispersive fit if it is clearly better, and otherwise `fit` itself."""
    if fit.layout.dispersive or fit.at_noise:
        return fit
    design = fit.layout.design
    layout = layout_of(design, dispersive=True)
    start = Fit(fit.seen, layout, layout.pack(fit.model, fit.layout.port_terms(fit.values)))
    tried = refine(start, steps=3)
    if tried.cost > 2 * _CLEARLY_BETTER * fit.cost:
        return fit
    tried = refine(tried)
    expected = design.band.fractional > _WIDE or fit.max_error > GOOD_FIT or tried.at_noise
    share = _CLEARLY_BETTER if expected else _DECISIVELY_BETTER
    return tried if tried.cost < share * fit.cost else fit
