"""Behaviour that firmware source and other people's drivers show, one family at a time."""

import numpy as np
import pytest

from simulators.analyser import Trace
from tests.instruments.rig import (
    NOISE,
    bench,
    channel_of,
    error_of,
    lack,
    settings,
    true_matrices,
    wait_until,
)
from tuner.acquisition.analyser import UnusableAnalyserError
from tuner.errors import InstrumentError

WHOLE_AVERAGE = [
    *[(name, "TRIG:AVER ON") for name in ("ena", "cmt", "siglent")],
    ("pna", "SENS:AVER:MODE POIN"),
    ("fieldfox", "AVER:MODE POIN"),
    *[(name, "SENS:AVER:TYP POIN") for name in ("shockline", "vectorstar")],
    *[(name, "SENS:SWE:COUN 8") for name in ("znb", "zva")],
    ("znb", "SENS:SWE:COUN 4"),
]


@pytest.mark.parametrize(("dialect", "setting"), WHOLE_AVERAGE)
def test_an_average_of_eight_takes_eight_sweeps_and_waits_for_them(dialect, setting):
    with bench(dialect) as (simulation, source):
        channel = channel_of(simulation)
        channel.averaging, channel.average_count, channel.if_bandwidth_hz = True, 8, 1
        simulation.server.dialect.respond(f"{setting}\n")
        source.connect()
        driver, waits_s = source.connection.driver, []
        run_sweep = driver.run_sweep
        driver.run_sweep = lambda trigger, s: waits_s.append(s) or run_sweep(trigger, s)
        assert error_of(source.read(), simulation) < NOISE
        assert simulation.server.analyser.sweeps == 8
        assert sum(waits_s) > 8 * 2 * 101


@pytest.mark.parametrize("driver", [None, "znb"])
def test_a_zva_is_read_without_the_query_that_it_lacks(driver):
    with bench("zva", driver=driver, timeout_s=10) as (simulation, source):
        assert error_of(source.read(), simulation) < NOISE


@pytest.mark.parametrize(
    ("dialect", "calibration", "corrected"),
    [
        ("librevna", "SOLT_12", True),
        ("librevna", "TRL_12", True),
        ("librevna", "SOLT_1", False),
        ("librevna", "OSL_12", False),
        ("librevna", "ThroughNormalization_12", False),
        ("nanovna", "load isoln Es Er Et", True),
        ("nanovna", "load Es Er", False),
        ("nanovna", "thru Et", False),
    ],
)
def test_only_a_full_calibration_counts(dialect, calibration, corrected):
    with bench(dialect) as (simulation, source):
        simulation.server.dialect.calibration = calibration
        assert source.read().corrected is corrected


def test_a_trace_imported_into_librevna_does_not_pass_for_s11():
    with bench("librevna") as (simulation, source):
        channel_of(simulation).traces.insert(0, Trace("golden", "S11"))
        simulation.server.dialect.imported["golden"] = 0.1
        assert error_of(source.read(), simulation) < NOISE


def test_librevna_sweeps_anew_within_a_point_time_of_the_last_sweep():
    with bench("librevna") as (simulation, source):
        channel_of(simulation).if_bandwidth_hz = 0.02
        source.read()
        simulation.hand.turn("R2", 1)
        assert error_of(source.read(), simulation) < NOISE


def test_librevna_1_6_0_is_said_to_keep_the_traces_and_gets_no_more_of_them():
    notices = []
    with bench("librevna", notify=notices.append) as (simulation, source):
        simulation.server.dialect.identity = "LibreVNA,LibreVNA-GUI,1,1.6.0"
        source.read()
        simulation.hand.fault("drop")
        with pytest.raises(InstrumentError):
            source.read()
        assert error_of(source.read(), simulation) < NOISE
        assert len(channel_of(simulation).traces) == 5
    (notice,) = notices
    assert "cannot delete" in notice


@pytest.mark.parametrize("dialect", ["nanovna", "litevna"])
def test_a_one_path_analyser_shows_the_match_of_port_2_on_any_real_bench(dialect):
    def through(hertz):
        return np.tile([[0, 1], [1, 0]], (len(hertz), 1, 1))

    with bench(dialect, simulator={"bench": "lab", "device": through}) as (_, source):
        assert 20 * np.log10(np.abs(source.read().s11).mean()) == pytest.approx(-22, abs=1.5)


def test_a_nanovna_keeps_showing_centre_and_span():
    with bench("nanovna") as (simulation, source):
        source.read()
        source.close()
        assert settings(simulation).shows_center_and_span


@pytest.mark.parametrize("dialect", ["znb", "zva", "shockline", "vectorstar"])
def test_the_front_panel_is_freed_at_the_end(dialect):
    with bench(dialect) as (simulation, source):
        source.read()
        assert simulation.server.dialect.panel_locked
        source.close()
        wait_until(lambda: not simulation.server.dialect.panel_locked)


@pytest.mark.parametrize("header", [0, 1, 2])
def test_a_vectorstar_is_read_whatever_its_block_header(header):
    with bench("vectorstar") as (simulation, source):
        simulation.server.analyser.panel.block_header = header
        found = settings(simulation)
        assert error_of(source.read(), simulation) < NOISE
        source.close()
        assert settings(simulation) == found


def test_a_fieldfox_in_another_mode_is_refused_untouched():
    with bench("fieldfox") as (simulation, source):
        simulation.server.dialect.mode = "SA"
        found = settings(simulation)
        with pytest.raises(InstrumentError, match="NA mode"):
            source.read()
        assert settings(simulation) == found


def test_a_fieldfox_gets_its_window_layout_back():
    with bench("fieldfox") as (simulation, source):
        simulation.server.analyser.panel.window_split = "D12H"
        source.read()
        source.close()
        assert settings(simulation).window_split == "D12H"


def test_an_old_fieldfox_that_defines_no_trace_is_read_through_the_operators():
    with bench("fieldfox") as (simulation, source):
        lack(simulation, r"DEF S|CONT\?")
        found = settings(simulation)
        sweep = source.read()
        assert sweep.s22 is None
        assert error_of(sweep, simulation) < NOISE
        source.close()
        assert settings(simulation) == found


def test_a_litevna_sweeps_the_span_that_it_is_given_in_whole_steps_and_says_so():
    with bench("litevna", span=(400e6, 440_000_100, 601)) as (simulation, source):
        simulation.server.dialect.registers[0x44] = 1
        sweep = source.read()
        assert sweep.frequency_hz.tolist() == [400e6 + 66_667 * n for n in range(601)]
        assert (
            np.abs(sweep.s21 - true_matrices(simulation, sweep.frequency_hz)[:, 1, 0]).max() < NOISE
        )
    assert sweep.corrected is None
    (warning,) = sweep.warnings
    assert "400 MHz to 440 MHz" in warning


def test_a_nanovna_v2_is_refused_before_any_register_is_written():
    with bench("litevna") as (simulation, source):
        simulation.server.dialect.registers[0xF3] = 1
        with pytest.raises(UnusableAnalyserError, match=r"NanoVNA V2.* without the calibration"):
            source.read()
        assert channel_of(simulation).continuous
