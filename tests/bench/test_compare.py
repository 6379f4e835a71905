import json

import numpy as np
import pytest
from rich.text import Text

from tests.bench.circuits import measured, resonator, save
from tuner.bench.compare import Response, panels

F0 = 1e9
# One resonator with Qu = 1000 and Q_l = 250 at each port: the width is f0·(1/1000 + 2/250).
WIDTH_HZ, PEAK = 9e6, 8 / 9
PROFILE = """
order: 1
center: 1 GHz
bandwidth: 4 MHz
unloaded_q: 1000
prototype: {convention: hong, matrix: {S-1: 1, 1-L: 1}}
"""


def sweep(path, points=401, span=(0.97e9, 1.03e9), f0=F0, gain=1):
    f = np.linspace(*span, points)
    return save(path, f, {k: gain * s for k, s in resonator(f, f0, 1000, 250, 250).items()})


def lines(outcome):
    return [json.loads(line) for line in outcome.stdout.splitlines()]


@pytest.fixture(autouse=True)
def profile(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "one.yaml").write_text(PROFILE)


def test_the_figures_of_a_resonator_and_of_its_golden_are_the_closed_forms(run_tuner):
    golden, file = lines(run_tuner("compare", sweep("a.s2p"), "-p", "one.yaml", "--json"))
    expected = {
        "peak_db": 20 * np.log10(PEAK),
        "center_hz": F0,
        "bandwidth_hz": WIDTH_HZ,
        "delay_s": 1 / (np.pi * WIDTH_HZ),
        "power": PEAK**2 + (1 - PEAK) ** 2,
    }
    for result in (golden, file):
        assert {key: result[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert golden["worst_s11_db"] == pytest.approx(10 * np.log10(17 / 97), abs=0.01)
    assert max(file["s11_difference"], file["s21_difference"]) < 1e-9


def test_files_on_different_grids_are_compared_where_they_overlap(run_tuner):
    files = sweep("a.s2p", 1601), sweep("b.s2p", 77, (0.99e9, 1.1e9)), sweep("c.s2p", gain=0.9)
    first, same, lossy = lines(run_tuner("compare", *files, "--json"))
    assert first["s21_difference"] is None
    assert same["s21_difference"] < 1e-4
    assert lossy["s21_difference"] == pytest.approx(0.1 * PEAK, rel=1e-3)


def test_a_file_in_another_band_has_no_difference_and_gets_a_warning(run_tuner):
    outcome = run_tuner("compare", sweep("a.s2p"), sweep("b.s2p", span=(2e9, 3e9)), "--json")
    assert lines(outcome)[1]["s21_difference"] is None
    assert "b.s2p shares no frequency with a.s2p" in outcome.stderr


def test_gain_is_blamed_on_the_calibration(run_tuner):
    assert "check the calibration" in run_tuner("compare", sweep("a.s2p", gain=1.05)).stderr


@pytest.mark.parametrize(("files", "with_table"), [(1, True), (2, True), (8, False)])
def test_the_plots_stay_in_view_on_a_small_terminal(run_tuner, monkeypatch, files, with_table):
    for name, value in {"COLUMNS": "80", "LINES": "24", "TTY_COMPATIBLE": "1"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("TERM", "xterm")
    text = run_tuner("compare", *(sweep(f"{k}.s2p") for k in range(files)), "-p", "one.yaml").stdout
    in_view = Text.from_ansi(text).plain.splitlines()[-23:]
    assert max(map(len, in_view)) <= 80
    for heading in ("|S21| (dB)", "|S11| (dB)", "Phase (°)", "Group delay (ns)", "|S11|² + |S21|²"):
        assert any(heading in line for line in in_view)
    assert ("Peak" in in_view[0]) or not with_table


def test_the_terminal_shows_every_view_and_names_stay_text(run_tuner):
    text = run_tuner("compare", sweep("[red]a.s2p"), sweep("b.s2p", 51), "-p", "one.yaml").stdout
    for heading in ("|S21| (dB)", "|S11| (dB)", "Phase (°)", "Group delay (ns)", "|S11|² + |S21|²"):
        assert heading in text
    assert text.count("[red]a.s2p") == 2
    assert sum("⠁" <= character <= "⣿" for character in text) > 300


def test_an_image_holds_the_chosen_views_and_every_name(run_tuner, tmp_path):
    files = sweep("_$a$.s2p"), sweep("b.s2p", 51)
    outcome = run_tuner("compare", *files, "-p", "one.yaml", "--show", "delay", "--plot", "a.svg")
    picture = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert all(word in picture for word in ("Group delay", "golden", "_$a$.s2p", "b.s2p"))
    assert "Phase" not in picture
    assert "┤" not in outcome.stdout


def test_a_one_port_file_shows_what_it_has(run_tuner):
    f = np.linspace(0.97e9, 1.03e9, 101)
    file = save("a.s1p", f, resonator(f, F0, 1000, 250))
    text = run_tuner("compare", file).stdout
    assert "Group delay" in text
    assert "|S21|" not in text
    assert "Choose another with --show" in run_tuner("compare", file, "--show", "power").stderr


def test_dense_points_do_not_drown_the_delay_in_noise():
    f = np.linspace(1e9, 1.1e9, 20001)
    line = measured(f, {"s21": np.ones(len(f))}, delays_s=(20e-9, 0), noise=1e-3)
    (panel,) = panels([Response("line", f, line)], ["delay"])
    assert np.std(panel.curves[0] - 20) < 1


def test_too_many_files_are_refused_before_any_is_read(run_tuner):
    outcome = run_tuner("compare", *(f"{k}.s2p" for k in range(22)))
    assert (outcome.status, "Compare 21 or fewer" in outcome.stderr) == (2, True)


def test_measured_units_differ_from_the_golden_as_their_names_say(run_tuner, data):
    folder = data / "folded10-b"
    files = [folder / f"{name}.s2p" for name in ("late-18", "early-8", "far-off")]
    results = lines(run_tuner("compare", *files, "-p", folder / "profile.yaml", "--json"))
    late, early, far = (result["s21_difference"] for result in results[1:])
    assert late < 0.1 < early < far
