"""What every driver promises, held against its dialect over the links that it has.

Every family runs over a socket, and each other link with two families. ALL_LINKS=1 runs every pair.
"""

import os
import threading
from copy import deepcopy

import numpy as np
import pytest

from drivers.families import DRIVERS
from simulators.analyser import Trace
from tests.instruments.rig import (
    ALL,
    MESSAGE_LINKS,
    NOISE,
    ONE_PATH,
    PATIENT_S,
    SCPI,
    bench,
    channel_of,
    error_of,
    profile,
    read_at_last,
    settings,
)
from tuner.cli.options.analyser import FAMILIES
from tuner.errors import InstrumentError
from tuner.session import diagnose

PAIRS = ["pna/vxi11", "shockline/vxi11", "cmt/hislip", "zva/hislip", "ena/usb", "fieldfox/usb"]
if os.environ.get("ALL_LINKS"):
    PAIRS = [f"{name}/{link}" for name in SCPI for link in MESSAGE_LINKS]


def over_their_links(*dialects):
    ways = [pair for pair in PAIRS if pair.partition("/")[0] in dialects]
    return pytest.mark.parametrize("way", [*dialects, *ways])


every_way = over_their_links(*ALL)
two_way = over_their_links(*SCPI, "librevna")
scpi = over_their_links(*SCPI)
# A LiteVNA tells neither its span nor its correction. Its own tests say what it does instead.
telling = over_their_links(*[name for name in ALL if name != "litevna"])


def own_warnings(sweep):
    return [warning for warning in sweep.warnings if not warning.startswith("A LiteVNA tells")]


def test_every_driver_has_its_dialect():
    assert list(DRIVERS) == ALL == FAMILIES.replace(" or", ",").split(", ")


@every_way
def test_the_driver_is_found_and_the_detuning_diagnosed(way):
    dialect = way.partition("/")[0]
    simulator = {"detune": ["3-3=0.4"], "points": 401}
    # The last word gives a serial device its serial resource, on which it needs no naming.
    with bench(way if "/" in way else f"{way}/own", simulator=simulator, driver=None) as (
        _,
        source,
    ):
        sweep = source.read()
    assert type(source.connection.driver) is DRIVERS[dialect]
    assert (sweep.s22 is None) == (dialect in ONE_PATH)
    assert (sweep.source, own_warnings(sweep)) == (source.name, [])
    deltas = diagnose(sweep, profile()).to_dict()["deltas"]
    assert deltas == pytest.approx(dict.fromkeys(deltas, 0.0) | {"3-3": 0.4}, abs=0.02)


@telling
def test_the_operators_sweep_is_read_to_the_hertz(way):
    with bench(way) as (simulation, source):
        channel = channel_of(simulation)
        channel.start_hz, channel.stop_hz, channel.points = 400_000_001, 440_000_003, 77
        sweep = source.read()
        assert sweep.frequency_hz == pytest.approx(np.linspace(400e6 + 1, 440e6 + 3, 77), abs=0.5)
        assert error_of(sweep, simulation) < NOISE


@every_way
@pytest.mark.parametrize("averaging", [False, True])
def test_a_sweep_holds_nothing_from_before_the_last_turn(way, averaging):
    with bench(way) as (simulation, source):
        channel_of(simulation).averaging = averaging and way not in ONE_PATH
        before = source.read()
        simulation.hand.turn("R2", 1)
        assert error_of(before, simulation) > 0.1
        assert error_of(source.read(), simulation) < NOISE


@two_way
def test_the_operators_averaging_lowers_the_noise(way):
    with bench(way) as (simulation, source):
        single = error_of(source.read(), simulation)
        channel_of(simulation).averaging, channel_of(simulation).average_count = True, 25
        assert error_of(source.read(), simulation) < single / 3


@every_way
@pytest.mark.parametrize("shown", [["S12"], ["S22", "S12", "S21", "S11"], ["S11", "S21"]])
def test_the_analyser_is_left_as_it_was_found(way, shown):
    with bench(way) as (simulation, source):
        if way not in ONE_PATH:
            channel = channel_of(simulation)
            channel.traces = [Trace(f"Mine{n}", each) for n, each in enumerate(shown)]
            # A FieldFox cannot be asked for its active trace, and is left on the first.
            channel.selected = channel.traces[0 if way.startswith("fieldfox") else -1]
        found = settings(simulation)
        assert error_of(source.read(), simulation) < NOISE
        assert settings(simulation) != found
        source.close()
        assert settings(simulation) == found
        assert not source.left_changed


@two_way
def test_a_held_analyser_is_left_held(way):
    with bench(way) as (simulation, source):
        channel_of(simulation).continuous = False
        found = settings(simulation)
        assert error_of(source.read(), simulation) < NOISE
        source.close()
        assert settings(simulation) == found


@every_way
def test_nothing_is_preset_and_no_command_is_rejected(way, monkeypatch):
    sent, rejected = [], []
    with bench(way, listener=lambda to, data: to == ">" and sent.append(data)) as rig:
        monkeypatch.setattr(rig[0].server.dialect, "queue_error", rejected.append)
        rig[1].read()
    assert sent
    assert not [line for line in sent if b"RST" in line or b"PRES" in line or b":ALL" in line]
    assert not rejected


@over_their_links("pna", "ena", "znb", "zva", "shockline", "vectorstar")
def test_binary_is_read_where_the_family_has_it(way):
    with bench(way) as (simulation, source):
        source.read()
        assert settings(simulation).data_format in ("REAL", "REAL64")


