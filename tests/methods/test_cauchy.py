from dataclasses import replace

import numpy as np
import pytest

import tuner
from benchmarks.standard_case import (
    FAMILIES,
    design_of,
    exact_traces,
    make_unit,
    measure,
    standard_axis,
)
from tuner.extraction.cauchy.extract import extract_cauchy
from tuner.extraction.extract import extract

CAUCHY = ["cauchy", "cauchy-compensated"]


def with_common_loss(design, loss, seed):
    unit, axis = make_unit(design, seed, 0.3), standard_axis()
    traces = exact_traces(unit.matrix, np.full(design.order, loss), design.band.omega(axis))
    return unit.matrix, measure(axis, traces, np.random.default_rng(seed), noise=0)


@pytest.mark.parametrize(
    "family",
    [(3,), (2, (-3.0, 3.0)), (4,), FAMILIES["folded 8"], FAMILIES["two triplets 9"]],
    ids=str,
)
def test_the_compensated_method_is_exact_where_its_assumptions_hold(family):
    design = design_of(*family)
    matrix, sweep = with_common_loss(design, 0.02, seed=3)
    found = extract(sweep, design, method="cauchy-compensated")
    assert found.model.matrix == pytest.approx(matrix, abs=1e-4)
    assert found.unloaded_q == pytest.approx((2500,) * design.order, rel=1e-3)
    assert found.max_error < 1e-4


def test_the_plain_method_is_exact_without_loss():
    design = design_of(*FAMILIES["quadruplet 6"])
    matrix, axis = make_unit(design, 0, 0.5).matrix, standard_axis()
    cable = np.exp(-2j * np.pi * axis * 2e-9)
    s11, s21, _ = exact_traces(matrix, np.zeros(6), design.band.omega(axis))
    found = extract(tuner.Sweep(axis, s11 * cable**2, s21 * cable), design, method="cauchy")
    assert found.model.matrix == pytest.approx(matrix, abs=1e-4)
    assert (found.reliable, found.unloaded_q) == (True, (None,) * 6)


def test_no_value_is_taken_from_the_default_fit():
    design = design_of(4)
    matrix, sweep = with_common_loss(design, 0.02, seed=0)
    misled = replace(extract(sweep, design), model=design.golden)
    found = extract_cauchy(sweep, design, compensated=True, check=misled)
    assert found.model.matrix == pytest.approx(matrix, abs=1e-4)
    assert not found.reliable


@pytest.mark.parametrize("method", CAUCHY)
@pytest.mark.parametrize("family", ["quadruplet 6", "two triplets 9"])
@pytest.mark.parametrize("detuning", [0.5, 1.5])
def test_a_cauchy_result_is_never_confidently_wrong(method, family, detuning):
    unit = make_unit(design_of(*FAMILIES[family]), 1, detuning)
    found = extract(unit.sweep, unit.design, method=method)
    within = np.abs(found.model.matrix - unit.matrix) <= 2 * found.sigma + 1e-3
    assert within.all() if found.reliable else "--method fit" in found.warnings[0]


@pytest.mark.parametrize("method", CAUCHY)
@pytest.mark.parametrize("levels", [(0, 1), (1, 0), (0, 0)], ids=["through", "open", "nothing"])
def test_no_filter_is_unreliable_for_the_same_reason_as_by_default(method, levels):
    axis, design = standard_axis(), design_of(4)
    sweep = tuner.Sweep(axis, *np.outer(levels, np.exp(-2j * np.pi * axis * 1e-9)))
    found = extract(sweep, design, method=method)
    assert not found.reliable
    assert found.warnings == extract(sweep, design).warnings


def test_the_compensated_method_finds_the_turned_screw_of_a_measured_filter(data):
    folder = data / "folded10-a"
    design = tuner.load_profile(folder / "profile.yaml").design
    tuned, turned = (
        extract(tuner.read_sweep(folder / name), design, method="cauchy-compensated")
        for name in ("tuned.s2p", "res3-detuned.s2p")
    )
    moved = np.diag(turned.model.matrix - tuned.model.matrix)[1:-1]
    assert moved == pytest.approx(-0.83 * np.eye(10)[2], abs=0.04)
    assert turned.unloaded_q[0] == pytest.approx(6200, rel=0.05)
