"""Stations as processes of their own, which note in a file what became of each unit."""

import itertools
import multiprocessing
import os
import time

from sqlalchemy import Engine, event

from tests.records.visits import made_up_visit
from tuner.records.recorder import Recorder

# Far longer than any step takes, even on a machine that is busy with other work.
PATIENCE_S = 180

if "forkserver" in multiprocessing.get_all_start_methods():
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(
        ["tuner.records.recorder", "tuner.records.migrations", "numpy.random", "psycopg"]
    )
else:
    processes = multiprocessing.get_context("spawn")


class Line:
    """Stations that all begin at the same moment and save units until they are stopped."""

    def __init__(self, url, folder, count):
        self.notes = [folder / f"station-{number}.txt" for number in range(count)]
        self._stop = folder / "stop"
        self._start = processes.Barrier(count)
        self.stations = [
            processes.Process(
                target=_work, args=(url, os.environ["TUNER_DATA_DIR"], notes, self._start)
            )
            for notes in self.notes
        ]

    def __enter__(self):
        for notes, station in zip(self.notes, self.stations, strict=True):
            notes.touch()
            station.start()
        return self

    def __exit__(self, *_):
        self._stop.touch()
        for station in self.stations:
            station.join(PATIENCE_S)
            station.kill()

    def serials(self, outcome, station=None):
        files = self.notes if station is None else [self.notes[station]]
        lines = [line.split() for notes in files for line in notes.read_text().splitlines()]
        return [words[0] for words in lines if words[1:] == [outcome]]

    def await_more(self, outcome, stations):
        """Return once each of these stations has had one more unit with this outcome."""
        before = {station: len(self.serials(outcome, station)) for station in stations}
        deadline = time.monotonic() + PATIENCE_S
        for station, count in before.items():
            while len(self.serials(outcome, station)) == count:
                assert self.stations[station].is_alive()
                assert time.monotonic() < deadline
                time.sleep(0.02)


def _work(url, data_folder, notes, start):
    os.environ["TUNER_DATA_DIR"] = data_folder
    recorder = Recorder(url)
    start.wait(PATIENCE_S)
    with notes.open("a", buffering=1) as stream:
        for number in itertools.count():
            if notes.with_name("stop").exists():
                return
            serial = f"{notes.stem}-{number}"
            receipt = recorder.save(made_up_visit(serial))
            stream.write(f"{serial} {'committed' if receipt.committed else 'held'}\n")
            time.sleep(0.1)


def save_and_die(url, statement_start):
    """Save a unit, and end without any clean-up just after the given statement."""

    @event.listens_for(Engine, "after_cursor_execute")
    def die(connection, cursor, statement, *_):
        if statement.strip().startswith(statement_start):
            os._exit(9)

    Recorder(url).save(made_up_visit("doomed"))
