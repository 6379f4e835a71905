import csv
import io
import json
from dataclasses import replace

import pytest
from sqlalchemy import Engine, event

from tests.records.production import (
    PROFILE_TEXT,
    allowed_invalid,
    detuned,
    garbled,
    given_up_visit,
    measure,
    open_ports,
    tuned,
    tuning_visit,
)
from tests.records.visits import NOON
from tuner.files.profiles.read import parse_profile
from tuner.records.lot import gather_lots
from tuner.records.record import describe_visit
from tuner.records.recorder import Recorder
from tuner.session import diagnose
from tuner.tuning.moves import Move


def lot_of(*oldest_first, stage="first"):
    (lot,) = gather_lots([visit.record for visit in reversed(oldest_first)], stage)
    return lot


def test_a_unit_counts_once_with_the_effort_of_all_its_tunings():
    lot = lot_of(
        tuning_visit("A", last=detuned(), seconds=100, moves=4),
        tuning_visit("B", hour=1),
        tuning_visit("A", hour=2, seconds=50, moves=1),
        tuning_visit("A", hour=3, seconds=2, moves=0, origin="check"),
    )
    a, b = lot.tally.units()
    assert (a.serial, a.records, a.duration_s, a.moves) == ("A", 3, 150, 5)
    assert (a.passed, a.passed_at_once, b.passed_at_once) == (True, False, True)
    assert [len(margins.values) for margins in lot.tally.margins.values()] == [2, 2, 2]


@pytest.mark.parametrize(("stage", "delta_hz"), [("first", 5e6), ("last", 0)])
def test_a_matrix_is_that_of_the_arrival_or_of_the_departure(stage, delta_hz):
    """M_22 = 0.5 in a band of 20 MHz is 5 MHz."""
    lot = lot_of(
        tuning_visit("A", detuned(), garbled()),
        tuning_visit("A", garbled(), tuned(), hour=1),
        stage=stage,
    )
    deltas_hz = dict(zip(lot.names, lot.deltas()[0].at_stage, strict=True))
    assert deltas_hz["2-2"] == pytest.approx(delta_hz, abs=2e4)


@pytest.mark.parametrize(("change", "kept"), [(1e-12, True), (0.01, False)])
def test_deltas_from_another_golden_are_left_out(change, kept):
    visit = tuning_visit("A")
    visit.record.first_diagnosis["golden"]["1-2"] += change
    lot = lot_of(visit, tuning_visit("B", hour=1))
    assert [unit.at_stage is not None for unit in lot.deltas()] == [kept, True]


def test_profiles_are_never_mixed():
    record = tuning_visit("A").record
    lots = gather_lots([record, replace(record, profile="other")])
    assert [(lot.newest.profile, len(lot.deltas())) for lot in lots] == [
        ("other", 1),
        ("triple", 1),
    ]


def test_a_report_loads_only_the_sweeps_that_it_draws(run_tuner, tmp_path):
    for hour, serial in enumerate("AAAB"):
        Recorder().save(tuning_visit(serial, garbled(), hour=hour))
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append(statement)

    event.listen(Engine, "before_cursor_execute", note)
    try:
        for options, sweeps in (([], 0), (["--serial", "A"], 2)):
            assert run_tuner("report", "-o", tmp_path / f"{sweeps}.html", *options).status == 0
            assert sum("sweeps" in statement for statement in statements) == sweeps
    finally:
        event.remove(Engine, "before_cursor_execute", note)


def with_margin(serial, margin_db, **changes):
    visit = tuning_visit(serial, verdict="pass" if margin_db >= 0 else "fail", **changes)
    visit.record.last_diagnosis["limits"][0]["margin"] = margin_db
    return visit


def test_each_unit_given_up_counts_against_the_yield():
    dropped = [given_up_visit(None), given_up_visit(None), given_up_visit("B", tuned())]
    tally = lot_of(tuning_visit("A"), *dropped).tally
    assert (len(tally.units()), tally.count("passed"), tally.count("given_up")) == (4, 1, 3)


def test_open_ports_and_invalid_sweeps_set_no_margin_of_a_lot():
    assert open_ports().margin_db < -80
    others = tuning_visit("B", last=open_ports()), tuning_visit("C", last=allowed_invalid())
    tally = lot_of(tuning_visit("A"), *others).tally
    assert tally.by_key["B"].margin_db is None
    assert [(m.least, m.unknown) for m in tally.margins.values()] == [
        (verdict.margin, 2) for verdict in tuned().limits
    ]


def test_a_profile_is_kept_apart_by_its_content_even_in_records_without_a_hash():
    texts = {
        "looser": PROFILE_TEXT.replace("-18 dB", "-10 dB"),
        "revised": PROFILE_TEXT + "revision: B",
        "commented": PROFILE_TEXT + "# approved",
    }
    records = [tuning_visit("plain").record]
    for serial, text in texts.items():
        found = diagnose(measure(), parse_profile(text))
        records.append(tuning_visit(serial, found, found, profile_hash="").record)
    groups = [sorted(lot.tally.by_key) for lot in gather_lots(records)]
    assert sorted(groups) == [["commented", "plain"], ["looser"], ["revised"]]


def test_a_default_limit_is_marked_in_a_record_that_was_stored_without_the_mark():
    visit = tuning_visit("A", profile_text=PROFILE_TEXT.partition("spec:")[0])
    for row in visit.record.last_diagnosis["limits"]:
        del row["default"]
    assert all(limit.default for limit in lot_of(visit).tally.margins)


def test_a_serial_that_is_tuned_again_after_a_pass_is_noticed():
    visits = [tuning_visit(serial, hour=n) for n, serial in enumerate("AAB")]
    tally = lot_of(*visits, tuning_visit("B", hour=5, origin="check")).tally
    assert [unit.reused for unit in tally.units()] == [True, False]


def test_a_screw_turned_out_and_back_is_no_move():
    moves = [Move("R1", "1-1", 5e-3, -2.9e-9), Move("R2", "2-2", -3.5e4, 0.02)]
    record = describe_visit("A", tuned(), tuned(), started_at=NOON, moves=moves).record
    assert [move["screw"] for move in record.moves] == ["R2"]


@pytest.mark.parametrize("by", ["station", "operator", "work-order"])
def test_a_list_gives_yield_and_cpk_for_each_group(run_tuner, by):
    """Margins of 1, 2 and 3 dB have a mean of 2 and a deviation of 1, so Cpk is 2/3."""
    column = by.replace("-", "_")
    for n, (group, margin_db) in enumerate([("=a", 1), ("=a", 2), ("=a", 3), ("b", -1), ("b", 1)]):
        Recorder().save(with_margin(f"U{n}", margin_db, **{column: group}))
    command = ["records", "list", "--by", by]
    a, b = map(json.loads, run_tuner(*command, "--json").stdout.splitlines())
    assert [(lot[column], lot["units"], lot["yield"]) for lot in (a, b)] == [
        ("=a", 3, 1),
        ("b", 2, 0.5),
    ]
    assert [row["cpk"] for row in a["limits"]] == [pytest.approx(2 / 3), None, None]
    assert (b["limits"][0]["cpk"], b["limits"][0]["missed"]) == (0, 1)
    rows = list(csv.DictReader(io.StringIO(run_tuner(*command, "--csv").stdout)))
    assert [row[column] for row in rows] == ["'=a"] * 3 + ["b"] * 3
    table = run_tuner(*command, f"--{by}", "=a").stdout
    assert ("0.67" in table, table.count("Yield")) == (True, 1)
