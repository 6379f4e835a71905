"""Values from R. Ruf's dissertation (Ulm, 2014), recomputed where it has misprints."""

import numpy as np
import pytest

from tests.synthesis.designs import OPEN_LOOP, design
from tuner.model.band import LowpassBand
from tuner.model.matrix import Entry, build_matrix
from tuner.synthesis.pipeline import design_filter
from tuner.synthesis.prototype import synthesize
from tuner.synthesis.rejection import Rejection
from tuner.synthesis.request import Request

LAST_DIGIT = 6e-5
LOWPASS = LowpassBand.up_to(5e9)


def main_line(matrix):
    return np.diagonal(matrix, 1)[1:-1]


def test_table_3_2_has_zeros_at_2589_and_3072_mhz():
    values = {
        **{"S-1": 1.024**0.5, "1-2": -0.837, "2-3": -0.562, "3-4": -0.732, "4-5": 0.811},
        **{"1-1": -0.029, "2-2": -0.015, "3-3": 0.229, "4-4": -0.085, "5-5": -0.023},
        **{"2-5": -0.215, "2-4": -0.130, "5-L": 0.982**0.5},
    }
    matrix = build_matrix(5, {Entry.parse(name, 5): value for name, value in values.items()})
    zeros_hz = design_filter(Request(OPEN_LOOP, matrix)).zeros_hz
    assert zeros_hz == pytest.approx([2589.1e6, 3071.8e6], abs=0.1e6)
    # The roots of the quadratic that the paths 2-5, 2-4-5 and 2-3-4-5 add up to, in closed form.
    assert zeros_hz == pytest.approx([2589.088e6, 3071.719e6], abs=1e3)


def test_table_3_8():
    matrix = synthesize(5, 30)
    assert matrix[0, 1] ** -2 == pytest.approx(0.6662, abs=LAST_DIGIT)
    assert main_line(matrix) == pytest.approx([1.0983, 0.7386, 0.7386, 1.0983], abs=LAST_DIGIT)


def test_table_5_1():
    synthesis = design(7, band=LOWPASS)
    g = [1, 1.0097, 1.4368, 1.9414, 1.6216, 1.9414, 1.4368, 1.0097, 1]
    assert synthesis.g == pytest.approx(g, abs=LAST_DIGIT)
    elements = synthesis.checked.circuit.elements
    printed = {"C1": 0.642e-12, "L2": 2.29e-9, "C3": 1.24e-12, "L4": 2.58e-9}
    assert {name: elements[name] for name in printed} == pytest.approx(printed, rel=4e-3, abs=0)


@pytest.mark.parametrize(
    ("first", "nanohenries", "picofarads"), [("shunt", 7.15, 3.76), ("series", 9.39, 2.86)]
)
def test_section_7_3_2_sums_of_the_dual_ladders(first, nanohenries, picofarads):
    elements = design(7, band=LOWPASS, first_element=first).checked.circuit.elements
    total = {kind: sum(v for name, v in elements.items() if name[0] == kind) for kind in "LC"}
    assert total["L"] * 1e9 == pytest.approx(nanohenries, abs=0.006)
    assert total["C"] * 1e12 == pytest.approx(picofarads, abs=0.006)


def test_table_6_1_a():
    matrix = synthesize(7, 20)
    assert matrix[0, 1] ** 2 == pytest.approx(0.9904, abs=LAST_DIGIT)
    assert main_line(matrix)[:3] == pytest.approx([0.8302, 0.5987, 0.5636], abs=LAST_DIGIT)


def test_table_6_1_b():
    matrix = synthesize(4, 20, [-1.688], cross_couplings=[Entry(2, 4)])
    assert matrix[0, 1] ** 2 == pytest.approx(1.0671, abs=LAST_DIGIT)
    assert main_line(matrix) == pytest.approx([0.9090, 0.6027, 0.8058], abs=LAST_DIGIT)
    assert np.diag(matrix)[1:-1] == pytest.approx([0.0547, 0.0959, -0.5335, 0.0547], abs=LAST_DIGIT)
    assert abs(matrix[2, 4]) == pytest.approx(0.4207, abs=LAST_DIGIT)


def test_table_6_1_b_with_its_zero_at_2590_mhz():
    matrix = synthesize(4, 20, [OPEN_LOOP.omega(2590e6)])
    assert abs(matrix[2, 4]) == pytest.approx(0.4274, abs=LAST_DIGIT)


def test_table_6_1_c():
    matrix = synthesize(5, 20, [-1.6668, 1.6668], cross_couplings=[Entry(2, 5)])
    assert matrix[0, 1] ** 2 == pytest.approx(1.0107, abs=LAST_DIGIT)
    assert main_line(matrix) == pytest.approx([0.8489, 0.5991, 0.7260, 0.8334], abs=LAST_DIGIT)
    assert matrix[2, 5] == pytest.approx(-0.161, abs=6e-4)


@pytest.mark.parametrize("topology", [None, "quadruplets", "2-4,2-5"])
def test_table_6_4(topology):
    zeros = [OPEN_LOOP.omega(2590e6), OPEN_LOOP.omega(3076e6)]
    matrix = design(5, zeros, band=OPEN_LOOP, topology=topology).model.matrix
    assert matrix[0, 1] ** 2 == pytest.approx(1.0055, abs=LAST_DIGIT)
    assert main_line(matrix) == pytest.approx([0.8443, 0.5701, 0.7408, 0.8161], abs=LAST_DIGIT)
    diagonal = [-0.0083, -0.0090, 0.2072, -0.0723, -0.0083]
    assert np.diag(matrix)[1:-1] == pytest.approx(diagonal, abs=LAST_DIGIT)
    assert [matrix[2, 4], matrix[2, 5]] == pytest.approx([-0.1193, -0.2161], abs=LAST_DIGIT)


def test_section_6_6_order_6_gives_31_3_db():
    synthesis = design(None, band=OPEN_LOOP, rejections=(Rejection(30, 2590e6),))
    assert synthesis.order == 6
    assert synthesis.rejections_db == pytest.approx([31.3], abs=0.05)


@pytest.mark.parametrize(("zeros", "order"), [([-1.6668], 4), ([-1.6668, 1.6668], 5)])
def test_section_6_6_side_lobes_set_the_order_of_filters_with_zeros(zeros, order):
    assert design(None, zeros, band=OPEN_LOOP, rejections=(Rejection(30, 2590e6),)).order == order
