"""Places from which to refine: from the poles, from the golden, and from another fit."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.fit.unknowns import Unknowns
from tuner.extraction.start.cables import cables_behind, matching_port_terms
from tuner.extraction.start.peeling import is_unique, sections_of
from tuner.extraction.start.rational import RationalFit
from tuner.extraction.start.reduction import DISTINCT, reduce_to_topology
from tuner.extraction.start.residues import to_transversal
from tuner.extraction.start.weak_modes import placements, weak_modes, weak_poles
from tuner.model.arrays import RealArray
from tuner.model.design import Design
from tuner.model.response import FilterModel
from tuner.model.zeros import transmission_zeros

_RANDOM_ROTATIONS = 12
_BESIDE = 1.0
_RETUNINGS = (0.05, -0.05, 0.12, -0.12, 0.25, -0.25)
# An equivalent matrix whose χ² is worse by more than this is no rival.
_RIVAL_CHI2 = 40


def from_poles(data: FitData, unknowns: Unknowns, rational: RationalFit) -> Iterator[Fit]:
    """The matrices that have these poles and residues, the most plausible first."""
    design, transversal = unknowns.design, to_transversal(rational)
    zeros = rational.zeros - 1j * transversal.loss
    for _, matrix in reduce_to_topology(transversal.matrix, design, _tries(design), zeros):
        model = FilterModel(matrix, np.full(design.order, transversal.loss))
        yield either_sign(data, unknowns, unknowns.pack(model, transversal.port_terms))


def from_weak_poles(fit: Fit, rational: RationalFit) -> Iterator[Fit]:
    """The same with a hidden pole put in other places, and the losses and cables of `fit`."""
    design, loss = fit.unknowns.design, float(np.median(fit.model.loss))
    guesses = [
        reduce_to_topology(matrix, design, 1, rational.zeros - 1j * loss)[0]
        for pole in weak_poles(rational, fit.rms)
        for matrix in placements(rational, pole, loss)
    ]
    for _, matrix in sorted(guesses, key=lambda guess: guess[0]):
        yield _with_matrix(fit, matrix)


def from_golden(data: FitData, unknowns: Unknowns) -> Fit:
    """The golden filter, behind the cables that suit it."""
    golden = unknowns.design.golden
    model = replace(golden, loss=np.maximum(golden.loss, 0.01))
    cables = matching_port_terms if model.ports == 2 else cables_behind
    return Fit(data, unknowns, unknowns.pack(model, cables(data, model)))


def straightened(fit: Fit) -> Iterator[Fit]:
    """The golden's couplings, with one resonator at a time moved to either side of the band.

    A fit that has lost a resonator bends couplings and cables to make up for it, but has most of
    the other resonators about right.
    """
    design, unknowns = fit.unknowns.design, fit.unknowns
    matrix, inner = design.golden.matrix.copy(), np.arange(1, design.order + 1)
    matrix[inner, inner] = fit.model.matrix[inner, inner].clip(-_BESIDE, _BESIDE)
    loss, found = np.full(design.order, np.median(fit.model.loss)), []
    for k, side in product(inner, (-_BESIDE, _BESIDE)):
        model = FilterModel(matrix.copy(), loss)
        model.matrix[k, k] = side
        cables = matching_port_terms(fit.data.whole or fit.data, model)
        found.append(Fit(fit.data, unknowns, unknowns.pack(model, cables)))
    yield from sorted(found, key=lambda start: start.cost)


def equivalents(fit: Fit) -> Iterator[Fit]:
    """Other matrices of the same topology and response that are not far less plausible."""
    if fit.model.ports > 2 or is_unique(fit.unknowns.design):
        return
    rotations = _rotations(fit.model.matrix, fit.unknowns.design, exact=True)
    for chi2, matrix in rotations[:4]:
        apart = np.abs(matrix - fit.model.matrix).max()
        if chi2 < rotations[0][0] + _RIVAL_CHI2 and apart > DISTINCT:
            yield _with_matrix(fit, matrix)


def rotated_into(fit: Fit, unknowns: Unknowns) -> Fit:
    """The same response, as nearly as another design's topology can give it."""
    return _with_matrix(
        fit, _rotations(fit.model.whole_matrix, unknowns.design, exact=False)[0][1], unknowns
    )


def retuned(fit: Fit) -> Iterator[Fit]:
    """Starts with a hidden mode at nearby frequencies. Its narrow peak can lock on to noise."""
    for shape in weak_modes(fit):
        for shift in _RETUNINGS:
            values = fit.values.copy()
            values[fit.unknowns.resonators] += shift * shape**2 / np.sum(shape**4)
            yield Fit(fit.data, fit.unknowns, values)


def _rotations(matrix: RealArray, design: Design, *, exact: bool) -> list[tuple[float, RealArray]]:
    zeros = transmission_zeros(FilterModel(matrix, np.zeros(design.order)))
    return reduce_to_topology(matrix, design, _tries(design), zeros, exact=exact)


def _with_matrix(fit: Fit, matrix: RealArray, unknowns: Unknowns | None = None) -> Fit:
    """Another matrix behind the same cables and bench."""
    unknowns, loss = unknowns or fit.unknowns, np.full(fit.model.order, np.median(fit.model.loss))
    values = unknowns.pack(
        FilterModel(matrix, loss, fit.model.dispersion), fit.unknowns.port_terms(fit.values)
    )
    values[unknowns.bench] = fit.values[fit.unknowns.bench]
    return either_sign(fit.data, unknowns, values)


def either_sign(data: FitData, unknowns: Unknowns, values: RealArray) -> Fit:
    """Half a turn at the load changes nothing but the sign of S21. Take the sign that fits."""
    fit = Fit(data, unknowns, values)
    measured = data.weighted_traces[1]
    if np.vdot(measured, fit.residual[1] + measured).real >= 0:
        return fit
    values = fit.values.copy()
    unknowns.port_terms(values)[1, 1] += np.pi
    return Fit(data, unknowns, values)


def _tries(design: Design) -> int:
    """Peeling finds every matrix of a unique topology and of a cascade. Others need luck."""
    cascade = sum(section.zeros > 0 for section in sections_of(design)) > 1
    return 1 if is_unique(design) or cascade else _RANDOM_ROTATIONS
