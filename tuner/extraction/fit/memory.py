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
from tuner.extraction.fit.unknowns import Unknowns
from tuner.model.arrays import RealArray
from tuner.model.matrix import Entry

# Far more than any entry, loss or cable changes, and small enough to keep the sums well scaled.
_ANYTHING = 10.0


def for_same_unit(last: Fit, turned: Sequence[Entry], size: float) -> Unknowns:
    """After a move of about `size` by screws that adjust the `turned` entries."""
    unknowns, couplings = last.unknowns, slice(last.unknowns.unlisted.stop)
    nodes = np.zeros(len(last.model.matrix))
    nodes[[node for entry in turned for node in entry]] = size
    way = (nodes[unknowns.rows] + nodes[unknowns.columns]) * unknowns.design.band.fractional / 4
    drift = _drift(last)
    drift[couplings] += priors.FOLLOWING * way * np.abs(last.values[couplings])
    drift[unknowns.resonators] += priors.PULL_SHARE * size
    # A coupling screw pulls the resonators at its ends.
    drift[unknowns.resonators[nodes[unknowns.rows[unknowns.resonators]] > 0]] = _ANYTHING
    drift[[unknowns.design.entries.index(entry) for entry in turned]] = _ANYTHING
    return _remembering(last, drift)


def for_next_unit(last: Fit) -> Unknowns:
    """Only the bench stays."""
    drift = _drift(last)
    drift[: last.unknowns.tracking.start] = _ANYTHING
    return _remembering(last, drift)


def for_other_hookup(last: Fit, turned: Sequence[Entry], forgotten: Sequence[int] = ()) -> Unknowns:
    """Only the device stays, but for the `turned` entries and the `forgotten` unknowns."""
    unknowns, drift = last.unknowns, _drift(last)
    drift[unknowns.ports] = drift[unknowns.bench] = drift[list(forgotten)] = _ANYTHING
    drift[[unknowns.design.entries.index(entry) for entry in turned]] = _ANYTHING
    return _remembering(last, drift)


def _drift(last: Fit) -> RealArray:
    unknowns = last.unknowns
    drift = priors.DRIFT_SHARE * unknowns.spread
    drift[: unknowns.unlisted.stop] = priors.ENTRY_DRIFT
    drift[unknowns.losses] = priors.DRIFT_SHARE * last.values[unknowns.losses].mean()
    # A cable that is touched changes its phase.
    unknowns.port_terms(drift)[1:3] = priors.CABLE_DRIFT_RAD
    return drift


def _remembering(last: Fit, drift: RealArray) -> Unknowns:
    (gram, slope), variance = last.normal_equations, last.cautious_variance
    information, pull = gram / variance, (gram @ last.values - slope) / variance
    if (earlier := last.unknowns.prior.evidence) is not None:
        information += priors.FADING * earlier.information
        pull += priors.FADING * earlier.pull
    return last.unknowns.believing(resized(last).spread, Evidence(information, pull).drifted(drift))
