from math import factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.synthesis.designs import NARROW, design
from tests.synthesis.oracle import SWEEP, chebyshev_g, chebyshev_s21, magnitudes, return_loss_db
from tuner.errors import ProfileError
from tuner.model.matrix import Entry
from tuner.synthesis.cautions import cautions
from tuner.synthesis.ladder import g_values
from tuner.synthesis.polynomials import Polynomials
from tuner.synthesis.prototype import characteristic_polynomials, synthesize
from tuner.synthesis.rejection import Rejection

ORDERS = range(1, 21)

real_zeros = st.builds(
    lambda side, size: [side * size], st.sampled_from([-1, 1]), st.floats(1.05, 3)
)
complex_pairs = st.builds(
    lambda x, y: [complex(x, y), complex(x, -y)], st.floats(-1, 1), st.floats(0.4, 1.5)
)
zero_sets = st.lists(real_zeros | complex_pairs, max_size=4).map(
    lambda groups: [zero for group in groups for zero in group]
)


@pytest.mark.parametrize("order", range(1, 25))
def test_chebyshev_g_values_match_the_closed_form(order):
    assert g_values(synthesize(order, 23)) == pytest.approx(chebyshev_g(order, 23), rel=1e-9)


@pytest.mark.parametrize("order", ORDERS)
def test_butterworth_g_values_match_the_closed_form(order):
    inner = 2 * np.sin((2 * np.arange(1, order + 1) - 1) * np.pi / (2 * order))
    g = g_values(synthesize(order, None, response="butterworth"))
    assert g == pytest.approx([1, *inner, 1], rel=1e-7)


@pytest.mark.parametrize("order", ORDERS)
def test_bessel_has_the_magnitude_of_scipys_prototype(order):
    from scipy.signal import besselap, freqs_zpk

    wanted = np.abs(freqs_zpk(*besselap(order, norm="mag"), SWEEP)[1])
    assert magnitudes(synthesize(order, None, response="bessel"), SWEEP)[1] == pytest.approx(
        wanted, abs=1e-5
    )


def test_bessel_g_values_sum_to_twice_the_delay():
    # The delay at 0 Hz of a Bessel filter of order 3 with its 3 dB point at 1 rad/s is 1.7557 s.
    assert g_values(synthesize(3, None, response="bessel"))[1:-1].sum() == pytest.approx(
        2 * 1.7557, 1e-4
    )


@pytest.mark.parametrize("response", ["butterworth", "bessel"])
def test_a_return_loss_holds_at_the_band_edge_of_a_flat_response(response):
    assert return_loss_db(synthesize(5, 15, response=response)) == pytest.approx(15, abs=1e-6)


@given(zeros=zero_sets, spare=st.integers(0, 12), return_loss=st.floats(8, 35))
def test_any_zeros_give_the_generalised_chebyshev_response(zeros, spare, return_loss):
    order = max(1, len(zeros) + spare)
    s21 = magnitudes(synthesize(order, return_loss, zeros), SWEEP)[1]
    assert s21 == pytest.approx(chebyshev_s21(order, return_loss, zeros, SWEEP), abs=1e-6)


@pytest.mark.parametrize(
    "zeros", [[-1.2, 1.2, -1.5, 1.5], [1.05, 1.1, 1.3, -2], [-1.1, 1.3, 0.1 + 0.6j, 0.1 - 0.6j]]
)
def test_order_20_with_four_zeros_keeps_its_return_loss(zeros):
    assert return_loss_db(synthesize(20, 22, zeros)) == pytest.approx(22, abs=0.001)


def test_a_fully_canonical_filter_couples_source_to_load():
    zeros = [-3.7431, -1.8051, 1.5699, 6.1910]
    matrix = synthesize(4, 22, zeros)
    far = np.array([1e9])
    assert magnitudes(matrix, far)[1] == pytest.approx(chebyshev_s21(4, 22, zeros, far), rel=1e-6)
    assert abs(matrix[0, -1]) > 0.01


@pytest.mark.parametrize("zeros", [[], [1.4], [-1.5, 0.3 + 1j, 0.3 - 1j], [-2, -1.5, 1.3, 2, 3]])
def test_polynomials_come_back_from_their_matrix(zeros):
    wanted = characteristic_polynomials(5, 21, zeros)
    found = Polynomials.of_matrix(synthesize(5, 21, zeros))
    for name, (coefficients, _) in found.in_s().items():
        assert coefficients == pytest.approx(wanted.in_s()[name][0], abs=1e-7)
    assert abs(found.epsilon) == pytest.approx(wanted.epsilon)


