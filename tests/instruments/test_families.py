"""Telling the families apart, and the ways of single models."""

import os
import threading
from contextlib import closing, suppress

import pytest

from drivers import transport
from drivers.errors import UnsupportedError
from drivers.families import choose_driver
from simulators.analyser import Trace
from tests.instruments.rig import (
    NOISE,
    PATIENT_S,
    bench,
    channel_of,
    error_of,
    lack,
    settings,
)
from tests.instruments.wireless import dialect_of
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
        ("Rohde&Schwarz,ZVA50-4Port,1,3.60", "zva"),
        ("Rohde&Schwarz,ZVL-6,1,3.32", "zva"),
        ("Keysight Technologies,E5081A,MY1,A.17", "pna"),
        ("Agilent Technologies,N9914A,MY1,A.07.75", "fieldfox"),
        ("ANRITSU,MS4647B,1,V2.3", "vectorstar"),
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


def test_a_named_driver_overrides_the_identity():
    with bench("ena") as (simulation, source):
        simulation.server.dialect.identity = "Acme,\x1b[2JVNA 1,1,1"
        with pytest.raises(UnusableAnalyserError, match=r"Acme,\?\[2JVNA 1"):
            source.read()
        source.close()
        with closing(AnalyserSource(source.name, driver="ENA", timeout_s=PATIENT_S)) as named:
            assert error_of(named.read(), simulation) < NOISE


@pytest.mark.parametrize(
    ("dialect", "lacking"),
    [
        ("pna", r"SYST:ACT|FORM:DATA|BORD\?|CALC1:CORR"),
        ("znb", r"INST:|FORM:DATA|BORD\?|SYST:DISP|CORR:SST"),
        ("ena", r"TRIG:SCOP|SERV:CHAN:|FORM:\w+\?"),
        ("cmt", r"FORM:|SENS1:CORR|SERV:CHAN:"),
        ("siglent", r"TRIG:SCOP|(DEF|SOUR|CONT)\?"),
        ("shockline", r"FORM:"),
        ("shockline", r"FORM:BORD"),
        ("vectorstar", r"FDH|SEL\?"),
        ("fieldfox", r"DISP|BWID|CORR"),
        ("librevna", r"ACQ:AVG|IFBW"),
    ],
)
def test_a_model_with_only_the_core_commands_is_read_without_a_wait(dialect, lacking):
    """The time-out is an hour, so a driver that waited for it would not get here."""
    with bench(dialect, timeout_s=3600) as (simulation, source):
        lack(simulation, rf"{lacking}|\*CLS|AVER|SWE:TIME|BAND")
        for _ in range(3):
            simulation.server.dialect.queue_error(-222)
        found = settings(simulation)
        sweep = source.read()
        assert sweep.s22 is not None
        assert error_of(sweep, simulation) < NOISE
        source.close()
        assert settings(simulation) == found


def test_an_optional_reply_that_is_only_slow_keeps_the_link_in_step():
    with bench("znb") as (simulation, source):
        channel_of(simulation).averaging = True
        source.connect()
        simulation.server.faults.late_s = PATIENT_S
        simulation.hand.fault("late")
        assert source.connection.driver.ask_optional("SENS1:AVER?") == "1"
        assert error_of(source.read(), simulation) < NOISE


def test_a_slow_reply_that_the_analyser_discards_is_asked_for_again():
    with bench("ena") as (simulation, source):
        source.connect()
        dialect = simulation.server.dialect
        script = {"SENS1:AVER?\n": b"", "SYST:ERR?\n": b'-410,"Query INTERRUPTED"\n'}
        respond = dialect.respond
        dialect.respond = lambda line: script.pop(line) if line in script else respond(line)
        assert source.connection.driver.ask_optional("SENS1:AVER?") == "0"


def test_an_s22_of_zeros_is_left_out():
    with bench("cmt") as (simulation, source):
        respond = simulation.server.dialect.respond
        simulation.server.dialect.respond = lambda line: (
            b"0," * 201 + b"0\n" if "CORR? S22" in line else respond(line)
        )
        sweep = source.read()
        assert sweep.s22 is None
        assert error_of(sweep, simulation) < NOISE


@pytest.mark.parametrize("dialect", ["pna", "znb"])
def test_a_one_path_calibration_gives_no_s22(dialect):
    with bench(dialect) as (simulation, source):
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
        channel_of(simulation).traces.append(Trace("TUNER_S21", "S21", **{state: True}))
        assert error_of(source.read(), simulation) < NOISE
        assert "TUNER_S21_2" in [trace.name for trace in channel_of(simulation).traces]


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


def test_a_second_librevna_client_pushes_the_first_out(on_another_computer):
    with bench("librevna") as (_, first):
        first.read()
        on_another_computer()
        with closing(AnalyserSource(first.name, timeout_s=PATIENT_S)) as second:
            second.read()
        with pytest.raises(InstrumentError, match="link is down"):
            first.read()


def test_a_line_left_by_a_client_that_was_pushed_out_does_not_push_back(on_another_computer):
    with bench("nanovna") as (simulation, first):
        first.read()
        on_another_computer()
        server, began, second_is_in = simulation.server, threading.Event(), threading.Event()
        respond = server._respond

        def lag(client, line):
            if line.startswith(b"scan") and not began.is_set():
                began.set()
                second_is_in.wait(PATIENT_S)
                try:
                    return respond(client, line)
                finally:
                    done.set()
            return respond(client, line)

        server._respond, done = lag, threading.Event()
        first.connection.driver.link.send(b"scan 1000 2000 2 1\r")
        assert began.wait(PATIENT_S)
        with closing(AnalyserSource(first.name, timeout_s=PATIENT_S)) as second:
            second.connect()
            second_is_in.set()
            assert done.wait(PATIENT_S)
            assert error_of(second.read(), simulation) < NOISE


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
    """This is the path of a socket or a serial port in a vendor's library."""
    monkeypatch.setattr(
        transport, "_SocketTransport", lambda visa, _: transport.VisaTransport(visa)
    )
    with bench(dialect) as (simulation, source):
        assert error_of(source.read(), simulation) < NOISE


def test_an_analyser_that_repeats_its_data_is_remarked_on():
    with bench() as (simulation, source):
        source.read()
        simulation.server.analyser.start_sweep = lambda channel: None
        assert "equals the last one" in source.read().warnings[0]
