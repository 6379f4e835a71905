from dataclasses import replace

import pytest
from sqlalchemy import Engine, event

from tests.records.production import detuned, garbled, tuned, tuning_visit
from tuner.records.lot import gather_lots
from tuner.records.recorder import Recorder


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
    a, b = lot.units()
    assert (a.serial, a.records, a.duration_s, a.moves) == ("A", 3, 150, 5)
    assert (a.passed, a.passed_at_once, b.passed_at_once) == (True, False, True)
    assert [len(margins) for margins in lot.margins.values()] == [2, 2, 2]


@pytest.mark.parametrize(("stage", "delta_hz"), [("first", 5e6), ("last", 0)])
def test_a_matrix_is_that_of_the_arrival_or_of_the_departure(stage, delta_hz):
    """M_22 = 0.5 in a band of 20 MHz is 5 MHz."""
    lot = lot_of(
        tuning_visit("A", detuned(), garbled()),
        tuning_visit("A", garbled(), tuned(), hour=1),
        stage=stage,
    )
    deltas_hz = dict(zip(lot.names, lot.units()[0].deltas, strict=True))
    assert deltas_hz["2-2"] == pytest.approx(delta_hz, abs=2e4)


@pytest.mark.parametrize(("change", "kept"), [(1e-12, True), (0.01, False)])
def test_deltas_from_another_golden_are_left_out(change, kept):
    visit = tuning_visit("A")
    visit.record.first_diagnosis["golden"]["1-2"] += change
    lot = lot_of(visit, tuning_visit("B", hour=1))
    assert [unit.deltas is not None for unit in lot.units()] == [kept, True]


def test_profiles_are_never_mixed():
    record = tuning_visit("A").record
    lots = gather_lots([record, replace(record, profile="other")])
    assert [(lot.newest.profile, len(lot.units())) for lot in lots] == [("other", 1), ("triple", 1)]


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
