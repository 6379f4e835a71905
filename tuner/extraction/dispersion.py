"""Let the couplings and the feeds change across the band, when the sweep calls for it."""

from tuner.extraction.parameters import layout_of
from tuner.extraction.refine import Fit, refine

# Six more unknowns always help a little. They stay if they leave under this share of the cost.
_CLEARLY_BETTER = 0.3


def with_dispersion_if_needed(fit: Fit) -> Fit:
    """A dispersive fit if it is clearly better, and otherwise `fit` itself."""
    if fit.layout.dispersive or fit.at_noise:
        return fit
    layout = layout_of(fit.layout.design, dispersive=True)
    start = Fit(fit.seen, layout, layout.pack(fit.model, fit.layout.port_terms(fit.values)))
    tried = refine(start, steps=3)
    if tried.cost > 2 * _CLEARLY_BETTER * fit.cost:
        return fit
    tried = refine(tried)
    return tried if tried.cost < _CLEARLY_BETTER * fit.cost else fit
