"""Follow a short move without fitting the bench again.

A multiplexer's bench has some hundred unknowns, and a short move teaches little about them. So only
the screws' entries and the cables' phases are fitted, to how the sweep differs from the last one
that was fitted in full. All that is known of the rest moves along with them.
"""

from collections.abc import Sequence

import numpy as np

from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.fit.priors import Evidence
from tuner.model.arrays import RealArray
from tuner.model.matrix import Entry

SHORT_MOVE = 0.25
"""Over this far, the curvature of the full fit still holds."""
_STEPS, _SETTLED = 4, 0.01
# The change must be explained to within the full fit's own misfit, and this share of the move.
_PER_MOVE = 0.01


def nudged(data: FitData, full: Fit, start: RealArray, adjustable: Sequence[Entry]) -> Fit | None:
    """None unless a short move of the `adjustable` entries is all that has happened."""
    unknowns, picked = full.unknowns, full.data.picked
    if picked is None or full.data.trust is not None or full.data.whole is None:
        return None
    if not np.array_equal(full.data.whole.omega, data.omega):
        return None
    phases = unknowns.port_terms(np.arange(len(start), dtype=float))[1].astype(int)
    free = [*sorted({unknowns.design.entries.index(entry) for entry in adjustable}), *phases]
    data, reluctance = data.at(picked), full.variance / SHORT_MOVE**2
    fit = Fit(data, unknowns, start)
    for _ in range(_STEPS):
        rows = fit.network.jacobian(data)[free].reshape(len(free), -1).view(float)
        change = (fit.residual - full.residual).ravel().view(float)
        slope = rows @ change + reluctance * (fit.values - full.values)[free]
        step = np.linalg.solve(rows @ rows.T + reluctance * np.eye(len(free)), -slope)
        values = fit.values.copy()
        values[free] += step
        if (move := np.abs(values - full.values).max()) > SHORT_MOVE:
            return None
        fit = Fit(data, unknowns, values)
        if np.abs(step).max() < _SETTLED:
            break
    left = np.sqrt(np.mean(np.abs(fit.residual - full.residual) ** 2))
    return _moved_along(fit, full) if left < 1.5 * full.rms + _PER_MOVE * move else None


def _moved_along(fit: Fit, full: Fit) -> Fit:
    if (evidence := full.unknowns.prior.evidence) is not None:
        pull = evidence.pull + evidence.information @ (fit.values - full.values)
        fit = fit.under(fit.unknowns.believing(fit.unknowns.spread, Evidence(evidence[0], pull)))
    fit.normal_equations, fit.precision = full.normal_equations, full.precision
    fit.covariance = full.covariance
    return fit
