"""Filters from field equations on imperfect benches. The truth is the benchmark's own."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.real_benches import make_unit, tune
from tuner.model.sweep import Sweep
from tuner.session import Session, diagnose


def words_of(diagnosis):
    return [re.sub(r"[\d.]", "", warning) for warning in diagnosis.warnings]


def level_db(error):
    return 10 * np.log10(np.mean(np.abs(error) ** 2))


@pytest.mark.parametrize(
    ("seed", "bench", "golden"),
    [
        (0, "pocket", False),
        (1, "line", True),
        (2, "pocket", True),
        (3, "lab", False),
        (4, "line", False),
    ],
)
def test_each_family_is_tuned_and_never_condemned(seed, bench, golden):
    unit = make_unit(seed, bench)
    outcome = tune(unit, unit.profile(golden))
    assert (outcome.passed, outcome.condemned) == (True, False)
    assert outcome.moves_per_screw < 3


@pytest.mark.parametrize(("bench", "recalibrate"), [("lab", False), ("line", True)])
def test_the_bench_is_reported_and_a_poor_one_asks_for_a_calibration(bench, recalibrate):
    unit = make_unit(2, bench)
    result = diagnose(unit.sweep(), unit.profile()).to_dict()
    truth = [max(map(level_db, both)) for both in unit.bench.errors.swapaxes(0, 1)]
    assert list(result["bench"].values()) == pytest.approx(truth, abs=5)
    assert result["fit"]["max_error"] < 0.003
    assert any("recalibrate" in warning for warning in result["warnings"]) == recalibrate


def test_a_golden_holds_the_filter_and_not_the_bench():
    unit = make_unit(0, "line", detuning=0)
    design = unit.profile(golden=True).design
    omega = design.band.omega(unit.bench.frequency_hz)
    true, shown, golden = (
        np.abs(s11[np.abs(omega) < 1])
        for s11 in (unit.traces()[0], unit.sweep().s11, design.golden.response(omega)[0])
    )
    assert np.std(golden - true) < 0.7 * np.std(shown - true)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_coupling_a_quarter_off_is_named_in_time(seed):
    unit = make_unit(seed, "line")
    profile, name = unit.profile(golden=True), unit.spoil(0.75)
    outcome = tune(unit, profile)
    assert (outcome.last.status, outcome.last.blocking[0]) == ("untunable", name)
    assert outcome.moves_per_screw <= 1.2


def test_no_unit_is_condemned_against_a_limit_that_nobody_wrote():
    unit = make_unit(2, "lab", detuning=0)
    unit.spoil(0.75)
    written = unit.profile()
    default = replace(written, limits=(replace(written.limits[0], default=True),))
    assert diagnose(unit.sweep(), written).status == "untunable"
    diagnosis = diagnose(unit.sweep(), default)
    assert (diagnosis.status, diagnosis.blocking) == ("tune", ())
    assert any("too weak" in warning for warning in diagnosis.warnings)


@pytest.mark.parametrize("more", [-2, 2])
def test_a_filter_of_another_order_is_refused_by_a_fit_of_that_order(more):
    unit = make_unit(1, "line", order=5)
    diagnosis = diagnose(unit.mistaken_for(5 + more, 1.0).sweep(), unit.profile())
    assert diagnosis.status == "unreliable"
    assert f"shows {5 + more} resonances" in diagnosis.warnings[0]


@pytest.mark.parametrize("seed", [4, 89])
def test_a_housing_mode_is_fitted_and_named(seed):
    unit = make_unit(seed, "line")
    diagnosis = diagnose(unit.sweep(), unit.profile())
    assert diagnosis.extraction.max_error < 0.005
    assert diagnosis.extraction.model.mode.pole.real == pytest.approx(
        unit.kind.body.modes[0].omega, abs=0.05
    )
    assert any("mode of the housing" in warning for warning in diagnosis.warnings)


def test_a_second_housing_mode_is_left_out_and_condemns_nothing():
    unit = make_unit(19, "line")
    near = unit.kind.body.modes[0]
    modes = (near, replace(near, omega=-near.omega, couplings=(0.15, 0, 0, 0)))
    unit.kind = replace(unit.kind, body=replace(unit.kind.body, modes=modes))
    diagnosis = diagnose(unit.sweep(), unit.profile())
    assert diagnosis.status == "tune"
    assert any("leaves out" in warning for warning in diagnosis.warnings)


def test_a_golden_that_took_hidden_strays_for_slopes_condemns_no_unit():
    unit = make_unit(15, "pocket", "spurious")
    profile = unit.profile(golden=True)
    assert diagnose(unit.sweep(), profile).status == "tune"


@pytest.mark.parametrize(("seed", "bench"), [(86, "line"), (88, "pocket")])
def test_a_fit_that_has_lost_a_resonator_starts_again(seed, bench):
    unit = make_unit(seed, bench)
    extraction = diagnose(unit.sweep(), unit.profile()).extraction
    assert extraction.model.matrix[-2, -1] == pytest.approx(unit.sizes[-2, -1], abs=0.1)
    assert extraction.max_error < 0.01


def test_a_coupling_that_its_screw_has_cut_is_turned_back():
    unit = make_unit(11, "line", "spurious")
    session = Session(unit.profile())
    session.update(unit.sweep())
    unit.turn("K5", 5)
    session.moved("K5", 5)
    diagnosis = session.update(unit.sweep())
    assert diagnosis.extraction.model.matrix[5, 6] < 0.5 * unit.sizes[5, 6]
    assert {move.screw: move.turns for move in diagnosis.advice}["K5"] < 0


def test_a_detuned_unit_is_not_condemned_from_one_port_of_a_real_bench():
    unit = make_unit(251, "pocket")
    assert not tune(unit, unit.profile(), moves_per_screw=1.5).condemned


def test_untouched_resonators_read_the_same_from_move_to_move():
    unit = make_unit(11, "line")
    diagnoses = tune(unit, unit.profile()).diagnoses
    for before, after in pairwise(diagnoses[:5]):
        change = np.diag(after.extraction.model.matrix - before.extraction.model.matrix)
        assert np.sort(np.abs(change))[-2] < 0.05


def test_the_next_unit_starts_from_the_bench_that_is_known():
    unit = make_unit(2, "pocket")
    profile = unit.profile()
    session = Session(profile)
    tune(unit, profile, session)
    following = unit.sibling(1)
    following.detune()
    sweep = following.sweep()
    known, afresh = session.next_unit().update(sweep), diagnose(sweep, profile)
    assert known.extraction.sigma[0, 1] < 0.8 * afresh.extraction.sigma[0, 1]


def test_a_session_and_diagnose_agree_on_a_unit_at_rest_whatever_came_before():
    unit = make_unit(2, "line")
    profile = unit.profile()
    session = Session(profile)
    tune(unit, profile, session)

    def padded(loss_db):
        traces = unit.sweep().traces * 10 ** (np.array([[-2], [-1], [0]]) * loss_db / 20)
        return Sweep(unit.bench.frequency_hz, *traces)

    for loss_db, poor_contact in [(0, 1), (2, 1), (0, 6), (0, 1)]:
        unit.unloaded_q[2] /= poor_contact
        session.update(padded(loss_db))
        sweep = padded(loss_db)
        unit.unloaded_q[2] *= poor_contact
        followed, alone = session.update(sweep), diagnose(sweep, profile)
        assert followed.status == alone.status
        assert words_of(followed) == words_of(alone)
        assert bool(followed.invalid) == (loss_db > 0)
        assert any("contact" in warning for warning in followed.warnings) == (poor_contact > 1)


@pytest.mark.parametrize("seed", [9, 10, 14])
def test_resonators_that_the_cross_couplings_bypass_are_found_on_their_side(seed):
    unit = make_unit(seed, "line", "folded", detuning=5)
    unit.turns |= {name: 0.0 for name in unit.turns if name not in ("R4", "R5")}
    diagnosis = diagnose(unit.sweep(), unit.profile())
    assert diagnosis.status == "tune"
    for k in (4, 5):
        # A clockwise turn lowers a resonator.
        assert diagnosis.to_dict()["deltas"][f"{k}-{k}"] * -np.sign(unit.turns[f"R{k}"]) > 0.7
