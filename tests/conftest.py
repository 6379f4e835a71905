import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from tuner.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_data_folder(monkeypatch, tmp_path_factory):
    """No test may reach the records, or the database server, of the person who runs it."""
    for name in list(os.environ):
        if name.startswith(("TUNER_", "PG")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("TUNER_DATA_DIR", str(tmp_path_factory.mktemp("data")))


@pytest.fixture(scope="session")
def data():
    """The folder of other people's sweeps, which lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("../shared/data is absent")
    return folder


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str


@pytest.fixture
def run_tuner(capsys):
    """Run a `tuner` command in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
