"""Through every fault, a read gives a true sweep or an error, and the source comes back."""

from contextlib import closing, suppress

import pytest

from benchmarks.soak import soak
from drivers.scpi import ScpiDriver
from simulators.faults import KINDS
from tests.instruments.rig import (
    ALL,
    NOISE,
    PATIENT_S,
    SCPI,
    bench,
    error_of,
    profile,
    read_at_last,
    rewrite,
    settings,
    simulate,
)
from tuner.acquisition.analyser import AnalyserSource
from tuner.errors import InstrumentError


def errors_with_a_fault_at_each_reply(simulation, source, kind):
    errors, replies = [], []
    source.connect()
    rewrite(simulation, lambda _, reply: replies.append(reply) or reply)
    source.read()
    for reply in range(len([*filter(None, replies)]) + 1):
        read_at_last(source)
        simulation.hand.turn("R3", (-1) ** reply)
        simulation.hand.fault(kind, after=reply)
        while simulation.server.faults.struck[kind] <= reply:
            with suppress(InstrumentError):
                errors.append(error_of(source.read(), simulation))
    return [*errors, error_of(read_at_last(source), simulation)]


@pytest.mark.parametrize("dialect", [*ALL, "pna/vxi11", "ena/hislip", "cmt/usb"])
@pytest.mark.parametrize("kind", ["stall", "late", "cut"])
def test_a_reply_that_fails_to_come_is_an_error_and_the_next_sweep_is_new(dialect, kind):
    with bench(dialect, timeout_s=0.1) as (simulation, source):
        read_at_last(source)
        simulation.server.faults.late_s = PATIENT_S
        simulation.hand.fault(kind)
        with pytest.raises(InstrumentError):
            source.read()
        simulation.hand.turn("R3", 1)
        assert error_of(read_at_last(source), simulation) < NOISE


@pytest.mark.parametrize("dialect", ALL)
def test_a_link_dropped_at_any_reply_loses_no_setting(dialect):
    with bench(dialect) as (simulation, source):
        found = settings(simulation)
        assert max(errors_with_a_fault_at_each_reply(simulation, source, "drop")) < NOISE
        source.close()
        assert settings(simulation) == found


@pytest.mark.parametrize("dialect", ["pna", "ena", "librevna"])
def test_a_link_dropped_while_setting_up_loses_no_setting(dialect):
    with simulate(dialect) as simulation:
        found = settings(simulation)
        for reply in range(20):
            with closing(AnalyserSource(simulation.resource, timeout_s=PATIENT_S)) as source:
                simulation.hand.fault("drop", after=reply)
                with pytest.raises(InstrumentError, match="link is down"):
                    source.read()
            assert settings(simulation) == found


@pytest.mark.parametrize("dialect", ALL)
@pytest.mark.parametrize("kind", ["span", "points"])
def test_a_stimulus_changed_at_any_reply_gives_no_mismatched_sweep(dialect, kind):
    with bench(dialect) as (simulation, source):
        assert max(errors_with_a_fault_at_each_reply(simulation, source, kind)) < NOISE


def test_without_the_second_look_at_the_stimulus_a_sweep_is_mismatched(monkeypatch):
    with bench() as (simulation, source):
        source.connect()
        setup = source.connection.driver.read_setup()
        monkeypatch.setattr(ScpiDriver, "read_setup", lambda _: setup)
        assert max(errors_with_a_fault_at_each_reply(simulation, source, "span")) > 0.1


@pytest.mark.parametrize("dialect", [*SCPI, "librevna"])
def test_a_queued_error_voids_the_sweep(dialect):
    with bench(dialect) as (simulation, source):
        source.read()
        simulation.hand.fault("error")
        with pytest.raises(InstrumentError, match=r"-310.*System error|a command failed"):
            source.read()
        assert error_of(source.read(), simulation) < NOISE


def test_the_source_finds_an_analyser_that_was_switched_off_and_replaced():
    with simulate("pna") as first:
        source = AnalyserSource(first.resource, timeout_s=PATIENT_S)
        source.read()
    with pytest.raises(InstrumentError, match="link is down"):
        source.read()
    with simulate("ena", port=first.server.port) as second, closing(source):
        assert error_of(source.read(), second) < NOISE
        assert "E5071C" in source.identity


def test_an_analyser_that_is_gone_at_the_end_is_reported_as_left_changed():
    with simulate() as simulation:
        source = AnalyserSource(simulation.resource, timeout_s=PATIENT_S)
        source.read()
    source.close()
    source.close()
    assert source.left_changed
    with pytest.raises(InstrumentError, match="closed"):
        source.read()


@pytest.mark.parametrize("dialect", ["pna", "nanovna"])
def test_no_diagnosis_is_wrong_through_random_faults(dialect):
    tally = soak(profile(), dialect, sweeps=25, seed=1, rate=0.5, timeout_s=0.1, points=101)
    assert len(tally.faults) >= len(KINDS) - 3
    assert (tally.wrong_sweeps, tally.wrong_diagnoses, tally.unreliable) == (0, 0, 0)
