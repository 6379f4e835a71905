from dataclasses import replace

import numpy as np
import pytest

import tuner
from tests.methods import ladders
from tests.methods.ladders import TABLE_5_1_G, TABLE_5_2, lumped, scaled, stepped, sweep_of
from tuner.files.profiles.read import parse_profile
from tuner.model.traces import decibels

AXIS = np.linspace(10e6, 10e9, 201)
PROTOTYPE = scaled(TABLE_5_1_G)
# Chebyshev with 20 dB of return loss, from the closed form.
ORDER_5_G = (0.9732, 1.3723, 1.8032, 1.3723, 0.9732)
ORDER_4_G, ORDER_4_LOAD = (0.9332, 1.2923, 1.5795, 0.7636), 1.2222


def profile_of(order=7, more=""):
    return parse_profile(
        f"type: lowpass\norder: {order}\ncutoff: 5 GHz\nprototype: {{return_loss: 20 dB}}\n{more}"
    )


def values(diagnosis):
    return {name: row["value"] for name, row in diagnosis.to_dict()["elements"].items()}


def within(expected, share):
    return pytest.approx(expected, rel=share, abs=0)


def resized(elements, diagnosis):
    scales = {move["screw"]: move["scale"] for move in diagnosis.to_dict()["advice"]}
    return {name: value * scales.get(name, 1) for name, value in elements.items()}


@pytest.fixture(scope="module")
def first_layout():
    return tuner.diagnose(sweep_of(AXIS, lumped(AXIS, TABLE_5_2)), tuner.load_profile("lowpass-5g"))


def test_the_ladder_of_table_5_2_comes_back_from_behind_its_feeds(first_layout):
    assert values(first_layout) == within(TABLE_5_2, 1e-4)
    assert first_layout.extraction.ports.delay_s == within([40e-12, 60e-12], 1e-4)
    assert not any("plain L and C" in warning for warning in first_layout.warnings)


def test_the_goldens_and_ratios_are_those_of_tables_5_1_and_5_2(first_layout):
    rows = list(first_layout.to_dict()["elements"].values())
    assert [row["golden"] for row in rows[:4]] == within(
        [0.642e-12, 2.29e-9, 1.24e-12, 2.58e-9], 4e-3
    )
    printed = [1.02, 1.40, 1.31, 1.32, 1.32, 1.40, 1.02]
    assert [row["ratio"] for row in rows] == pytest.approx(printed, abs=0.01)


def test_the_advice_shrinks_the_worst_inductor_first_and_leads_into_spec(first_layout):
    assert first_layout.status == "tune"
    assert first_layout.resizes[0].sentence in {
        f"Shrink {name} by 29 %, from 3.21 nH to 2.29 nH" for name in ("L2", "L6")
    }
    mended = sweep_of(AXIS, lumped(AXIS, resized(TABLE_5_2, first_layout)))
    after = tuner.diagnose(mended, first_layout.profile)
    assert (after.status, after.to_dict()["advice"]) == ("in_spec", [])


def test_a_small_element_is_to_grow():
    sweep = sweep_of(AXIS, lumped(AXIS, PROTOTYPE | {"C3": PROTOTYPE["C3"] / 1.25}))
    (resize,) = tuner.diagnose(sweep, profile_of()).resizes
    assert (resize.screw, resize.direction, resize.amount) == ("C3", "grow", "25 %")


@pytest.mark.parametrize("delays_s", [(40e-12, 60e-12), (1.7e-9, 0.4e-9)])
def test_a_lossy_noisy_one_path_sweep_gives_the_ladder_within_1_percent_and_4_sigma(delays_s):
    sweep = sweep_of(AXIS, lumped(AXIS, TABLE_5_2, q=80), delays_s, noise=5e-4).forward_only()
    diagnosis = tuner.diagnose(sweep, profile_of())
    assert values(diagnosis) == within(TABLE_5_2, 0.01)
    assert all(abs(e.value - TABLE_5_2[e.name]) < 4 * e.sigma for e in diagnosis.elements)
    assert diagnosis.extraction.unloaded_q == within((80,) * 7, 0.15)


def test_the_published_simulation_is_its_prototype(data):
    profile = tuner.load_profile(data / "lowpass5" / "profile.yaml")
    diagnosis = tuner.diagnose(tuner.read_sweep(data / "lowpass5" / "simulated.s2p"), profile)
    half_decibel_ripple = (1.7058, 1.2296, 2.5408, 1.2296, 1.7058)
    assert values(diagnosis) == within(scaled(half_decibel_ripple, 2e9), 1e-3)
    assert diagnosis.status == "in_spec"


def test_a_stepped_impedance_filter_says_what_it_is_and_one_round_of_advice_mends_it():
    sweep = sweep_of(AXIS, stepped(AXIS, PROTOTYPE, 20, 120), noise=1e-4)
    diagnosis = tuner.diagnose(sweep, profile_of())
    assert diagnosis.status == "tune"
    assert "short lines" in diagnosis.warnings[0]
    assert diagnosis.extraction.ports.delay_s == within([40e-12, 60e-12], 0.02)
    misfit = np.abs(diagnosis.extraction.traces(AXIS) - sweep.traces).max()
    assert diagnosis.to_dict()["fit"]["max_error"] == within(misfit, 1e-6)
    assert misfit < 1e-3

    mended = sweep_of(AXIS, stepped(AXIS, resized(PROTOTYPE, diagnosis), 20, 120))
    assert decibels(sweep.s11[AXIS <= 5e9]).max() > -10
    assert decibels(mended.s11[AXIS <= 5e9]).max() < -18


