import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.synthesis.designs import NARROW, couplings_of, design
from tests.synthesis.oracle import SWEEP, chebyshev_s21, magnitudes, return_loss_db
from tuner.errors import ProfileError
from tuner.files.profiles.read import load_profile
from tuner.model.matrix import Entry
from tuner.synthesis.cautions import cautions
from tuner.synthesis.forms import FORMS
from tuner.synthesis.pipeline import design_filter
from tuner.synthesis.prototype import synthesize
from tuner.synthesis.request import Request

BOX = "S-1,1-2,1-3,2-4,3-4,4-L"
PAIRS = [-1.3, 1.3, 0.9j, -0.9j]


def line(order):
    nodes = ["S", *range(1, order + 1), "L"]
    return {f"{nodes[k]}-{nodes[k + 1]}" for k in range(order + 1)}


def assert_all_have_the_response(synthesis, zeros):
    wanted = chebyshev_s21(synthesis.order, 20, zeros, SWEEP)
    for matrix in synthesis.solutions:
        assert magnitudes(matrix, SWEEP)[1] == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize(
    ("topology", "order", "zeros", "added", "missing", "count"),
    [
        ("folded", 6, [-1.4, 1.7, 2], "2-5 2-6 3-5", "", 1),
        ("folded", 8, PAIRS, "2-7 3-6", "", 1),
        ("arrow", 6, [-1.4, 1.7, 2], "3-L 4-L 5-L", "", 1),
        ("arrow", 3, [-2, 2.5, 3], "S-L 1-L 2-L", "", 1),
        ("transversal", 3, [2], "S-2 S-3 1-L 2-L", "1-2 2-3", 1),
        ("inline", 5, [], "", "", 1),
        ("inline", 6, [-1.5, 1.5], "1-4", "", 1),
        ("inline", 8, PAIRS, "1-4 5-8", "", 2),
        ("cul-de-sac", 7, [-1.4, 1.7, 2], "1-6 2-7", "4-5", 1),
        ("cul-de-sac", 6, [-1.4, 1.7, 2, -3], "1-5 1-6 2-6", "3-4", 1),
        ("cul-de-sac", 4, [-1.4, 1.7, 2], "S-4 1-L", "2-3", 1),
        ("triplets", 9, [1.3, 1.6, -2], "1-3 4-6 7-9", "", 6),
        ("triplets", 5, [1.3, -2], "1-3 3-5", "", 2),
        ("triplets", 12, [-1.5, -1.2, 1.2, 1.5], "1-3 4-6 7-9 10-12", "", 24),
        ("triplets", 7, [2, 2], "2-4 5-7", "", 1),
        ("quadruplets", 8, PAIRS, "1-4 5-8", "", 2),
        ("quadruplets", 7, [1.3, -2, 0.2 + 1j, 0.2 - 1j], "1-3 1-4 4-6 4-7", "", 2),
        ("1-3, 4-6, 4-7", 7, [1.3, -1.6, 2], "1-3 4-6 4-7", "", 3),
        ("s-2", 4, [1.5], "S-2", "", 1),
        (BOX, 4, [1.5], "1-3 2-4", "2-3", 2),
    ],
)
def test_a_topology_has_its_couplings_and_keeps_the_response(
    topology, order, zeros, added, missing, count
):
    synthesis = design(order, zeros, topology=topology)
    assert couplings_of(synthesis) == (line(order) | {*added.split()}) - {*missing.split()}
    assert len(synthesis.solutions) == count
    assert_all_have_the_response(synthesis, zeros)
    assert cautions(synthesis) == []


@pytest.mark.parametrize("topology", FORMS)
def test_order_20_with_four_zeros_keeps_its_return_loss_in_every_form(topology):
    synthesis = design(20, [-1.2, 1.2, -1.5, 1.5], topology=topology)
    assert return_loss_db(synthesis.model.matrix) == pytest.approx(20, abs=0.001)


@settings(max_examples=25)
@given(
    topology=st.sampled_from(["transversal", "arrow", "cul-de-sac"]),
    sizes=st.lists(st.floats(1.1, 3), max_size=4),
    spare=st.integers(0, 8),
)
def test_the_canonical_forms_take_any_zeros(topology, sizes, spare):
    zeros = [size * (-1) ** k for k, size in enumerate(sizes)]
    assert_all_have_the_response(
        design(max(2, len(zeros) + spare), zeros, topology=topology), zeros
    )


