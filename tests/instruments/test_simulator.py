"""The simulated filter, its screws and its noise, against closed forms."""

import json
from contextlib import closing

import numpy as np
import pytest
import pyvisa

from simulators.unit import Plan, Unit
from tests.instruments.rig import PATIENT_S, bench, channel_of, profile, simulate, true_matrices
from tuner.acquisition.analyser import AnalyserSource
from tuner.cli.simulate import simulated_analyser
from tuner.errors import TunerError
from tuner.files.profiles.read import load_profile, shipped_profiles
from tuner.model.response import Dispersion, FilterModel
from tuner.session import diagnose

# Matthaei, Young and Jones: order 3, 0.5 dB of ripple.
G = np.array([1, 1.5963, 1.0967, 1.5963, 1])
MAIN_LINE = np.diag(1 / np.sqrt(G[:-1] * G[1:]), 1)
CHEBYSHEV = MAIN_LINE + MAIN_LINE.T
LOSSLESS = np.full(3, 1e-12)
# Both cables together lose up to 0.1 dB.
CABLES = 0.012


def test_the_response_is_chebyshevs():
    plan = Plan(1e9, 2e7, CHEBYSHEV, LOSSLESS)
    hertz = np.linspace(0.96e9, 1.04e9, 4001)
    omega = 50 * (hertz / 1e9 - 1e9 / hertz)
    expected = (1 + (10**0.05 - 1) * (4 * omega**3 - 3 * omega) ** 2) ** -0.5
    assert abs(Unit(plan, {}, 0).scattering(hertz)[:, 1, 0]) == pytest.approx(expected, rel=CABLES)


def test_a_positive_delta_tunes_a_resonator_high():
    single = np.array([[0, 0.3, 0], [0.3, 0, 0.3], [0, 0.3, 0]])
    hertz = np.linspace(0.99e9, 1.01e9, 201)
    s = Unit(Plan(1e9, 2e7, single, np.zeros(1)), {(1, 1): 0.4}, 0).scattering(hertz)
    assert hertz[abs(s[:, 1, 0]).argmax()] == pytest.approx(1.004e9, abs=1e5)


@pytest.mark.parametrize("series_first", [False, True])
def test_a_lowpass_is_an_lc_ladder_behind_two_lines(series_first):
    hertz = np.linspace(1e6, 2e9, 50)
    chain = np.eye(2, dtype=complex)
    for k, g in enumerate(G[1:-1]):
        element = np.tile(np.eye(2, dtype=complex), (50, 1, 1))
        element[:, *((0, 1) if (k % 2 == 0) == series_first else (1, 0))] = 1j * g * hertz / 1e9
        chain = chain @ element
    a, b, c, d = chain.reshape(-1, 4).T
    s = Unit(Plan(0, 1e9, CHEBYSHEV, LOSSLESS, series_first=series_first), {}, 0).scattering(hertz)
    for measured, ladder in ((s[:, 0, 0], a + b - c - d), (s[:, 1, 0], 2)):
        lines = measured / (ladder / (a + b + c + d))
        assert abs(lines) == pytest.approx(1, abs=CABLES)
        slope, phase_at_0_hz = np.polyfit(hertz, np.unwrap(np.angle(lines)), 1)
        assert slope < 0
        assert phase_at_0_hz == pytest.approx(0, abs=1e-3)


def test_a_couplings_own_slope_scales_it_with_frequency():
    own = np.zeros_like(CHEBYSHEV)
    own[1, 2] = own[2, 1] = -0.1
    plan = Plan(1e9, 1e8, CHEBYSHEV, LOSSLESS, own_slopes=own)
    for hertz in np.array([[0.9e9], [1.1e9]]):
        omega = plan.omega(hertz)
        expected = FilterModel(CHEBYSHEV * np.exp(own * omega), LOSSLESS).response(omega)[1]
        s21 = Unit(plan, {}, 0).scattering(hertz)[:, 1, 0]
        assert abs(s21) == pytest.approx(abs(expected), rel=CABLES)


def test_dispersion_follows_the_same_law_as_the_tuners_model():
    dispersion = Dispersion(0.05, -0.01, 0.08)
    plan = Plan(1e9, 1e8, CHEBYSHEV, LOSSLESS, dispersion=dispersion)
    hertz = np.linspace(0.85e9, 1.15e9, 61)
    expected = FilterModel(CHEBYSHEV, LOSSLESS, dispersion).response(plan.omega(hertz))[1]
    s21 = Unit(plan, {}, 0).scattering(hertz)[:, 1, 0]
    assert abs(s21) == pytest.approx(abs(expected), rel=CABLES)


@pytest.mark.parametrize("name", shipped_profiles())
def test_a_unit_is_in_spec_unless_it_is_detuned(name):
    shipped, statuses = load_profile(name), []
    for detune in ([], ["random"]):
        with (
            simulated_analyser(shipped, detune=detune, paced=False) as simulation,
            closing(AnalyserSource(simulation.resource, timeout_s=PATIENT_S)) as source,
        ):
            source.set_profile(shipped)
            statuses.append(diagnose(source.read(), shipped).status)
    assert statuses[0] == "in_spec"
    assert statuses[1] in ("tune", "untunable")


