"""Advice that a robot can obey blindly, and that never stalls without a word."""

from dataclasses import replace

import numpy as np
import pytest

from tests.tuning.units import HALF_BAND_HZ, PER_TURN_HZ, Unit, limit, make_profile
from tuner.errors import SweepError
from tuner.model.sweep import Sweep
from tuner.session import Session, diagnose
from tuner.tuning.screws.rates import Rates
from tuner.tuning.screws.travel import Travel

PROFILE = make_profile()


def with_screws(**limits):
    return replace(PROFILE, screws=tuple(replace(screw, **limits) for screw in PROFILE.screws))


def obeyed(unit, profile, most=25, turn=None, report=True):
    """Every diagnosis of a robot's run."""
    session, diagnoses = Session(profile), []
    for _ in range(most):
        diagnoses.append(session.update(unit.sweep()))
        if not diagnoses[-1].advice:
            break
        move = diagnoses[-1].advice[0]
        (turn or unit.turn)(move.screw, move.turns)
        if report:
            session.moved(move.screw, move.turns)
    return diagnoses


@pytest.mark.parametrize("report", [True, False])
def test_no_move_exceeds_max_step(report):
    profile = with_screws(max_step=0.4)
    diagnoses = obeyed(Unit(profile, {"2-2": 0.7, "4-4": -0.5}), profile, report=report)
    assert diagnoses[-1].status == "in_spec"
    assert max(abs(move.turns) for d in diagnoses for move in d.advice) == pytest.approx(0.4)


def test_a_screw_stops_at_the_end_of_its_travel_and_that_is_said():
    profile = with_screws(travel=1.0)
    diagnoses = obeyed(Unit(profile, {"2-2": 0.9}), profile)
    turns = [d.advice[0].turns for d in diagnoses if d.advice and d.advice[0].screw == "R2"]
    assert 0.95 < np.cumsum(turns).max() <= 1 + 1e-9
    assert (diagnoses[-1].status, diagnoses[-1].advice) == ("tune", ())
    assert any("R2 would need more than its travel" in w for w in diagnoses[-1].warnings)


def test_a_long_move_is_cut_short_until_a_rate_has_been_borne_out():
    unit = Unit(PROFILE, {"1-1": 1.9, "3-3": -1.9})
    first, *later = (d.advice[0] for d in obeyed(unit, PROFILE)[:-1])
    whole_turns = 1.9 * HALF_BAND_HZ / -PER_TURN_HZ
    assert 0.5 * whole_turns < abs(first.turns) < 0.85 * whole_turns
    assert max(abs(move.turns) for move in later) == pytest.approx(whole_turns, rel=0.1)


@pytest.mark.parametrize("report", [True, False])
def test_a_screw_that_runs_out_of_effect_is_given_up(report):
    unit, depth = Unit(PROFILE, {"2-2": 0.9}), [0.0]

    def turn(screw, turns):
        if screw == "R2":
            before, depth[0] = depth[0], depth[0] + turns
            turns = 0.7 * (np.tanh(depth[0] / 1.4) - np.tanh(before / 1.4))
        unit.turn(screw, turns)

    diagnoses = obeyed(unit, PROFILE, turn=turn, report=report)
    assert sum(d.advice[0].screw == "R2" for d in diagnoses if d.advice) <= 5
    assert diagnoses[-1].status == "tune"
    assert any("R2 has run out of effect" in warning for warning in diagnoses[-1].warnings)


def test_advice_that_gets_nowhere_says_so():
    unit, rng = Unit(PROFILE, {"2-2": 0.4}), np.random.default_rng(0)

    def turn(screw, turns):
        """A loose screw, which lands anywhere."""
        unit.matrix[2, 2] = rng.choice([-1, 1]) * rng.uniform(0.35, 0.45)

    warnings = [d.warnings for d in obeyed(unit, PROFILE, most=50, turn=turn, report=False)]
    assert not any("no nearer" in warning for early in warnings[:5] for warning in early)
    assert any("no nearer" in warning for warning in warnings[-1])


def test_a_report_counts_for_a_move_that_a_sweep_has_already_shown():
    profile = make_profile(per_turn_hz=None)
    unit, session = Unit(profile, {"2-2": 0.45}), Session(profile)
    unit.misbuild("R2", per_turn_hz=-4e6)
    session.update(unit.sweep())
    unit.turn("R2", 0.5)
    session.update(unit.sweep())
    session.moved("R2", 0.5)
    assert session.update(unit.sweep()).advice[0].turns == pytest.approx(1.75, rel=0.1)


def test_a_screw_that_went_out_and_back_made_no_move():
    unit, session = Unit(PROFILE, {"2-2": 0.4}), Session(PROFILE)
    for turns in (0, 0.5, -0.5):
        unit.turn("R3", turns)
        session.update(unit.sweep())
    assert session.history == ()


def test_a_filter_that_drifts_down_in_use_is_tuned_high():
    # −23 ppm/K over 0 to +60 K moves 2 GHz by up to −2.76 MHz, so half of that centres it.
    profile = replace(make_profile(limit("s11", -0.9, 0.9, "max", -19)), drift=(-1.38e-3, 0.0))
    unit = Unit(profile, {"1-1": 0.5, "2-2": -0.6, "3-3": 0.4, "4-4": -0.5})
    last = obeyed(unit, profile)[-1]
    assert (last.status, last.offset_hz) == ("in_spec", pytest.approx(1.38e6, rel=0.15))
    assert np.diag(unit.matrix)[1:-1].mean() * HALF_BAND_HZ == pytest.approx(1.38e6, rel=0.4)


@pytest.mark.parametrize("points", [3, 11])
def test_a_session_refuses_too_few_points_as_diagnose_does(points):
    unit, session = Unit(PROFILE, {"1-1": 6, "2-2": 7, "3-3": 8, "4-4": 7}), Session(PROFILE)
    sweep = unit.sweep()
    assert session.update(sweep).coarse
    kept = np.linspace(0, len(sweep) - 1, points).astype(int)
    few = Sweep(sweep.frequency_hz[kept], *sweep.traces[:, kept])
    for judge in (session.update, lambda few: diagnose(few, PROFILE)):
        with pytest.raises(SweepError, match="points near the passband"):
            judge(few)


def test_a_screw_that_works_again_is_no_longer_said_to_have_run_out():
    travel = Travel(Rates(PROFILE))
    travel.ran_out(1, 0.5)
    assert [remark.split(",")[0] for remark in travel.remarks([1])] == ["R2 has run out of effect"]
    travel.responded(1)
    assert list(travel.remarks([1])) == []