def test_the_first_solution_gives_the_zeros_to_the_triplets_in_the_order_listed():
    zeros = [1.8, -1.4]
    matrix = synthesize(6, 20, zeros, cross_couplings=[Entry(1, 3), Entry(4, 6)])
    # A triplet's two paths cancel at Ω = M_22 − M_12·M_23/M_13.
    held = [
        matrix[k, k] - matrix[k - 1, k] * matrix[k, k + 1] / matrix[k - 1, k + 1] for k in (2, 5)
    ]
    assert held == pytest.approx(zeros)


def test_the_search_lists_distinct_matrices_of_an_extended_box():
    zeros = [1.3, -1.5, 2]
    couplings = "S-1,1-2,2-4,4-6,1-3,3-5,5-7,7-8,6-8,3-4,5-6,8-L"
    synthesis = design(8, zeros, topology=couplings, solution=3)
    assert_all_have_the_response(synthesis, zeros)
    assert couplings_of(synthesis) == {*couplings.split(",")}
    diagonals = {tuple(np.diag(matrix).round(3)) for matrix in synthesis.solutions}
    assert len(diagonals) == len(synthesis.solutions) > 3
    assert np.array_equal(synthesis.model.matrix, synthesis.solutions[2])


def test_a_continuous_family_is_reported():
    zeros = [x + y for x in (-0.5, 0.5) for y in (-1j, 1j)]
    synthesis = design(8, zeros, topology="inline")
    assert_all_have_the_response(synthesis, zeros)
    assert "infinitely many" in cautions(synthesis)[0]


@pytest.mark.parametrize(
    ("topology", "order", "zeros", "reason"),
    [
        ("inline", 6, [1.5], "only zeros in mirrored pairs"),
        ("inline", 6, PAIRS, "needs 8 resonators"),
        ("triplets", 6, [1j, -1j], "one real zero"),
        ("triplets", 6, [2, 3, 4], "needs 7 resonators"),
        ("quadruplets", 6, [2], "odd number"),
        ("quadruplets", 6, PAIRS, "needs 7 resonators"),
        ("cul-de-sac", 1, [], "at least 2"),
        ("2-4", 5, [2, 3], "at most 1 of the 2 .* S-1-2-4-5-L"),
        ("1-3,4-6", 6, [1j, -1j], "must share one section"),
        ("2-5", 6, [-1.5, 2], "not symmetric .* such as 2-4"),
        ("1-3,4-7", 7, [1.3, -1.6, 1.6], "such as 4-6"),
        ("S-1,1-2,2-L", 3, [], "nothing joins 3"),
        ("S-1,1-2,2-3,2-L", 3, [], "too little freedom"),
        ("2-9", 5, [], "no entry of an order-5"),
        ("star", 5, [], "no topology 'star'"),
    ],
)
def test_a_topology_that_cannot_give_the_zeros_is_refused(topology, order, zeros, reason):
    with pytest.raises(ProfileError, match=reason):
        design(order, zeros, topology=topology)


def test_an_unsymmetric_filter_has_no_cul_de_sac():
    matrix = synthesize(6, 20, [1.5, -2])
    matrix[2, 2] += 0.1
    with pytest.raises(ProfileError, match="same from both ports"):
        design_filter(Request(NARROW, matrix, topology="cul-de-sac"))


def test_a_given_matrix_comes_first_among_its_six_equivalents(data):
    given = load_profile(data / "triplets9" / "profile.yaml").design
    solutions = design_filter(Request(given.band, given.golden.matrix)).solutions
    assert len(solutions) == 6
    assert np.array_equal(solutions[0], given.golden.matrix)
    for matrix in solutions:
        assert magnitudes(matrix, SWEEP) == pytest.approx(magnitudes(solutions[0], SWEEP), abs=1e-7)


def test_a_stored_specification_with_many_matrices_keeps_the_one_of_the_first_release():
    crosses = [Entry(1, 4), Entry(3, 6), Entry(5, 8)]
    matrix = synthesize(8, 22, (-1.5, -1.2, 1.2, 1.5), cross_couplings=crosses)
    assert [matrix[entry] for entry in crosses] == pytest.approx(
        [-0.240885, -0.016353, -0.240885], abs=1e-6
    )
