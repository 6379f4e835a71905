"""Multiplexers of lines and capacitors on the line bench. The truth is the circuit's own."""

import numpy as np
import pytest

from benchmarks.multiplexers.tuning import tune
from benchmarks.multiplexers.unit import Unit
from tuner.errors import SweepError
from tuner.model.ports import ends_of
from tuner.model.sweep import Sweep
from tuner.session import Session, diagnose


def on_ports(unit, ports):
    """A sweep with the analyser's cables on these ports, in this order."""
    s = unit.scattering()[:, ports][:, :, ports]
    return Sweep.of_rows(unit.hertz, s.T[tuple(ends_of(len(ports))[::-1])])


@pytest.mark.parametrize("family", ["diplexer", "triplets", "triplexer"])
def test_each_family_is_tuned_on_all_its_ports(family):
    unit = Unit(family, 1)
    outcome = tune(unit)
    assert (outcome.last.status, outcome.changes, unit.meets_limits()) == ("in_spec", 0, True)
    assert outcome.moves_per_screw < 2


def test_a_short_last_move_is_not_taken_for_a_torn_sweep():
    assert tune(Unit("diplexer", 1005)).last.status == "in_spec"


def test_on_two_ports_a_pass_needs_every_hookup_after_the_last_move():
    unit = Unit("triplets", 1)
    unit.hookup, session = (0, 1), Session(unit.profile)
    outcome = tune(unit, session)
    assert (outcome.last.status, unit.meets_limits()) == ("in_spec", True)
    assert {seen.sweep.hookup for seen in outcome.diagnoses} == {(0, 1), (0, 2), (1, 2)}
    assert outcome.changes <= 5
    assert [seen.status for seen in outcome.diagnoses].count("in_spec") == 1

    unit.turn("TX3", 1)
    session.update(unit.sweep())
    unit.turn("TX3", -1)
    session.update(unit.sweep())
    again = session.update(unit.sweep()).to_dict()
    assert (again["status"], again["hookup"], again["connect"][0]) == ("tune", [2, 3], 1)


@pytest.mark.parametrize("hookup", [(0, 1), (0, 2), (1, 2)])
def test_one_hookup_of_a_tuned_unit_is_recognised_and_does_not_pass_it(hookup):
    unit = Unit("diplexer", 2, detuning=0)
    unit.hookup = hookup
    result = diagnose(unit.sweep(), unit.profile).to_dict()
    assert (result["status"], result["hookup"]) == ("tune", [port + 1 for port in hookup])
    assert any("2 of the multiplexer's 3 ports" in warning for warning in result["warnings"])


def test_swapped_channel_cables_are_named():
    unit = Unit("diplexer", 0)
    diagnosis = diagnose(on_ports(unit, [0, 2, 1]), unit.profile)
    assert diagnosis.status == "unreliable"
    assert "the cable for port 2 (RX) is on port 3 (TX)" in diagnosis.warnings[0]


@pytest.mark.parametrize("detuning", [0, 0.6])
def test_a_missing_load_is_named(detuning):
    unit = Unit("diplexer", 3, detuning=detuning)
    unit.hookup, unit.load = (0, 1), 1.0
    diagnosis = diagnose(unit.sweep(), unit.profile)
    assert diagnosis.status == "unreliable"
    assert "load is missing on port 3 (TX)" in diagnosis.warnings[0]


def test_a_sweep_with_too_few_ports_is_refused():
    unit = Unit("triplexer", 0)
    with pytest.raises(SweepError, match="has 3 ports, and this multiplexer has 4"):
        diagnose(on_ports(unit, [0, 1, 2]), unit.profile)


def test_short_moves_are_followed_without_moving_the_other_resonators():
    unit = Unit("diplexer", 0, detuning=0.3)
    session = Session(unit.profile)
    first = session.update(unit.sweep()).extraction.model.matrix.diagonal()
    for _ in range(5):
        unit.turn("RX3", 0.1)
        last = session.update(unit.sweep()).extraction
    change = last.model.matrix.diagonal() - first
    assert last.trail.full is not None
    assert change[3] == pytest.approx(-0.15, rel=0.3)
    # The first resonators trade against the lines at the junction.
    assert np.abs(np.delete(change, [0, 1, 3, 7])).max() < 0.03
