"""Cold starts on made-up filters whose matrix is known."""

import numpy as np
import pytest

from benchmarks.extraction import ROWS, tally
from benchmarks.standard_case import BAND, FAMILIES, design_of, make_unit, standard_axis
from tuner.errors import SweepError
from tuner.extraction.extract import extract

AXES = {
    "narrow": standard_axis(1.5),
    "wide": standard_axis(30),
    "few points": standard_axis(3, 101),
    "many points": standard_axis(4, 20_001),
    "uneven": np.sort(np.random.default_rng(0).uniform(*standard_axis()[[0, -1]], 401)),
    "segments": BAND.frequency_hz(np.r_[-8:-1.6:30j, -1.5:1.5:301j, 1.7:6:20j]),
}


def worst_error(unit, forward_only=False):
    found = extract(unit.sweep.forward_only() if forward_only else unit.sweep, unit.design)
    assert found.reliable
    assert not found.warnings
    return np.abs(found.model.matrix - unit.matrix).max()


@pytest.mark.parametrize(("forward_only", "detuning", "right", "median"), ROWS)
def test_the_standard_case_meets_its_targets(forward_only, detuning, right, median):
    result = tally("fit", forward_only, detuning, range(5))
    # Thirty runs are too few to hold a share to its target: one more miss is allowed.
    assert result.right >= right - 1 / result.runs
    assert result.median_worst <= median
    assert 0.9 <= result.covered <= 0.995
    assert result.confidently_wrong == 0


@pytest.mark.parametrize("order", range(1, 17))
def test_every_order_is_extracted(order):
    unit = make_unit(design_of(order), 0, 0.5)
    assert worst_error(unit) < 1e-3
    assert worst_error(unit, forward_only=True) < 0.02


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("family", ["quadruplet 6", "two triplets 9", "inline 12"])
def test_any_span_and_spacing_will_do(family, axis):
    unit = make_unit(design_of(*FAMILIES[family]), 0, 0.5, frequency_hz=AXES[axis])
    assert worst_error(unit) < 2e-3
    assert worst_error(unit, forward_only=True) < 0.02


@pytest.mark.parametrize(
    "family",
    [
        (4, (-3, -1.8, 1.8, 3)),
        (6, (1j, -1j)),
        (7, (1.3, 1.6, -1.5)),
        (8, (-1.4, 1.4, -1.8, 1.8), ((1, 4), (5, 8))),
    ],
    ids=["fully canonical", "equalised", "asymmetric", "two quadruplets"],
)
def test_other_topologies_are_extracted(family):
    assert worst_error(make_unit(design_of(*family), 1, 0.5)) < 1e-3


@pytest.mark.parametrize("seed", [17, 49])
def test_a_mode_that_neither_port_sees_is_found(seed):
    assert worst_error(make_unit(design_of(12), seed, 1.5)) < 0.02


def test_losses_and_cables_come_back():
    unit = make_unit(design_of(6), 3, 0.5)
    found = extract(unit.sweep, unit.design)
    assert found.unloaded_q == pytest.approx(1 / (unit.loss * BAND.fractional), rel=0.01)
    assert found.ports.factors(unit.sweep.frequency_hz) == pytest.approx(unit.cables, abs=1e-3)


@pytest.mark.parametrize("noise", [0, 1])
def test_a_lossless_filter_has_no_measurable_q(noise):
    unit = make_unit(design_of(*FAMILIES["folded 8"]), 0, 0.5, unloaded_q=np.inf, noise=noise)
    assert worst_error(unit) < 1e-3
    assert extract(unit.sweep, unit.design).unloaded_q == (None,) * 8


def test_a_filter_far_from_its_band_is_found_in_a_wide_sweep():
    design = design_of(5)
    shifted = make_unit(design, 0, 0.3)
    sweep = shifted.sweep
    moved = type(sweep)(BAND.frequency_hz(BAND.omega(sweep.frequency_hz) + 4.5), *sweep.traces)
    with pytest.raises(SweepError, match="does not cover the profile's band"):
        extract(moved, design)

    unit = make_unit(design, 0, 0.3, frequency_hz=standard_axis(10, 1001))
    axis = BAND.frequency_hz(BAND.omega(unit.sweep.frequency_hz) + 7)
    found = extract(type(sweep)(axis, *unit.sweep.traces), design)
    assert np.diag(found.model.matrix - unit.matrix)[1:-1] == pytest.approx([7] * 5, abs=0.05)


def test_too_few_points_in_the_band_are_refused():
    unit = make_unit(design_of(8), 0, 0.5, frequency_hz=standard_axis(4, 11))
    with pytest.raises(SweepError, match="11 points near the passband"):
        extract(unit.sweep, unit.design)


def test_the_same_sweep_gives_the_same_answer():
    unit = make_unit(design_of(12), 7, 1.5)
    first = extract(unit.sweep.forward_only(), unit.design)
    extract(make_unit(design_of(4), 0, 0.5).sweep, design_of(4))
    again = extract(unit.sweep.forward_only(), unit.design)
    assert np.array_equal(first.model.matrix, again.model.matrix)
    assert np.array_equal(first.sigma, again.sigma)


@pytest.mark.parametrize(
    ("seed", "forward_only"),
    [(27, True), (17, False)],
    ids=["its place in the line", "its frequency"],
)
def test_a_mode_that_the_ports_hardly_see_is_searched_for(seed, forward_only):
    unit = make_unit(design_of(12), seed, 1.5)
    assert worst_error(unit, forward_only=forward_only) < 0.025
