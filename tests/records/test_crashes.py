"""Every acknowledged unit is there once and whole, whatever dies."""

import pytest

from tests.records.stations import PATIENCE_S, Line, processes, save_and_die
from tests.records.visits import made_up_visit, whole_serials
from tuner.records.recorder import Recorder

KILLED, SURVIVORS = range(3), range(3, 8)


def assert_nothing_lost(line, url):
    assert [line.stations[number].exitcode for number in SURVIVORS] == [0] * len(SURVIVORS)
    assert Recorder(url).deliver().held == 0
    stored = whole_serials(url)
    promised = {*line.serials("committed"), *line.serials("held")}
    assert len(stored) == len(set(stored))
    assert promised <= set(stored)
    # A killed station may have saved one more unit than it lived to report.
    assert len(stored) <= len(promised) + len(KILLED)


def test_eight_stations_start_on_an_empty_database_and_three_are_killed(url, tmp_path):
    with Line(url, tmp_path, 8) as line:
        for number in KILLED:
            line.await_more("committed", [number])
            line.stations[number].kill()
            line.await_more("committed", SURVIVORS)
    assert set(line.serials("committed")) <= set(whole_serials(url))
    assert_nothing_lost(line, url)


def test_the_server_is_stopped_and_crashes_while_eight_stations_write(cluster, tmp_path):
    url = cluster.new_database()
    with Line(url, tmp_path, 8) as line:
        line.await_more("committed", range(8))
        for number, mode in enumerate(["immediate", "fast"]):
            with cluster.stopped(mode):
                line.stations[number].kill()
                line.await_more("held", SURVIVORS)
            line.await_more("committed", SURVIVORS)
    assert_nothing_lost(line, url)


@pytest.mark.parametrize(
    "statement",
    ["CREATE TABLE records", "INSERT INTO alembic", "INSERT INTO records", "INSERT INTO sweeps"],
)
def test_death_within_a_migration_or_a_save_leaves_nothing_of_it(url, statement):
    doomed = processes.Process(target=save_and_die, args=(url, statement))
    doomed.start()
    doomed.join(PATIENCE_S)
    assert doomed.exitcode == 9
    assert Recorder(url).save(made_up_visit("next")).committed
    assert whole_serials(url) == ["next"]
