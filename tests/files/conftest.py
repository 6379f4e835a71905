import pytest

from tuner.files.sweeps.read import read_sweep


@pytest.fixture
def save(tmp_path):
    def write(content, name="unit.s2p"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    def read_content(content, name="unit.s2p", profile=None, **options):
        return read_sweep(save(content, name), profile, **options)

    return read_content
