from datetime import timedelta, timezone

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import Engine, event

from tests.records.visits import NOON, made_up_visit, sql, stored_serials, whole_serials
from tuner.errors import DatabaseError, TunerError
from tuner.records import schema, store
from tuner.records.migrations import known_revisions
from tuner.records.recorder import Recorder
from tuner.records.selection import Selection


def test_a_visit_comes_back_bit_for_bit(url):
    receipt = Recorder(url).save(made_up_visit("A-1"))
    assert (receipt.committed, receipt.held) == (True, 0)
    assert whole_serials(url) == ["A-1"]


def test_times_come_back_in_utc(url):
    in_tokyo = NOON.astimezone(timezone(timedelta(hours=9)))
    recorder = Recorder(url)
    recorder.save(made_up_visit("A-1", finished_at=in_tokyo))
    (record,) = recorder.store.find(Selection())
    assert record.finished_at.isoformat() == "2025-03-01T12:00:00.123456+00:00"
    assert record.duration_s == 90


def test_tuning_a_unit_again_adds_a_record(url):
    recorder = Recorder(url)
    failed = made_up_visit("A-1", verdict="fail")
    passed = made_up_visit("A-1", finished_at=NOON + timedelta(hours=1))
    recorder.save(failed)
    recorder.save(passed)
    assert list(recorder.store.find(Selection(serial="A-1"))) == [passed.record, failed.record]


def test_saving_a_visit_twice_keeps_it_once(url):
    visit = made_up_visit("A-1")
    assert all(Recorder(url).save(visit).committed for _ in range(2))
    assert whole_serials(url) == ["A-1"]


def test_records_are_selected_by_serial_profile_verdict_and_time(url):
    recorder = Recorder(url)
    units = [("A", "x", "pass"), ("B%", "x", "fail"), ("B2", "y", "pass"), ("'; --", "y", "fail")]
    for day, (serial, profile, verdict) in enumerate(units):
        when = NOON + timedelta(days=day)
        recorder.save(made_up_visit(serial, profile=profile, verdict=verdict, finished_at=when))
    assert stored_serials(url) == ["'; --", "B2", "B%", "A"]
    assert stored_serials(url, serial="B%") == ["B%"]
    assert stored_serials(url, serial="'; --", verdict="fail") == ["'; --"]
    assert stored_serials(url, serial="A", profile="y") == []
    assert stored_serials(url, profile="x") == ["B%", "A"]
    assert stored_serials(url, profile="y", verdict="pass") == ["B2"]
    since, before = NOON + timedelta(days=1), NOON + timedelta(days=3)
    assert stored_serials(url, since=since, before=before) == ["B2", "B%"]


@pytest.mark.parametrize("seconds_apart", [0, 1])
def test_paging_skips_and_repeats_nothing(url, monkeypatch, seconds_apart):
    monkeypatch.setattr(store, "PAGE_RECORDS", 2)
    recorder = Recorder(url)
    for n in range(5):
        recorder.save(made_up_visit(str(n), finished_at=NOON + timedelta(0, n * seconds_apart)))
    assert sorted(stored_serials(url)) == list("01234")
    assert [len(list(recorder.store.find(Selection(), n))) for n in (1, 3, 4, 9)] == [1, 3, 4, 5]


def test_a_listing_left_open_keeps_no_station_from_writing(url):
    recorder = Recorder(url)
    for serial in "AB":
        recorder.save(made_up_visit(serial))
    listing = recorder.store.find(Selection())
    next(listing)
    assert recorder.save(made_up_visit("C")).committed


def test_reading_creates_nothing(tmp_path):
    assert stored_serials(f"sqlite:///{tmp_path / 'none.db'}") == []
    assert not (tmp_path / "none.db").exists()


def test_the_migrations_build_the_schema_that_the_code_uses(url):
    database = Recorder(url).store.database
    database.set_up()
    with database.reading() as connection:
        options = {"include_name": lambda name, *_: name != schema.REVISION_TABLE}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, schema.metadata) == []
    assert tuple(known_revisions()[::-1]) == schema.REVISIONS


