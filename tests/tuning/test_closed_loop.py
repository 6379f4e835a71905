"""A small seeded subset of benchmarks/closed_loop.py."""

import numpy as np
import pytest

from benchmarks.closed_loop import (
    CASES,
    FOLDED_8,
    INLINE_6,
    INLINE_8,
    best_margin_db,
    prepared,
    roughly_machined,
    with_bad_iris,
)
from benchmarks.closed_loop_circuit import Combline, profile_of
from benchmarks.closed_loop_operator import tune
from benchmarks.standard_case import BAND
from tuner.model.traces import decibels
from tuner.session import diagnose


@pytest.mark.parametrize("kind", [INLINE_6, INLINE_8, FOLDED_8])
def test_the_circuit_has_the_return_loss_that_it_was_designed_for(kind):
    s11 = Combline(profile_of(kind), 0).traces(BAND.frequency_hz(np.linspace(-0.95, 0.95, 99)))[0]
    assert -25 < decibels(s11).max() < -22.5


@pytest.mark.parametrize(
    ("case", "units", "most"),
    list(zip(CASES, [7, 3, 3, 3, 2, 1, 1], [1.35, 1.35, 1.6, 1.6, 4, 6, 6], strict=True)),
    ids=lambda value: getattr(value, "name", ""),
)
def test_circuits_pass_in_few_moves(case, units, most):
    outcomes = [tune(prepared(case, seed)) for seed in range(units)]
    assert all(outcome.passed and not outcome.condemned for outcome in outcomes)
    assert np.median([outcome.moves_per_screw for outcome in outcomes]) <= most


@pytest.mark.parametrize("seed", range(7))
def test_a_circuits_bad_iris_is_named_on_the_first_sweep(seed):
    unit, name = with_bad_iris(seed)
    diagnosis = diagnose(unit.sweep(), unit.profile)
    assert (diagnosis.status, diagnosis.blocking[0]) == ("untunable", name)


@pytest.mark.parametrize("seed", [217, 302])
def test_a_folded_circuit_whose_couplings_seem_off_while_it_is_detuned_is_not_condemned(seed):
    unit = prepared(CASES[3], seed)
    assert diagnose(unit.sweep(), unit.profile).status == "tune"


def test_roughly_machined_circuits_are_condemned_only_if_they_cannot_be_tuned():
    margins_db = []
    for unit in map(roughly_machined, range(5)):
        margins_db.append(best_margin_db(unit))
        unit.detune(0.5)
        outcome = tune(unit)
        assert outcome.passed == (margins_db[-1] > 0)
        assert (margins_db[-1] < -0.5) <= outcome.condemned <= (margins_db[-1] < 0)
        if not (outcome.passed or outcome.condemned):
            assert "No move is left that would help" in outcome.last.warnings[-1]
    # One plain miss, one near miss, one that only just passes and two that do well.
    assert np.digitize(sorted(margins_db), [-0.5, 0, 0.5]).tolist() == [0, 1, 2, 3, 3]
