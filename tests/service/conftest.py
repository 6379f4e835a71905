from contextlib import ExitStack

import pytest

from tests.service.rig import open_rig
from tuner.station import feed


@pytest.fixture(autouse=True)
def patient_station(monkeypatch):
    """On a loaded machine a sweep may be late, and a request must not be refused for that."""
    monkeypatch.setattr(feed, "OVERDUE_FLOOR_S", 600)


@pytest.fixture
def serve(tmp_path):
    with ExitStack() as rigs:
        yield lambda *bench, **options: rigs.enter_context(open_rig(tmp_path, *bench, **options))


@pytest.fixture
def rig(serve):
    return serve()