def test_a_newer_database_is_refused_untouched(url):
    recorder = Recorder(url)
    recorder.save(made_up_visit("A-1"))
    sql(url, "UPDATE alembic_version SET version_num = '9999'")
    file = recorder.address.file
    before = file and file.read_bytes()
    attempts = (
        recorder.verify,
        lambda: recorder.save(made_up_visit("A-2")),
        lambda: stored_serials(url),
    )
    for attempt in attempts:
        with pytest.raises(DatabaseError, match="newer version"):
            attempt()
    assert before == (file and file.read_bytes())
    assert sql(url, "SELECT serial, version_num FROM records, alembic_version") == [("A-1", "9999")]


def test_another_programs_table_is_left_alone(url):
    sql(url, "CREATE TABLE sweeps (note text)", "INSERT INTO sweeps VALUES ('mine')")
    with pytest.raises(DatabaseError, match="already exists"):
        Recorder(url).save(made_up_visit("A-1"))
    assert sql(url, "SELECT * FROM sweeps") == [("mine",)]
    sql(url, "CREATE TABLE records (proves_that_the_migration_was_undone text)")


def test_a_station_needs_only_the_rights_to_insert_and_select(cluster):
    url = cluster.new_database()
    Recorder(url).verify()
    sql(
        url,
        "CREATE ROLE station LOGIN PASSWORD 'only-adds'",
        "GRANT SELECT, INSERT ON records, sweeps TO station",
        "GRANT SELECT ON alembic_version TO station",
    )
    as_station = cluster.url(url.rpartition("/")[2], "station", "only-adds")
    assert Recorder(as_station).save(made_up_visit("A-1")).committed
    assert whole_serials(as_station) == ["A-1"]


def test_a_file_that_is_no_database_is_refused_untouched(tmp_path):
    file = tmp_path / "notes.db"
    file.write_text("Notes that someone wants to keep.\n" * 20)
    with pytest.raises(DatabaseError, match="not a database"):
        Recorder(str(file)).save(made_up_visit("A-1"))
    assert file.read_text() == "Notes that someone wants to keep.\n" * 20


@pytest.mark.parametrize(
    "selection",
    [
        Selection(),
        Selection(serial="A", verdict="pass", profile="example"),
        Selection(profile="example", since=NOON),
        Selection(verdict="pass"),
        Selection(work_order="7"),
        Selection(station="bench 2"),
    ],
)
def test_a_page_is_read_from_an_index_without_a_sort(selection):
    recorder, plans = Recorder(), []
    recorder.verify()

    def explain(connection, cursor, statement, parameters, *_):
        if "ORDER BY" in statement:
            plans.append(
                str(cursor.execute(f"EXPLAIN QUERY PLAN {statement}", parameters).fetchall())
            )

    event.listen(Engine, "before_cursor_execute", explain)
    try:
        assert list(recorder.store.find(selection, 50)) == []
    finally:
        event.remove(Engine, "before_cursor_execute", explain)
    first_filter = next((name for name, value in vars(selection).items() if value), "time")
    assert f"USING INDEX records_by_{first_filter}" in plans[-1]
    assert "TEMP B-TREE" not in plans[-1]


def test_pages_hold_still_while_records_arrive(url):
    recorder, everything = Recorder(url), Selection()
    for n in range(4):
        recorder.save(made_up_visit(str(n), finished_at=NOON + timedelta(0, n)))
    first = recorder.store.page(everything, 2)
    recorder.save(made_up_visit("new", finished_at=NOON + timedelta(1)))
    second = recorder.store.page(everything, 2, first.next)
    assert [record.serial for record in first.records + second.records] == list("3210")
    assert second.next is None
    with pytest.raises(TunerError, match="first page"):
        recorder.store.page(everything, 2, "no\0id")


def test_saving_needs_no_clause_that_sqlite_lacks_before_3_35():
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append(statement)

    Recorder().verify()
    event.listen(Engine, "before_cursor_execute", note)
    try:
        Recorder().save(made_up_visit("A"))
    finally:
        event.remove(Engine, "before_cursor_execute", note)
    inserts = [statement for statement in statements if statement.startswith("INSERT")]
    assert ["RETURNING" in insert for insert in inserts] == [False] * 3
