import numpy as np
import pytest
import skrf
from skrf.qfactor import Qfactor

from tests.bench.circuits import measured, notch, one_path, pair, resonator
from tuner.bench.measure import measure_coupling, measure_loaded_q, measure_resonance
from tuner.errors import SweepError

F0 = 2.848e9
F = np.linspace(2.7e9, 3.0e9, 201)


@pytest.mark.parametrize(
    "traces",
    [
        pytest.param(resonator(F, F0, 200, 6000, 6000), id="loose"),
        pytest.param(resonator(F, F0, 200, 150, 900), id="tight and unequal"),
        pytest.param(one_path(resonator(F, F0, 200, 900, 400)), id="one path"),
        pytest.param(resonator(F, F0, 200, 600), id="undercoupled reflection"),
        pytest.param(resonator(F, F0, 200, 200), id="critical reflection"),
        pytest.param(resonator(F, F0, 200, 70), id="overcoupled reflection"),
        pytest.param(notch(F, F0, 200, 300), id="notch"),
    ],
)
def test_a_resonator_behind_lossy_lines_gives_its_frequency_and_unloaded_q(traces):
    result = measure_resonance(F, measured(F, traces, loss_db=(0.7, 0.7), noise=3e-4))
    assert result.values["frequency_hz"] == pytest.approx(F0, abs=50e3)
    assert result.values["unloaded_q"] == pytest.approx(200, rel=0.01)


def test_a_faint_reflection_under_ripple_still_tells_the_two_ports_apart():
    f = np.linspace(2.3e9, 3.4e9, 201)
    traces = measured(f, one_path(resonator(f, F0, 100, 750, 50)), delays_s=(2.5e-9, 2e-9))
    traces["s11"] += 0.007
    assert measure_resonance(f, traces).values["unloaded_q"] == pytest.approx(100, rel=0.05)


def test_s21_alone_takes_the_ports_as_alike_and_says_so():
    result = measure_resonance(F, {"s21": resonator(F, F0, 200, 500, 500)["s21"]})
    assert result.values["unloaded_q"] == pytest.approx(200, rel=1e-3)
    assert "coupled alike" in result.warnings[0]


def test_a_lossless_resonator_has_no_unloaded_q():
    result = measure_resonance(F, measured(F, resonator(F, F0, np.inf, 200, 200)))
    assert result.values["unloaded_q"] is None
    assert "No loss is measurable" in result.warnings[0]


def test_a_resonance_narrower_than_the_step_is_read_from_its_flanks():
    result = measure_resonance(F, measured(F, resonator(F, F0, 8000, 8000), noise=1e-4))
    assert result.values["unloaded_q"] == pytest.approx(8000, rel=0.01)


def test_a_long_sweep_uses_all_its_points():
    f = np.linspace(2.7e9, 3.0e9, 6001)
    result = measure_resonance(f, measured(f, resonator(f, F0, 8000, 8000)))
    assert result.values["unloaded_q"] == pytest.approx(8000, rel=0.005)
    assert np.diff(result.fits["s11"].frequency_hz) == pytest.approx(50e3)


def test_an_uneven_sweep_measures_like_an_even_one():
    f = np.sort(np.random.default_rng(1).uniform(2.75e9, 2.95e9, 101))
    result = measure_resonance(f, measured(f, resonator(f, F0, 200, 300)))
    assert result.values["unloaded_q"] == pytest.approx(200, rel=0.01)


@pytest.mark.parametrize("mutual", [0.01, 0.0969])
def test_k_of_two_tanks_is_their_mutual_capacitance_over_their_own(mutual):
    """Equations 4.2.1 to 4.2.4 of Ruf's dissertation."""
    f = F0 * (1 + mutual * np.linspace(-1.5, 1.5, 201))
    result = measure_coupling(f, measured(f, pair(f, F0, F0, mutual, 900, 4e3, 4e3), noise=1e-4))
    assert result.values["k"] == pytest.approx(mutual, rel=1e-3)
    assert result.values["lower_hz"] == pytest.approx(F0 / np.sqrt(1 + mutual), rel=1e-5)
    assert result.values["upper_hz"] == pytest.approx(F0 / np.sqrt(1 - mutual), rel=1e-5)
    assert result.warnings == ()


def test_k_of_a_lossless_pair_whose_peaks_fall_between_the_points():
    k = measure_coupling(F, pair(F, F0, F0, 0.05, np.inf, 1e5, 1e5)).values["k"]
    assert k == pytest.approx(0.05, rel=1e-4)


def test_k_allows_for_resonators_that_are_tuned_apart():
    result = measure_coupling(F, measured(F, pair(F, F0 - 25e6, F0 + 25e6, 0.03, 200, 500, 800)))
    assert result.values["k"] == pytest.approx(0.03, rel=0.005)
    assert "tuned apart" in result.warnings[0]


