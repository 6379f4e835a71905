"""Sweeps that must not be believed, and the words that say why."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.standard_case import (
    BAND,
    FAMILIES,
    design_of,
    exact_traces,
    make_unit,
    measure,
    standard_axis,
    swept_again,
)
from tuner.extraction.extract import extract
from tuner.model.band import Band
from tuner.model.sweep import Sweep


def cause(sweep, design):
    causes = set()
    for traces in (sweep, sweep.forward_only()):
        found = extract(traces, design)
        assert not found.reliable
        causes.add(found.warnings[0])
    return " ".join(causes)


def flat(s11, s21):
    levels = np.outer([s11, s21, s11], np.ones(401))
    return measure(standard_axis(), levels, np.random.default_rng(0))


@pytest.mark.parametrize("order", [1, 2, 8])
@pytest.mark.parametrize(
    ("s11", "s21", "words"),
    [(0, 1, "through line"), (1, 0, "open or shorted"), (0, 0, "terminated"), (50, 50, "passive")],
)
def test_what_is_no_filter_is_named(order, s11, s21, words):
    assert words in cause(flat(s11, s21), design_of(order))


@pytest.mark.parametrize("level", [0.0, 1e200])
def test_degenerate_numbers_are_unreliable_and_raise_nothing(level):
    assert cause(Sweep(standard_axis(), *np.full((3, 401), level)), design_of(4))


def test_a_loose_cable_on_port_2_is_named():
    unit = make_unit(design_of(4), 0, 0.3)
    matrix = unit.matrix.copy()
    matrix[4, 5] = matrix[5, 4] = 0
    assert "cable on port 2" in cause(swept_again(unit, matrix, 0), unit.design)


@pytest.mark.parametrize(("built", "listed"), [(4, 5), (5, 4), (8, 6)])
def test_the_wrong_order_is_counted(built, listed):
    sweep = make_unit(design_of(built), 1, 0.5).sweep
    assert f"shows {built} resonances" in cause(sweep, design_of(listed))


def test_another_topology_is_refused():
    sweep = make_unit(design_of(*FAMILIES["quadruplet 6"]), 1, 0.5).sweep
    assert "another filter's profile" in cause(sweep, design_of(6))


def test_another_bandwidth_is_refused():
    design = replace(design_of(4), band=Band(2e9, 80e6))
    assert "bandwidth is about 0.5" in cause(make_unit(design_of(4), 0, 0.1).sweep, design)


@pytest.mark.parametrize("family", [(6, (1.4,), ((1, 3),)), (5, (-1.6,), ((1, 3),))])
def test_a_filter_connected_backwards_is_noticed(family):
    unit = make_unit(design_of(*family), 0, 0.5)
    s = unit.sweep
    found = extract(Sweep(s.frequency_hz, s.s22, s.s21, s.s11), unit.design)
    assert "backwards" in found.warnings[0]
    assert found.ambiguous or not found.reliable
    assert not extract(s, unit.design).warnings


def test_two_equally_plausible_matrices_are_ambiguous():
    # Swapping the zeros of two triplets changes no trace, and this golden lies between the two.
    one = design_of(9, (1.4, 1.7), ((2, 4), (6, 8)))
    matrix = one.golden.matrix
    between = one.golden.with_matrix((matrix + matrix[::-1, ::-1]) / 2)
    axis = standard_axis()
    traces = exact_traces(matrix, np.full(9, 0.02), BAND.omega(axis))
    found = extract(measure(axis, traces, np.random.default_rng(0)), replace(one, golden=between))
    assert found.ambiguous
    assert np.all(np.abs(found.model.matrix - matrix) <= 2.1 * found.sigma + 1e-3)


def test_sigma_grows_with_the_noise():
    quiet, loud = (make_unit(design_of(6), 0, 0.5, noise=noise) for noise in (1, 30))
    ratio = (
        extract(loud.sweep, loud.design).sigma[3, 3]
        / extract(quiet.sweep, quiet.design).sigma[3, 3]
    )
    assert ratio == pytest.approx(30, rel=0.3)


def test_a_resonator_with_a_poor_contact_is_named():
    unit = make_unit(design_of(6), 0, 0.3)
    unit.loss[2] *= 5
    found = extract(swept_again(unit, unit.matrix, 0), unit.design)
    assert found.reliable
    assert "Resonator 3 has a far lower Qu" in found.warnings[0]


def test_a_raw_s22_beside_calibrated_traces_suggests_leaving_it_out():
    unit = make_unit(design_of(5), 0, 0.3)
    s = unit.sweep
    raw = 0.25 + 0.8 * s.s22 / (1 - 0.3 * s.s22 * np.exp(1j * np.linspace(0, 9, len(s))))
    found = extract(Sweep(s.frequency_hz, s.s11, s.s21, raw), unit.design)
    assert not found.reliable
    assert "--forward-only" in found.warnings[0]


@pytest.mark.parametrize("order", [1, 2, 3])
def test_an_exact_through_line_is_unreliable(order):
    nothing, everything = np.zeros(401), np.ones(401)
    sweep = Sweep(standard_axis(), nothing, everything, nothing)
    assert "through line" in cause(sweep, design_of(order))


def test_a_pad_before_the_filter_is_measured():
    unit = make_unit(design_of(5), 0, 0.3)
    padded = unit.sweep.traces * 10 ** (np.array([[-6], [-3], [0]]) / 20)
    found = extract(Sweep(unit.sweep.frequency_hz, *padded), unit.design)
    assert np.abs(found.model.matrix - unit.matrix).max() < 1e-3
    assert 3.0 < found.ports.loss_np[0] * 8.686 < 3.25
