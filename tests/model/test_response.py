import numpy as np
import pytest

from tuner.model.matrix import Entry, build_matrix, entries_of
from tuner.model.response import FilterModel

OMEGA = np.linspace(-3, 3, 41)


def inline(couplings, loss=0.0):
    order = len(couplings) - 1
    matrix = build_matrix(order, {Entry(k, k + 1): value for k, value in enumerate(couplings)})
    return FilterModel(matrix, np.full(order, loss))


def full_matrix_model():
    rng = np.random.default_rng(1)
    matrix = np.triu(rng.normal(size=(6, 6)))
    matrix[0, 0] = matrix[5, 5] = 0
    return FilterModel(matrix + np.triu(matrix, 1).T, rng.uniform(0, 0.05, 4))


def test_butterworth_matrix_gives_the_maximally_flat_response():
    s21 = inline([1, 0.5**0.5, 0.5**0.5, 1]).response(OMEGA)[1]
    assert np.abs(s21) ** 2 == pytest.approx(1 / (1 + OMEGA**6))


def test_a_positive_diagonal_tunes_the_resonator_high():
    model = inline([0.5, 0.5])
    model.matrix[1, 1] = 0.6
    assert OMEGA[np.abs(model.response(OMEGA)[1]).argmax()] == pytest.approx(0.6)


def test_one_resonator_loses_what_its_q_predicts():
    s21 = inline([1, 1], loss=0.1).response(np.zeros(1))[1]
    assert abs(s21[0]) == pytest.approx(2 / 2.1)


@pytest.mark.parametrize(
    "model", [full_matrix_model(), inline([1, 0.5, 0])], ids=["full", "double pole"]
)
def test_response_equals_a_direct_inversion(model):
    ports = np.zeros(model.order + 2)
    ports[[0, -1]] = 1
    damping = np.diag(ports + np.pad(model.loss, 1))
    inverse = np.linalg.inv(OMEGA[:, None, None] * np.diag(1 - ports) - model.matrix - 1j * damping)
    expected = [1 + 2j * inverse[:, 0, 0], 2j * inverse[:, -1, 0], 1 + 2j * inverse[:, -1, -1]]
    assert model.response(OMEGA) == pytest.approx(np.array(expected), abs=1e-9)


def test_derivatives_equal_finite_differences():
    model = full_matrix_model()
    entries = entries_of(model.matrix)
    traces, derivatives = model.derivatives(OMEGA, entries)
    for column, entry in enumerate(entries):
        nudged = model.with_matrix(model.matrix + build_matrix(4, {entry: 1e-7}))
        slope = (nudged.response(OMEGA) - traces) / 1e-7
        assert derivatives[:, column] == pytest.approx(slope, abs=1e-4)
