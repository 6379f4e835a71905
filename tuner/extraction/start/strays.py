"""Couplings that the hardware has and the profile does not list."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.unknowns import Unknowns
from tuner.model.design import Design
from tuner.model.matrix import Entry, build_matrix

# A stray that only rotates the matrix changes no trace, so its σ is that of the priors, 0.05 or
# more. One that the sweep pins down stays well under this.
_IDENTIFIABLE_SIGMA = 0.015
# Strays within this χ² of each other are one filter in several rotations.
_ALIKE_CHI2 = 6.0
_MOST_TRIED = 5


@dataclass(frozen=True)
class Stray:
    entry: Entry
    value: float
    share: float
    """How much of the squared residual it would explain."""


def tried_strays(fit: Fit) -> list[tuple[Stray, Fit]]:
    """The further coupling that explains most, and any that do as well, each with its fit."""
    tried = []
    for guess in sorted(_predicted(fit), key=lambda stray: -stray.share)[:_MOST_TRIED]:
        freed = refine(fit.among(_with_unlisted(fit.unknowns, guess.entry)), steps=15)
        place = freed.unknowns.unlisted.stop - 1
        if freed.sigma[place] < _IDENTIFIABLE_SIGMA:
            share = 1 - freed.cost / fit.cost
            tried.append((Stray(guess.entry, float(freed.values[place]), share), freed))

    def demerit(pair: tuple[Stray, Fit]) -> float:
        (i, j), freed = pair[0].entry, pair[1]
        # Strays arise between near resonators more readily than between far ones, or at a port.
        return (
            freed.cost / variance
            + freed.implausibility
            + j
            - i
            + 2 * (i == 0 or j > fit.model.order)
        )

    variance = min((freed.cautious_variance for _, freed in tried), default=1.0)
    tried.sort(key=demerit)
    return [pair for pair in tried if demerit(pair) < demerit(tried[0]) + _ALIKE_CHI2]


def _with_unlisted(unknowns: Unknowns, *entries: Entry) -> Unknowns:
    return unknowns.with_scope(unlisted=(*unknowns.scope.unlisted, *entries))


def _predicted(fit: Fit) -> list[Stray]:
    """Each further coupling after one Gauss-Newton step together with the fit's own unknowns."""
    unknowns = fit.unknowns
    known = {*unknowns.design.entries, *unknowns.scope.unlisted}
    couplings = map(Entry._make, combinations(range(len(fit.model.matrix)), 2))
    unlisted = [entry for entry in couplings if entry not in known]
    wide = _with_unlisted(unknowns, *unlisted)
    curvature, gradient = fit.among(wide).normal_equations
    new = np.zeros(len(gradient), dtype=bool)
    new[unknowns.unlisted.stop : wide.unlisted.stop] = True

    shared = curvature[~new][:, new]
    absorbed = np.sum(shared * (fit.covariance @ shared), axis=0) / fit.cautious_variance
    stiffness = curvature.diagonal()[new] - absorbed
    return [
        Stray(entry, -slope / stiff, slope**2 / stiff / fit.cost)
        for entry, slope, stiff in zip(
            unlisted, gradient[new].tolist(), stiffness.tolist(), strict=True
        )
        if stiff > 0
    ]


@lru_cache(maxsize=32)
def unidentifiable_entries(design: Design) -> tuple[Entry, ...]:
    """The cross couplings that a rotation can trade for each other within the topology."""
    order, rng = design.order, np.random.default_rng(0)
    values = rng.uniform(0.5, 1.0, len(design.entries))
    matrix = build_matrix(
        order, dict(zip(design.entries, values, strict=True)), design.golden.ports
    )
    # How a small turn in each plane changes a matrix of this topology that is otherwise random.
    turns = np.zeros((order * (order - 1) // 2, *matrix.shape))
    for turn, (p, q) in zip(turns, combinations(range(1, order + 1), 2), strict=True):
        turn[p], turn[q] = matrix[q], -matrix[p]
    turns += turns.mT
    leaving = turns[:, matrix == 0]
    strengths, blends = np.linalg.eigh(leaving @ leaving.T)
    free = np.abs(np.tensordot(blends[:, strengths < 1e-12].T, turns, 1)).sum(axis=0)
    return tuple(
        entry
        for entry in design.entries
        if entry.j > entry.i + 1
        and not design.at_junction[entry]
        and not design.is_port(entry)
        and free[entry] > 1e-6
    )