def test_k_is_found_where_loss_has_merged_the_two_peaks():
    traces = pair(F, F0, F0, 0.008, 120, 600, 600)
    assert np.sum(np.diff(np.sign(np.diff(abs(traces["s21"])))) < 0) == 1
    k = measure_coupling(F, measured(F, traces, noise=1e-4)).values["k"]
    assert k == pytest.approx(0.008, rel=0.01)


@pytest.mark.parametrize("delay_s", [0, 0.4e-9, 25e-9])
def test_loaded_q_is_the_90_degree_bandwidth_behind_any_line(delay_s):
    """Equations 4.2.5, 4.2.6 and 4.2.10, at the Q_l of the 2848 MHz filter."""
    f = np.linspace(2.2e9, 3.6e9, 401)
    susceptance = 1j * 8.67 * (f / F0 - F0 / f)
    s11 = (1 - susceptance) / (1 + susceptance)
    plus_90, minus_90 = np.interp([-np.pi / 2, np.pi / 2], -np.angle(s11), f)
    result = measure_loaded_q(f, measured(f, {"s11": s11}, delays_s=(delay_s, 0)))
    assert result.values["loaded_q"] == pytest.approx(F0 / (minus_90 - plus_90), rel=1e-3)
    assert result.values["frequency_hz"] == pytest.approx(F0, rel=1e-4)


@pytest.mark.parametrize("feeds", [(400,), (60, 3000), (60, 90)])
def test_loaded_q_leaves_out_the_loss_and_the_other_port(feeds):
    result = measure_loaded_q(F, measured(F, resonator(F, F0, 200, *feeds)))
    assert result.values["loaded_q"] == pytest.approx(feeds[0], rel=0.005)


@pytest.mark.parametrize(
    ("measure", "traces", "message"),
    [
        (measure_resonance, {"s11": np.ones(201)}, "no resonance stands out"),
        (measure_resonance, pair(F, F0, F0, 0.05, 200, 900, 900), "more than one resonance"),
        (measure_resonance, resonator(F, 3.05e9, 200, 300), "Widen it"),
        (measure_resonance, {"s11": np.where(np.arange(201) == 77, 0.5, 1)}, "too few points"),
        (measure_coupling, resonator(F, F0, 200, 900, 900), "no split pair"),
        (measure_loaded_q, notch(F, F0, 200, 300), "beside a through line"),
        (measure_loaded_q, {"s21": resonator(F, F0, 200, 90, 90)["s21"]}, "S11 does not show"),
    ],
)
def test_a_sweep_without_what_was_asked_for_is_refused(measure, traces, message):
    with pytest.raises(SweepError, match=message):
        measure(F, measured(F, traces))


def test_a_handful_of_points_is_refused():
    with pytest.raises(SweepError, match="Sweep 15 or more"):
        measure_resonance(F[::20], resonator(F[::20], F0, 20, 30))


def test_a_measured_resonance_agrees_with_scikit_rf_and_with_its_depth_and_height(data):
    rows = np.loadtxt(data / "nanovna" / "one-resonance.s2p")
    f, s11, s21 = rows[:, 0], rows[:, 1:3] @ [1, 1j], rows[:, 3:5] @ [1, 1j]
    peer = Qfactor(skrf.Network(f=f, s=s21, f_unit="Hz"), "transmission").fit()
    first_port = (1 - abs(s11).min()) / 2
    second_port = abs(s21).max() ** 2 / (4 * first_port)

    values = measure_resonance(f, {"s11": s11, "s21": s21}).values
    assert values["frequency_hz"] == pytest.approx(peer.f_L, abs=2)
    assert values["frequency_hz"] / values["bandwidth_hz"] == pytest.approx(peer.Q_L, rel=0.005)
    assert values["unloaded_q"] == pytest.approx(
        peer.Q_L / (1 - first_port - second_port), rel=0.04
    )


def test_a_reflection_that_no_pair_has_does_not_inflate_k():
    f = np.linspace(0.95e9, 1.05e9, 301)
    s21 = pair(f, 1e9, 1e9, 0.04, 300, 6000, 6000)["s21"]
    result = measure_coupling(f, {"s11": 1 - s21, "s21": s21})
    assert result.values["k"] == pytest.approx(0.04, rel=1e-3)
    assert "not that of a coupled pair" in result.warnings[0]


@pytest.mark.parametrize("reflections", [["s11"], ["s11", "s22"]])
def test_a_reflection_too_faint_for_the_transmission_is_left_out(reflections):
    f = np.linspace(0.97e9, 1.03e9, 201)
    faint = resonator(f, 1e9, 1 / (1 / 200 + 2 / 4000 - 1e-6), 1e6)["s11"]
    traces = {"s21": resonator(f, 1e9, 200, 4000, 4000)["s21"]} | dict.fromkeys(reflections, faint)
    result = measure_resonance(f, traces)
    assert result.values["unloaded_q"] == pytest.approx(200, rel=0.01)
    assert "coupled alike" in result.warnings[0]
