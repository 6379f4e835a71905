"""Saving keeps what the user wrote, and overwrites nothing unasked."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tuner.errors import TunerError
from tuner.files.atomic import safe_file_name, write_atomically
from tuner.files.profiles.read import load_profile, parse_profile, shipped_profiles
from tuner.files.profiles.write import new_profile, with_golden, with_screws
from tuner.model.matrix import Entry, build_matrix
from tuner.model.response import Dispersion, FilterModel
from tuner.profile.profile import Screw

COMMENTED = """\
# c1
name: "rev #2"   # c2
order: 3
center: 422MHz
bandwidth: 11,5 MHz
unloaded_q: 452 # c3
# c4
prototype:  # c5
  # c6
  return_loss: 20 dB # c7

# c8
screws:
  # c9
  - name: "left # top"  # c10
    adjusts: 1-1  # c11
  - {name: R2, adjusts: 2-2} # c12
spec:  # c13
  - {trace: s11, from: 417 MHz, to: 427 MHz, max: -18 dB}
# c14
"""
AS_JSON = json.dumps(
    {"order": 3, "center": "422 MHz", "bandwidth": "11.5 MHz", "prototype": {"return_loss": 20}}
)
VALUES = {(0, 1): 1.1, (1, 1): -0.02, (1, 2): 1.03, (1, 3): 0.04, (2, 3): 1.01, (3, 4): 1.08}
SCREWS = (
    Screw("left # top", Entry(1, 1), -1.25e6, {Entry(1, 2): 3e4}),
    Screw("R2", Entry(2, 2), 950.0),
)


def captured(profile):
    model = FilterModel.with_q(
        build_matrix(3, VALUES), profile.design.band, np.array([4e2, 5e2, 6e3])
    )
    golden = replace(model, dispersion=Dispersion(0.01, -0.002, 0.03))
    return replace(profile.design, golden=golden, strays=(Entry(1, 3),))


def comments(text):
    return sorted(re.findall(r"# c\d+", text))


@pytest.mark.parametrize(
    "text",
    [
        COMMENTED,
        f"# c1\n{AS_JSON}  # c2",
        "---\n" + COMMENTED + "...\n",
        re.sub("(?m)^", "  ", COMMENTED),
        COMMENTED.replace("20 dB", "&level 20 dB").replace("max: -18 dB", "ripple: *level"),
        COMMENTED.replace("  - ", "- ").replace("    adjusts", "  adjusts").rstrip(),
    ],
    ids=["block", "json", "markers", "indented", "anchor", "flush lists"],
)
def test_a_golden_and_screws_are_saved_with_every_comment(text):
    old = parse_profile(text)
    design = captured(old)
    new = parse_profile(with_screws(parse_profile(with_golden(old, design)), SCREWS))
    assert comments(new.text) == comments(text)
    assert (new.name, new.screws, new.design.strays) == (old.name, SCREWS, design.strays)
    assert np.array_equal(new.design.golden.matrix, design.golden.matrix)
    assert new.design.golden.loss == pytest.approx(design.golden.loss)
    assert new.design.golden.dispersion == design.golden.dispersion


def test_other_lines_stay_as_typed_and_comments_stay_with_their_subjects():
    old = parse_profile(COMMENTED)
    lines = with_screws(old, SCREWS[::-1]).splitlines()
    assert lines[:13] + lines[-3:] == COMMENTED.splitlines()[:13] + COMMENTED.splitlines()[-3:]
    assert lines[13] == "  - {name: R2, adjusts: 2-2, per_turn: 950 Hz}  # c12"
    assert "  # return_loss: 20 dB # c7" in with_golden(old, captured(old))


def test_a_second_capture_changes_only_the_values():
    old = parse_profile(COMMENTED)
    first = with_golden(old, captured(old)).replace("1-2: 1.030000", "2-1: 1.2  # the iris")
    second = with_golden(parse_profile(first), captured(old))
    assert second == first.replace("2-1: 1.2", "1-2: 1.030000")


def test_a_dispersion_that_is_gone_is_removed():
    old = parse_profile(COMMENTED)
    dispersive = parse_profile(with_golden(old, captured(old)))
    assert parse_profile(with_golden(dispersive, old.design)).design.golden.dispersion is None


# A multiplexer is written by `with_golden` alone: see tests/multiplexer.
@pytest.mark.parametrize("name", sorted({*shipped_profiles()} - {"diplexer-1800"}))
def test_a_new_profile_reads_back_as_its_design(name):
    old = load_profile(name)
    new = parse_profile(new_profile("a: [b] #c", old.design, limits=old.limits, impedance_ohm=75))
    assert (new.name, new.impedance_ohm, new.limits) == ("a: [b] #c", 75, old.limits)
    assert new.design.band == old.design.band
    np.testing.assert_allclose(new.design.golden.matrix, old.design.golden.matrix, atol=1e-6)
    np.testing.assert_allclose(new.design.golden.loss, old.design.golden.loss)


def test_a_file_is_replaced_only_when_asked(save):
    path = save("old")
    with pytest.raises(TunerError, match="--force"):
        write_atomically(path, "new", overwrite=False)
    assert path.read_text() == "old"
    write_atomically(path, "new", overwrite=True)
    assert path.read_text() == "new"


def test_a_failed_write_leaves_the_old_file_and_no_draft(save, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = save("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(TunerError, match="No space left"):
        write_atomically(path, "new", overwrite=True)
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


@pytest.mark.parametrize("text", ["../up", "a/b\\c", "..", "", "NUL", "con.txt", "x" * 500])
def test_any_name_becomes_one_harmless_file_name(text):
    name = safe_file_name(text)
    assert Path(name).name == name
    assert re.fullmatch(r"(?!nul|con)\w[\w.-]{0,80}", name, re.IGNORECASE)


def test_a_matrix_without_a_main_line_keeps_its_cancellations():
    matrix = "{S-1: 0.7000000123, 1-1: 1, 1-L: 0.7, S-2: 0.7, 2-2: -1, 2-L: -0.7}"
    old = parse_profile(
        "order: 2\ncenter: 1 GHz\nbandwidth: 9 MHz\n"
        f"prototype: {{convention: hong, matrix: {matrix}}}"
    )
    new = parse_profile(with_golden(old, old.design))
    assert new.design.golden.matrix[0, 1] == pytest.approx(0.7000000123, abs=1e-12)
