import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from textual.geometry import Size

from tests.dashboard.rig import PROFILE, sweep_of
from tuner.dashboard.drawing.bar import centred_bar
from tuner.dashboard.drawing.large_type import large_lines
from tuner.dashboard.drawing.topology import draw_topology
from tuner.dashboard.panels.bars import bars_title, draw_bars
from tuner.dashboard.panels.move import draw_move
from tuner.dashboard.panels.plots import _span, draw_response
from tuner.dashboard.panels.status_lines import draw_status, draw_title
from tuner.dashboard.panels.tables import draw_limits, draw_matrix
from tuner.dashboard.scene import Scene
from tuner.files.profiles.read import parse_profile
from tuner.model.matrix import Entry
from tuner.session import diagnose
from tuner.station.snapshot import Snapshot
from tuner.station.unit import MOST_MARGINS, Unit
from tuner.tuning.display import Display


def plain(lines):
    return "\n".join(line.plain for line in lines)


def scene_of(offsets, profile=PROFILE):
    return scene_with(diagnose(sweep_of(offsets, profile), profile))


def scene_with(diagnosis):
    return Scene(Snapshot(Unit(diagnosis.profile, last=diagnosis, display=Display.of(diagnosis))))


@pytest.mark.parametrize(
    ("offset", "drawn"),
    [
        (0.0, "───[─●─]───"),
        (-1.0, "───[●┼─]───"),
        (1.01, "───[─┼■]■──"),
        (-40, "■■■[■┼─]───"),
        (41, "───[─┼■]■■▶"),
    ],
)
def test_a_bar_shows_side_and_tolerance_without_colour(offset, drawn):
    assert centred_bar(offset, 11).plain == drawn


def test_a_tighter_port_coupling_reads_as_a_lower_loaded_q():
    golden = PROFILE.design.golden.matrix[0, 1]
    text = plain(draw_bars(scene_of({"S-1": 0.1 * golden}), Size(50, 20)))
    (row,) = [line for line in text.splitlines() if "Qe in" in line]
    expected = (1 / 1.1**2 - 1) * 422 / 11 / golden**2
    assert float(row.split()[-2]) == pytest.approx(expected, abs=0.02)
    assert row.index("■") < row.index("┼")


def test_with_too_little_room_the_bars_furthest_out_stay():
    text = plain(draw_bars(scene_of({"5-5": 0.3, "4-5": 0.1}), Size(22, 3)))
    assert [line[1:].split()[0] for line in text.splitlines()] == ["R5", "4-5", "+9"]


def test_an_entry_that_the_sweep_does_not_show_gets_no_bar():
    diagnosis = scene_of({"1-1": 0.3}).diagnosis
    sigma = diagnosis.extraction.sigma.copy()
    sigma[5, 5] = 10
    blind = replace(diagnosis, extraction=replace(diagnosis.extraction, sigma=sigma))
    rows = draw_bars(scene_with(blind), Size(30, 20))
    assert "●" in rows[3].plain
    assert re.fullmatch(r" R5 +·+ +\? ?", rows[4].plain)


def test_a_screw_s_name_stays_text_where_large_type_cannot_set_it():
    profile = parse_profile(PROFILE.text.replace("name: R3", "name: '[b]ü'"))
    assert large_lines("[b]ü") is None
    assert "Turn [b]ü clockwise" in plain(draw_move(scene_of({"3-3": 0.4}, profile), Size(78, 6)))


def test_a_long_name_keeps_the_screw_and_its_direction_in_large_type():
    profile = parse_profile(PROFILE.text.replace("name: R3", "name: RES-3-TX"))
    text = plain(draw_move(scene_of({"3-3": 0.4}, profile), Size(78, 6)))
    assert all(line in text for line in large_lines("RES-3-TX ↷"))


def test_a_unit_with_no_move_names_the_uncovered_limit_and_not_any_warning():
    far_limit = "  - {trace: s21, from: 600 MHz, to: 700 MHz, max: -40 dB}\n"
    profile = parse_profile(PROFILE.text + far_limit)
    diagnosis = diagnose(sweep_of({}, profile), profile)
    warned = replace(diagnosis, remarks=("The cables are long.", *diagnosis.remarks))
    scene = scene_with(warned)
    assert "does not cover the limit S21 ≤ -40 dB" in plain(draw_move(scene, Size(78, 6)))


