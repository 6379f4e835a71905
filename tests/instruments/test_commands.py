"""`tuner simulate` and `tuner probe`, and what a user meets when the analyser fails."""

import io
import signal
import socket
import subprocess
import sys
from contextlib import closing
from copy import deepcopy

import pytest

from tests.instruments.rig import ALL, PATIENT_S, channel_of, settings, simulate
from tuner.acquisition.analyser import AnalyserSource
from tuner.cli.options.analyser import open_analyser
from tuner.cli.simulate import simulated_analyser
from tuner.files.profiles.read import load_profile
from tuner.session import diagnose


@pytest.fixture
def own_port():
    """A port that is ours, and refuses connections until it listens."""
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound


def resource_of(bound):
    return f"TCPIP0::127.0.0.1::{bound.getsockname()[1]}::SOCKET"


def test_simulate_serves_the_detuned_filter_to_another_process():
    arguments = ["-m", "tuner", "simulate", "-p", "interdigital-422", "--detune", "3-3=0.4"]
    with subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            resource = server.stdout.readline()
            with closing(AnalyserSource(resource, timeout_s=PATIENT_S)) as source:
                sweep = source.read()
        finally:
            server.terminate()
    assert resource.startswith("TCPIP0::127.0.0.1::")
    deltas = diagnose(sweep, load_profile("interdigital-422")).to_dict()["deltas"]
    assert deltas == pytest.approx(dict.fromkeys(deltas, 0.0) | {"3-3": 0.4}, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--detune 3-3", "like 3-3=0.4"),
        ("--detune 3-3=0.4,2-2=1", "repeat the option"),
        ("--detune 9-9=0.4", "no entry of an order-5 matrix"),
        ("--detune 3-3=much", "not a number"),
        ("--detune 3-3=2e6", "too large"),
        ("--detune 1-2=0.1 --detune 2-1=0.2", "1-2 twice"),
        ("--dialect hp8753", "Choose pna, ena"),
        ("--dialect nanovna --points 402", "2 to 401 points"),
        ("--dialect nanovna --profile lowpass-5g", "Choose another dialect"),
        ("--bench attic", "ideal, lab, line, pocket"),
        ("--dialect nanovna --transport hislip", "no transport 'hislip'"),
        ("--dialect fieldfox --ports 3,4", "2 ports at most"),
        ("--bench pocket --ports 2,1", "only source on port 1"),
        ("--ports 1,2,3", "names 3 ports"),
        ("--fault-rate nan", "from 0 to 1"),
    ],
)
def test_simulate_refuses_bad_input(run_tuner, arguments, message):
    outcome = run_tuner("simulate", "--profile", "interdigital-422", *arguments.split())
    assert (outcome.status, outcome.stdout) == (2, "")
    assert message in outcome.stderr


def test_simulate_refuses_a_port_in_use(run_tuner, own_port):
    own_port.listen()
    outcome = run_tuner("simulate", "-p", "interdigital-422", "--port", own_port.getsockname()[1])
    assert outcome.status == 2
    assert "in use" in outcome.stderr


@pytest.mark.parametrize("dialect", ALL)
def test_probe_prints_each_step_and_what_it_found(run_tuner, dialect):
    with simulate(dialect) as simulation:
        found = settings(simulation)
        resource = simulation.server.socket_resource
        named = ["--driver", dialect, "-p", "interdigital-422"] if dialect == "litevna" else []
        outcome = run_tuner("probe", "--resource", resource, "--timeout", PATIENT_S, *named)
        assert settings(simulation) == found
    lines = outcome.stdout.splitlines()
    assert (outcome.status, outcome.stderr) == (0, "")
    assert [line for line in lines if line.isalpha()] == ["Connect", "Sweep", "Restore", "Found"]
    assert all(line.isprintable() for line in lines)
    facts = ("> *IDN?", "SIMULATED", "101 points from 400.57", "Correction on")
    for fact in ("LiteVNA", "points from 400.57", "Correction not reported") if named else facts:
        assert fact in outcome.stdout


