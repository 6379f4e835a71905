"""The responses of many matrices at once, by eliminating one node after another.

A(Ω) of `tuner.model.response` is complex symmetric, so A = L·D·Lᵀ, and with y_a = L⁻¹·e_a

    (A⁻¹)_ab = Σ_k y_a,k · y_b,k / d_k

Each step is one array operation over all matrices and frequencies, and only couplings that exist
cost any. That is far quicker than a solve at each frequency, which dispersion otherwise needs.
The source goes first. Its resistance then damps every later pivot, so no rows are exchanged.
"""

from itertools import combinations_with_replacement

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.response import FilterModel


def batch_response(model: FilterModel, matrices: RealArray, omega: RealArray) -> ComplexArray:
    """S11, S21 and S22, shape (B, 3, K), of B matrices with the model's loss and dispersion."""
    whole = matrices + (model.lossy_matrix - model.matrix)
    rows = _upper_rows(model, whole, omega)
    load = model.order + 1
    drive = {0: np.ones((1, 1), dtype=complex)}
    at_source = np.zeros((len(matrices), len(omega)), dtype=complex)
    for k, row in enumerate(rows[:load]):
        inverse = 1 / row.pop(k)
        ratios = {i: value * inverse for i, value in row.items()}
        for i, j in combinations_with_replacement(sorted(row), 2):
            rows[i][j] = rows[i].get(j, 0) - ratios[i] * row[j]
        if k in drive:
            at_source += drive[k] * drive[k] * inverse
            drive |= {i: drive.get(i, 0) - ratio * drive[k] for i, ratio in ratios.items()}
    at_load, through = 1 / rows[load][load], drive.get(load, 0)
    traces = np.empty((len(matrices), 3, len(omega)), dtype=complex)
    traces[:, 0] = 1 + 2j * (at_source + through * through * at_load)
    traces[:, 1] = 2j * through * at_load
    traces[:, 2] = 1 + 2j * at_load
    return traces


def _upper_rows(
    model: FilterModel, matrices: RealArray, omega: RealArray
) -> list[dict[int, ComplexArray]]:
    """A's entries on and above the diagonal, by row and column. Each broadcasts to (B, K)."""
    port = np.full((1, 1), -1j)
    diagonal = [port, *(omega - 1j * loss for loss in model.loss), port]
    rows = [{k: value - matrices[:, k, k, None]} for k, value in enumerate(diagonal)]
    first, second = np.triu(matrices.any(axis=0), 1).nonzero()
    factors = model.factors(omega, first, second)
    for k, (i, j) in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
        coupling = matrices[:, i, j, None] * (1 if factors is None else factors[k])
        rows[i][j] = np.negative(coupling, dtype=complex)
    if model.mode is not None:
        pole, couplings = model.mode
        for i, j in combinations_with_replacement(range(len(rows)), 2):
            rows[i][j] = rows[i].get(j, 0) - couplings[i] * couplings[j] / (omega - pole)
    return rows
