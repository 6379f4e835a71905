from dataclasses import replace

import numpy as np
import pytest

from tests.bench.filters import TABLE_6_3, golden
from tuner.bench.yield_estimate import Sampling, estimate_yield
from tuner.extraction.result import PortTerms
from tuner.model.batch_response import batch_response
from tuner.model.matrix import Entry
from tuner.model.response import Dispersion, FilterModel, HousingMode
from tuner.synthesis.forms import matrices_of
from tuner.synthesis.prototype import synthesize

OMEGA = np.linspace(-3, 3, 61)


@pytest.mark.parametrize("dispersion", [None, Dispersion(0.05, -0.01, 0.02)])
@pytest.mark.parametrize("loss", [1e-12, 0.03])
@pytest.mark.parametrize(
    ("form", "zeros"),
    [
        ("folded", []),
        ("folded", [-2, -1.4, 1.3, 1.6, 2.5]),
        ("transversal", [1.5]),
        ("cul-de-sac", []),
        ("triplets", [-1.5, 1.8]),
    ],
)
def test_a_batch_is_what_each_matrix_gives_alone(form, zeros, loss, dispersion):
    matrix = matrices_of(form, synthesize(5, 20, zeros), np.array(zeros, complex))[0]
    model = FilterModel(matrix, np.full(5, loss), dispersion)
    spread = np.random.default_rng(0).normal(0, 0.05, (3, 7, 7))
    matrices = matrix * (1 + spread + spread.mT)
    alone = [model.with_matrix(each).response(OMEGA) for each in matrices]
    assert np.abs(batch_response(model, matrices, OMEGA) - alone).max() < 1e-8


def test_a_housing_mode_acts_as_one_more_resonator():
    couplings, matrix = np.array([0.02, 0.2, 0, -0.1, 0.05]), synthesize(3, 20)
    model = FilterModel(matrix, np.full(3, 0.02), mode=HousingMode(2 + 0.05j, couplings))
    larger = np.insert(np.insert(matrix, 4, 0, axis=0), 4, 0, axis=1)
    larger[4] = larger[:, 4] = np.insert(couplings, 4, 2)
    expected = FilterModel(larger, np.array([0.02, 0.02, 0.02, 0.05])).response(OMEGA)
    assert model.response(OMEGA) == pytest.approx(expected)
    assert batch_response(model, matrix[None], OMEGA)[0] == pytest.approx(expected)


def test_a_sample_is_judged_as_the_same_unit_is_alone():
    plain = golden(TABLE_6_3 + "spec: [{trace: s21, from: 2.7 GHz, to: 3 GHz, min: -3 dB}]")
    unit = replace(
        plain,
        model=replace(plain.model, dispersion=Dispersion(0.05)),
        ports=PortTerms(2848e6, np.ones(2), np.full(2, 1e-9), np.full(2, 0.1), np.zeros(2)),
    )
    tolerances = {Entry(1, 3): 0.2, Entry(2, 2): 0.3}
    estimate = estimate_yield(unit, tolerances, Sampling(3))
    for offsets, margins in zip(estimate.offsets, estimate.margins, strict=True):
        steps = zip(tolerances.items(), offsets, strict=True)
        alone = unit.with_values({e: unit.value(e) + size * x for (e, size), x in steps})
        assert margins == pytest.approx([verdict.margin for verdict in alone.verdicts])
