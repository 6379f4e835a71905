"""Other ports than 1 and 2, more than two of them, and the span that a profile needs."""

import numpy as np
import pytest

from simulators.analyser import Trace
from tests.instruments.rig import ALL, NOISE, SCPI, bench, channel_of, error_of, lack, settings
from tuner.acquisition.analyser import UnusableAnalyserError
from tuner.errors import InstrumentError
from tuner.files.profiles.read import load_profile

LARGE = [name for name in SCPI if name != "fieldfox"]
NEEDED = 410e6, 434e6, 61


def device(ports):
    """Every trace is another, and none equals its reverse."""
    size = 0.1 + 0.01 * np.arange(ports**2).reshape(ports, ports)
    return lambda hertz: size * np.exp(1j * hertz[:, None, None] / 1e7)


@pytest.mark.parametrize(
    ("dialect", "ports"),
    [
        *[(name, ports) for name in LARGE for ports in [(3, 4), (1, 2, 3), (4, 1, 3, 2)]],
        *[(name, (2, 1)) for name in ("fieldfox", "librevna")],
        *[(name, (1, 2, 3, 4, 5)) for name in ("pna", "znb", "zva")],
    ],
)
def test_every_trace_between_the_named_ports_comes_from_one_sweep(dialect, ports):
    truth = device(len(ports))
    with bench(dialect, simulator={"ports": ports, "device": truth}, ports=ports) as rig:
        simulation, source = rig
        found = settings(simulation)
        sweep = source.read()
        assert simulation.server.analyser.sweeps == 1
        source.close()
        assert settings(simulation) == found
    rows, columns = np.tril_indices(len(ports))
    assert np.abs(sweep.traces - truth(sweep.frequency_hz)[:, rows, columns].T).max() < NOISE


def test_forward_only_drives_the_first_of_three_ports_alone():
    simulator = {"ports": (1, 2, 3), "device": device(3)}
    with bench(simulator=simulator, ports=(1, 2, 3), forward_only=True) as (_, source):
        assert [pair.name for pair in source.read().pairs] == ["s11", "s21", "s31"]


@pytest.mark.parametrize("dialect", ALL)
def test_a_port_that_is_not_there_is_refused_and_nothing_is_left_changed(dialect):
    with bench(dialect, ports=(1, 2, 3)) as (simulation, source):
        found = settings(simulation)
        with pytest.raises(InstrumentError, match=r"no port 3|S31. Check that it has these ports"):
            source.read()
        source.close()
        assert settings(simulation) == found


@pytest.mark.parametrize("dialect", ["nanovna", "litevna"])
def test_a_one_path_analyser_is_not_turned_around(dialect):
    with (
        bench(dialect, ports=(2, 1)) as (_, source),
        pytest.raises(UnusableAnalyserError, match="drives port 1 only"),
    ):
        source.read()


def test_a_model_that_does_not_count_its_ports_is_still_read():
    with bench("ena", simulator={"ports": (3, 4)}, ports=(3, 4)) as (simulation, source):
        lack(simulation, "PORT:COUN")
        channel_of(simulation).traces.append(Trace("Trc3", "S43"))
        assert np.abs(source.read().s21).max() > 0.8


@pytest.mark.parametrize("dialect", ALL)
@pytest.mark.parametrize("own_hz", [(300e6, 500e6), (1e9, 2e9), (10e6, 20e6)])
def test_the_needed_span_is_swept_and_the_operators_put_back(dialect, own_hz):
    with bench(dialect, span=NEEDED, set_span=True) as (simulation, source):
        channel = channel_of(simulation)
        channel.start_hz, channel.stop_hz = own_hz
        found = settings(simulation)
        sweep = source.read()
        assert sweep.frequency_hz == pytest.approx(np.linspace(*NEEDED), abs=0.5)
        assert error_of(sweep, simulation) < NOISE
        source.close()
        assert settings(simulation) == found
    if dialect == "litevna" or own_hz != (300e6, 500e6):
        (warning,) = sweep.warnings
        assert "410 MHz to 434 MHz" in warning
        assert "Calibrate" in warning
    else:
        assert sweep.warnings == ()


@pytest.mark.parametrize("dialect", ["pna", "fieldfox"])
def test_a_correction_that_the_new_span_switches_off_comes_back_on(dialect):
    with bench(dialect, span=NEEDED, set_span=True) as (simulation, source):
        channel = channel_of(simulation)
        channel.start_hz, channel.stop_hz = channel.calibrated_hz = 415e6, 430e6
        found = settings(simulation)
        assert source.read().corrected is False
        source.close()
        assert settings(simulation) == found


@pytest.mark.parametrize("dialect", ["ena", "nanovna", "litevna"])
def test_the_span_follows_a_change_of_profile(dialect):
    with bench(dialect, set_span=True) as (simulation, source):
        found = settings(simulation)
        source.read()
        for name, center_hz in (("open-loop-2848", 2848e6), ("interdigital-422", 422e6)):
            source.set_profile(load_profile(name))
            assert np.median(source.read().frequency_hz) == pytest.approx(center_hz, rel=0.03)
        source.close()
        assert settings(simulation) == found


def test_a_segmented_sweep_is_made_linear_and_put_back():
    with bench("ena", span=NEEDED, set_span=True) as (simulation, source):
        channel_of(simulation).sweep_type = "SEGM"
        source.read()
        assert channel_of(simulation).sweep_type == "LIN"
        source.close()
        assert channel_of(simulation).sweep_type == "SEGM"


@pytest.mark.parametrize("dialect", ["ena", "librevna", "nanovna", "litevna"])
def test_a_span_out_of_reach_is_refused_and_nothing_is_left_changed(dialect):
    with bench(dialect, span=(1e9, 3e12, 11), set_span=True) as (simulation, source):
        found = settings(simulation)
        with pytest.raises(UnusableAnalyserError, match="refuses to sweep 1000 to 3e"):
            source.read()
        source.close()
        assert settings(simulation) == found


@pytest.mark.parametrize(("board", "points"), [("NanoVNA-H", 101), ("NanoVNA-H 4", 401)])
def test_a_nanovna_takes_as_many_points_as_it_has(board, points):
    with bench("nanovna", span=(410e6, 434e6, 801), set_span=True) as (simulation, source):
        simulation.server.dialect.identity = f"Board: {board}"
        assert len(source.read()) == points
