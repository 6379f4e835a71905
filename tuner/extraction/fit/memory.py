"""What earlier sweeps still say about the next one.

Between sweeps only the screws move, and between units the bench stays. So a fit's evidence is kept,
and loosened on each unknown by as much as that may have changed.
"""

from collections.abc import Sequence

import numpy as np

from tuner.extraction.fit import priors
from tuner.extraction.fit.bench_size import resized
from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.priors import Evidence
from tuner.extraction.fit.unknowns import Layout
from tuner.model.arrays import RealArray
from tuner.model.matrix import Entry

# Far more than any entry, loss or cable changes, and small enough to keep the sums well scaled.
_ANYTHING = 10.0


def for_same_unit(last: Fit, turned: Sequence[Entry], size: float) -> Layout:
    """After a move of about `size` by screws that adjust the `turned` entries."""
    layout, couplings = last.layout, slice(last.layout.unlisted.stop)
    nodes = np.zeros(len(last.model.matrix))
    nodes[[node for entry in turned for node in entry]] = size
    way = (nodes[layout.rows] + nodes[layout.columns]) * layout.design.band.fractional / 4
    drift = _drift(last)
    drift[couplings] += priors.FOLLOWING * way * np.abs(last.values[couplings])
    drift[layout.resonators] += priors.PULL_SHARE * size
    # A coupling screw pulls the resonators at its ends.
    drift[layout.resonators[nodes[layout.rows[layout.resonators]] > 0]] = _ANYTHING
    drift[[layout.design.entries.index(entry) for entry in turned]] = _ANYTHING
    return _remembering(last, drift)


def for_next_unit(last: Fit) -> Layout:
    """Only the bench stays."""
    drift = _drift(last)
    drift[: last.layout.bench.start] = _ANYTHING
    return _remembering(last, drift)


def _drift(last: Fit) -> RealArray:
    layout = last.layout
    drift = priors.DRIFT_SHARE * layout.spread
    drift[: layout.unlisted.stop] = priors.ENTRY_DRIFT
    drift[layout.losses] = priors.DRIFT_SHARE * last.values[layout.losses].mean()
    # A cable that is touched changes its phase.
    layout.port_terms(drift)[1:3] = priors.CABLE_DRIFT_RAD
    return drift


def _remembering(last: Fit, drift: RealArray) -> Layout:
    (gram, slope), variance = last.normal_equations, last.cautious_variance
    information, pull = gram / variance, (gram @ last.values - slope) / variance
    if (earlier := last.layout.prior.evidence) is not None:
        information += priors.FADING * earlier.information
        pull += priors.FADING * earlier.pull
    return last.layout.believing(resized(last).spread, Evidence(information, pull).drifted(drift))
