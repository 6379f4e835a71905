import numpy as np
import pytest

from benchmarks.standard_case import BAND, standard_axis
from tests.tuning.units import RETURN_LOSS, Unit, limit, make_profile
from tuner.kinds.table import kind_of
from tuner.model.matrix import Entry
from tuner.model.sweep import Sweep
from tuner.profile.limits import judge
from tuner.session import diagnose
from tuner.tuning.target.criteria import golden_criteria
from tuner.tuning.target.samples import samples_for
from tuner.tuning.target.tolerance import tolerances

AXIS_HZ = standard_axis()
OMEGA = BAND.omega(AXIS_HZ)
EVERY_KIND = (
    RETURN_LOSS,
    limit("s22", -0.9, 0.9, "max", -18.0),
    limit("s21", -0.9, 0.9, "min", -1.5),
    limit("s21", -0.9, 0.9, "ripple", 0.4),
    limit("s21", 2.0, 2.9, "max", -15.0),
    limit("group_delay", -0.8, 0.8, "ripple", 8e-9),
    limit("group_delay", -0.8, 0.8, "max", 40e-9),
)


def sweep_of(s11_db=-30.0, s21_db=-1.0, phase=0.0, axis_hz=AXIS_HZ):
    ones = np.ones(len(axis_hz))
    return Sweep(
        axis_hz, ones * 10 ** (s11_db / 20), ones * 10 ** (s21_db / 20) * np.exp(1j * phase)
    )


def test_a_maximum_is_judged_at_the_worst_point_inside_its_range_only():
    s11_db = np.where(np.abs(OMEGA) > 1.01, 0.0, -30.0)
    s11_db[210] = -17
    verdict = judge(sweep_of(s11_db), RETURN_LOSS, BAND)
    assert (verdict.worst, verdict.margin) == pytest.approx((-17, -2))
    assert verdict.at_hz == AXIS_HZ[210]
    assert not verdict.met


def test_a_minimum_and_a_ripple_have_their_margin_on_the_right_side():
    sweep = sweep_of(s21_db=-1 - 0.25 * (np.arange(len(OMEGA)) % 2))
    assert judge(sweep, limit("s21", -1, 1, "min", -2), BAND).margin == pytest.approx(0.75)
    assert judge(sweep, limit("s21", -1, 1, "ripple", 0.1), BAND).margin == pytest.approx(-0.15)


def test_group_delay_ripple_leaves_out_the_cables_delay():
    offset_hz = AXIS_HZ - BAND.center_hz
    sweep = sweep_of(phase=-2 * np.pi * (30e-9 * offset_hz + 1e-16 * offset_hz**2 / 2))
    verdict = judge(sweep, limit("group_delay", -1, 1, "ripple", 5e-9), BAND)
    assert verdict.worst == pytest.approx(1e-16 * BAND.bandwidth_hz, rel=0.02)


@pytest.mark.parametrize(
    ("uncovered", "axis_hz"),
    [
        (limit("s21", 2.5, 6.0, "max", 0.0), AXIS_HZ),
        (limit("s21", 5.0, 6.0, "max", 0.0), AXIS_HZ),
        (limit("s21", 2.0, 3.5, "max", 0.0), AXIS_HZ[(OMEGA < 2.2) | (OMEGA > 3.3)]),
        (limit("s22", -1.0, 1.0, "max", 0.0), AXIS_HZ),
    ],
    ids=["partly", "outside", "gap", "no S22"],
)
def test_a_limit_that_the_sweep_does_not_cover_is_never_passed(uncovered, axis_hz):
    profile = make_profile(RETURN_LOSS, uncovered)
    diagnosis = diagnose(Unit(profile, axis_hz=axis_hz).sweep().forward_only(), profile)
    assert [verdict.met for verdict in diagnosis.limits] == [True, False]
    assert (diagnosis.status, diagnosis.advice) == ("tune", ())
    assert any("cannot pass" in warning for warning in diagnosis.warnings)


def test_the_default_limit_is_the_designs_return_loss_less_two_decibels():
    (default,) = kind_of(make_profile().design).default_limits(make_profile().design)
    assert (default.trace, default.bound, default.value) == ("s11", "max", -20)
    assert (default.from_hz, default.to_hz) == BAND.edges_hz


@pytest.mark.parametrize("name", ["S-1", "1-1", "2-2", "2-3"])
def test_an_entry_off_by_its_tolerance_just_uses_up_the_margin(name):
    profile, margins = make_profile(), []
    tolerance = tolerances(profile)[Entry.parse(name, 4)]
    for sign in (1, -1):
        unit = Unit(profile, {name: sign * tolerance}, unloaded_q=1e9, axis_hz=standard_axis(1))
        margins.append(judge(Sweep(unit.axis_hz, *unit.traces()), RETURN_LOSS, BAND).margin)
    assert min(margins) == pytest.approx(0, abs=0.3)


def test_a_looser_limit_gives_wider_tolerances():
    tight, loose = (tolerances(make_profile(limit("s11", -1, 1, "max", db))) for db in (-20, -15))
    assert all(loose[entry] > 1.5 * tight[entry] for entry in tight)


@pytest.mark.parametrize("one", EVERY_KIND, ids=lambda one: f"{one.trace} {one.bound}")
def test_the_convex_model_follows_the_response_over_a_small_change(one):
    profile = make_profile(one)
    criteria, entries = golden_criteria(profile, samples_for(profile)), profile.design.entries
    change = np.random.default_rng(0).normal(0, 1e-3, len(entries))
    unit = Unit(profile, {e.name(4): delta for e, delta in zip(entries, change, strict=True)})
    before, after = criteria.excess(profile.design.golden.matrix), criteria.excess(unit.matrix)
    assert (
        np.abs(before.after(change) - after.rows).max()
        < 0.03 * np.abs(after.rows - before.rows).max()
    )