def test_the_plot_of_a_unit_that_is_far_out_shows_the_whole_sweep():
    """The sweep ends at Ω = ±3, and an ordinary plot at ±2.5."""
    diagnosis = scene_of({"3-3": 0.4}).diagnosis
    ends_mhz = tuple(diagnosis.sweep.frequency_hz[[0, -1]] / 1e6)
    assert _span(replace(diagnosis, coarse=True), 1e6) == ends_mhz != _span(diagnosis, 1e6)


def test_an_error_of_360_hz_on_a_crystal_filter_does_not_read_as_zero():
    profile = parse_profile(
        "order: 4\ncenter: 10.7 MHz\nbandwidth: 2.4 kHz\nprototype: {return_loss: 20 dB}\n"
    )
    scene = replace(scene_of({"2-2": 0.3}, profile), in_mhz=True)
    assert bars_title(scene) == "From golden · Hz"
    for text in (plain(draw(scene, Size(78, 20))) for draw in (draw_bars, draw_matrix)):
        assert float(re.search(r"2-2 .* (\+3\d\d\.\d)", text)[1]) == pytest.approx(360, abs=1)


def test_a_default_limit_is_marked_wherever_it_shows():
    scene = scene_of({}, parse_profile(PROFILE.text[: PROFILE.text.index("spec:")]))
    for draw, size in [
        (draw_limits, (34, 1)),
        (draw_status, (78, 1)),
        (draw_move, (78, 6)),
        (draw_response, (33, 11)),
    ]:
        assert "default" in plain(draw(scene, Size(*size)))
        assert "default" not in plain(draw(scene_of({}), Size(*size)))


def test_the_limits_give_the_worst_value_and_its_frequency():
    scene = scene_of({"3-3": 0.4})
    hertz, s11 = scene.diagnosis.sweep.frequency_hz, abs(scene.diagnosis.sweep.s11)
    at = np.argmax(s11 * (hertz >= 417e6) * (hertz <= 427e6))
    worst = f"worst {20 * np.log10(s11[at]):.2f} dB at {hertz[at] / 1e6:.7g} MHz"
    assert worst in plain(draw_limits(scene, Size(78, 4)))


def test_the_title_gives_the_offset_for_temperature():
    """The middle of the range is 30 K up, where the filter is 23 ppm/K · 30 K · 422 MHz lower."""
    heat = "temperature: {drift: -23 ppm/K, bench: 23 °C, from: 23 °C, to: 83 °C}\n"
    scene = scene_of({}, parse_profile(PROFILE.text + heat))
    aim = re.search(r"aim (\S+) kHz for 23 to 83 °C", plain(draw_title(scene, Size(78, 1))))
    # The limits are not symmetric, so the best offset is only near the one that centres the drift.
    assert float(aim[1]) == pytest.approx(291, rel=0.2)


def test_the_topology_draws_a_cross_coupling_and_marks_it():
    entries = [Entry(k, k + 1) for k in range(4)] + [Entry(1, 3)]
    assert plain(draw_topology(3, dict.fromkeys(entries, ""), Entry(1, 3), 23)).splitlines() == [
        "      ╭────✗────╮      ",
        "(S)──(1)──(2)──(3)──(L)",
    ]


def test_the_margin_s_history_is_bounded_and_covers_the_whole_time():
    unit, sweep = Unit(PROFILE), sweep_of({})
    for second in range(10_000):
        seen = SimpleNamespace(
            status="tune", margin_db=second / 1e3, torn=False, in_hand=None, sweep=sweep
        )
        unit = unit.after(seen, None, (), float(second))
    times = np.transpose(unit.margins)[0]
    assert len(times) <= MOST_MARGINS
    assert (times[0], times[-1]) == (0, 9999)
    assert np.diff(times).max() < 0.05 * 10_000
