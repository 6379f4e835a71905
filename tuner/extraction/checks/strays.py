"""Which of a good unit's unlisted couplings its profile should list as strays."""

from tuner.extraction.checks.fault_hints import notable_stray
from tuner.extraction.numerics import small_matrices
from tuner.extraction.result import Extraction
from tuner.extraction.start.strays import tried_strays
from tuner.model.matrix import Entry

# A stray between far nodes is worth listing when it takes this share off the squared residual.
_WORTH_LISTING = 0.4


def strays_to_list(extraction: Extraction) -> tuple[Entry, ...]:
    """The couplings that are too strong or too far apart to count as parasitics."""
    assert extraction.trail is not None, "only the default method leaves its fit"
    fit = extraction.trail.fit
    if not fit.unknowns.has_bench:
        return tuple(filter(None, [notable_stray(fit)]))
    with small_matrices():
        tried = [] if fit.at_noise else tried_strays(fit)[:1]
    further = [stray.entry for stray, _ in tried if stray.share > _WORTH_LISTING]
    return tuple(sorted({*further, *filter(None, [notable_stray(fit)])}))
