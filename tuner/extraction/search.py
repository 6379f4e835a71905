"""The cold start: try ever more distant starts until one explains the sweep."""

import numpy as np

from tuner.extraction.cables import delays_at_the_ends, matching_port_terms
from tuner.extraction.observation import Observation
from tuner.extraction.parameters import Layout
from tuner.extraction.rational import fit_rational
from tuner.extraction.reduction import reduce_to_topology
from tuner.extraction.refine import Fit, refine
from tuner.extraction.transversal import to_transversal
from tuner.model.response import FilterModel
from tuner.model.zeros import most_zeros


def search(seen: Observation, layout: Layout) -> list[Fit]:
    design = layout.design
    golden = design.golden
    rational = fit_rational(
        seen,
        1.2 * golden.poles() + 0.1j,
        most_zeros(design.entries, design.order),
        delays_at_the_ends(seen, golden),
    )
    transversal = to_transversal(rational)
    fits = []
    for _, matrix in reduce_to_topology(transversal.matrix, design, 12)[:2]:
        model = FilterModel(matrix, np.full(design.order, transversal.loss))
        both = [transversal.port_terms + [[0, 0], [0, turn], [0, 0]] for turn in (0, np.pi)]
        starts = [Fit(seen, layout, layout.pack(model, terms)) for terms in both]
        fits.append(refine(min(starts, key=lambda fit: fit.cost)))
    if fits[0].rms > 1.5 * seen.noise:
        start = layout.pack(golden, matching_port_terms(seen, golden))
        fits.append(refine(Fit(seen, layout, start)))
    variance = min(fit.variance for fit in fits)
    return sorted(fits, key=lambda fit: fit.cost / variance + fit.penalty(fit.values))
