"""The ways of VXI-11, HiSLIP, USB and serial ports, through pyvisa-py's own sessions."""

import json
import os
from unittest.mock import Mock

import pytest
import pyvisa

from simulators.protocols import vxi11
from tests.instruments.rig import (
    MESSAGE_LINKS,
    NOISE,
    PATIENT_S,
    PROFILE_TEXT,
    bench,
    channel_of,
    error_of,
    lack,
    rewrite,
    settings,
    simulate,
)
from tuner.errors import InstrumentError

every_link = pytest.mark.parametrize("link", MESSAGE_LINKS)


def test_usb_is_read_though_its_session_has_no_device_clear():
    with bench("ena/usb") as (simulation, source):
        assert error_of(source.read(), simulation) < NOISE


def test_a_missing_usb_backend_is_not_blamed_on_the_extra(run_tuner, monkeypatch):
    complaint = ValueError("PyUSB does not seem to be properly installed. Install a backend")
    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", Mock(side_effect=complaint))
    outcome = run_tuner("probe", "--resource", "USB0::1::2::MOCK::INSTR")
    assert outcome.status == 3
    assert "libusb-package" in outcome.stderr


@every_link
def test_a_write_after_an_unanswered_query_has_its_whole_time_out(link):
    with bench(f"ena/{link}") as (simulation, source):
        lack(simulation, "TRIG:SCOP")
        assert error_of(source.read(), simulation) < NOISE


def test_a_write_behind_a_blocking_trigger_has_the_sweeps_wait():
    with bench("shockline/vxi11", paced=True) as (simulation, source):
        source.connect()
        channel_of(simulation).if_bandwidth_hz = 150
        source.connection.driver.link.timeout_s = 1
        assert error_of(source.read(), simulation) < NOISE


@pytest.mark.parametrize("overlap", [False, True])
def test_a_slow_reply_that_hislip_discards_is_not_taken_for_a_missing_query(overlap):
    with bench("ena/hislip") as (simulation, source):
        simulation.server.prefers_overlap = overlap
        source.connect()
        simulation.hand.fault("late")
        assert source.connection.driver.ask_optional("SENS1:CORR?") == "1"


def test_what_a_library_prints_stays_out_of_the_json(run_tuner, tmp_path):
    (profile := tmp_path / "filter.yaml").write_text(PROFILE_TEXT, encoding="utf-8")
    with simulate(transport="hislip") as simulation:
        simulation.server.prefers_overlap = True
        analyser = "--resource", simulation.resource, "--timeout", PATIENT_S
        outcome = run_tuner("live", "-p", profile, *analyser, "--json", "--sweeps", 1)
    assert "status" in json.loads(outcome.stdout)
    assert "prefer overlap" in outcome.stderr


def test_a_system_error_of_vxi11_is_a_fault_of_the_link(monkeypatch):
    with bench("pna/vxi11") as (simulation, source):
        source.read()
        with monkeypatch.context() as broken:
            broken.setattr(vxi11, "_carry_out", lambda *_: (5, b""))
            with pytest.raises(InstrumentError, match="link is down"):
                source.read()
        assert error_of(source.read(), simulation) < NOISE


def test_line_feeds_in_a_block_cost_no_further_reads(monkeypatch):
    with bench("pna/vxi11", simulator={"points": 1601}) as (simulation, source):
        source.connect()
        replies = []
        rewrite(simulation, lambda _, reply: replies.append(reply) or reply)
        monkeypatch.setattr(vxi11, "_read", reads := Mock(wraps=vxi11._read))
        source.read()
        assert b"".join(replies).count(b"\n") > 100
        assert reads.call_count == len([reply for reply in replies if reply])


@every_link
@pytest.mark.parametrize("dialect", ["pna", "cmt"])
def test_a_reply_may_end_without_a_line_feed(dialect, link):
    with bench(f"{dialect}/{link}", timeout_s=10) as (simulation, source):
        rewrite(simulation, lambda _, reply: reply.removesuffix(b"\n"))
        assert error_of(source.read(), simulation) < NOISE


@every_link
def test_a_dropped_link_is_noticed_without_a_wait(link):
    """The time-out is an hour, so a driver that waited for it would not get here."""
    with bench(f"znb/{link}", timeout_s=3600) as (simulation, source):
        found = settings(simulation)
        simulation.hand.fault("drop", after=20)
        with pytest.raises(InstrumentError, match="link is down"):
            source.read()
        assert error_of(source.read(), simulation) < NOISE
        source.close()
        assert settings(simulation) == found


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_the_baud_rate_reaches_the_port(run_tuner):
    import termios

    device, port = os.openpty()
    try:
        resource = f"ASRL{os.ttyname(port)}::INSTR"
        run_tuner("probe", "--resource", resource, "--baud", 115200, "--timeout", 0.05)
        assert termios.tcgetattr(port)[4] == termios.B115200
    finally:
        os.close(port)
        os.close(device)
