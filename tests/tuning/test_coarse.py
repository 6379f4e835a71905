import numpy as np
import pytest

from benchmarks.standard_case import standard_axis
from tests.tuning.units import HALF_BAND_HZ, Unit, make_profile
from tuner.extraction.reflection.chain import Reflection
from tuner.extraction.reflection.chain_search import find_chain
from tuner.extraction.reflection.guide import is_coarse
from tuner.extraction.reflection.out_of_span import SoughtResonator, locate
from tuner.model.sweep import Sweep
from tuner.session import Session, diagnose

PROFILE = make_profile(order=5)
DESIGN = PROFILE.design


def unit_at(*offsets):
    deltas = {f"{k}-{k}": offset for k, offset in enumerate(offsets, start=1)}
    return Unit(PROFILE, deltas, axis_hz=standard_axis(4, 201))


def chain_of(unit):
    band, axis_hz = DESIGN.band, unit.axis_hz
    offset = (axis_hz - band.center_hz) / HALF_BAND_HZ
    return find_chain(Reflection(DESIGN, band.omega(axis_hz), offset, unit.sweep().s11))


def test_s11_alone_places_the_first_resonator_that_is_off():
    chain = chain_of(unit_at(0.1, -0.1, -2.5, 9, 9))
    assert chain.matrix.diagonal()[1:4] == pytest.approx([0.1, -0.1, -2.5], abs=0.1)


@pytest.mark.parametrize(("before", "after"), [(10, 7), (-6, -10)])
def test_two_sweeps_tell_where_a_resonator_outside_them_is(before, after):
    chains = (chain_of(unit_at(0, 0, place, 20, 20)) for place in (before, after))
    assert locate(3, *chains) == pytest.approx(after, rel=0.15)


@pytest.mark.parametrize("method", ["fit", "cauchy-compensated"])
def test_only_a_view_from_one_port_counts_as_coarse(method):
    near = diagnose(unit_at(0.1, -0.1, 0.2, 0, 0).sweep(), PROFILE, method=method)
    assert not is_coarse(near.extraction)
    assert is_coarse(diagnose(unit_at(2, 9, -9, 11, 10).sweep(), PROFILE).extraction)


def test_a_search_whose_moves_tell_nothing_turns_round_and_then_gives_up():
    unit = unit_at(0, 0, 10, 20, 20)
    search, places = SoughtResonator(3, chain_of(unit), 5.0), []
    for _ in range(7):
        # The operator turns the neighbour by mistake, which shows as a pull without a slope.
        unit.shift("2-2", 0.02)
        places.append(search.place(chain_of(unit)))
    assert places == [5.0, *[-10.0] * 5, None]


@pytest.mark.parametrize("with_s22", [False, True])
def test_a_filter_with_its_screws_backed_out_is_brought_in_from_the_ports(with_s22):
    unit, session, coarse_screws = unit_at(6, 9, -9, 11, 10), Session(PROFILE), []
    for _ in range(25):
        diagnosis = session.update(unit.sweep() if with_s22 else unit.sweep().forward_only())
        assert diagnosis.mistake is None
        if not diagnosis.advice:
            break
        move = diagnosis.advice[0]
        if diagnosis.coarse:
            assert (diagnosis.status, len(diagnosis.advice)) == ("tune", 1)
            assert diagnosis.warnings[0].startswith("Coarse tuning")
            coarse_screws.append(move.screw)
        unit.turn(move.screw, move.turns)
    depths = [min(k, 6 - k) if with_s22 else k for k in (int(name[1]) for name in coarse_screws)]
    assert depths == sorted(depths)
    assert {"R1", "R2"} <= set(coarse_screws)
    assert (diagnosis.status, diagnosis.coarse) == ("in_spec", False)


@pytest.mark.parametrize("load_coupled", [True, False], ids=["dead receiver", "port 2 open"])
def test_a_tuned_filter_without_transmission_is_not_taken_apart(load_coupled):
    unit = unit_at(0.2, -0.3, 0.1, 0.3, 0)
    if not load_coupled:
        unit.shift("5-L", -unit.matrix[5, 6])
    noise = np.random.default_rng(0).normal(0, 1e-4, len(unit.axis_hz))
    sweep = Sweep(unit.axis_hz, unit.sweep().s11, noise)
    diagnosis = diagnose(sweep, PROFILE)
    assert (diagnosis.status, diagnosis.advice) == ("unreliable", ())


def test_a_much_narrower_filter_is_not_taken_for_this_one_far_off():
    narrow = unit_at(0, 0, 0, 0, 0)
    narrow.matrix *= 0.1
    narrow.matrix[[0, 1, 5, 6], [1, 0, 6, 5]] *= 0.1**-0.5
    diagnosis = diagnose(narrow.sweep(), PROFILE)
    assert (diagnosis.status, diagnosis.coarse) == ("unreliable", False)
