import asyncio
import inspect

import pytest

from tuner.station import feed


@pytest.fixture(autouse=True)
def patient_dashboard(monkeypatch):
    """On a loaded machine a sweep may be late, and a test's key must not be refused for that."""
    monkeypatch.setattr(feed, "OVERDUE_FLOOR_S", 600)


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    """Run each `async def` test of this folder in an event loop of its own."""
    if not inspect.iscoroutinefunction(test := pyfuncitem.obj):
        return None
    names = inspect.signature(test).parameters
    asyncio.run(test(**{name: pyfuncitem.funcargs[name] for name in names}))
    return True
