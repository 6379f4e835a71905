from dataclasses import replace

import numpy as np
import pytest

from benchmarks.real_benches import make_unit
from benchmarks.swaps import UPSETS, visits
from tests.dashboard.rig import PROFILE, Bench, sweep_of
from tuner.cli.options.analyser import open_analyser
from tuner.cli.simulate import simulated_analyser
from tuner.errors import InstrumentError
from tuner.files.profiles.read import parse_profile
from tuner.model.response import FilterModel
from tuner.records.store import Selection
from tuner.session import diagnose
from tuner.station.refusals import WrongSerialError
from tuner.station.station import Station
from tuner.station.swap import sign_of_swap

ALL_OFF = {"1-1": 0.3, "2-2": -0.2, "3-3": 0.4, "4-4": 0.25, "5-5": -0.3}


def swept(offsets, **options):
    station = Station(bench := Bench(offsets), PROFILE, **options)
    station.start_unit("SN1")
    station.step()
    return station, bench


def lossier(factor):
    golden = PROFILE.design.golden
    return replace(
        PROFILE,
        design=replace(PROFILE.design, golden=FilterModel(golden.matrix, golden.loss * factor)),
    )


@pytest.mark.parametrize(
    ("before", "profile", "sign"),
    [
        (ALL_OFF, PROFILE, "More screws"),
        ({"2-3": 0.05}, PROFILE, "no screw"),
        ({}, lossier(0.85), "no screw"),
    ],
    ids=["screws", "coupling", "Qu"],
)
def test_a_swap_during_an_outage_needs_the_serial_again(before, profile, sign, recorder):
    station, bench = swept(before, recorder=recorder)
    bench.fault = InstrumentError("Down.")
    with pytest.raises(InstrumentError):
        station.step()
    bench.offsets, bench.profile, bench.fault = {}, profile, None
    assert station.step().unit.moves == ()
    with pytest.raises(WrongSerialError, match=sign):
        station.accept("SN1")
    station.start_unit("SN2")
    station.step()
    station.accept("SN2")
    old, new = sorted(recorder.store.find(Selection()), key=lambda record: record.serial)
    assert (old.given_up, new.verdict, new.moves) == (True, "pass", [])
    assert old.last_diagnosis["deltas"]["2-3"] == pytest.approx(before.get("2-3", 0), abs=0.005)


def test_a_unit_that_comes_back_needs_its_serial_and_keeps_its_history():
    station, bench = swept({"3-3": 0.4})
    for bench.offsets, bench.unplugged in (({}, False), ({}, True), ({}, False)):
        now = station.step()
    assert "disconnected" in now.doubt
    station.set_serial("SN1")
    assert [move.screw for move in station.snapshot().unit.moves] == ["R3"]
    assert station.accept("SN1").verdict == "pass"


def test_two_screws_at_once_are_no_swap_and_nor_are_more_that_were_reported():
    station, bench = swept(ALL_OFF)
    bench.offsets = ALL_OFF | {"1-1": 0, "5-5": 0}
    assert not station.step().doubt
    bench.offsets = {}
    assert not station.moved("R2", -0.6).doubt


def test_a_unit_that_stays_connected_does_not_pass_under_a_second_serial():
    station, _ = swept({})
    station.accept("SN1")
    station.start_unit("SN2")
    station.step()
    with pytest.raises(WrongSerialError, match="looks like SN1"):
        station.accept("SN2")


def test_a_swap_before_the_scan_only_begins_the_history_afresh():
    station = Station(bench := Bench(ALL_OFF), PROFILE)
    station.step()
    bench.offsets = {"2-2": -0.3}
    now = station.step()
    assert (now.doubt, now.unit.moves, now.unit.first.advice[0].screw) == ("", (), "R2")


@pytest.mark.parametrize(
    ("after", "is_doubted"), [({"2-2": 0.2}, False), ({}, True)], ids=["one screw", "two"]
)
def test_across_an_outage_only_one_screw_may_have_moved(after, is_doubted):
    station, bench = swept({"2-2": 0.2, "5-5": 0.3})
    bench.fault = InstrumentError("Down.")
    with pytest.raises(InstrumentError):
        station.step()
    bench.offsets, bench.fault = after, None
    assert bool(station.step().doubt) == is_doubted


def test_no_upset_on_the_simulated_line_leaves_a_wrong_pass():
    found = list(visits(PROFILE.name, "ideal", 1, [None, *UPSETS[:3], *UPSETS[4:]]))
    assert [visit.doubted for visit in found] == [False, True, True, True, False, False]
    assert all(visit.passed and not visit.wrong_pass for visit in found)


def test_a_unit_with_its_screws_backed_out_is_doubted_only_when_it_is_swapped():
    backed_out = [f"{k}-{k}=12" for k in range(1, 6)]
    for is_swapped in (False, True):
        with (
            simulated_analyser(PROFILE, detune=backed_out, paced=False) as sim,
            open_analyser(sim.resource, PROFILE) as source,
        ):
            station = Station(source, PROFILE)
            station.start_unit("SN1")
            now = station.step()
            assert now.diagnosis.coarse
            if is_swapped:
                sim.hand.next_unit(tuned=True)
                now = [station.step() for _ in range(2)][-1]
            while move := now.move:
                sim.hand.turn(move.screw, move.turns)
                now = station.moved(move.screw, move.turns)
            assert (now.diagnosis.status, bool(now.doubt)) == ("in_spec", is_swapped)


@pytest.mark.parametrize(("degrees", "is_doubted"), [(5, False), (60, True)])
def test_a_flexed_cable_is_no_swap_but_another_feed_line_is(degrees, is_doubted):
    sweep, turn = sweep_of({}, seed=1), np.exp(1j * np.radians(degrees) / 2)
    turned = replace(sweep, s11=sweep.s11 * turn**2, s21=sweep.s21 * turn)
    before, after = (diagnose(each, PROFILE) for each in (sweep_of({}), turned))
    assert bool(sign_of_swap(before, after)) == is_doubted


def test_a_good_unit_in_the_place_of_one_that_never_fitted_is_doubted(recorder):
    wrong = parse_profile(PROFILE.text.replace("11 MHz", "30 MHz"))
    station = Station(bench := Bench(profile=wrong), PROFILE, recorder=recorder)
    station.start_unit("SN1")
    assert station.step().diagnosis.status == "unreliable"
    bench.profile = PROFILE
    assert station.step().doubt
    station.set_serial("SN2")
    assert [(entered.serial, entered.verdict) for entered in station.records()] == [("SN1", "fail")]


def test_a_serial_may_be_scanned_before_its_unit_is_connected():
    station = Station(bench := Bench(), PROFILE)
    station.start_unit("SN1")
    for bench.unplugged in (True, False):
        now = station.step()
    assert (now.diagnosis.status, now.doubt) == ("in_spec", "")


def test_on_the_line_bench_tuned_units_are_told_apart_across_a_spell_without_correction():
    unit = make_unit(4, "line", detuning=0)
    other = unit.sibling(1)
    for screw, turns in (("R1", 0.06), ("R2", -0.05), ("R4", 0.05), ("R5", -0.06)):
        other.turn(screw, turns)
    sweeps = [unit.sweep(), replace(other.sweep(), corrected=False), other.sweep()]
    bench = Bench()
    bench.read = iter(sweeps).__next__
    station = Station(bench, unit.profile())
    station.start_unit("SN1")
    assert [station.step() for _ in sweeps][-1].doubt
