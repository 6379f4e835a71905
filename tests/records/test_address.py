import sys

import pytest

from tuner.errors import DatabaseError, TunerError
from tuner.files.folders import data_folder
from tuner.records.address import Address
from tuner.records.recorder import Recorder


def test_the_option_wins_over_the_variable_and_that_over_the_default(tmp_path, monkeypatch):
    assert Address.resolve().file == data_folder().resolve() / "records.db"
    monkeypatch.setenv("TUNER_DB", "postgresql://line@db.invalid/units")
    assert Address.resolve().name == "postgresql://db.invalid:5432/units"
    monkeypatch.chdir(tmp_path)
    for given in ("sqlite:///here.db", "here.db"):
        assert Address.resolve(given).file == tmp_path.resolve() / "here.db"


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://line:hunter2@db.invalid/units",
        "postgres://other@db.invalid:5432/units?password=hunter2&sslmode=require",
        "postgresql+psycopg2://line:hunter2@/units?host=db.invalid",
    ],
)
def test_one_database_has_one_name_and_no_password_in_it(url):
    address = Address.resolve(url)
    assert address.name == "postgresql://db.invalid:5432/units"
    assert address.url.drivername == "postgresql+psycopg"
    assert "hunter2" not in repr(address) + address.without_password("wrong: hunter2")


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://line:x@hunter2@db.invalid/units",
        "postgresql://db.invalid:5432/units?password=x@hunter2",
        "postgresql://line:hunter2/units",
        "postgresql:/line:hunter2@db.invalid/units",
        "line:hunter2@db.invalid/units",
        "host=db.invalid password=hunter2",
        "mysql://line:hunter2@db.invalid/units",
        "sqlite://line:hunter2@db.invalid/units",
        "sqlite://",
        "sqlite:///:memory:",
    ],
)
def test_a_bad_url_is_refused_without_being_repeated(url):
    with pytest.raises(TunerError, match="Write") as refusal:
        Address.resolve(url)
    assert "hunter2" not in str(refusal.value)
    assert refusal.value.exit_status == 2


def test_a_missing_driver_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    with pytest.raises(DatabaseError, match=r"pip install .psycopg"):
        Recorder("postgresql://line@db.invalid/units")
