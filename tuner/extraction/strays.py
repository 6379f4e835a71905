"""Couplings that the hardware has and the profile does not list."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations

import numpy as np

from tuner.extraction.cables import in_fit_units
from tuner.extraction.observation import observe
from tuner.extraction.parameters import layout_of
from tuner.extraction.refine import Fit, refine
from tuner.extraction.result import Extraction
from tuner.model.design import Design
from tuner.model.matrix import Entry, build_matrix
from tuner.model.sweep import Sweep

# A stray that only rotates the matrix changes no trace, so its σ is that of the priors, 0.05 or
# more. One that the sweep pins down stays well under this.
_IDENTIFIABLE_SIGMA = 0.015
# A stray is worth keeping when it takes this share off the squared residual.
_WORTH_KEEPING = 0.25
# Two strays that explain the same share, to this ratio, are one filter in two rotations.
_ALIKE = 0.97


@dataclass(frozen=True)
class Stray:
    entry: Entry
    value: float
    share: float
    """How much of the squared residual it would explain."""


def likeliest_strays(fit: Fit) -> list[Stray]:
    """The unlisted coupling that would explain most, with any that would do as well.

    Each candidate gets one Gauss-Newton step together with all the fit's own unknowns.
    """
    design = fit.layout.design
    wide = layout_of(_with_every_coupling(design), fit.layout.dispersive)
    values = wide.pack(fit.model, fit.layout.port_terms(fit.values))
    curvature, gradient = Fit(fit.seen, wide, values).normal_equations
    new = np.zeros(len(values), dtype=bool)
    new[wide.entries] = [entry not in design.entries for entry in wide.design.entries]

    shared = curvature[~new][:, new]
    stiffness = np.diag(curvature)[new] - np.sum(
        shared * (fit.covariance @ shared) / fit.variance, axis=0
    )
    unlisted = (entry for entry in wide.design.entries if entry not in design.entries)
    strays = [
        Stray(entry, -slope / stiff, slope**2 / stiff / fit.cost)
        for entry, slope, stiff in zip(
            unlisted, gradient[new].tolist(), stiffness.tolist(), strict=True
        )
        if stiff > fit.variance / _IDENTIFIABLE_SIGMA**2
    ]
    best = max((stray.share for stray in strays), default=0.0)
    likeliest = [stray for stray in strays if stray.share > _ALIKE * best]
    return sorted(likeliest, key=lambda stray: stray.entry.j - stray.entry.i)


def identifiable_strays(sweep: Sweep, design: Design, extraction: Extraction) -> tuple[Entry, ...]:
    """The further couplings that this sweep shows clearly, the most telling first."""
    seen = observe(sweep, design)
    model, terms = extraction.model, in_fit_units(extraction.ports, design.band)
    found: list[Entry] = []
    while len(found) < design.order:
        layout = layout_of(
            replace(design, strays=(*design.strays, *found)), model.dispersion is not None
        )
        fit = refine(Fit(seen, layout, layout.pack(model, terms)))
        strays = likeliest_strays(fit) if fit.systematic_cost else []
        if not strays or strays[0].share < _WORTH_KEEPING:
            break
        found.append(strays[0].entry)
        model, terms = fit.model, layout.port_terms(fit.values)
    return tuple(found)


@lru_cache(maxsize=8)
def _with_every_coupling(design: Design) -> Design:
    return replace(design, strays=tuple(map(Entry._make, combinations(range(design.order + 2), 2))))


@lru_cache(maxsize=32)
def unidentifiable_entries(design: Design) -> tuple[Entry, ...]:
    """The cross couplings that a rotation can trade for each other within the topology."""
    order, rng = design.order, np.random.default_rng(0)
    values = rng.uniform(0.5, 1.0, len(design.entries))
    matrix = build_matrix(order, dict(zip(design.entries, values, strict=True)))
    # How a small turn in each plane changes a matrix of this topology that is otherwise random.
    turns = np.zeros((order * (order - 1) // 2, *matrix.shape))
    for turn, (p, q) in zip(turns, combinations(range(1, order + 1), 2), strict=True):
        turn[p], turn[q] = matrix[q], -matrix[p]
    turns += turns.mT
    leaving = turns[:, matrix == 0]
    strengths, blends = np.linalg.eigh(leaving @ leaving.T)
    free = np.abs(np.tensordot(blends[:, strengths < 1e-12].T, turns, 1)).sum(axis=0)
    return tuple(entry for entry in design.entries if entry.j > entry.i + 1 and free[entry] > 1e-6)
