import numpy as np
import pytest

from tuner.records.trend import find_trend

ENTRIES = 11


def noise(units, seed=0):
    return np.random.default_rng(seed).normal(size=units)


@pytest.mark.parametrize("units", [40, 5000])
def test_a_slope_is_found_and_measured_despite_wild_units(units):
    values = 7 + np.linspace(0, -6, units) + noise(units)
    values[::13] += 500
    trend = find_trend(values, among=ENTRIES)
    assert trend.finding == "drifting"
    assert trend.drift == pytest.approx(-6, abs=1)
    assert trend.scatter == pytest.approx(1, abs=0.3)


def test_wear_that_a_new_tool_ends_is_a_shift():
    wear = np.concatenate([np.zeros(40), np.linspace(0, 8, 40), np.zeros(40)])
    assert find_trend(wear + noise(120), among=ENTRIES).finding == "shifting"


def test_steady_values_are_flagged_no_more_often_than_promised():
    """Alone, a quantity has the whole 1 %: more than 7 of 300 would happen once in 100 tries."""
    draws = np.random.default_rng(5).standard_t(3, (300, 40))
    assert sum(find_trend(values).flagged for values in draws) <= 7


def test_a_significant_but_trifling_slope_is_not_flagged():
    assert find_trend(np.linspace(0, 0.3, 20_000) + noise(20_000)).finding == "steady"
    assert find_trend(np.linspace(0, 1, 50), negligible=2).finding == "steady"


@pytest.mark.parametrize(
    ("values", "finding"),
    [([3.0], "too few"), (range(7), "too few"), (range(8), "drifting"), ([2.0] * 30, "steady")],
)
def test_the_smallest_lots(values, finding):
    assert find_trend(np.array(values, float), among=35).finding == finding
