"""From a sweep to a coupling matrix, its losses and its uncertainty."""

import numpy as np

from tuner.errors import TunerError
from tuner.extraction.cables import in_fit_units, in_physical_units
from tuner.extraction.observation import observe
from tuner.extraction.parameters import layout_of
from tuner.extraction.refine import Fit, refine
from tuner.extraction.result import Extraction
from tuner.extraction.search import search
from tuner.model.band import LowpassBand
from tuner.model.design import Design
from tuner.model.sweep import Sweep

METHODS = ("fit", "cauchy", "cauchy-compensated")


def extract(
    sweep: Sweep, design: Design, previous: Extraction | None = None, method: str = "fit"
) -> Extraction:
    """Extract by `method`. The default one tracks from `previous`, the same unit's last result."""
    if method not in METHODS:
        raise TunerError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if isinstance(design.band, LowpassBand):
        from tuner.extraction.lowpass import extract_lowpass

        return extract_lowpass(sweep, design, previous)
    if method != "fit":
        from tuner.extraction.cauchy import extract_cauchy

        return extract_cauchy(sweep, design, compensated=method == "cauchy-compensated")
    seen, layout = observe(sweep, design), layout_of(design)
    fit = None
    if previous is not None:
        start = layout.pack(previous.model, in_fit_units(previous.ports, design.band))
        fit = refine(Fit(seen, layout, start), 10)
        if fit.errors.max() > 1.5 * previous.max_error:
            fit = None
    fit = fit or search(seen, layout)[0]
    reliable = bool(fit.errors.max() < 0.1)
    return Extraction(
        design.band,
        fit.model,
        in_physical_units(layout.port_terms(fit.values), design.band),
        layout.matrix(np.sqrt(np.diag(fit.covariance))),
        tuple(
            1 / (loss * design.band.fractional) if loss > 1e-6 else None
            for loss in fit.model.loss.tolist()
        ),
        float(fit.errors.max()),
        float(np.sqrt(np.mean(fit.errors**2))),
        reliable,
        ambiguous=False,
        warnings=() if reliable else ("The profile's filter does not explain this sweep.",),
    )
