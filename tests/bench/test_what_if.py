from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest, norm

from tests.bench.filters import ONE_RESONATOR, TABLE_3_2, TABLE_6_1_C, TABLE_6_3, golden
from tuner.bench.edits import apply_edit, parse_tolerances
from tuner.bench.what_if import rank_deltas
from tuner.bench.yield_estimate import Sampling, estimate_yield
from tuner.errors import TunerError
from tuner.model.matrix import Entry
from tuner.model.response import Dispersion

LOWPASS = "{type: lowpass, order: 5, cutoff: 2 GHz, prototype: {return_loss: 20 dB}}"


def test_table_3_2_has_its_zeros_at_2589_1_and_3071_8_mhz():
    assert golden(TABLE_3_2).zeros_hz == pytest.approx((2589.1e6, 3071.8e6), abs=0.1e6)


def test_section_6_6_a_stronger_2_5_brings_the_zeros_to_2_59_and_3_076_ghz():
    lower, upper = apply_edit(golden(TABLE_6_3), "2-5=-0.27").zeros_hz
    assert lower == pytest.approx(2.59e9, abs=5e6)
    assert upper == pytest.approx(3.076e9, abs=0.5e6)


def test_section_6_3_a_weaker_2_5_moves_both_zeros_out_and_spoils_the_match():
    before = golden(TABLE_6_1_C)
    after = apply_edit(before, "2-5=-0.1")
    assert before.zeros_hz == pytest.approx((2.59e9, 3.132e9), abs=0.5e6)
    assert after.zeros_hz[0] < before.zeros_hz[0] < before.zeros_hz[1] < after.zeros_hz[1]
    assert before.verdicts[0].worst == pytest.approx(-20, abs=0.001)
    assert after.verdicts[0].worst > -18


def test_with_dispersion_a_zero_is_where_the_notch_is():
    plain = golden(TABLE_6_1_C)
    dispersive = replace(plain, model=replace(plain.model, dispersion=Dispersion(slope=0.057)))
    f = np.linspace(2.4e9, 2.68e9, 2801)
    notch_hz = f[abs(dispersive.traces(f)[1]).argmin()]
    assert abs(notch_hz - plain.zeros_hz[0]) > 10e6
    assert dispersive.zeros_hz[0] == pytest.approx(notch_hz, abs=0.1e6)


@pytest.mark.parametrize("order", [3, 8, 16])
def test_the_worst_return_loss_is_that_of_a_far_denser_sweep(order):
    text = f"{{order: {order}, center: 1 GHz, bandwidth: 20 MHz, prototype: {{return_loss: 22}},"
    text += " spec: [{trace: s11, from: 990.1 MHz, to: 1010 MHz, max: -20}]}"
    changed = apply_edit(golden(text), "1-2+=2%")
    dense = abs(changed.traces(np.linspace(990.1e6, 1010e6, 20001))[0]).max()
    assert changed.verdicts[0].worst == pytest.approx(20 * np.log10(dense), abs=0.03)


def test_every_kind_of_limit_is_covered_from_dc_to_far_above_the_band():
    spec = """spec:
      - {trace: s21, from: 0 Hz, to: 2 GHz, max: -30 dB}
      - {trace: s21, from: 4 GHz, to: 40 GHz, max: -30 dB}
      - {trace: s22, from: 2.8 GHz, to: 2.8 GHz, max: -19 dB}
      - {trace: group_delay, from: 2.8 GHz, to: 2.9 GHz, ripple: 1 ns}"""
    assert golden(TABLE_6_1_C + spec).in_spec


def test_group_delay_is_judged_at_its_closed_form():
    spec = "group_delay, from: 1 GHz, to: 1 GHz, max: 20 ns}]"
    (verdict,) = golden(ONE_RESONATOR.split("s11")[0] + spec).verdicts
    assert verdict.worst == pytest.approx(1 / (np.pi * 20e6), rel=1e-3)


def test_a_resonator_cut_off_from_both_ports_reflects_everything():
    cut_off = apply_edit(apply_edit(golden(ONE_RESONATOR), "S-1=0"), "1-L=0")
    assert cut_off.verdicts[0].worst == pytest.approx(0)


def test_the_effect_of_a_delta_is_the_closed_form():
    (delta,) = rank_deltas(apply_edit(golden(ONE_RESONATOR), "1-1=0.3"))
    assert delta.effect == pytest.approx(0.3 / np.hypot(0.3, 2), rel=0.01)
    assert delta.margin_alone_db == pytest.approx(-20.0432 - 20 * np.log10(0.3 / np.hypot(0.3, 2)))
    assert delta.margin_without_db > 100


