"""Do a look-up and a first page cost the same with 100,000 records as with 10,000?

    python -m benchmarks.records [sqlite] [postgresql] [drift]

It fills throw-away databases in the temporary folder, and starts PostgreSQL as the tests do.
The part `drift` counts how often the lot report flags steady and drifting entries.
"""

import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from functools import partial
from itertools import count

import numpy as np
from sqlalchemy import Engine, event, select

from benchmarks.yardstick import least_time_s
from tests.records.postgres import running_cluster
from tests.records.production import measure, tuning_visit
from tests.records.visits import NOON
from tuner.cli.records import TABLE_ROWS
from tuner.records.lot import gather_lots
from tuner.records.packing import pack_sweep
from tuner.records.record import STAGES
from tuner.records.recorder import Recorder
from tuner.records.report.lot import lot_page
from tuner.records.schema import records, sweeps
from tuner.records.selection import Selection
from tuner.records.store import Store
from tuner.records.trend import find_trend

SIZES = (10_000, 100_000)
ROUNDS = 30
PARTS = ("sqlite", "postgresql", "drift")
# Short sweeps keep the databases small. They lie in a table that no query here reads.
SWEEP_POINTS = 11


def serial(number: int) -> str:
    """Scattered over the index, as the serials of several stations are."""
    return f"SN{number * 7919 % 1_000_003:07}"


def fill(store: Store, size: int) -> None:
    """Real diagnoses under changing serials: five profiles, and one unit in 19 fails."""
    store.database.set_up()
    model = tuning_visit("model").record
    sweep = pack_sweep(measure(frequency_hz=np.linspace(0.99e9, 1.01e9, SWEEP_POINTS)))
    for start in range(0, size, 1000):
        rows = [
            replace(
                model,
                id=str(uuid.uuid4()),
                serial=serial(number),
                verdict="pass" if number % 19 else "fail",
                profile=f"type-{number % 5}",
                started_at=NOON + timedelta(minutes=number),
                finished_at=NOON + timedelta(minutes=number + 2),
            )
            for number in range(start, start + 1000)
        ]
        with store.database.writing() as connection:
            connection.execute(records.insert(), [row.columns() for row in rows])
            connection.execute(
                sweeps.insert(),
                [
                    {"record_id": row.id, "stage": stage, **sweep}
                    for row in rows
                    for stage in STAGES
                ],
            )


def look_up(store: Store, numbers: Iterator[int]) -> None:
    """Another serial each time, so that no cache holds the answer."""
    assert len(list(store.find(Selection(serial=serial(next(numbers)))))) == 1


def first_page(store: Store, selection: Selection) -> None:
    assert len(list(store.find(selection, TABLE_ROWS))) == TABLE_ROWS


def search_without_index(store: Store) -> None:
    """The control: this one must grow with the table."""
    with store.database.reading() as connection:
        connection.execute(select(records.c.id).where(records.c.analyser == "none")).all()


def cases(store: Store) -> dict[str, Callable[[], None]]:
    one_day = Selection(since=NOON + timedelta(days=2), before=NOON + timedelta(days=3))
    return {
        "look-up by serial": partial(look_up, store, count(0, 97)),
        "first page": partial(first_page, store, Selection()),
        "first page, one profile": partial(first_page, store, Selection(profile="type-3")),
        "first page, failed": partial(first_page, store, Selection(verdict="fail")),
        "first page, one day": partial(first_page, store, one_day),
        "control, no index": partial(search_without_index, store),
    }


def compare(stores: list[Store]) -> None:
    """The sizes take turns, so that a busy moment harms both alike."""
    print(f"{'':26}{SIZES[0]:>10,}{SIZES[1]:>11,}  ratio")
    work = [cases(store) for store in stores]
    for name in work[0]:
        rounds = [[least_time_s(size[name], 1) for size in work] for _ in range(ROUNDS)]
        small, large = np.median(rounds, axis=0) * 1e3
        print(f"{name:26}{small:7.1f} ms{large:8.1f} ms{large / small:7.2f}")


def report_on_a_lot(store: Store) -> None:
    statements: list[str] = []

    def note(_connection: object, _cursor: object, statement: str, *_: object) -> None:
        statements.append(statement)

    event.listen(Engine, "before_cursor_execute", note)
    started = time.perf_counter()
    (lot,) = gather_lots(store.find(Selection(profile="type-3")))
    page = lot_page([lot])
    event.remove(Engine, "before_cursor_execute", note)
    print(
        f"lot report on {len(lot.tally.units()):,} units: {time.perf_counter() - started:.1f} s, "
        f"{len(page) / 1e6:.1f} MB, {sum('sweeps' in text for text in statements)} sweeps read"
    )


@contextmanager
def new_databases(engine: str) -> Iterator[list[str]]:
    if engine == "postgresql":
        with running_cluster() as cluster:
            yield [cluster.new_database() for _ in SIZES]
    else:
        with tempfile.TemporaryDirectory() as folder:
            yield [f"{folder}/{size}.db" for size in SIZES]


def count_flags(lots: int = 500, entries: int = 11) -> None:
    """Gaussian scatter of 1, on the entries of a five-resonator filter."""
    random = np.random.default_rng(1)

    def flagged(units: int, drift: float) -> bool:
        values = random.normal(size=units) + np.linspace(0, drift, units)
        return find_trend(values, among=entries).flagged

    for units in (10, 30, 100):
        false = np.mean([any(flagged(units, 0) for _ in range(entries)) for _ in range(lots)])
        found = {d: np.mean([flagged(units, d) for _ in range(lots)]) for d in (2, 4, 8)}
        shares = ", ".join(f"{drift} σ {share:.0%}" for drift, share in found.items())
        print(f"{units:3} units: steady lots flagged {false:.1%}; drifts found: {shares}")


def main(parts: list[str]) -> None:
    for part in parts:
        print(part)
        if part == "drift":
            count_flags()
            continue
        with new_databases(part) as urls:
            stores = [Recorder(url).store for url in urls]
            for store, size in zip(stores, SIZES, strict=True):
                fill(store, size)
            compare(stores)
            report_on_a_lot(stores[-1])


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    main(sys.argv[1:] or list(PARTS))
