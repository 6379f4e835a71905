"""Telling the families apart, and the ways of single models."""

import os
import threading
from contextlib import closing, suppress

import pytest

from drivers import transport
from drivers.errors import UnsupportedError
from drivers.families import choose_driver, identify
from drivers.link import Link
from simulators.analyser import Trace
from tests.instruments.rig import (
    NOISE,
    PATIENT_S,
    bench,
    channel_of,
    error_of,
    read_at_last,
    settings,
)
from tests.instruments.wireless import Pipe, dialect_of
from tuner.acquisition.analyser import AnalyserSource, UnusableAnalyserError
from tuner.errors import InstrumentError


@pytest.mark.parametrize(
    ("identity", "driver"),
    [
        ("Keysight Technologies,N5247A,MY1,A.10.49.04", "pna"),
        ("Keysight Technologies,E5080B,MY1,A.20.25.03", "pna"),
        ("Keysight Technologies,P5004A,MY1,A.15", "pna"),
        ("Agilent Technologies,E8362C,MY1,A.09", "pna"),
        ("Agilent Technologies,E5071C,MY1,B.13.01", "ena"),
        ("Keysight Technologies,E5063A,MY1,A.07.06", "ena"),
        ("Keysight Technologies, E5061B, MY1, B.05", "ena"),
        ("Rohde-Schwarz,ZNB8-4Port,1,2.90.1.125", "znb"),
        ("Rohde&Schwarz,ZVA50-4Port,1,3.60", "znb"),
        ("Rohde-Schwarz,ZNLE18-2Port,1,1.41", "znb"),
        ("CMT, M5180, 1, 25.3.1/2", "cmt"),
        ("Planar, C1209, , 25.1.1/1", "cmt"),
        ("Siglent Technologies,SNA5014A,1,1.0", "siglent"),
        ("ANRITSU,MS46122B,1,V2025.4.3,V2.3.20", "shockline"),
        ("LibreVNA,LibreVNA-GUI,Not connected,1.6.0", "librevna"),
    ],
)
def test_the_driver_follows_from_the_identity(identity, driver):
    assert choose_driver(identity) == driver


@pytest.mark.parametrize(
    ("identity", "reason"),
    [
        ("Siglent Technologies,SVA1032X,1,3.2.2.6.3R16", "no way to read complex data"),
        ("Keysight Technologies,34461A,N5247A,A.02", "--driver"),
        ("", "--driver"),
    ],
)
def test_other_instruments_are_refused_with_the_reason(identity, reason):
    with pytest.raises(UnsupportedError, match=reason):
        choose_driver(identity)


def test_a_nanovna_v2_is_refused_with_the_reason_and_sent_nothing_but_its_own_probe():
    def version_2(data):
        assert set(data) == {0x0D}
        return b"2" * len(data)

    with pytest.raises(UnsupportedError, match=r"NanoVNA V2 .* without the calibration"):
        identify(Link(Pipe(version_2), PATIENT_S), "nanovna")


def test_a_named_driver_overrides_the_identity():
    with bench("ena") as (simulation, source):
        simulation.server.dialect.identity = "Acme,\x1b[2JVNA 1,1,1"
        with pytest.raises(UnusableAnalyserError, match=r"Acme,\?\[2JVNA 1"):
            source.read()
        with closing(AnalyserSource(source.name, driver="ENA", timeout_s=PATIENT_S)) as named:
            assert error_of(named.read(), simulation) < NOISE


@pytest.mark.parametrize(
    ("dialect", "lacking"),
    [
        ("ena", ("TRIG:SCOP", "SERV:", "SENS1:SWE:TIME")),
        ("cmt", ("FORM:", "SENS1:CORR")),
        ("shockline", ("FORM:", "SENS1:AVER")),
    ],
)
def test_a_model_that_lacks_the_unconfirmed_commands_is_still_read(dialect, lacking):
    with bench(dialect, timeout_s=0.15) as (simulation, source):
        respond = simulation.server.dialect.respond
        simulation.server.dialect.respond = lambda line: respond(
            "UNKNOWN\n" if line.startswith(lacking) else line
        )
        assert error_of(read_at_last(source, tries=20), simulation) < NOISE


def test_an_optional_reply_that_is_only_slow_keeps_the_link_in_step():
    with bench("znb") as (simulation, source):
        channel_of(simulation).averaging = True
        source.connect()
        simulation.server.faults.late_s = PATIENT_S
        simulation.hand.fault("late")
        assert source.connection.driver.ask_optional("SENS1:AVER?") == "1"
        assert error_of(source.read(), simulation) < NOISE


