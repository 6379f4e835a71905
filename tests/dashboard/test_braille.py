import numpy as np
import pytest

from tuner.dashboard.drawing.braille import Curve, Plot, render_plot

X = np.linspace(0, 10, 101)


def picture(*curves, width=24, height=5, **ranges):
    """The cells right of the axis."""
    text = render_plot(Plot(curves, **ranges), width, height, legend=False)
    return [line[4:] for line in text.plain.splitlines()[:-1]]


def test_a_level_line_at_the_top_lights_the_top_dots_only():
    rows = picture(Curve(X, 0 * X), y_range=(-40, 0))
    assert rows == ["⠉" * 20, *[" " * 20] * 3]


def test_strokes_differ_without_colour():
    assert picture(Curve(X, 0 * X, stroke="dotted"), y_range=(-40, 0))[0] == "⠁" * 20
    assert picture(Curve(X, 0 * X, stroke="dashed"), y_range=(-40, 0))[0] == "⠉ " * 10


def test_a_notch_one_point_wide_keeps_its_depth_among_100_001_points():
    x = np.linspace(0, 10, 100_001)
    y = np.zeros_like(x)
    y[25_001] = -40
    bottom = picture(Curve(x, y), y_range=(-40, 0))[-1]
    assert bottom.strip() in ("⡇", "⢸")
    assert len(bottom) - len(bottom.lstrip()) == 5


def test_a_curve_is_drawn_only_over_its_own_range():
    limit = Curve(np.array([5.1, 10.0]), np.zeros(2))
    assert picture(limit, x_range=(0, 10), y_range=(-40, 0))[0] == " " * 10 + "⠉" * 10


def test_what_lies_outside_the_range_is_not_drawn():
    assert not "".join(picture(Curve(X, 0 * X - 90), y_range=(-40, 0))).strip()


@pytest.mark.parametrize("y", [0 * X, 0 * X + 7, X * np.nan, X * 1e-12, X * 1e9])
@pytest.mark.parametrize(("width", "height"), [(0, 0), (5, 3), (20, 6), (160, 50)])
def test_any_data_stays_within_any_size(y, width, height):
    plot = Plot([Curve(X, y, "a label that is longer than the plot")], "MHz", "dB")
    lines = render_plot(plot, width, height).plain.splitlines()
    assert len(lines) in (0, height)
    assert all(len(line) <= width for line in lines)


def test_axes_carry_round_numbers_and_the_legend_keeps_brackets():
    plot = Plot([Curve(400 + 4 * X, -4 * X, "[red].s2p")], "MHz", "dB")
    legend, top, *_, bottom, axis = render_plot(plot, 60, 12).plain.splitlines()
    assert "[red].s2p" in legend
    assert (top[:4], bottom[:4]) == ("  0┤", "-40┤")
    assert axis.split() == ["400", "410", "420", "430", "MHz"]
