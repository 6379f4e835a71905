"""The figures of R. Ruf's dissertation (Ulm, 2014), section 3.2."""

import numpy as np
import pytest

import tuner
from benchmarks import thesis
from benchmarks.thesis import INTERDIGITAL_BAND, OPEN_LOOP_BAND, TABLE_3_2, rebuilt_sweep
from tests.methods.ladders import TABLE_5_1_G
from tuner.extraction.cauchy.q_estimates import cohn_q, cohn_q_of_sweep, hong_q
from tuner.extraction.extract import extract
from tuner.model.design import Design
from tuner.model.matrix import Entry, build_matrix
from tuner.model.response import FilterModel
from tuner.model.zeros import transmission_zeros
from tuner.synthesis.ladder import g_values
from tuner.synthesis.prototype import synthesize

TABLE_3_4 = thesis.printed_matrix(
    (1.166, -0.769, -0.538, -0.747, 0.867, 0.883), (-0.067, -0.049, 0.188, -0.100, 0.003), {}
)
TABLE_3_5 = thesis.printed_matrix(
    (1.617, -0.632, -0.488, -0.818, 1.083, 0.634), (-0.105, -0.080, 0.087, -0.080, 0.018), {}
)


def test_table_3_2_has_its_zeros_at_2589_and_3072_mhz():
    zeros = transmission_zeros(FilterModel(TABLE_3_2, np.zeros(5)))
    assert OPEN_LOOP_BAND.frequency_hz(zeros.real) == pytest.approx([2589.1e6, 3071.8e6], abs=1e5)


@pytest.mark.parametrize(("loss_db", "expected"), [(1.19, 207.7), (4.3, 57.5)])
def test_cohns_formula_gives_table_3_3(loss_db, expected):
    g_sum = g_values(synthesize(5, 20))[1:-1].sum()
    assert cohn_q(g_sum, OPEN_LOOP_BAND.fractional, loss_db) == pytest.approx(expected, abs=0.05)


def test_the_prototype_of_table_3_8():
    line = np.diag(thesis.interdigital_design().golden.matrix, 1)
    assert [line[0] ** -2, *line[1:3]] == pytest.approx([0.6662, 1.0983, 0.7386], abs=1e-4)


def test_the_shipped_lowpass_has_the_g_values_of_table_5_1():
    golden = tuner.load_profile("lowpass-5g").design.golden
    assert g_values(golden.matrix) == pytest.approx([1, *TABLE_5_1_G, 1], abs=1e-4)


def test_cohns_estimate_from_a_sweep_finds_the_true_q_of_a_tuned_filter():
    matrix = synthesize(5, 20)
    design = Design(INTERDIGITAL_BAND, FilterModel.with_q(matrix, INTERDIGITAL_BAND, 100.0))
    lossy, lossless = (rebuilt_sweep(matrix, design.band, q, None) for q in (452, np.inf))
    assert cohn_q_of_sweep(lossy, design) == pytest.approx(452, rel=0.02)
    assert cohn_q_of_sweep(lossless, design) > 1e6


@pytest.mark.parametrize("probe", [0.01, 0.05])
def test_hongs_estimate_is_low_by_the_probes_load(probe):
    resonator = build_matrix(1, {Entry(0, 1): probe, Entry(1, 2): probe})
    sweep = rebuilt_sweep(resonator, OPEN_LOOP_BAND, 52, None)
    expected = 52 * (1 - np.abs(sweep.s21).max())
    assert hong_q(sweep.frequency_hz, sweep.s21) == pytest.approx(expected, rel=0.005)


def test_hongs_estimate_refuses_a_peak_between_the_points():
    resonator = build_matrix(1, {Entry(0, 1): 0.01, Entry(1, 2): 0.01})
    sweep = rebuilt_sweep(resonator, OPEN_LOOP_BAND, 2000, None)
    with pytest.raises(tuner.TunerError, match="Narrow the span"):
        hong_q(sweep.frequency_hz, sweep.s21)


@pytest.mark.parametrize("method", ["fit", "cauchy-compensated"])
@pytest.mark.parametrize(("unloaded_q", "target"), [(190, 0.004), (52, 0.013)])
def test_the_lossy_filter_comes_back_ten_times_closer_than_printed(unloaded_q, target, method):
    score = thesis.score_lossy_filter(unloaded_q, method, seeds=2)
    assert score.worst_entry <= target
    assert score.median_q == pytest.approx(unloaded_q, rel=0.01)
    assert score.reliable_share == 1


@pytest.mark.parametrize(
    ("unloaded_q", "printed", "gap"), [(190, TABLE_3_4, 0.02), (52, TABLE_3_5, 0.045)]
)
def test_the_plain_method_bends_the_main_line_as_in_tables_3_4_and_3_5(unloaded_q, printed, gap):
    sweep = rebuilt_sweep(TABLE_3_2, OPEN_LOOP_BAND, unloaded_q, None)
    found = extract(sweep, thesis.open_loop_design(), method="cauchy")
    assert np.diag(found.model.matrix, 1) == pytest.approx(abs(np.diag(printed, 1)), abs=gap)
    assert np.all(np.abs(thesis.entry_errors(found, TABLE_3_2)) <= 1.1 * found.sigma + 1e-9)
    assert "assumes a lossless filter" in found.warnings[0]
    assert found.reliable == (unloaded_q == 190)


@pytest.mark.parametrize("method", ["fit", "cauchy-compensated"])
def test_the_differences_of_table_3_10_are_recovered(method):
    differences = thesis.screw_differences(method, seed=0)
    assert np.diag(differences)[1:-1] == pytest.approx(
        [-0.078, -0.086, 0.078, -0.163, 0.005], abs=2e-3
    )
    assert np.diag(differences, 1)[1:-1] == pytest.approx([-0.003, 0, 0, -0.008], abs=2e-3)


def test_the_shipped_screw_rate_gives_the_turns_of_table_3_9():
    shipped = tuner.load_profile("interdigital-422")
    turned = np.diag(np.diag(thesis.TABLE_3_10_AFTER - thesis.TABLE_3_10_BEFORE))
    sweep = rebuilt_sweep(shipped.design.golden.matrix + turned, INTERDIGITAL_BAND, 452, seed=1)
    deltas_hz = tuner.diagnose(sweep, shipped).to_dict()["deltas_hz"]
    turns = [deltas_hz[s.adjusts.name(5)] / s.per_turn_hz for s in shipped.screws]
    assert turns == pytest.approx([0.25, 0.25, -0.25, 0.5, 0], abs=0.025)


def test_the_report_prints_every_method_and_meets_its_targets(capsys):
    assert thesis.print_report(seeds=1)
    assert capsys.readouterr().out.count("cauchy-compensated") == 3