def test_deltas_rank_by_effect_and_not_by_size():
    changed = apply_edit(apply_edit(golden(TABLE_6_1_C), "1-1=0.06"), "2-3+=0.04")
    assert [delta.entry for delta in rank_deltas(changed)] == [Entry(2, 3), Entry(1, 1)]


@pytest.mark.parametrize(
    ("edit", "entry", "value"),
    [
        (" 5-2 = −0,27 ", (2, 5), -0.27),
        ("2-5-=0.1", (2, 5), -0.248),
        ("1-2+=10%", (1, 2), 0.911 * 1.1),
        ("1-3=32.5 MHz", (1, 3), 0.1),
        ("3-3=2.848GHz", (3, 3), 0),
        ("3-3=2900MHz", (3, 3), (2900 / 2848 - 2848 / 2900) * 2848 / 325),
        ("s-1=81.25MHz", (0, 1), 0.5),
        ("2-4=Golden", (2, 4), -0.146),
    ],
)
def test_an_edit_is_read_as_people_type_it(edit, entry, value):
    start = apply_edit(golden(TABLE_6_3), "2-4=0")
    matrix = apply_edit(start, edit).model.matrix
    assert matrix[entry] == matrix.T[entry] == pytest.approx(value)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("2-5", "sets nothing"),
        ("2-7=0.1", "no entry of an order-5"),
        ("2-5=nan", "not a number"),
        ("3-3=2850", "a frequency with its unit"),
        ("3-3=2MHz", r"3-3\+=2MHz"),
        ("3-3=-2MHz", "above zero"),
    ],
)
def test_an_impossible_edit_says_what_to_write(edit, message):
    with pytest.raises(TunerError, match=message):
        apply_edit(golden(TABLE_6_3), edit)


def test_the_narrower_tolerance_wins_in_any_order():
    typed = ["2-5=±0.004", "ports=3 %, resonators = 1.625 MHz", "couplings=1%", "3-3=0"]
    tolerances = parse_tolerances(golden(TABLE_6_3), typed)
    assert tolerances[2, 5] == pytest.approx(0.004)
    assert tolerances[0, 1] == pytest.approx(0.03 * 1.036**0.5)
    assert tolerances[2, 4] == pytest.approx(0.00146)
    assert tolerances[1, 1] == pytest.approx(0.01, rel=0.01)
    assert (3, 3) not in tolerances


@pytest.mark.parametrize(
    ("profile", "typed", "message"),
    [
        (TABLE_6_3, "2%", "ambiguous"),
        (TABLE_6_3, "screws=0.1", "Name one of all, resonators"),
        (TABLE_6_3, "-0.1", "negative"),
        (TABLE_6_3, "0", "Every tolerance is zero"),
        (TABLE_6_3, "1e30", "Check its unit"),
        (LOWPASS, "resonators=1MHz", "A lowpass has no resonators"),
    ],
    ids=range(6),
)
def test_an_impossible_tolerance_says_what_to_write(profile, typed, message):
    with pytest.raises(TunerError, match=message):
        parse_tolerances(golden(profile), [typed])


@pytest.mark.parametrize(("uniform", "share"), [(True, 0.2 / 0.6), (False, 2 * norm.cdf(1) - 1)])
def test_the_yield_of_one_resonator_is_the_closed_form(uniform, share):
    done = []
    estimate = estimate_yield(
        golden(ONE_RESONATOR), {Entry(1, 1): 0.6}, Sampling(2020, uniform), done.append
    )
    assert estimate.share == pytest.approx(share, abs=0.03)
    peer = binomtest(round(estimate.share * 2020), 2020).proportion_ci(method="wilson")
    assert estimate.interval == pytest.approx(tuple(peer))
    assert done == sorted(done)
    assert (len(done) > 20, done[-1]) == (True, 2020)


def test_the_loose_entry_is_blamed_and_a_seed_repeats():
    filter_ = golden(TABLE_6_1_C)
    tolerances = parse_tolerances(filter_, ["0.001", "3-4=0.06"])
    first, again, other = (
        estimate_yield(filter_, tolerances, Sampling(200, seed=seed)) for seed in (1, 1, 2)
    )
    assert first.culprits == [Entry(3, 4)]
    assert np.array_equal(first.margins, again.margins)
    assert not np.array_equal(first.margins, other.margins)
