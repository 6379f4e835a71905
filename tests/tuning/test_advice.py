import numpy as np
import pytest

from benchmarks.standard_case import BAND
from tests.tuning.test_limits import EVERY_KIND
from tests.tuning.units import HALF_BAND_HZ, RETURN_LOSS, Unit, limit, make_profile
from tuner.model.matrix import Entry
from tuner.model.sweep import Sweep
from tuner.profile.limits import judge_limits
from tuner.profile.profile import Profile, Screw
from tuner.session import Session, diagnose
from tuner.tuning.display import Display

PROFILE = make_profile()


def first_look(profile, deltas, **options):
    return diagnose(Unit(profile, deltas, **options).sweep(), profile)


def screws_in(diagnosis):
    return [move.screw for move in diagnosis.advice]


def test_a_tuned_unit_is_in_spec_and_gets_no_advice():
    diagnosis = first_look(PROFILE, {"2-2": 0.005})
    assert (diagnosis.status, diagnosis.advice, diagnosis.warnings) == ("in_spec", (), ())


def test_a_resonator_tuned_high_is_lowered_by_its_delta_and_nothing_else_is_touched():
    (move,) = first_look(PROFILE, {"3-3": 0.4, "1-1": 0.01}).advice
    assert (move.screw, move.adjusts, move.direction) == ("R3", "3-3", "clockwise")
    assert move.change_hz == pytest.approx(-0.4 * HALF_BAND_HZ, rel=0.04)
    assert move.turns == pytest.approx(0.8, rel=0.04)


def test_without_a_rate_the_advice_still_gives_direction_and_hertz():
    (move,) = first_look(make_profile(per_turn_hz=None), {"2-2": -0.3}).advice
    assert move.turns is None
    assert move.sentence.startswith("Raise resonator 2 by ")


def test_moves_are_ranked_by_their_harm_and_not_by_their_size():
    profile = make_profile(order=6)
    assert screws_in(first_look(profile, {"1-1": 0.35, "3-3": -0.25})) == ["R3", "R1"]


def test_a_coupling_is_set_before_the_resonators_that_it_pulls():
    profile = make_profile(couplings=[(2, 3)])
    assert screws_in(first_look(profile, {"2-2": 0.5, "2-3": 0.08})) == ["K23", "R2"]


def test_the_advice_allows_for_side_effects_that_the_profile_states():
    pull_hz = {Entry(2, 2): -3e6, Entry(3, 3): -3e6}
    screws = (*PROFILE.screws, Screw("K23", Entry(2, 3), 2e6, pull_hz))
    profile = Profile("pulled", PROFILE.design, screws, PROFILE.limits)
    unit = Unit(profile, {"2-3": 0.1})
    for move in diagnose(unit.sweep(), profile).advice:
        unit.turn(move.screw, move.turns)
    assert diagnose(unit.sweep(), profile).status == "in_spec"


def test_the_screws_make_up_for_a_resonator_that_has_none():
    profile = Profile("three screws", PROFILE.design, PROFILE.screws[1:], PROFILE.limits)
    unit = Unit(profile, {"1-1": 0.13})
    diagnosis = diagnose(unit.sweep(), profile)
    assert diagnosis.status == "tune"
    assert abs(diagnosis.target.diagonal()[2:]).max() > 0.02
    assert unit.follow(Session(profile)).status == "in_spec"


def test_the_prediction_is_the_sweep_that_follows_the_move():
    unit = Unit(PROFILE, {"2-2": 0.4, "4-4": -0.3})
    diagnosis = diagnose(unit.sweep(), PROFILE)
    unit.turn(diagnosis.advice[0].screw, diagnosis.advice[0].turns)
    assert np.abs(Display.of(diagnosis).predicted_traces - unit.sweep().traces).max() < 0.01


def test_every_kind_of_limit_is_reached_together():
    profile = make_profile(*EVERY_KIND)
    unit = Unit(profile, {"1-1": 0.3, "2-2": -0.4, "3-3": 0.2, "4-4": 0.5})
    assert unit.follow(Session(profile)).status == "in_spec"


@pytest.mark.parametrize(
    "demand",
    [
        limit("s21", 2.0, 2.9, "max", -19.3),
        limit("s21", -1.4, 0.5, "min", -1.3),
        limit("group_delay", -0.5, 1.1, "ripple", 6.5e-9),
    ],
    ids=["rejection", "insertion loss", "group delay"],
)
def test_the_target_leaves_the_golden_for_a_limit_that_the_golden_fails(demand):
    profile = make_profile(limit("s11", -0.7, 0.7, "max", -16), demand)
    unit = Unit(profile)
    assert not judge_limits(unit.sweep(), profile)[1].met
    assert unit.follow(Session(profile)).status == "in_spec"


