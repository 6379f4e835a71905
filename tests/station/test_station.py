import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest

from tests.dashboard.rig import DEADLINE_S, PROFILE, Bench, station_of, wait_until
from tuner.errors import InstrumentError, TunerError
from tuner.files.profiles.read import parse_profile
from tuner.records.store import Selection
from tuner.station import feed
from tuner.station.refusals import (
    PassedBeforeError,
    StaleSweepError,
    UnconfirmedFailError,
    WrongSerialError,
)
from tuner.station.station import Station

SCRIPT = """
import sys
import tuner
from tuner.cli.simulate import simulated_analyser

profile = tuner.load_profile("interdigital-422")
with (
    simulated_analyser(profile, detune=["random"], paced=False) as sim,
    tuner.Station.open(sim.resource, profile, database=sys.argv[1]) as station,
):
    station.start_unit("SN1")
    now = station.current()
    while move := now.move:
        sim.hand.turn(move.screw, move.turns)
        now = station.moved(move.screw, move.turns)
    print(station.accept("SN1").verdict, "textual" in sys.modules)
"""


def swept(bench, serial="SN1", **options):
    station = Station(bench, PROFILE, **options)
    station.start_unit(serial)
    station.step()
    return station


def test_a_script_tunes_and_records_a_whole_unit_without_textual(recorder, tmp_path):
    patient = "import tuner.station.feed as f; f.OVERDUE_FLOOR_S = 600\n"
    command = [sys.executable, "-c", patient + SCRIPT, f"sqlite:///{tmp_path / 'records.db'}"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=5 * DEADLINE_S)
    assert (done.stdout, done.stderr) == ("pass False\n", "")
    (record,) = recorder.store.find(Selection())
    assert (record.serial, record.first_diagnosis["status"]) == ("SN1", "tune")
    assert record.moves


def test_a_sweep_that_began_before_the_unit_is_not_credited_to_it():
    bench = Bench({"3-3": 0.4})
    bench.answering.clear()
    with closing(station_of(bench)) as station:
        wait_until(lambda: bench.waiting)
        assert station.start_unit("SN1").state == "waiting"
        bench.offsets = {"2-2": -0.3}
        bench.answering.set()
        assert station.current().unit.first.advice[0].screw == "R2"


def test_a_reported_move_is_answered_by_a_sweep_that_began_after_it():
    bench = Bench({"3-3": 0.4})
    with closing(station_of(bench)) as station, ThreadPoolExecutor() as pool:
        station.current()
        bench.answering.clear()
        reads = bench.reads
        wait_until(lambda: bench.waiting)
        time.sleep(0.05)
        bench.offsets = {}
        answer = pool.submit(station.moved, "R3", 1.25)
        meanwhile = station.wait_for(lambda now: now.state == "stale")
        assert (meanwhile.move, meanwhile.to_dict()["diagnosis"]["advice"]) == (None, [])
        bench.answering.set()
        assert answer.result().diagnosis.status == "in_spec"
        assert bench.reads > reads


def test_a_torn_sweep_gives_no_move():
    now = swept(Bench({"3-3": 0.4})).snapshot()
    torn = replace(now, unit=replace(now.unit, last=replace(now.diagnosis, torn=True)))
    assert (now.move.screw, torn.move) == ("R3", None)
    assert torn.to_dict()["diagnosis"]["advice"] == []


def test_each_refusal_has_its_type_and_records_nothing(recorder):
    bench = Bench({"3-3": 0.4})
    station = swept(bench, recorder=recorder)
    with pytest.raises(WrongSerialError, match="holds SN1, not SN2"):
        station.accept("SN2", allow_fail=True)
    with pytest.raises(UnconfirmedFailError):
        station.accept("SN1")
    bench.fault = InstrumentError("Down.")
    with pytest.raises(InstrumentError):
        station.step()
    with pytest.raises(StaleSweepError):
        station.accept("SN1", allow_fail=True)
    assert not list(recorder.store.find(Selection()))