def test_a_pna_with_a_one_path_calibration_gives_no_s22():
    with bench("pna") as (simulation, source):
        channel_of(simulation).one_path_calibration = True
        sweep = source.read()
        assert (sweep.s22, sweep.warnings) == (None, ())
        assert error_of(sweep, simulation) < NOISE


@pytest.mark.parametrize("dialect", ["pna", "znb"])
@pytest.mark.parametrize("name", ['it\'s "mine";*RST', "a,b", "S21", "Dämpfung"])
def test_a_trace_name_stays_text(dialect, name):
    with bench(dialect) as (simulation, source):
        channel_of(simulation).traces[0].name = name
        found = settings(simulation)
        assert error_of(source.read(), simulation) < NOISE
        source.close()
        assert settings(simulation) == found


def test_a_trace_that_the_operator_adds_meanwhile_is_kept():
    with bench("ena") as (simulation, source):
        source.read()
        channel_of(simulation).traces.append(Trace("Trc4", "S12"))
        source.close()
        assert channel_of(simulation).traces[-1].parameter == "S12"


def test_a_full_channel_without_s21_is_refused_untouched():
    with bench("ena") as (simulation, source):
        channel_of(simulation).traces[1:] = [Trace(f"Trc{n}", "S11") for n in range(2, 17)]
        found = settings(simulation)
        with pytest.raises(InstrumentError, match="refuses a trace of S21"):
            source.read()
        source.close()
        assert settings(simulation) == found


@pytest.mark.parametrize("state", ["paused", "holds_maximum"])
def test_a_librevna_trace_that_is_not_live_is_passed_over(state):
    with bench("librevna") as (simulation, source):
        setattr(channel_of(simulation).traces[1], state, True)
        assert error_of(source.read(), simulation) < NOISE
        assert "TUNER_S21" in [trace.name for trace in channel_of(simulation).traces]


@pytest.mark.parametrize(
    ("field", "value", "step"),
    [
        ("device", "Not connected", "Plug it in"),
        ("mode", "SA", "VNA mode"),
        ("identity", "LibreVNA,LibreVNA-GUI,1,1.5.1", "1.6.0 or later"),
    ],
)
def test_a_librevna_that_cannot_sweep_says_what_to_do(field, value, step):
    with bench("librevna") as (simulation, source):
        setattr(simulation.server.dialect, field, value)
        with pytest.raises(InstrumentError, match=step):
            source.read()


def test_a_second_librevna_client_pushes_the_first_out():
    with bench("librevna") as (_, first):
        first.read()
        with closing(AnalyserSource(first.name, timeout_s=PATIENT_S)) as second:
            second.read()
        with pytest.raises(InstrumentError, match="link is down"):
            first.read()


def test_older_nanovna_firmware_is_read_as_text():
    with bench("nanovna") as (simulation, source):
        simulation.server.dialect.sends_binary = False
        assert error_of(source.read(), simulation) < NOISE


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_nanovna_is_read_on_a_serial_device():
    nanovna, (device, port) = dialect_of("nanovna"), os.openpty()

    def serve():
        with suppress(OSError):
            while typed := os.read(device, 1):
                os.write(device, nanovna.respond(typed.decode()))

    server = threading.Thread(target=serve)
    server.start()
    try:
        resource = f"ASRL{os.ttyname(port)}::INSTR"
        with closing(AnalyserSource(resource, timeout_s=PATIENT_S)) as source:
            sweep = source.read()
    finally:
        os.close(port)
        server.join(PATIENT_S)
        os.close(device)
    truth = nanovna.analyser.unit.scattering(sweep.frequency_hz)
    assert abs(sweep.s21 - truth[:, 1, 0]).max() < NOISE


@pytest.mark.parametrize("dialect", ["pna", "shockline", "cmt", "nanovna"])
def test_the_public_visa_calls_alone_read_a_sweep(dialect, monkeypatch):
    """This is the path of VXI-11, HiSLIP, USB and a vendor's library."""
    monkeypatch.setattr(transport, "_SocketTransport", lambda visa, _: transport.Transport(visa))
    with bench(dialect) as (simulation, source):
        assert error_of(source.read(), simulation) < NOISE


def test_an_analyser_that_repeats_its_data_is_remarked_on():
    with bench() as (simulation, source):
        source.read()
        simulation.server.analyser.start_sweep = lambda channel: None
        assert "equals the last one" in source.read().warnings[0]
