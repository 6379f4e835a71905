import gc
import weakref

import numpy as np
import pytest

from tests.tuning.units import PER_TURN_HZ, Unit, make_profile, spliced
from tuner.model.matrix import Entry
from tuner.model.sweep import Sweep
from tuner.session import Session
from tuner.tuning.display import Display

PROFILE = make_profile()


class Bench:
    """A unit, its session and the last diagnosis."""

    def __init__(self, deltas, profile=PROFILE, **options):
        self.unit, self.session = Unit(profile, deltas, **options), Session(profile)
        self.look()

    def look(self, sweep=None):
        self.diagnosis = self.session.update(sweep or self.unit.sweep())
        return self.diagnosis

    def turn(self, screw, turns, *, report=False):
        self.unit.turn(screw, turns)
        if report:
            self.session.moved(screw, turns)
        return self.look()

    def obey(self, **options):
        return self.turn(self.first.screw, self.first.turns, **options)

    @property
    def first(self):
        return self.diagnosis.advice[0]

    def screw(self, name):
        return next(screw for screw in self.diagnosis.screws if screw.name == name)


@pytest.mark.parametrize("report", [True, False])
def test_a_rate_is_refined_from_a_move_whether_or_not_it_is_reported(report):
    bench = Bench({"2-2": 0.45})
    bench.unit.misbuild("R2", per_turn_hz=1.3 * PER_TURN_HZ)
    bench.obey(report=report)
    assert bench.screw("R2").per_turn_hz == pytest.approx(1.3 * PER_TURN_HZ, rel=0.1)
    assert bench.diagnosis.mistake is None
    assert bench.obey(report=report).status == "in_spec"


def test_an_unknown_rate_is_learned_from_one_reported_move():
    bench = Bench({"2-2": 0.45, "3-3": -0.2}, make_profile(per_turn_hz=None))
    bench.unit.misbuild("R2", per_turn_hz=-4e6)
    bench.turn("R2", 0.5, report=True)
    assert (bench.first.screw, bench.first.turns) == ("R2", pytest.approx(1.75, rel=0.1))
    assert bench.diagnosis.advice[1].turns is None


def test_a_wild_report_is_believed_only_when_it_repeats():
    bench = Bench({"2-2": 0.6})
    bench.unit.misbuild("R2", per_turn_hz=10 * PER_TURN_HZ)
    bench.turn("R2", 0.04, report=True)
    assert bench.screw("R2").per_turn_hz == PER_TURN_HZ
    bench.turn("R2", 0.04, report=True)
    assert bench.screw("R2").per_turn_hz == pytest.approx(10 * PER_TURN_HZ, rel=0.1)


def test_a_rate_twice_the_nominal_does_not_swing_for_ever():
    bench = Bench({"2-2": 0.3})
    bench.unit.misbuild("R2", per_turn_hz=2.2 * PER_TURN_HZ)
    assert bench.unit.follow(bench.session, most_moves=4).status == "in_spec"


def test_a_coupling_screws_pull_is_learned_and_not_taken_for_other_moves():
    bench = Bench({"2-3": 0.1}, make_profile(couplings=[(2, 3)]))
    pull_hz = {Entry(2, 2): -1.5e6, Entry(3, 3): -1e6}
    bench.unit.misbuild("K23", side_effects_hz=pull_hz)
    diagnosis = bench.obey()
    assert bench.screw("K23").side_effects_hz == pytest.approx(pull_hz, rel=0.05)
    assert [move.screw for move in bench.session.history] == ["K23"]
    assert diagnosis.mistake is None


def test_a_wrong_screw_is_noticed_and_the_undo_restores_it():
    bench = Bench({"2-2": 0.4})
    diagnosis = bench.turn("R3", 0.5)
    assert diagnosis.mistake.startswith(
        "Wrong screw: R3 moved, not R2. To undo it, turn R3 counter-clockwise by 0.50 turns"
    )
    assert diagnosis.warnings[0] == diagnosis.mistake == bench.look().mistake
    assert (bench.first.screw, bench.first.turns) == ("R3", pytest.approx(-0.5, abs=0.05))
    assert bench.obey().mistake is None
    assert bench.first.screw == "R2"


def test_turning_the_last_screw_once_more_is_a_wrong_screw():
    bench = Bench({"2-2": 0.4, "3-3": -0.3})
    bench.obey()
    assert bench.turn("R2", bench.first.turns).mistake.startswith("Wrong screw: R2 moved, not R3.")


def test_a_report_of_one_screw_teaches_nothing_when_another_moved():
    bench = Bench({"2-2": 0.4})
    bench.session.moved("R2", 0.8)
    assert bench.turn("R3", 0.8).mistake.startswith("Wrong screw: R3")
    assert bench.screw("R2").per_turn_hz == PER_TURN_HZ


def test_a_wrong_direction_is_noticed_and_leaves_the_rate_alone():
    bench = Bench({"2-2": 0.6, "4-4": 0.35})
    bench.turn("R2", 0.6, report=True)
    bench.turn("R4", 0.7, report=True)
    diagnosis = bench.turn("R2", -bench.first.turns)
    assert diagnosis.mistake.startswith(
        "R2 went the wrong way. To undo it, turn R2 clockwise by 0.6"
    )
    assert bench.first.turns == pytest.approx(1.2, rel=0.05)
    assert bench.obey().status == "in_spec"


def test_a_screw_of_unproven_sign_that_went_wrong_is_not_sent_further_astray():
    bench = Bench({"2-2": 0.8})
    bench.unit.misbuild("R2", per_turn_hz=-PER_TURN_HZ)
    bench.obey()
    assert "its rate in the profile has the wrong sign" in bench.diagnosis.mistake
    assert 0 < bench.first.turns < 0.5
    bench.obey()
    assert bench.first.turns < -3