def test_of_clients_that_accept_at_once_only_one_records(recorder):
    station = swept(Bench(), recorder=recorder)
    with ThreadPoolExecutor() as pool:
        attempts = [pool.submit(station.accept, "SN1") for _ in range(4)]
    assert sum(attempt.exception() is None for attempt in attempts) == 1
    (record,) = recorder.store.find(Selection())
    assert [(e.id, e.number) for e in station.records()] == [(record.id, 1)]
    assert not station.records(after=1)


def test_a_serial_that_has_passed_is_taken_only_as_a_retest(recorder):
    station = swept(Bench(), recorder=recorder)
    station.accept("SN1")
    with pytest.raises(PassedBeforeError):
        station.start_unit(" SN1 ")
    assert station.start_unit("SN1", retest=True).serial == "SN1"


def test_a_unit_that_is_given_up_or_left_for_another_is_recorded_as_a_fail(recorder):
    station = swept(Bench(), recorder=recorder)
    station.start_unit("SN2")
    station.step()
    station.give_up()
    assert station.give_up() is None
    found = {(r.serial, r.verdict) for r in recorder.store.find(Selection())}
    assert found == {("SN1", "fail"), ("SN2", "fail")}


def test_a_slow_search_with_no_filter_is_not_overdue(monkeypatch):
    monkeypatch.setattr(feed, "OVERDUE_FLOOR_S", 0)
    bench = Bench()
    station = Station(bench, PROFILE)
    for unplugged, took_s in [(False, 0)] * 4 + [(True, 100)]:
        bench.unplugged = unplugged
        station._feed._take(bench.read(), 0, time.monotonic() - took_s)
    assert station.snapshot().interval_s >= 100


def test_a_unit_s_record_begins_after_the_cables_were_changed():
    bench = Bench()
    station = Station(bench, PROFILE)
    station.step()
    bench.unplugged = True
    station.step()
    bench.offsets, bench.unplugged = {"2-2": -0.3}, False
    unit = station.step().unit
    assert (unit.first.advice[0].screw, unit.moves) == ("R2", ())


def test_open_ports_are_recorded_as_the_filter_was_last_seen_and_never_as_a_pass(recorder):
    station = swept(bench := Bench(), recorder=recorder)
    bench.unplugged = True
    station.step()
    station.accept("SN1", allow_fail=True)
    (record,) = recorder.store.find(Selection())
    assert record.verdict == "fail"
    assert all(limit["margin"] > 0 for limit in record.last_diagnosis["limits"])


def test_a_unit_that_was_worked_on_counts_even_without_a_serial(recorder):
    station = Station(bench := Bench({"3-3": 0.4}), PROFILE, recorder=recorder)
    station.step()
    bench.offsets = {"3-3": 0.2}
    station.step()
    assert station.give_up("no label").verdict == "fail"


def test_a_serial_of_another_type_is_refused_and_the_unit_stays():
    station = Station(Bench(), parse_profile(PROFILE.text + "serial_pattern: 'SN[0-9]'\n"))
    station.start_unit("SN1")
    station.step()
    with pytest.raises(TunerError, match="is not one of"):
        station.start_unit("XY1")
    assert (station.snapshot().serial, station.records()) == ("SN1", ())


def test_a_move_that_is_reported_after_sweeps_have_shown_it_teaches_the_rate():
    """0.2 of an 11 MHz band is 1.1 MHz, so half a turn makes it 2.2 MHz a turn."""
    station = Station(
        bench := Bench({"3-3": 0.4}),
        parse_profile(PROFILE.text.replace(", per_turn: -1.76 MHz", "")),
    )
    assert station.step().move.turns is None
    bench.offsets = {"3-3": 0.2}
    station.step()
    assert station.moved("R3", 0.5).move.turns == pytest.approx(0.5, rel=0.1)