@every_way
def test_ctrl_c_in_the_middle_of_a_reply_restores_the_analyser(way):
    def interrupt_at_the_data(direction, data):
        if direction == "<" and len(data) > 500:
            raise KeyboardInterrupt

    with bench(way, listener=interrupt_at_the_data) as (simulation, source):
        found = settings(simulation)
        with pytest.raises(KeyboardInterrupt):
            source.read()
        source.close()
        assert settings(simulation) == found


@every_way
def test_close_from_another_thread_ends_a_waiting_read_and_restores(way):
    waiting, faults = threading.Event(), []

    def read():
        try:
            source.read()
        except InstrumentError as error:
            faults.append(error)

    def never_finish(line):
        if not line.startswith(("*OPC?", "scan", " &\x03")):
            return respond(line)
        waiting.set()
        return b""

    with bench(way, timeout_s=3000) as (simulation, source):
        found = settings(simulation)
        source.read()
        if way.endswith("usb"):
            # A read on USB cannot be called off, so this one must run out.
            source.connection.driver.patience_s = lambda *_: 0.05
        respond = simulation.server.dialect.respond
        simulation.server.dialect.respond = never_finish
        reader = threading.Thread(target=read)
        reader.start()
        assert waiting.wait(PATIENT_S)
        source.close()
        reader.join(PATIENT_S)
        assert len(faults) == 1
        assert settings(simulation) == found


@every_way
def test_the_wait_follows_the_sweep_time(way):
    with bench(way, paced=True, timeout_s=0.15) as (simulation, source):
        channel_of(simulation).if_bandwidth_hz = 250 if way in ONE_PATH else 500
        assert error_of(read_at_last(source, tries=20), simulation) < NOISE


@telling
def test_a_sweep_without_correction_carries_a_warning(way):
    with bench(way) as (simulation, source):
        assert source.read().warnings == ()
        channel_of(simulation).corrected = False
        (warning,) = source.read().warnings
        assert "correction is off" in warning


@telling
def test_a_narrow_span_carries_a_warning_that_names_a_better_one(way):
    with bench(way, band=profile().design.band) as (simulation, source):
        assert source.read().warnings == ()
        channel_of(simulation).start_hz = 415e6
        (warning,) = source.read().warnings
        assert "too narrow" in warning
        assert "400.57 MHz to 444.57 MHz" in warning


@scpi
def test_an_analyser_with_one_source_port_gives_s11_and_s21(way):
    with bench(way) as (simulation, source):
        simulation.server.analyser.parameters = ("S11", "S21")
        found = settings(simulation)
        sweep = source.read()
        assert sweep.s22 is None
        assert error_of(sweep, simulation) < NOISE
        source.close()
        assert settings(simulation) == found


@two_way
def test_forward_only_adds_no_reverse_trace(way):
    with bench(way, forward_only=True) as (simulation, source):
        assert source.read().s22 is None
        assert {trace.parameter for trace in channel_of(simulation).traces} == {"S11", "S21"}


def add_second_channel(simulation):
    panel = simulation.server.analyser.panel
    second = panel.channels[2] = deepcopy(panel.channels[1])
    second.points = 51
    for trace in second.traces:
        trace.name += "b"
    return panel


@over_their_links("pna", "ena", "znb", "zva", "cmt")
def test_the_active_channel_is_read(way):
    with bench(way) as (simulation, source):
        add_second_channel(simulation).active_channel = 2
        assert len(source.read()) == 51


@over_their_links(*[name for name in SCPI if name != "fieldfox"])
def test_a_named_channel_is_swept_though_another_is_active(way):
    with bench(way, channel=2) as (simulation, source):
        add_second_channel(simulation).trigger_scope = "ACT"
        found = settings(simulation)
        sweep = source.read()
        assert len(sweep) == 51
        assert error_of(sweep, simulation) < NOISE
        source.close()
        assert settings(simulation) == found


@two_way
def test_a_trace_that_the_operator_redefines_is_not_taken_for_s21(way):
    with bench(way) as (simulation, source):
        source.read()
        channel_of(simulation).traces[1].parameter = "S22"
        channel_of(simulation).traces[0].parameter = "S12"
        simulation.hand.turn("R1", 1)
        assert error_of(read_at_last(source, tries=2), simulation) < NOISE
        source.close()
        assert [trace.parameter for trace in channel_of(simulation).traces] == ["S12", "S22"]


@scpi
@pytest.mark.parametrize(("trigger_source", "continuous"), [("MAN", False), ("INT", True)])
def test_a_trigger_that_the_operator_changes_gives_no_old_sweep(way, trigger_source, continuous):
    with bench(way) as (simulation, source):
        source.read()
        simulation.server.analyser.panel.trigger_source = trigger_source
        channel_of(simulation).continuous = continuous
        simulation.hand.turn("R1", 1)
        assert error_of(read_at_last(source, tries=2), simulation) < NOISE


@scpi
def test_a_preset_in_the_middle_of_a_session_is_survived_and_remarked_on(way):
    with bench(way) as (simulation, source):
        source.read()
        simulation.server.dialect.respond("SYST:PRES\n")
        preset = settings(simulation)
        sweep = read_at_last(source, tries=2)
        assert sweep.frequency_hz[0] == 10e6
        assert "correction is off" in sweep.warnings[0]
        source.close()
        assert settings(simulation).channels == preset.channels
