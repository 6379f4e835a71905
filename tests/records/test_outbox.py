import sqlite3
from contextlib import closing

import pytest

from tests.records.postgres import PASSWORD, USER
from tests.records.visits import made_up_visit, sql, whole_serials
from tuner.errors import DatabaseError
from tuner.files.folders import data_folder
from tuner.records import database
from tuner.records.recorder import Delivery, Recorder


def test_records_wait_for_their_own_server_and_hold_no_password(cluster):
    ours, theirs = cluster.new_database(), cluster.new_database()
    with cluster.stopped():
        Recorder(ours).verify()
        receipts = [Recorder(ours).save(made_up_visit(serial)) for serial in ("../x", "B")]
        earlier = Recorder(ours).earlier_pass("B")
        still_away = Recorder(ours).deliver()
    assert [(receipt.committed, receipt.held) for receipt in receipts] == [(False, 1), (False, 2)]
    assert (earlier.record.serial, "Cannot use" in earlier.problem) == ("B", True)
    assert "Recorded" not in receipts[0].sentence
    assert (still_away.delivered, still_away.held) == (0, 2)
    on_disk = [f"{path} {path.read_text()}" for path in data_folder().rglob("*.*")]
    assert len(on_disk) == 3
    assert PASSWORD not in str([on_disk, receipts, still_away])

    Recorder(theirs).save(made_up_visit("C"))
    assert Recorder(ours).save(made_up_visit("D")).held == 0
    assert whole_serials(ours) == ["../x", "B", "D"]
    assert whole_serials(theirs) == ["C"]


def test_a_locked_file_is_waited_for_too(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_S", 0.01)
    path = str(tmp_path / "line.db")
    recorder = Recorder(path)
    with closing(sqlite3.connect(path)) as other_program:
        other_program.execute("BEGIN EXCLUSIVE")
        assert not recorder.save(made_up_visit("A")).committed
    assert recorder.deliver() == Delivery(1, 0)
    assert whole_serials(path) == ["A"]


def test_a_record_whose_commit_was_never_confirmed_arrives_once(url):
    recorder, visit = Recorder(url), made_up_visit("A")
    recorder.store.add(visit)
    recorder.outbox.hold(visit)
    assert recorder.deliver().held == 0
    assert whole_serials(url) == ["A"]


@pytest.mark.parametrize("content", ["", '{"format": 1, "rec', "[]", '{"format": 3}'])
def test_an_unreadable_file_stays_and_blocks_no_other(tmp_path, content):
    recorder = Recorder(str(tmp_path / "line.db"))
    recorder.outbox.hold(made_up_visit("A"))
    damaged = recorder.outbox.folder / "0.json"
    damaged.write_text(content)
    delivery = recorder.deliver()
    assert (delivery.delivered, delivery.held) == (1, 1)
    assert str(damaged) in delivery.problem
    assert damaged.read_text() == content


@pytest.mark.parametrize(
    ("name", "password", "cause"),
    [("postgres", "wr0ng-w0rd", "authentication failed"), ("typo", PASSWORD, "does not exist")],
)
def test_a_refusal_is_an_error_and_not_a_wait(cluster, name, password, cause):
    recorder = Recorder(cluster.url(name, password=password))
    with pytest.raises(DatabaseError, match=f"A was not recorded.*{cause}") as refusal:
        recorder.save(made_up_visit("A"))
    assert password not in str(refusal.value)
    assert recorder.outbox.files() == []


def test_a_refusal_in_another_language_is_no_outage_and_a_full_server_is(cluster):
    url = cluster.new_database()
    sql(url, "CREATE ROLE unprivileged LOGIN PASSWORD 'x'")
    with cluster.in_german(max_connections=2, superuser_reserved_connections=1):
        for refused, word in (
            (cluster.url("postgres", password="wr0ng"), "fehlgeschlagen"),
            (cluster.url("typo"), "existiert nicht"),
        ):
            with pytest.raises(DatabaseError, match=f"A was not recorded.*{word}"):
                Recorder(refused).save(made_up_visit("A"))
        with Recorder(url).store.database.reading():
            crowded_out = Recorder(url.replace(f"{USER}:{PASSWORD}", "unprivileged:x"))
            receipt = crowded_out.save(made_up_visit("A"))
    assert (receipt.committed, "Verbindung" in receipt.problem) == (False, True)
