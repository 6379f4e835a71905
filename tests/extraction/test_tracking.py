import numpy as np
import pytest

from benchmarks.standard_case import FAMILIES, design_of, make_unit, measure, swept_again
from tuner.extraction.extract import extract


@pytest.mark.parametrize("family", ["folded 8", "two triplets 9"])
@pytest.mark.parametrize(("forward_only", "allowed"), [(False, 1e-3), (True, 0.015)])
def test_a_unit_is_followed_through_small_and_large_moves(family, forward_only, allowed):
    unit = make_unit(design_of(*FAMILIES[family]), 2, 0.5)
    matrix, found = unit.matrix.copy(), None
    for count, (k, move) in enumerate([(1, 0), (1, 0), (3, 0.02), (7, -0.3), (5, 1.5), (5, -1.5)]):
        matrix[k, k] += move
        sweep = swept_again(unit, matrix, count)
        found = extract(sweep.forward_only() if forward_only else sweep, unit.design, found)
        assert found.reliable
        assert np.abs(found.model.matrix - matrix).max() < allowed


def test_another_unit_on_other_cables_starts_afresh():
    design = design_of(*FAMILIES["folded 8"])
    first, second = make_unit(design, 0, 1.5), make_unit(design, 1, 1.5)
    found = extract(second.sweep, design, extract(first.sweep, design))
    assert np.abs(found.model.matrix - second.matrix).max() < 2e-3


def test_a_good_sweep_does_not_vouch_for_the_next():
    unit = make_unit(design_of(6), 0, 0.5)
    matrix = unit.matrix.copy()
    matrix[3, 3] += 1
    later = swept_again(unit, matrix, 0).traces
    torn = np.concatenate([unit.sweep.traces[:, :200], later[:, 200:]], axis=1)
    sweep = measure(unit.sweep.frequency_hz, torn, np.random.default_rng(0))
    assert not extract(sweep, unit.design, extract(unit.sweep, unit.design)).reliable


def test_doubt_lifts_while_a_far_resonator_creeps_home():
    unit = make_unit(design_of(8), 0, 0.1, noise=30)
    matrix, found, sigmas = unit.matrix.copy(), None, []
    for count, offset in enumerate(np.arange(3, 0, -0.025)):
        matrix[[2, 3, 4, 5], [2, 3, 4, 5]] = offset
        found = extract(swept_again(unit, matrix, count).forward_only(), unit.design, found)
        sigmas.append(found.sigma.max())
    assert sigmas[0] > 0.1
    assert sigmas[-1] < 0.02
    assert not found.ambiguous
    assert np.abs(found.model.matrix - matrix).max() < 0.03
