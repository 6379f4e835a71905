"""A unit's way through the routes, as a robot or a sequencer meets it."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from benchmarks.service import events
from tests.dashboard.rig import PROFILE, Bench, sweep_of, wait_until
from tests.service.rig import DETUNED, client_of, open_rig, refused
from tuner.errors import DatabaseError, InstrumentError
from tuner.model.sweep import Sweep
from tuner.records.selection import Selection
from tuner.service import limits


def hold_a_sweep(bench):
    """Until `answering` is set, the analyser sits on a sweep of the filter as it is now."""
    bench.answering.clear()
    wait_until(lambda: bench.waiting)


def test_a_unit_is_started_moved_and_recorded(serve, run_tuner, tmp_path):
    rig = serve(Bench(dict(DETUNED)))
    now = rig.start("A-1")
    assert list(now) == ["sweep", "time", "state", "serial", "profile", "instruction", "diagnosis"]
    assert (now["state"], now["serial"], now["profile"]) == ("tuning", "A-1", PROFILE.name)
    move = now["diagnosis"]["advice"][0]
    assert move["screw"] == "R3"
    refused(rig.post("unit/accept", serial="A-1"), 409, "not in spec")

    rig.bench.offsets = {}
    after = rig.post("unit/moves", screw="R3", turns=move["turns"]).json()
    assert after["diagnosis"]["status"] == "in_spec"
    refused(rig.post("unit/accept", serial="A-2"), 409, "holds A-1")
    record = rig.post("unit/accept", serial="A-1").json()
    assert (record["verdict"], record["held"]) == ("pass", False)

    listed = run_tuner("records", "list", "--json", "--db", f"sqlite:///{tmp_path}/records.db")
    assert rig.get("records")["records"] == [json.loads(listed.stdout)]
    assert json.loads(listed.stdout)["id"] == record["id"]
    assert rig.get("station")["state"] == "waiting"
    refused(rig.post("unit/moves", screw="R3", turns=1), 409, "start one")
    refused(rig.post("unit", serial="A-1"), 409, "passed on")
    assert rig.start("A-1", retest=True)["serial"] == "A-1"


def test_no_answer_rests_on_a_sweep_begun_before_the_move_or_the_unit(serve):
    rig = serve(Bench(dict(DETUNED)))
    rig.start("A-1")
    hold_a_sweep(rig.bench)
    rig.bench.offsets = {"3-3": 0.2}
    with ThreadPoolExecutor() as pool:
        moved = pool.submit(rig.post, "unit/moves", screw="R3", turns=0.6)
        wait_until(lambda: rig.get("station")["state"] == "stale")
        assert rig.get("station")["diagnosis"]["advice"] == []
        rig.bench.answering.set()
        assert moved.result().json()["diagnosis"]["deltas"]["3-3"] == pytest.approx(0.2, abs=0.01)

    hold_a_sweep(rig.bench)
    rig.bench.offsets = {"2-2": -0.3}
    started = rig.post("unit", serial="A-2").json()
    assert (started["state"], started["diagnosis"]) == ("waiting", None)
    refused(rig.http.get("/api/traces"), 409, "not been swept")
    rig.bench.answering.set()
    first = rig.get("station", after=started["sweep"])
    assert first["diagnosis"]["deltas"]["2-2"] == pytest.approx(-0.3, abs=0.01)


def test_a_stale_sweep_gives_no_move_and_no_record(serve, monkeypatch):
    rig = serve(Bench(dict(DETUNED)))
    assert rig.start("A-1")["diagnosis"]["advice"]
    rig.bench.fault = InstrumentError("The link is down.")
    wait_until(lambda: rig.get("station")["state"] == "stale")
    now = rig.get("station", after=10**6, timeout=0.05)
    assert (now["diagnosis"]["advice"], now["instruction"]) == ([], "The link is down.")
    refused(rig.post("unit/accept", serial="A-1", allow_fail=True), 409, "old")
    monkeypatch.setattr(limits, "LONGEST_WAIT_S", 0.05)
    refused(rig.post("unit/moves", screw="R3", turns=0.1), 409, "do not report the move again")
    rig.station.pause()
    refused(rig.post("unit/moves", screw="R3", turns=0.1), 409, "not sweeping")
    assert rig.get("station")["state"] == "paused"
    assert rig.records() == []


def test_a_torn_sweep_gives_no_move_and_does_not_answer_one(serve):
    class Tearing(Bench):
        """While `tearing`, R3 stands elsewhere in the second half of each sweep."""

        tearing = False

        def read(self):
            sweep = super().read()
            if not self.tearing:
                return sweep
            late = sweep_of({"3-3": 0.1 * (self.reads % 2)}).traces
            return Sweep(sweep.frequency_hz, *np.hstack([sweep.traces[:, :100], late[:, 100:]]))

    rig = serve(Tearing(dict(DETUNED)))
    rig.start("A-1")
    rig.bench.tearing = True
    with ThreadPoolExecutor() as pool:
        moved = pool.submit(rig.post, "unit/moves", screw="R3", turns=0.6)
        wait_until(lambda: rig.get("station")["diagnosis"]["torn"])
        now = rig.get("station", after=rig.get("station")["sweep"])
        assert (now["diagnosis"]["torn"], now["diagnosis"]["advice"]) == (True, [])
        assert not moved.done()
        rig.bench.offsets, rig.bench.tearing = {"3-3": 0.2}, False
        assert moved.result().json()["diagnosis"]["torn"] is False


def test_fails_and_units_given_up_are_listed_with_filters_and_in_pages(serve):
    rig = serve(Bench(dict(DETUNED)))
    assert rig.http.delete("/api/unit").json()["id"] is None
    rig.start("F-1")
    assert rig.post("unit/accept", serial="F-1", allow_fail=True).json()["verdict"] == "fail"
    rig.start("F-2'; --")
    assert rig.http.delete("/api/unit?reason=cracked lid").json()["verdict"] == "fail"

    first = rig.get("records", limit=1)
    assert [(r["serial"], r["reason"]) for r in first["records"]] == [("F-2'; --", "cracked lid")]
    second = rig.get("records", limit=1, after=first["next"])
    assert ([r["serial"] for r in second["records"]], second["next"]) == (["F-1"], None)
    assert rig.get("records", serial="F-1")["records"] == second["records"]
    assert rig.get("records", verdict="pass")["records"] == []
    refused(rig.http.get("/api/records?since=soon"), 422, "since='soon' is not a date")
    refused(rig.http.get("/api/records?seriel=F-1"), 422, "'seriel'")


def test_a_record_that_cannot_be_kept_is_not_acknowledged(rig, monkeypatch):
    def fail(visit):
        raise DatabaseError("The disk is full.")

    rig.start("A-1")
    with monkeypatch.context() as broken:
        broken.setattr(rig.station.logbook.recorder, "save", fail)
        refused(rig.post("unit/accept", serial="A-1"), 503, "disk is full")
    assert rig.post("unit/accept", serial="A-1").json()["verdict"] == "pass"


def test_a_repeated_key_gets_the_first_answer_and_does_nothing(rig):
    rig.start("A-1")
    with ThreadPoolExecutor() as pool:
        answers = list(pool.map(lambda _: rig.post("unit/accept", "k", serial="A-1"), range(4)))
    assert {(answer.status_code, answer.text) for answer in answers} == {(200, answers[0].text)}
    rig.bench.offsets = dict(DETUNED)
    rig.start("A-2")
    refused(rig.post("unit/accept", "k", serial="A-2"), 422, "another request")
    given_up = rig.http.delete("/api/unit", headers={"Idempotency-Key": "d"})
    rig.start("A-3")
    assert rig.http.delete("/api/unit", headers={"Idempotency-Key": "d"}).text == given_up.text
    assert rig.get("station")["serial"] == "A-3"
    assert rig.records() == [("A-2", "fail"), ("A-1", "pass")]


def test_bad_values_are_refused_by_name(rig):
    rig.start("A-1")
    for path, body, words in [
        ("unit", "{}", "lacks 'serial'"),
        ("unit", "[]", "JSON object"),
        ("unit", '{"serial": "A', "not JSON"),
        ("unit", '{"serial": "A\\u0000"}', "control character"),
        ("unit", '{"serial": "\\ud800"}', "'serial'"),
        ("unit/moves", '{"screw": "R9", "turns": 1}', "R9"),
        ("unit/moves", '{"screw": "R1", "turns": NaN}', "'turns'"),
        ("unit/moves", '{"screw": "R1", "turns": 1e9}', "'turns'"),
        ("unit/accept", '{"serial": "A-1", "allow_fail": "false"}', "'allow_fail'"),
        ("unit/accept", '{"serial": "A-1", "allowFail": true}', "'allowFail'"),
    ]:
        headers = {"Content-Type": "application/json"}
        refused(rig.http.post(f"/api/{path}", content=body, headers=headers), 422, words)
    refused(rig.http.get("/api/nothing"), 404, "/openapi.json")
    assert (rig.get("station")["serial"], rig.records()) == ("A-1", [])


@pytest.mark.parametrize("names", [["s11", "s21", "s22"], ["s11", "s21"]])
def test_traces_are_those_that_were_measured(serve, names):
    class Analyser(Bench):
        def read(self):
            return super().read() if "s22" in names else replace(super().read(), s22=None)

    rig = serve(Analyser(dict(DETUNED)))
    rig.start("A-1")
    traces = rig.get("traces")
    for key, truth in (("measured", DETUNED), ("fitted", DETUNED), ("golden", {})):
        assert list(traces[key]) == names
        for name, trace in traces[key].items():
            values = np.array(trace["re"]) + 1j * np.array(trace["im"])
            assert values == pytest.approx(sweep_of(truth).trace(name), abs=2e-3)
    assert traces["frequency_hz"] == sweep_of({}).frequency_hz.tolist()
    assert [null["resonator"] for null in traces["time_domain"]["nulls"]] == [1, 2, 3, 4, 5]


def test_events_tell_of_sweeps_and_records_and_catch_a_client_up(rig):
    rig.start("A-1")
    stream = events(rig.url)
    sweeps = [now["sweep"] for _, now in islice(stream, 3)]
    assert sweeps[0] < sweeps[1] < sweeps[2]
    with rig.http.stream("GET", "/api/events") as early:
        last_id = next(line[4:] for line in early.iter_lines() if line.startswith("id: "))
    record = rig.post("unit/accept", serial="A-1").json()
    assert next(data for name, data in stream if name == "record") == record
    assert next(stream)[1]["state"] == "waiting"

    assert next(events(rig.url))[0] == "station"
    with rig.http.stream("GET", "/api/events", headers={"Last-Event-ID": last_id}) as back:
        missed = next(line[6:] for line in back.iter_lines() if line.startswith("data: "))
    assert json.loads(missed) == record


def test_a_record_that_is_under_way_when_the_station_closes_is_kept_and_answered(tmp_path):
    saving = threading.Event()
    with ThreadPoolExecutor() as pool, open_rig(tmp_path) as rig:
        recorder = rig.station.logbook.recorder

        def save_slowly(visit, save=recorder.save):
            saving.set()
            time.sleep(0.3)
            return save(visit)

        recorder.save = save_slowly
        rig.start("A-1")
        accepted = pool.submit(client_of(rig.url).post, "/api/unit/accept", json={"serial": "A-1"})
        assert saving.wait(60)
    assert [record.id for record in recorder.store.find(Selection())] == [
        accepted.result().json()["id"]
    ]


def test_open_ports_have_traces_and_charts_but_no_fit(serve):
    bench = Bench()
    bench.unplugged = True
    rig = serve(bench)
    assert rig.get("station", after=0)["diagnosis"]["status"] == "unreliable"
    traces = rig.get("traces")
    assert (traces["fitted"], list(traces["measured"])) == (None, ["s11", "s21", "s22"])
    wait_until(lambda: rig.get("view")["charts"])
    view = rig.get("view")
    assert (view["verdict"][0], view["deltas"]["rows"], view["gauge"]) == ("? NO FIT", [], None)
