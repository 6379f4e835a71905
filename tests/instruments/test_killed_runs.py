"""One program at a time, and what the next one does when the last was killed."""

import ctypes
import os
import subprocess
import sys
import threading
from contextlib import closing
from copy import deepcopy
from pathlib import Path
from unittest.mock import Mock

import pytest

from tests.instruments.rig import ALL, PATIENT_S, bench, channel_of, rewrite, settings, simulate
from tuner.acquisition.analyser import AnalyserSource, UnusableAnalyserError
from tuner.acquisition.place import place_of
from tuner.cli.options.analyser import open_analyser
from tuner.errors import InstrumentError

SPAN = {"span": (410e6, 434e6, 61), "set_span": True}
HOLDER = """
import sys
from tuner.acquisition.analyser import AnalyserSource
source = AnalyserSource(sys.argv[1], timeout_s=60)
source.read()
print("holding", flush=True)
sys.stdin.read()
"""


def saved():
    return list(Path(os.environ["TUNER_DATA_DIR"]).glob("analysers/*.json"))


def kill(simulation, source):
    """End a source with no word to the analyser."""
    simulation.hand.outage(True)
    source.close()
    simulation.hand.outage(False)


def run_again(source):
    notices = []
    options = {"driver": source.connection.address.driver, "timeout_s": PATIENT_S}
    with closing(AnalyserSource(source.name, notify=notices.append, **options)) as again:
        again.read()
    return notices


def test_a_holder_is_named_and_its_death_frees_the_analyser_and_loses_no_setting(run_tuner):
    with simulate("ena", transport="hislip") as simulation:
        found = settings(simulation)
        probe = "probe", "--resource", simulation.resource, "--timeout", PATIENT_S
        command = [sys.executable, "-c", HOLDER, simulation.server.socket_resource]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
            try:
                assert holder.stdout.readline().startswith(b"holding")
                held = settings(simulation)
                refused = run_tuner(*probe)
            finally:
                holder.kill()
        assert settings(simulation) == held != found
        outcome = run_tuner(*probe)
        assert settings(simulation) == found
    assert refused.status == 3
    assert f"process {holder.pid} of" in refused.stderr
    assert "--serve" in refused.stderr
    assert outcome.status == 0
    assert "have been put back" in outcome.stderr


def test_the_claim_lasts_through_an_outage_and_a_refused_source_does_not_end_it():
    with bench() as (simulation, first):
        first.read()
        simulation.hand.fault("drop")
        with pytest.raises(InstrumentError):
            first.read()
        for _ in range(2):
            with pytest.raises(UnusableAnalyserError, match="in use by"):
                run_again(first)
        first.close()
        assert run_again(first) == []


def test_spellings_of_one_resource_are_one_place_and_other_analysers_are_not(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "tty")
    analysers = [
        "TCPIP0::127.0.0.1::5025::SOCKET TCPIP::localhost::5025::SOCKET TCPIP1::LOCALHOST::INSTR "
        "TCPIP::127.0.0.1::inst0::INSTR TCPIP0::127.0.0.1::hislip0,4880::INSTR TCPIP::127.0.0.1",
        "TCPIP0::127.0.0.1::5026::SOCKET ASRLsocket://localhost:5026::INSTR "
        "TCPIP0::127.0.0.1,5026::INSTR TCPIP0::127.0.0.1::hislip0,5026::INSTR",
        "TCPIP0::127.0.0.1::gpib0,16::INSTR TCPIP0::127.0.0.1::GPIB0,16::INSTR",
        "TCPIP0::127.0.0.1::gpib0,17::INSTR",
        "USB0::0x0957::0x0D09::MY1::INSTR USB::2391::3337::my1::0::INSTR",
        "USB0::0x0957::0x0D09::MY2::INSTR",
        "ASRL3::INSTR ASRLCOM3::INSTR ASRL3",
        f"ASRL{tmp_path / 'tty'}::INSTR ASRL{tmp_path / 'by-id'}::INSTR",
        "GPIB0::16::INSTR GPIB::16",
    ]
    places = [{place_of(resource) for resource in each.split()} for each in analysers]
    assert [len(each) for each in places] == [1] * len(analysers)
    assert len(set().union(*places)) == len(analysers)


