import pytest

from tests.profile.test_line_keys import PLAIN
from tuner.errors import ProfileError
from tuner.files.profiles.library import Library


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "rx.yaml").write_text(PLAIN + r"serial_pattern: 'RX-\d+'")
    (tmp_path / "tx.YML").write_text(PLAIN + r"serial_pattern: 'TX-\d+'", "utf-16")
    (tmp_path / "lab.yaml").write_text(PLAIN)
    (tmp_path / "._rx.yaml").write_bytes(b"\0\5\x16\7")
    return tmp_path


def test_a_serial_picks_its_profile(folder):
    library = Library(folder)
    assert [library.profile_for(serial).name for serial in ("RX-1", "TX-1")] == ["rx", "tx"]
    assert library.faults == ()
    with pytest.raises(ProfileError, match="'RX-1a' matches the serial_pattern of no profile"):
        library.profile_for("RX-1a")


def test_a_changed_file_is_seen_at_the_next_scan(folder):
    library = Library(folder)
    before = library.profile_for("RX-1")
    assert library.profile_for("RX-2") is before
    (folder / "rx.yaml").write_text(f"{before.text}\nrevision: B")
    assert library.profile_for("RX-3").revision == "B"


def test_two_matches_are_refused_even_if_one_profile_is_faulty(folder):
    (folder / "new.yaml").write_text("serial_pattern: RX-9.*\norder: many")
    library = Library(folder)
    assert library.profile_for("RX-1").name == "rx"
    with pytest.raises(ProfileError, match=r"several profiles .*: new.yaml, rx.yaml"):
        library.profile_for("RX-9")
    with pytest.raises(ProfileError, match=r"new.yaml, line 2"):
        library.profile_for("RX-9x")


def test_an_unreadable_file_stops_no_other_type_and_is_named(folder):
    (folder / "tx.YML").write_text("order: [")
    library = Library(folder)
    assert library.profile_for("RX-1").name == "rx"
    with pytest.raises(ProfileError, match=r"passed over: .*tx.YML"):
        library.profile_for("TX-1")


def test_a_folder_without_profiles_is_refused_at_once(tmp_path):
    with pytest.raises(ProfileError, match="holds no profile"):
        Library(tmp_path)
    with pytest.raises(ProfileError, match="Cannot read the library"):
        Library(tmp_path / "missing")


def test_a_guessed_code_page_is_noted(folder):
    (folder / "rx.yaml").write_text(f"name: 滤波器\n{PLAIN}serial_pattern: RX", "gbk")
    assert "Save it as UTF-8" in Library(folder).profile_for("RX").warnings[0]
