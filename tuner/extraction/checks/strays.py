"""Couplings that the hardware has and the profile does not list."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations

import numpy as np

from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.unknowns import layout_of
from tuner.extraction.result import Extraction
from tuner.model.design import Design
from tuner.model.matrix import Entry, build_matrix

# A stray that only rotates the matrix changes no trace, so its σ is that of the priors, 0.05 or
# more. One that the sweep pins down stays well under this.
_IDENTIFIABLE_SIGMA = 0.015
# A stray is worth keeping when it takes this share off the squared residual.
_WORTH_KEEPING = 0.25
# Strays within this χ² of each other are one filter in several rotations.
_ALIKE_CHI2 = 6.0
_MOST_TRIED = 5


@dataclass(frozen=True)
class Stray:
    entry: Entry
    value: float
    share: float
    """How much of the squared residual it would explain."""


def predicted_share(fit: Fit) -> float:
    """A quick estimate of the most that one unlisted coupling would take off the residual."""
    return max((stray.share for stray in _predicted(fit)), default=0.0)


def tried_strays(fit: Fit) -> list[tuple[Stray, Fit]]:
    """The unlisted coupling that explains most, and any that do as well, each with its fit."""
    design, tried = fit.layout.design, []
    for guess in sorted(_predicted(fit), key=lambda stray: -stray.share)[:_MOST_TRIED]:
        wider = replace(design, strays=(*design.strays, guess.entry))
        freed = refine(fit.in_layout(layout_of(wider, fit.layout.dispersive)), steps=15)
        if freed.layout.matrix(freed.sigma)[guess.entry] < _IDENTIFIABLE_SIGMA:
            value = float(freed.model.matrix[guess.entry])
            tried.append((Stray(guess.entry, value, 1 - freed.cost / fit.cost), freed))

    def demerit(pair: tuple[Stray, Fit]) -> float:
        (i, j), freed = pair[0].entry, pair[1]
        # Strays arise between near resonators more readily than between far ones, or at a port.
        return (
            freed.cost / variance + freed.implausibility + j - i + 2 * (i == 0 or j > design.order)
        )

    variance = min((freed.variance for _, freed in tried), default=1.0)
    tried.sort(key=demerit)
    return [pair for pair in tried if demerit(pair) < demerit(tried[0]) + _ALIKE_CHI2]


def identifiable_strays(extraction: Extraction) -> tuple[Entry, ...]:
    """The further couplings that the default method's sweep shows clearly, most telling first."""
    assert extraction.trail is not None
    fit = extraction.trail.fit
    found: list[Entry] = []
    while len(found) < fit.model.order // 2 and not fit.at_noise:
        tried = tried_strays(fit)
        if not tried or tried[0][0].share < _WORTH_KEEPING:
            break
        stray, fit = tried[0]
        found.append(stray.entry)
    return tuple(found)


def _predicted(fit: Fit) -> list[Stray]:
    """Each unlisted coupling after one Gauss-Newton step together with the fit's own unknowns."""
    design = fit.layout.design
    wide = layout_of(_with_every_coupling(design), fit.layout.dispersive)
    curvature, gradient = fit.in_layout(wide).normal_equations
    listed = set(design.entries)
    unlisted = [entry for entry in wide.design.entries if entry not in listed]
    new = np.zeros(len(gradient), dtype=bool)
    new[wide.entries] = [entry not in listed for entry in wide.design.entries]

    shared = curvature[~new][:, new]
    absorbed = np.sum(shared * (fit.covariance @ shared), axis=0) / fit.variance
    stiffness = curvature.diagonal()[new] - absorbed
    return [
        Stray(entry, -slope / stiff, slope**2 / stiff / fit.cost)
        for entry, slope, stiff in zip(
            unlisted, gradient[new].tolist(), stiffness.tolist(), strict=True
        )
        if stiff > 0
    ]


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