def test_the_resonators_differ_in_q():
    with simulate() as simulation:
        unloaded_q = 1 / (simulation.server.analyser.unit.loss * 11 / 422)
    assert unloaded_q == pytest.approx(2000, rel=0.15)
    assert np.ptp(unloaded_q) > 100


def test_noise_grows_with_the_root_of_the_if_bandwidth():
    def noise(if_bandwidth_hz):
        channel_of(simulation).if_bandwidth_hz = if_bandwidth_hz
        sweep = source.read()
        return np.std(sweep.s11 - true_matrices(simulation, sweep.frequency_hz)[:, 0, 0])

    with bench() as (simulation, source):
        channel_of(simulation).points = 2001
        assert noise(1e5) / noise(1e3) == pytest.approx(10, rel=0.1)


def test_a_seed_repeats_a_run_and_another_seed_does_not():
    def run(seed):
        with (
            simulate(detune=["random"], seed=seed) as simulation,
            closing(AnalyserSource(simulation.resource, timeout_s=PATIENT_S)) as source,
        ):
            source.read()
            simulation.hand.turn("R1", 0.5)
            return source.read().traces

    assert np.array_equal(run(7), run(7))
    assert np.abs(run(7) - run(8)).max() > 0.1


def test_a_screw_is_near_its_rate_slightly_nonlinear_and_reversible():
    with simulate(detune=[]) as simulation:
        deltas = []
        for turns in (1, 1, -2):
            simulation.hand.turn("R3", turns)
            deltas.append(simulation.hand.true_deltas()["3-3"])
    assert deltas[0] == pytest.approx(2 * -1.76 / 11, rel=0.15)
    assert 1e-4 < abs(deltas[1] / deltas[0] - 2) < 0.1
    assert deltas[2] == 0


def test_a_coupling_screw_pulls_its_resonators_and_a_tap_moves_the_loaded_q():
    with simulate(detune=[]) as simulation:
        simulation.hand.turn("K12", 1)
        deltas = simulation.hand.true_deltas()
        simulation.hand.turn("Tap 'in', Ω", 1)
        tapped = simulation.hand.true_deltas()["S-1"]
    golden = profile().design.golden.matrix[0, 1]
    assert deltas["1-2"] * 11 == pytest.approx(0.4, rel=0.15)
    assert deltas["1-1"] == pytest.approx(deltas["2-2"])
    assert deltas["1-1"] < 0 == deltas["3-3"]
    assert ((golden + tapped) ** 2 - golden**2) * 11 == pytest.approx(1, rel=0.15)


def test_the_next_unit_is_another_detuned_one():
    with simulate(detune=["random"]) as simulation:
        first = simulation.hand.true_deltas()
        simulation.hand.next_unit()
        second = simulation.hand.true_deltas()
    assert all(0.1 < abs(second[f"{k}-{k}"]) != abs(first[f"{k}-{k}"]) for k in range(1, 6))
    assert second["2-3"] == 0


@pytest.mark.parametrize(
    ("screw", "turns", "message"),
    [
        ("R9", 1, "no screw 'R9'. The filter has: R1, R2"),
        ("R1", 51, "travels only 50 turns"),
        ("R1", float("nan"), "Data type error"),
        ("R1\nSIM:NEXT", 1, "control character"),
    ],
)
def test_an_impossible_turn_is_refused_and_moves_nothing(screw, turns, message):
    with simulate(detune=[]) as simulation:
        with pytest.raises(TunerError, match=message):
            simulation.hand.turn(screw, turns)
        assert not any(simulation.hand.true_deltas().values())


@pytest.mark.parametrize("dialect", ["pna", "librevna", "nanovna"])
def test_a_script_turns_screws_with_plain_pyvisa_and_does_not_disturb_the_tuner(dialect):
    with bench(dialect) as (_, source):
        source.read()
        manager = pyvisa.ResourceManager("@py")
        with manager.open_resource(source.name, read_termination="\n", timeout=6e4) as script:
            script.write("sim:turn R3,0.25")
            assert script.query("SIM:TURN? 'R3', -1") == "-0.75"
            assert json.loads(script.query("SIM:SCREWS?"))["R3"] == -0.75
            assert script.query("SIM:FAULT? fire").startswith("ERROR There is no fault")
        source.read()


def test_a_turn_may_share_a_line_with_the_analysers_own_commands():
    with bench("pna") as (simulation, source):
        manager = pyvisa.ResourceManager("@py")
        with manager.open_resource(source.name, read_termination="\n", timeout=6e4) as script:
            assert script.query("*CLS;:SIM:TURN R3,0.5;:SENS:SWE:POIN?") == "+101"
        assert simulation.server.analyser.unit.turns["R3"] == 0.5
