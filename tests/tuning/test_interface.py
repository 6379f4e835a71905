import json

import numpy as np
import pytest
import skrf

import tuner
from tests.tuning.units import HALF_BAND_HZ, Unit, make_profile

PROFILE = make_profile()
DESIGNED_KEYS = {
    *("schema", "source", "status", "matrix", "sigma", "golden", "deltas", "deltas_hz"),
    *("ambiguous", "loaded_q", "unloaded_q", "fit", "limits", "advice", "blocking", "warnings"),
    "elapsed_ms",
}


def as_json(sweep, profile=PROFILE):
    return json.loads(json.dumps(tuner.diagnose(sweep, profile).to_dict(), allow_nan=False))


def network(sweep, s12, s22):
    s = np.array([[sweep.s11, s12], [sweep.s21, s22]]).transpose(2, 0, 1)
    return skrf.Network(frequency=skrf.Frequency.from_f(sweep.frequency_hz, "Hz"), s=s, name="unit")


def test_the_json_holds_the_designed_keys_in_hertz_and_in_the_matrixs_units():
    unit = Unit(PROFILE, {"3-3": 0.4, "1-2": 0.02, "S-1": 0.01})
    result, port = as_json(unit.sweep()), PROFILE.design.golden.matrix[0, 1]
    assert result.keys() == DESIGNED_KEYS | {"coarse", "torn", "invalid", "bench"}
    assert (result["schema"], result["status"], result["ambiguous"]) == (1, "tune", False)
    assert list(result["matrix"]) == ["S-1", "1-1", "1-2", "2-2", "2-3", "3-3", "3-4", "4-4", "4-L"]
    assert result["deltas"]["3-3"] == pytest.approx(0.4, abs=1e-3)
    assert [result["deltas_hz"][name] for name in ("3-3", "1-2", "S-1")] == pytest.approx(
        [0.4 * HALF_BAND_HZ, 0.02 * 40e6, ((port + 0.01) ** 2 - port**2) * 40e6], rel=0.02
    )
    assert result["loaded_q"]["source"] == pytest.approx(
        {"value": 50 / (port + 0.01) ** 2, "golden": 50 / port**2}, rel=1e-3
    )
    assert result["unloaded_q"] == pytest.approx([4000] * 4, rel=0.05)
    assert result["fit"].keys() == {"max_error", "rms_error"}
    assert result["advice"][0].keys() == {"screw", "adjusts", "change_hz", "turns"}
    assert result["limits"][0]["margin"] == pytest.approx(-19 - result["limits"][0]["worst"])


def test_an_unreliable_sweep_is_strict_json_with_only_the_golden():
    axis_hz = Unit(PROFILE).axis_hz
    result = as_json(tuner.Sweep(axis_hz, 0 * axis_hz, 1 + 0 * axis_hz))
    assert (result["status"], result["advice"]) == ("unreliable", [])
    assert [result[key] for key in ("matrix", "sigma", "deltas", "deltas_hz")] == [None] * 4
    assert result["golden"]["1-1"] == pytest.approx(0, abs=1e-9)


def test_the_same_sweep_always_gives_the_same_answer():
    sweep = Unit(PROFILE, {"2-2": 0.3, "2-3": 0.04}).sweep()
    first, second = ({**as_json(sweep), "elapsed_ms": 0} for _ in range(2))
    assert first == second


def test_a_network_is_diagnosed_like_its_sweep():
    sweep = Unit(PROFILE, {"2-2": 0.3}).sweep()
    result = as_json(network(sweep, sweep.s21, sweep.s22))
    assert (result["source"], result["matrix"]) == ("unit", as_json(sweep)["matrix"])


@pytest.mark.parametrize("filling", [0, 1, np.nan], ids=["zeros", "a copy of S11", "NaN"])
def test_a_one_path_network_is_diagnosed_without_s22(filling):
    sweep = Unit(PROFILE, {"2-2": 0.3}).sweep()
    one_path = network(sweep, filling * sweep.s21, filling * sweep.s11)
    assert as_json(one_path)["matrix"] == as_json(sweep.forward_only())["matrix"]


def test_bad_arguments_raise_tuner_errors_that_name_the_next_step():
    sweep, session = Unit(PROFILE).sweep(), tuner.Session(PROFILE)
    for call, words in (
        (lambda: tuner.diagnose("unit.s2p", PROFILE), "read_sweep"),
        (lambda: tuner.diagnose(sweep, "filter.yaml"), "load_profile"),
        (lambda: session.update(network(sweep, sweep.s21, sweep.s22).s11), "two ports"),
        (lambda: session.moved("R9", 0.25), "R1, R2, R3, R4"),
        (lambda: session.moved("R1", float("nan")), "finite number"),
        (lambda: session.moved("R1", "a bit"), "finite number"),
    ):
        with pytest.raises(tuner.TunerError, match=words):
            call()


@pytest.mark.parametrize("forward_only", [False, True])
@pytest.mark.parametrize(("name", "screw", "delta"), [("res3", "R3", -0.83), ("res5", "R5", 0.35)])
def test_the_first_advice_on_a_measured_filter_is_the_detuned_resonator(
    data, name, screw, delta, forward_only
):
    profile = tuner.load_profile(data / "folded10-a" / "profile.yaml")
    sweep = tuner.read_sweep(data / "folded10-a" / f"{name}-detuned.s2p")
    move = tuner.diagnose(sweep.forward_only() if forward_only else sweep, profile).advice[0]
    assert (move.screw, move.turns) == (screw, None)
    assert move.change_hz / (65.1e6 / 2) == pytest.approx(-delta, abs=0.06)


def test_a_session_on_measured_sweeps_sees_the_one_screw_that_moved(data):
    session = tuner.Session(tuner.load_profile(data / "folded10-a" / "profile.yaml"))
    for name in ("res3-detuned", "tuned"):
        diagnosis = session.update(tuner.read_sweep(data / "folded10-a" / f"{name}.s2p"))
    assert (diagnosis.status, diagnosis.mistake) == ("in_spec", None)
    assert [move.screw for move in session.history] == ["R3"]


def test_a_lowpass_has_elements_in_place_of_screws(data):
    profile = tuner.load_profile(data / "lowpass5" / "profile.yaml")
    result = as_json(tuner.read_sweep(data / "lowpass5" / "simulated.s2p"), profile)
    assert result["status"] == "in_spec"
    assert list(result["elements"]) == ["C1", "L2", "C3", "L4", "C5"]


def test_a_detuned_simulator_is_told_to_lower_resonator_three(run_tuner):
    from tuner.cli.simulate import simulated_analyser

    profile = tuner.load_profile("cavity-8")
    with simulated_analyser(profile, detune=["3-3=0.4"], paced=False) as simulation:
        arguments = ("--resource", simulation.resource, "--headless", "--json", "--sweeps", 1)
        result = json.loads(run_tuner("live", "--profile", "cavity-8", *arguments).stdout)
    assert result["deltas"]["3-3"] == pytest.approx(0.4, abs=0.02)
    (move,) = result["advice"]
    assert (move["screw"], move["change_hz"]) == ("R3", pytest.approx(-12e6, rel=0.05))