def test_another_screw_that_needed_the_move_is_no_mistake():
    bench = Bench({"2-2": 0.4, "4-4": 0.3})
    diagnosis = bench.turn("R4", 0.6)
    assert diagnosis.mistake is None
    assert diagnosis.warnings == ("R4 moved, not R2. It did no harm, so do not undo it.",)


@pytest.mark.parametrize(("report", "moves"), [(True, 1), (False, 2)])
def test_a_screw_that_works_the_other_way_round_is_found_out(report, moves):
    bench = Bench({"2-2": 0.15})
    bench.unit.misbuild("R2", per_turn_hz=-PER_TURN_HZ)
    for _ in range(moves):
        bench.obey(report=report)
    assert "R2 works the other way round" in bench.diagnosis.warnings[0]
    assert bench.obey(report=report).status == "in_spec"
    following = bench.session.next_unit().update(Unit(PROFILE, {"2-2": 0.3}).sweep())
    assert following.advice[0].turns == pytest.approx(-0.6, rel=0.1)


def test_noise_does_not_make_the_advice_flicker_between_equal_screws():
    bench = Bench({"2-2": 0.3, "3-3": 0.3}, noise=3e-3)
    looks = [bench.look() for _ in range(30)]
    assert len({diagnosis.advice[0].screw for diagnosis in looks}) == 1
    assert not any(diagnosis.torn or diagnosis.mistake or diagnosis.moves for diagnosis in looks)


def test_the_screw_in_hand_stays_first_until_its_gauge_says_stop():
    bench = Bench({"2-2": 0.4, "3-3": -0.35})
    gauges = [Display.of(bench.diagnosis).gauges["R2"]]
    while not gauges[-1].stop:
        assert bench.first.screw == "R2"
        gauges.append(Display.of(bench.turn("R2", 0.02)).gauges["R2"])
    assert bench.first.screw == "R3"
    assert bench.unit.matrix[2, 2] == pytest.approx(0, abs=0.02)
    assert np.all(np.diff([gauge.remaining.change_hz for gauge in gauges]) > 0)
    assert [gauge.span_hz for gauge in gauges] == pytest.approx([8e6] * len(gauges), rel=0.03)
    (move,) = bench.session.history
    assert (move.screw, move.turns) == ("R2", pytest.approx(0.8, abs=0.05))
    assert bench.screw("R2").per_turn_hz == PER_TURN_HZ


def test_turning_on_past_the_stop_brings_the_screw_back_into_the_advice():
    bench = Bench({"2-2": 0.4, "3-3": -0.35})
    for _ in range(19):
        bench.turn("R2", 0.05)
    assert (bench.first.screw, bench.first.direction) == ("R2", "counter-clockwise")
    assert bench.diagnosis.mistake is None


@pytest.mark.parametrize("point", [90, 120, 150])
def test_a_torn_sweep_changes_neither_the_advice_nor_what_is_learned(point):
    bench = Bench({"2-2": 0.4, "4-4": -0.3})
    before, move = bench.diagnosis, bench.first
    bench.unit.turn(move.screw, move.turns)
    bench.session.moved(move.screw, move.turns)
    torn = bench.look(spliced(before.sweep, bench.unit.sweep(), point))
    assert torn.torn
    assert (torn.status, torn.advice) == ("tune", before.advice)
    whole = bench.look()
    assert (whole.torn, whole.mistake, whole.advice[0].screw) == (False, None, "R4")
    assert bench.screw("R2").per_turn_hz == pytest.approx(PER_TURN_HZ, rel=0.03)
    assert bench.screw("R2").side_effects_hz == {}


def test_a_torn_sweep_never_passes_a_unit():
    bench = Bench({})
    tuned = bench.diagnosis.sweep
    bench.unit.turn("R2", 1.0)
    assert bench.look(spliced(tuned, bench.unit.sweep(), 170)).status != "in_spec"


def test_a_screw_turning_all_through_a_sweep_does_not_condemn_the_unit():
    bench, columns = Bench({"2-2": 0.9}), []
    for step in range(241):
        if step % 4 == 0:
            bench.unit.turn("R2", 0.012)
            traces = bench.unit.sweep().traces
        columns.append(traces[:, step])
    diagnosis = bench.look(Sweep(bench.unit.axis_hz, *np.transpose(columns)))
    assert (diagnosis.status, diagnosis.advice[0].screw) == ("tune", "R2")
    assert bench.unit.follow(bench.session, most_moves=3).status == "in_spec"


def test_the_session_goes_on_after_a_cable_was_off():
    bench = Bench({"2-2": 0.4})
    axis_hz = bench.unit.axis_hz
    open_port = Sweep(axis_hz, np.exp(-2j * np.pi * 1e-9 * axis_hz), 0 * axis_hz)
    diagnosis = bench.look(open_port)
    assert (diagnosis.status, diagnosis.advice, diagnosis.torn) == ("unreliable", (), False)
    assert bench.look().advice[0].screw == "R2"


def test_the_span_may_change_between_sweeps():
    bench = Bench({"2-2": 0.4})
    bench.unit.axis_hz = bench.unit.axis_hz[40:-40]
    assert bench.obey().status == "in_spec"


def test_a_session_keeps_no_old_sweeps():
    bench = Bench({"2-2": 0.4})
    sweeps = [weakref.ref(bench.turn("R2", 0.02).sweep) for _ in range(10)]
    gc.collect()
    assert [sweep() for sweep in sweeps[:-1]] == [None] * 9