@pytest.mark.parametrize(("name", "share"), [("2-3", 0.25), ("1-2", -0.25), ("S-1", 0.25)])
def test_a_bad_coupling_is_named_on_the_first_sweep(name, share):
    value = PROFILE.design.golden.matrix[Entry.parse(name, 4)]
    deltas = {"3-4": 0.01, "1-1": 0.4, "3-3": -0.3, name: share * value}
    diagnosis = first_look(PROFILE, deltas)
    assert (diagnosis.status, diagnosis.blocking) == ("untunable", (name,))
    fault = "25 % too strong" if share > 0 else "25 % too weak"
    assert f"coupling {name} is {fault}" in diagnosis.warnings[0]
    assert {"R1", "R3"} <= set(screws_in(diagnosis))


def test_two_bad_couplings_are_named_worst_first():
    assert first_look(PROFILE, {"1-2": 0.1, "2-3": -0.2}).blocking == ("2-3", "1-2")


def test_the_advice_for_an_untunable_unit_ends_at_the_best_setting():
    unit = Unit(PROFILE, {"2-3": 0.12})
    undisturbed_db = judge_limits(unit.sweep(), PROFILE)[0].margin
    unit.shift("2-2", 0.4)
    last = unit.follow(Session(PROFILE))
    assert (last.status, last.advice) == ("untunable", ())
    assert last.margin_db > undisturbed_db - 0.5


def test_a_symmetric_unit_that_passes_only_with_resonators_tuned_apart_is_tuned():
    profile = make_profile(order=6, zeros=(-1.5, 1.5), crosses=((2, 5),))
    unit = Unit(profile, {"S-1": 0.04, "5-6": 0.04})
    assert diagnose(unit.sweep(), profile).status == "tune"
    assert unit.follow(Session(profile)).status == "in_spec"
    assert np.abs(unit.matrix.diagonal()).max() > 0.05


def test_a_coupling_with_a_screw_is_tuned_and_not_blamed():
    diagnosis = first_look(make_profile(couplings=[(2, 3)]), {"2-3": 0.17})
    assert (diagnosis.status, screws_in(diagnosis)) == ("tune", ["K23"])


def test_too_much_loss_is_untunable_and_blames_no_coupling():
    profile = make_profile(RETURN_LOSS, limit("s21", -0.9, 0.9, "min", -1.2))
    diagnosis = first_look(profile, {"2-2": 0.3}, unloaded_q=500)
    assert (diagnosis.status, diagnosis.blocking) == ("untunable", ())
    assert "S21 ≥ -1.2 dB" in diagnosis.warnings[0]
    assert "Qu" in diagnosis.warnings[0]


def test_a_spur_that_the_model_lacks_fails_the_unit_and_no_screw_is_chased():
    profile = make_profile(RETURN_LOSS, limit("s21", 7.0, 9.0, "max", -50))
    axis_hz = BAND.frequency_hz(np.linspace(-3, 9.5, 501))
    clean = Unit(profile, axis_hz=axis_hz).sweep()
    assert diagnose(clean, profile).status == "in_spec"
    spur = 1e-3 / (BAND.omega(axis_hz) - 8.1 - 0.02j)
    diagnosis = diagnose(Sweep(axis_hz, clean.s11, clean.s21 + spur, clean.s22), profile)
    # The analyser's own leakage would look the same, so the unit is not condemned for it.
    assert (diagnosis.status, diagnosis.blocking, diagnosis.advice) == ("tune", (), ())
    assert "it is the limit S21 ≤ -50 dB" in diagnosis.warnings[-1]
    assert "No move is left" in diagnosis.warnings[-1]


def test_a_profile_without_screws_gets_a_verdict():
    profile = Profile("etched", PROFILE.design, (), PROFILE.limits)
    assert first_look(profile, {}).status == "in_spec"
    diagnosis = first_look(profile, {"2-2": 0.3})
    assert (diagnosis.status, diagnosis.blocking, diagnosis.advice) == ("untunable", ("2-2",), ())


def test_of_two_screws_on_one_resonator_one_is_advised():
    screws = (*PROFILE.screws, Screw("R2 fine", Entry(2, 2), -1e6))
    profile = Profile("two screws", PROFILE.design, screws, PROFILE.limits)
    unit = Unit(profile, {"2-2": 0.3})
    assert len(diagnose(unit.sweep(), profile).advice) == 1
    assert unit.follow(Session(profile), most_moves=3).status == "in_spec"
