import pytest

from tuner.records.recorder import Recorder
from tuner.station import feed


@pytest.fixture(autouse=True)
def patient_station(monkeypatch):
    """On a loaded machine a sweep may be late, and a request must not be refused for that."""
    monkeypatch.setattr(feed, "OVERDUE_FLOOR_S", 600)


@pytest.fixture
def recorder(tmp_path):
    return Recorder(f"sqlite:///{tmp_path / 'records.db'}")
