"""What all pictures share: colours, the plane of the roots, and limits."""

import numpy as np
import pytest

import tuner
from tuner.dashboard.drawing.limits import limit_curves
from tuner.plots.diagnosis import draw_diagnosis
from tuner.plots.figure import styled
from tuner.plots.limits import draw_limits
from tuner.plots.synthesis import draw_synthesis
from tuner.profile.limit_lines import floor_db, limit_lines
from tuner.profile.profile import Limit
from tuner.synthesis.pipeline import design_filter
from tuner.synthesis.request import Request

LIMITS = (
    Limit("s11", 1e6, 2e6, "max", -18, default=True),
    Limit("s21", 3e6, 3e6, "max", -45),
    Limit("s21", 4e6, 5e6, "max", -30),
    Limit("s21", 1e6, 2e6, "ripple", 1),
    Limit("group_delay", 1e6, 2e6, "max", 40e-9),
)


def trace_colours(figure):
    legends = filter(None, (axes.get_legend() for axes in figure.axes))
    keys = {line.get_label(): line for legend in legends for line in legend.legend_handles}
    return keys["S11"].get_color(), keys["S21"].get_color()


def poles(figure):
    crosses = next(line for axes in figure.axes for line in axes.lines if line.get_marker() == "x")
    return np.sort_complex(crosses.get_xydata() @ [1, 1j])


def test_a_synthesis_and_a_diagnosis_draw_one_filter_alike():
    profile = tuner.load_profile("open-loop-2848")
    band, golden = profile.design.band, profile.design.golden
    omega = np.linspace(-3, 3, 201)
    sweep = tuner.Sweep(band.frequency_hz(omega), *golden.response(omega))
    with styled((9, 6)) as designed, styled((9, 6)) as diagnosed:
        draw_synthesis(designed, design_filter(Request(band, golden.matrix)), "name")
        draw_diagnosis(diagnosed, tuner.diagnose(sweep, profile))
    assert trace_colours(designed) == trace_colours(diagnosed)
    assert poles(designed) == pytest.approx(poles(diagnosed), abs=1e-6)


def test_both_renderers_draw_the_same_lines_and_mark_a_default():
    lines = limit_lines(LIMITS, "s11", "s21")
    with styled((4, 3)) as figure:
        draw_limits(axes := figure.subplots(), lines, 1e6)
    curves = limit_curves(lines, 1e6)
    expected = [[[1, -18], [2, -18]], [[3, -45], [3, -45]], [[4, -30], [5, -30]]]
    assert [line.get_xydata().tolist() for line in axes.lines] == expected
    assert [np.transpose([curve.x, curve.y]).tolist() for curve in curves] == expected
    assert axes.get_legend_handles_labels()[1] == ["default limit", "limit"]
    assert [curve.stroke for curve in curves] == ["dashed", "solid", "solid"]
    assert floor_db(lines, -25) == -60


def test_a_limit_on_the_delay_is_drawn_in_nanoseconds():
    assert [line.level for line in limit_lines(LIMITS, "group_delay")] == pytest.approx([40])
