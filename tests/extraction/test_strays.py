from dataclasses import replace

import numpy as np
import pytest

from benchmarks.standard_case import FAMILIES, design_of, make_unit, swept_again
from tuner.extraction.checks.strays import strays_to_list
from tuner.extraction.extract import extract
from tuner.extraction.start.strays import unidentifiable_entries
from tuner.model.matrix import Entry


def with_stray(order, entry, value):
    unit = make_unit(design_of(order), 0, 0.2)
    matrix = unit.matrix.copy()
    matrix[entry] = matrix[entry[::-1]] = value
    return unit.design, matrix, swept_again(unit, matrix, 0)


CASES = [(5, Entry(2, 4), 0.01), (6, Entry(1, 3), 0.04), (8, Entry(3, 6), -0.1)]


@pytest.mark.parametrize(("order", "entry", "value"), CASES)
def test_an_unlisted_coupling_is_hinted_at(order, entry, value):
    design, _, sweep = with_stray(order, entry, value)
    found = extract(sweep, design)
    assert found.model.dispersion is None
    assert f"add {entry.name(order)} to the profile's strays" in found.warnings[-1]
    assert f"{value:+.2g}" in found.warnings[-1]
    assert strays_to_list(found) == (entry,)


@pytest.mark.parametrize(("order", "entry", "value"), [*CASES, (5, Entry(2, 4), -0.27)])
def test_a_listed_stray_is_extracted(order, entry, value):
    design, matrix, sweep = with_stray(order, entry, value)
    found = extract(sweep, replace(design, strays=(entry,)))
    assert found.reliable
    assert not found.warnings
    assert np.abs(found.model.matrix - matrix).max() < 2e-3


def test_a_strong_unlisted_coupling_makes_the_fit_unreliable():
    design, _, sweep = with_stray(5, Entry(2, 4), -0.27)
    assert not extract(sweep.forward_only(), design).reliable


def test_a_clean_filter_has_no_strays():
    unit = make_unit(design_of(6), 0, 0.2)
    assert strays_to_list(extract(unit.sweep, unit.design)) == ()


def test_both_diagonals_of_a_quadruplet_cannot_be_told_apart():
    unit = make_unit(design_of(*FAMILIES["quadruplet 6"]), 0, 0.2)
    one = replace(unit.design, strays=(Entry(2, 4),))
    both = replace(unit.design, strays=(Entry(2, 4), Entry(3, 5)))
    assert unidentifiable_entries(one) == ()
    assert unidentifiable_entries(both) == both.strays
    assert "cannot tell 2-4, 3-5" in extract(unit.sweep, both).warnings[0]