def test_one_path_tells_a_ladder_of_lines_from_its_twin():
    elements = scaled((0.79, 1.45, 1.74, 1.39, 0.89))
    sweep = sweep_of(AXIS, stepped(AXIS, elements, 16, 93)).forward_only()
    shares = tuner.diagnose(sweep, profile_of(5)).extraction.fit.ladder["parasitic"]
    assert shares == within([(16 / 50) ** 2, (50 / 93) ** 2], 0.01)


def test_a_wrong_load_at_an_odd_order_is_not_blamed_on_the_order():
    sweep = sweep_of(AXIS, lumped(AXIS, scaled(ORDER_5_G)), ohms=(50, 60))
    assert tuner.diagnose(sweep, profile_of(5)).warnings[0].endswith("Check the termination.")


def test_self_resonant_parts_are_advised_to_shrink():
    s = 2j * np.pi * AXIS
    parts = [
        ladders.chain(1, 1 / (1 / (s * value) + s * 40e-15), 0, 1)
        if name[0] == "L"
        else ladders.chain(1, 0, 1 / (1 / (s * value) + s * 0.1e-9), 1)
        for name, value in scaled(ORDER_5_G).items()
    ]
    diagnosis = tuner.diagnose(sweep_of(AXIS, parts, noise=1e-4), profile_of(5))
    assert "self-resonant" in diagnosis.warnings[0]
    assert [resize.direction for resize in diagnosis.resizes] == ["shrink"] * 5


def test_the_dual_ladder_at_20_ohm():
    elements = scaled(ORDER_5_G, ohm=20, first="L")
    sweep = sweep_of(AXIS, lumped(AXIS, elements), ohms=(20, 20))
    profile = profile_of(5, "impedance: 20 ohm\nfirst_element: series")
    diagnosis = tuner.diagnose(sweep, profile)
    assert values(diagnosis) == within(elements, 1e-4)
    assert not diagnosis.warnings

    mislabelled = tuner.diagnose(sweep, replace(profile, first_element="shunt"))
    assert values(mislabelled) == within(elements, 1e-4)
    assert "first_element: series" in mislabelled.warnings[0]


def test_an_even_order_needs_its_unequal_load():
    elements = scaled(ORDER_4_G)
    right, wrong = (
        tuner.diagnose(sweep_of(AXIS, lumped(AXIS, elements), ohms=(50, load)), profile_of(4))
        for load in (50 / ORDER_4_LOAD, 50)
    )
    assert values(right) == within(elements, 1e-4)
    assert values(wrong) == within(elements, 1e-4)
    assert (right.status, right.warnings) == ("in_spec", ())
    assert "ends in 50 Ω, but the prototype needs 40.9 Ω" in wrong.warnings[0]


def test_a_session_follows_a_layout_that_changes():
    session = tuner.Session(profile_of())
    for elements in (TABLE_5_2, PROTOTYPE):
        diagnosis = session.update(sweep_of(AXIS, lumped(AXIS, elements), noise=1e-4))
        assert values(diagnosis) == within(elements, 1e-3)


def test_the_matrix_and_port_terms_give_the_sweep_too(first_layout):
    extraction = first_layout.extraction
    traces = extraction.traces(AXIS, extraction.model.matrix)
    assert np.abs(traces - first_layout.sweep.traces).max() < 1e-4


@pytest.mark.parametrize(
    ("sections", "order", "cause"),
    [
        ([], 3, "plain line"),
        (lumped(AXIS, {"C1": 1e-6}), 3, "No transmission"),
        (lumped(AXIS, PROTOTYPE), 3, "order"),
        (lumped(AXIS, scaled((0.8534, 1.1039, 0.8534))), 5, "order"),
    ],
    ids=["through", "short", "too many elements", "too few elements"],
)
def test_what_is_not_the_profiles_ladder_is_unreliable(sections, order, cause):
    result = tuner.diagnose(sweep_of(AXIS, sections, noise=3e-4), profile_of(order)).to_dict()
    assert (result["status"], result["elements"], result["advice"]) == ("unreliable", None, [])
    assert cause in result["warnings"][0]


@pytest.mark.parametrize(
    ("axis", "cause"),
    [
        (np.linspace(1e6, 2e9, 201), "does not cover the passband"),
        (np.linspace(6e9, 9e9, 201), "does not cover the passband"),
        (np.linspace(1e6, 10e9, 11), "needs at least"),
    ],
)
def test_a_useless_sweep_is_refused(axis, cause):
    with pytest.raises(tuner.TunerError, match=cause):
        tuner.diagnose(sweep_of(axis, lumped(axis, PROTOTYPE)), profile_of())
