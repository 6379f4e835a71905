"""Made-up visits whose whole content follows from their serial, and plain SQL to look behind."""

import uuid
import zlib
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import NullPool, create_engine

from tuner.model.sweep import Sweep
from tuner.records.address import Address
from tuner.records.record import Record, Visit
from tuner.records.recorder import Recorder
from tuner.records.selection import Selection

NOON = datetime(2025, 3, 1, 12, 0, 0, 123456, UTC)


def made_up_visit(serial, points=51, **changes):
    random = np.random.default_rng(zlib.crc32(serial.encode()))
    frequency_hz = np.sort(random.uniform(4e8, 5e8, points))
    traces = random.normal(size=(5, points)) + 1j * random.normal(size=(5, points))
    record = Record(
        id=str(uuid.uuid4()),
        serial=serial,
        verdict="pass",
        profile="example",
        origin="live",
        station="bench 2",
        operator="Zoë",
        analyser="Maker,Model,1,2.0",
        version="0.1.0",
        started_at=NOON - timedelta(seconds=90),
        finished_at=NOON,
        moves=[{"screw": "R1", "adjusts": "1-1", "change_hz": -4.4e5, "turns": 0.25}],
        impedance_ohm=50.0,
        profile_text="name: example  # Ω\r\norder: 5\n",
        first_diagnosis={"status": "tune", "matrix": {"1-1": random.normal()}},
        last_diagnosis={"status": "in_spec", "matrix": {"1-1": random.normal()}},
    )
    first, last = Sweep(frequency_hz, *traces[:3]), Sweep(frequency_hz, *traces[3:])
    return Visit(replace(record, **changes), first, last)


def assert_same_sweep(found, expected):
    assert np.array_equal(found.frequency_hz, expected.frequency_hz)
    assert np.array_equal(found.traces, expected.traces)
    assert found.pairs == expected.pairs


def stored_serials(url, **selection):
    return [record.serial for record in Recorder(url).store.find(Selection(**selection))]


def whole_serials(url, points=51):
    """The serial of every stored visit, after checking that each is as it was made."""
    store = Recorder(url).store
    records = list(store.find(Selection()))
    for record in records:
        expected = made_up_visit(record.serial, points, id=record.id)
        assert record == expected.record
        assert_same_sweep(store.sweep(record, "first"), expected.first_sweep)
        assert_same_sweep(store.sweep(record, "last"), expected.last_sweep)
    return sorted(record.serial for record in records)


def sql(url, *statements):
    """Run statements behind the store's back, and return the rows of the last."""
    with create_engine(Address.resolve(url).url, poolclass=NullPool).begin() as connection:
        for statement in statements:
            result = connection.exec_driver_sql(statement)
        return result.all() if result.returns_rows else None