@pytest.mark.parametrize("dialect", ALL)
def test_the_next_run_puts_back_what_a_killed_one_changed(dialect):
    with bench(dialect, **SPAN) as (simulation, source):
        found = settings(simulation)
        source.read()
        kill(simulation, source)
        assert settings(simulation) != found
        (notice,) = run_again(source)
        assert "put back" in notice
        assert settings(simulation) == found
    assert not saved()


def test_each_change_is_on_disk_before_it_is_made():
    seen = {}

    def look(line, reply):
        seen[line.strip()] = "".join(path.read_text() for path in saved())
        return reply

    with bench("ena") as (simulation, source):
        rewrite(simulation, look)
        source.read()
    assert "TRIG:SOUR INT" in seen["TRIG:SOUR BUS"]
    assert "FORM:DATA ASC" in seen["FORM:DATA REAL"]


def test_a_span_that_the_operator_has_set_since_the_kill_is_kept():
    with bench(**SPAN) as (simulation, source):
        source.read()
        kill(simulation, source)
        channel_of(simulation).start_hz = 390e6
        run_again(source)
        assert (channel_of(simulation).start_hz, channel_of(simulation).continuous) == (390e6, True)


def test_a_channel_that_is_gone_since_the_kill_does_not_bar_the_analyser():
    with bench("ena", channel=2) as (simulation, source):
        panel = simulation.server.analyser.panel
        panel.channels[2] = deepcopy(panel.channels[1])
        source.read()
        kill(simulation, source)
        del panel.channels[2]
        with (
            closing(AnalyserSource(source.name, timeout_s=1.5)) as again,
            pytest.raises(InstrumentError, match="channel 2 changed"),
        ):
            again.read()
        run_again(source)
        assert panel.trigger_source == "INT"


def test_another_analyser_at_the_same_address_is_not_given_the_old_ones_settings():
    with bench() as (simulation, source):
        source.read()
        kill(simulation, source)
        simulation.server.dialect.identity = "Keysight Technologies,N5227B,OTHER,A.10"
        left = settings(simulation)
        assert run_again(source) == []
        assert settings(simulation) == left


@pytest.mark.parametrize("content", ["", "[1]", '{"channel": 0, "steps": []}'])
def test_saved_settings_that_are_damaged_are_reported_and_do_not_stop_the_run(content):
    with bench() as (simulation, source):
        source.read()
        kill(simulation, source)
        saved()[0].write_text(content)
        (notice,) = run_again(source)
    assert "cannot be read" in notice


def test_a_data_folder_that_cannot_be_written_is_reported_once(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TUNER_DATA_DIR", str(tmp_path / "file"))
    with bench() as (_, source):
        (notice,) = run_again(source)
    assert "cannot be saved" in notice


def test_a_closing_windows_console_waits_for_the_restoring(monkeypatch):
    monkeypatch.setattr(ctypes, "windll", windows := Mock(), raising=False)
    with simulate() as simulation:
        found = settings(simulation)
        with open_analyser(simulation.resource, timeout=PATIENT_S) as source:
            source.read()
            handler, _ = windows.kernel32.SetConsoleCtrlHandler.call_args.args
            ctrl_c, closed = 0, 2
            assert not handler(ctrl_c)
            assert settings(simulation) != found
            # Windows calls from a thread of its own, and ends the process on the return.
            (thread := threading.Thread(target=handler, args=(closed,))).start()
            thread.join()
            assert settings(simulation) == found
    windows.kernel32.SetConsoleCtrlHandler.assert_called_with(handler, False)