@pytest.mark.parametrize(
    "command", ["live --headless --sweeps 1", "check", "golden --sweeps 1 -o", "learn -o", "probe"]
)
def test_ports_and_set_span_reach_every_command(run_tuner, monkeypatch, tmp_path, command):
    monkeypatch.setattr(sys, "stdin", io.StringIO("\nq\n"))
    words = [*command.split(), *[tmp_path / "new.yaml"] * command.endswith("-o")]
    options = "-p", "interdigital-422", "--ports", "3,4", "--set-span", "--timeout", PATIENT_S
    with simulated_analyser(
        load_profile("interdigital-422"), ports=(3, 4), paced=False
    ) as simulation:
        channel, analyser, swept = channel_of(simulation), simulation.server.analyser, []
        channel.start_hz, channel.stop_hz = 10e6, 8e9
        found, start_sweep = settings(simulation), analyser.start_sweep
        analyser.start_sweep = lambda each: swept.append(deepcopy(each)) or start_sweep(each)
        run_tuner(*words, *options, "--resource", simulation.resource)
        assert settings(simulation) == found
    assert (swept[0].start_hz, swept[0].stop_hz) == pytest.approx((400.57e6, 444.57e6), abs=1e4)
    assert {"S33", "S43", "S44"} <= {trace.parameter for trace in swept[0].traces}


def test_probe_shows_the_exchange_up_to_a_fault_and_the_restoring_after_it(run_tuner):
    with simulate() as simulation:
        simulation.hand.fault("drop", after=25)
        outcome = run_tuner("probe", "--resource", simulation.resource, "--timeout", PATIENT_S)
    assert outcome.status == 3
    assert "SWE:MODE CONT" in outcome.stdout.partition("Restore")[2]
    assert outcome.stderr.startswith(f"{simulation.resource}: The link is down")


@pytest.mark.parametrize(
    ("listens", "message"), [(False, "refused. Check the address"), (True, "No reply to *IDN?")]
)
def test_an_analyser_that_refuses_or_is_silent_gets_one_message(
    run_tuner, own_port, listens, message
):
    if listens:
        own_port.listen()
    outcome = run_tuner("probe", "--resource", resource_of(own_port), "--timeout", 0.2)
    assert outcome.status == 3
    (line,) = outcome.stderr.splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--resource", "127.0.0.1"], 2, "not a VISA resource"),
        (["--resource", "TCPIP0::127.0.0.1::port::SOCKET"], 2, "not a VISA resource"),
        (["--resource", ""], 2, "is empty"),
        (["--driver", "hp"], 2, "Choose from pna, ena"),
        (["--channel", 0], 2, "count from 1"),
        (["--ports", "3"], 2, "as in 3,4"),
        (["--ports", "3,3"], 2, "as in 3,4"),
        (["--ports", "1,2,3,4,5,6"], 2, "2 to 5 different ports"),
        (["--set-span"], 2, "Give --profile"),
        (["--baud", 9600], 2, "for a serial port"),
        (["--timeout", "nan"], 2, "time-out above 0"),
        (["--visa-library", "@none"], 3, "cannot be loaded"),
    ],
)
def test_bad_analyser_options_get_one_message(run_tuner, own_port, arguments, status, message):
    outcome = run_tuner("probe", "--resource", resource_of(own_port), *arguments)
    assert outcome.status == status
    (line,) = outcome.stderr.splitlines()
    assert message in line


def test_a_serial_port_that_is_not_there_gets_one_message(run_tuner, tmp_path):
    outcome = run_tuner("probe", "--resource", f"ASRL{tmp_path / 'unplugged'}::INSTR")
    assert outcome.status == 3
    assert "Cannot connect" in outcome.stderr


@pytest.mark.parametrize("name", ["SIGTERM", "SIGBREAK" if sys.platform == "win32" else "SIGHUP"])
def test_termination_restores_the_analyser(name, request):
    number = getattr(signal, name)
    inherited = signal.signal(number, signal.SIG_DFL)
    request.addfinalizer(lambda: signal.signal(number, inherited))

    def read_until_terminated():
        with open_analyser(simulation.resource, timeout=PATIENT_S) as source:
            source.read()
            signal.raise_signal(number)

    with simulate() as simulation:
        found = settings(simulation)
        with pytest.raises(SystemExit):
            read_until_terminated()
        assert settings(simulation) == found


@pytest.mark.parametrize(
    ("dialect", "status", "message"),
    [("pna", 3, "Channel 7 does not answer"), ("nanovna", 2, "has no channels")],
)
def test_a_channel_that_is_not_there_is_named(run_tuner, dialect, status, message):
    with simulate(dialect) as simulation:
        resource = simulation.server.socket_resource
        outcome = run_tuner("probe", "--resource", resource, "--channel", 7, "--timeout", 2)
    assert outcome.status == status
    assert message in outcome.stderr
