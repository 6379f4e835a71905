"""`tuner cut`."""

import json

import numpy as np
import pytest
import skrf

from tests.files.exports import FORWARD
from tests.files.samples import (
    CLEAN,
    COUNT,
    OPTIONS,
    ORDER,
    S11,
    S21,
    assert_sample,
    four_port,
    rows,
    text,
    version_2,
)
from tests.files.test_touchstone import SAME, WARNED, noise
from tuner.files.sweeps.read import read_sweep

KEPT = slice(2, 7)


@pytest.fixture
def cut(run_tuner, save, tmp_path):
    def run(content, *flags, name="unit.s2p", output="cut.s2p"):
        span = "--from", "902MHz", "--to", "0,906 GHz"
        outcome = run_tuner("cut", save(content, name), *span, "-o", tmp_path / output, *flags)
        assert outcome.status == 0, outcome.stderr
        return tmp_path / output

    return run


def test_what_stays_is_byte_for_byte_as_it_was(cut):
    head = ["! Фильтр 7", "# GHz S DB R 75", "! f S11 S21 S12 S22"]
    data = rows(data_format="DB", per_mhz=1e-3)
    points = [f"{row}  ! n{k}\n! Gamma 0 {k} 0 {k}" for k, row in enumerate(data)]

    def saved(kept):
        return text(head, points[kept], "! the end").replace("\n", "\r\n").encode("cp1251")

    assert cut(saved(slice(None))).read_bytes() == saved(KEPT)


def test_a_remark_between_dropped_points_stays_and_a_solvers_rows_do_not(cut):
    points = [f"{row}\n! Port Impedance 50 0\n!   50 0" for row in rows()]
    remark = "! 25 °C from here on"
    output = cut(text(OPTIONS, points[0], remark, points[1:]))
    assert output.read_text("utf-8") == text(OPTIONS, remark, points[KEPT])


@pytest.mark.parametrize("case", SAME)
def test_any_clean_form_gives_the_same_points(cut, case):
    assert_sample(read_sweep(cut(SAME[case])), KEPT)


@pytest.mark.parametrize("case", WARNED)
def test_a_file_with_a_departure_gives_the_same_points(cut, case):
    np.testing.assert_allclose(read_sweep(cut(WARNED[case][0])).s21, S21[KEPT], atol=1e-8)


def test_a_cut_last_row_does_not_come_along(run_tuner, save, tmp_path):
    run_tuner("cut", save(CLEAN[:-30]), "--from", "902MHz", "-o", tmp_path / "cut.s2p")
    assert (tmp_path / "cut.s2p").read_text() == text(OPTIONS, rows()[2:-1])


def test_version_2_gets_its_new_counts(cut):
    data = [*rows(), "[Noise Data]", *noise(901)]
    content = version_2(ORDER, COUNT, "[Number of Noise Frequencies] 2", data=data)
    expected = version_2(
        ORDER,
        "[Number of Frequencies] 5",
        "[Number of Noise Frequencies] 1",
        data=[*rows()[KEPT], "[Noise Data]", noise(901)[1]],
    )
    assert cut(content).read_text() == expected


def test_a_larger_file_keeps_all_its_ports_unless_two_are_chosen(cut):
    content = text("! diplexer", "# MHz S RI R 75", four_port())
    whole, chosen = skrf.Network(), skrf.Network()
    whole.read_touchstone(cut(content, name="unit.s4p", output="cut.s4p"))
    chosen.read_touchstone(cut(content, "--ports", "1,3", name="unit.s4p"))
    np.testing.assert_allclose(whole.s[:, 2, 0], S21[KEPT], atol=1e-8)
    assert np.array_equal(chosen.s[:, 1, 0], whole.s[:, 2, 0])
    assert (chosen.z0 == 75).all()
    assert "diplexer" in chosen.comments


def test_a_one_path_file_keeps_its_placeholders(cut):
    lines = [f"{row} nan nan nan nan" for row in rows((S11, S21))]
    assert cut(text(OPTIONS, lines)).read_text() == text(OPTIONS, lines[KEPT])


def test_a_missing_option_line_is_supplied(cut):
    output = cut(text(rows()), "--frequency-unit", "MHz")
    assert output.read_text() == text("# MHz S RI", rows()[KEPT])


def test_an_export_becomes_touchstone(cut):
    output = cut(FORWARD["pna"], name="unit.csv")
    assert_sample(read_sweep(output), KEPT, s22=False, warning="placeholders")
    assert "! Source: Standard" in output.read_text()


def test_json_gives_the_points_kept(run_tuner, save, tmp_path):
    output = tmp_path / "cut.s2p"
    outcome = run_tuner("cut", save(CLEAN), "--to", "903.5MHz", "-o", output, "--json")
    expected = {"output": str(output), "points": 4, "from_hz": 900e6, "to_hz": 903e6}
    assert json.loads(outcome.stdout) == expected


@pytest.mark.parametrize(
    ("start", "stop", "output", "message"),
    [
        ("1GHz", "2GHz", "cut.s2p", "runs from 900 MHz to 911 MHz"),
        ("906MHz", "902MHz", "cut.s2p", "--from must be the lower"),
        ("902", "906MHz", "cut.s2p", "--from: 902 has no unit"),
        ("902MHz", "906MHz", "cut.s1p", "End its name in .s2p"),
        ("902MHz", "906MHz", "unit.s2p", "--force"),
    ],
)
def test_a_bad_request_writes_nothing(run_tuner, save, start, stop, output, message):
    path = save(CLEAN)
    outcome = run_tuner("cut", path, "--from", start, "--to", stop, "-o", path.with_name(output))
    assert (outcome.status, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert (path.read_text(), list(path.parent.iterdir())) == (CLEAN, [path])
