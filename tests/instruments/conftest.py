import pytest

from tuner.acquisition import claim


@pytest.fixture
def on_another_computer(monkeypatch, tmp_path_factory):
    """After a call, new sources share no lock and no saved settings with any before."""

    def move():
        folder = tmp_path_factory.mktemp("computer")
        monkeypatch.setattr(claim, "shared_folder", lambda: folder / "locks")
        monkeypatch.setenv("TUNER_DATA_DIR", str(folder))

    return move
