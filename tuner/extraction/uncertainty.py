"""How the uncertainty of a fit carries over to the traces of the filter at another setting."""

import numpy as np

from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.fit.jacobian import Network
from tuner.extraction.result import Extraction
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.ports import pairs_of


def uncertain_traces(
    extraction: Extraction, matrix: RealArray, frequency_hz: RealArray
) -> tuple[ComplexArray, ComplexArray]:
    """The filter's traces (T, K) at `matrix`, without the bench's errors, and what one σ of each
    of n independent errors of the extraction would add to them (T, n, K).
    """
    band, model = extraction.band, extraction.model.with_matrix(matrix)
    omega, cables = band.omega(frequency_hz), extraction.ports.factors(frequency_hz)
    if extraction.trail is None:
        i, j = np.triu(extraction.sigma).nonzero()
        traces, slopes = model.derivatives(omega, np.column_stack([i, j]).tolist())
        return traces * cables, slopes * cables[:, None] * extraction.sigma[i, j, None]

    # This sweep must be evidence enough, so that a session condemns no more than `diagnose`.
    fit = extraction.trail.fit
    fit = fit.under(fit.unknowns.with_scope())
    unknowns, count = fit.unknowns.with_scope(drives=0, shapes=0), fit.unknowns.tracking.start
    values = unknowns.pack(model, fit.unknowns.port_terms(fit.values))
    unit = np.ones(cables.shape)
    axis = FitData(omega, band.offset(frequency_hz), 0j * unit, unit, pairs_of(model.ports))
    network = Network(axis, unknowns, values)
    variances, directions = np.linalg.eigh(fit.covariance[:count, :count])
    errors = (directions * np.sqrt(variances.clip(0))).T
    return network.traces, errors @ network.jacobian(axis)[:-1].swapaxes(0, 1)