def test_bessel_polynomial_has_the_known_coefficients():
    e = characteristic_polynomials(4, None, response="bessel").in_s()["e"][0].real
    known = [factorial(4 + k) // (factorial(4 - k) * factorial(k) * 2**k) for k in range(5)]
    assert e * (known[1] / e[1]) ** np.arange(5) == pytest.approx(known)


def test_zeros_typed_in_whole_megahertz_suit_a_symmetric_topology():
    zeros = [NARROW.omega(985e6), NARROW.omega(1015.2e6)]
    assert not np.diag(synthesize(6, 20, zeros, cross_couplings=[Entry(2, 5)])).any()
    assert "moved slightly" in cautions(design(6, zeros, topology="2-5"))[0]


def test_zeros_too_far_for_the_matrix_are_reported():
    assert "left out" in cautions(design(6, [800, 900, 1000]))[0]


@pytest.mark.parametrize(
    ("order", "return_loss", "zeros", "response", "reason"),
    [
        (0, 20, [], "chebyshev", "cannot have order 0"),
        (25, 20, [], "chebyshev", "1 to 24"),
        (21, None, [], "bessel", "1 to 20"),
        (3, None, [], "chebyshev", "needs a return loss"),
        (3, -20, [], "chebyshev", "positive value"),
        (3, float("nan"), [], "chebyshev", "out of range"),
        (3, 20, [], "elliptic", "no response"),
        (3, 20, [0.5], "chebyshev", "in the passband"),
        (3, 20, [float("inf")], "chebyshev", "infinitely far"),
        (3, 20, [1 + 1j], "chebyshev", "Add 1-1j"),
        (2, 20, [2, 3, 4], "chebyshev", "at most 2"),
        (3, 20, [2], "butterworth", "no transmission zeros"),
    ],
)
def test_an_impossible_specification_is_refused(order, return_loss, zeros, response, reason):
    with pytest.raises(ProfileError, match=reason):
        synthesize(order, return_loss, zeros, response=response)


@given(level=st.floats(10, 90), omega=st.floats(1.3, 6), side=st.sampled_from([-1, 1]))
def test_the_least_order_matches_the_closed_form(level, omega, side):
    ratio = np.sqrt((10 ** (level / 10) - 1) * 99)
    rejection = Rejection(level, NARROW.frequency_hz(side * omega))
    wanted = np.ceil(np.arccosh(ratio) / np.arccosh(omega))
    assert design(None, rejections=(rejection,)).order == wanted


def test_the_least_butterworth_order_meets_the_harder_of_two_rejections():
    # 10·log10(1 + Ω^2N) is 42.1 dB at Ω = 2 for N = 7, and 60.2 dB at Ω = 4 for N = 5.
    rejections = Rejection(60, NARROW.frequency_hz(4.0)), Rejection(42, NARROW.frequency_hz(-2.0))
    assert design(None, return_loss=None, response="butterworth", rejections=rejections).order == 7


def test_the_least_order_leaves_room_for_the_topology():
    rejections = (Rejection(20, NARROW.frequency_hz(2.0)),)
    assert design(None, [2, 3, 4], rejections=rejections).order < 7
    assert design(None, [2, 3, 4], rejections=rejections, topology="triplets").order == 7


def test_loss_that_fills_a_zero_counts_against_the_rejection():
    rejections = (Rejection(1, NARROW.frequency_hz(1.02)),)
    lossless, lossy = (
        design(6, [1.02, 1.06, 1.2], rejections=rejections, unloaded_q=q) for q in ((), (3000,))
    )
    s21 = lossy.model.response(np.linspace(1.02, 30, 30_000))[1]
    assert lossy.rejections_db[0] == pytest.approx(-20 * np.log10(np.abs(s21).max()), abs=0.01)
    assert lossy.rejections_db[0] < lossless.rejections_db[0]


@pytest.mark.parametrize(
    ("order", "rejection", "reason"),
    [
        (None, Rejection(200, 1011e6), "Even at order 24"),
        (None, Rejection(20, 1005e6), "in the passband"),
        (3, Rejection(60, 1030e6), "At order 3, the filter gives 19.6 dB"),
    ],
)
def test_a_rejection_out_of_reach_is_refused(order, rejection, reason):
    with pytest.raises(ProfileError, match=reason):
        design(order, rejections=(rejection,))


def test_the_loss_at_the_centre_agrees_with_cohns_formula():
    cohn_db = 4.343 * chebyshev_g(7, 25)[1:-1].sum() / (NARROW.fractional * 4000)
    loss_db = design(7, return_loss=25, unloaded_q=(4000,)).loss_db
    assert loss_db["center"] == pytest.approx(cohn_db, rel=0.005)
    assert loss_db["worst"] > 1.5 * cohn_db
