import re
import shutil
import subprocess

import numpy as np
import pytest

from tests.records.needs import need
from tests.synthesis.designs import NARROW, OPEN_LOOP, design
from tests.synthesis.oracle import PASSBAND, chebyshev_g, chebyshev_s21
from tuner.errors import ProfileError
from tuner.model.band import Band, LowpassBand
from tuner.synthesis.cautions import cautions
from tuner.synthesis.netlist import spice_netlist
from tuner.synthesis.rejection import Rejection

LOWPASS = LowpassBand.up_to(5e9)
TENTH = Band(1e9, 100e6)


@pytest.fixture
def _ngspice():
    need(shutil.which("ngspice"), "ngspice")


def chain_s11_s21(circuit, frequency_hz):
    """By ABCD matrices, from the values and the places of the parts in their listed order."""
    s = 2j * np.pi * frequency_hz
    voltage, current = np.ones_like(s), np.ones_like(s) / circuit.load_ohm
    for part in reversed(circuit.parts):
        impedance = 1 / (s * part.value) if part.name[0] == "C" else s * part.value
        if part.is_shunt:
            current = current + voltage / impedance
        else:
            voltage = voltage + current * impedance
    forward, back = voltage + circuit.source_ohm * current, voltage - circuit.source_ohm * current
    return back / forward, 2 * np.sqrt(circuit.source_ohm / circuit.load_ohm) / forward


@pytest.mark.parametrize("band", [LOWPASS, TENTH], ids=["ladder", "series-parallel"])
@pytest.mark.parametrize("first", ["shunt", "series"])
@pytest.mark.parametrize("order", [1, 2, 6, 7, 20])
def test_a_ladder_and_its_dual_have_the_chebyshev_response(band, first, order):
    checked = design(order, band=band, first_element=first, impedance_ohm=20).checked
    omega = np.linspace(0.01, 2.5, 60)
    s11, s21 = chain_s11_s21(checked.circuit, band.frequency_hz(omega))
    assert np.abs(s21) == pytest.approx(chebyshev_s21(order, 20, [], omega), rel=1e-6)
    assert checked.circuit.response(band.frequency_hz(omega))[:2] == pytest.approx(
        np.array([s11, s21])
    )
    assert checked.return_loss_db == pytest.approx(20, abs=1e-3)
    assert checked.circuit.parts[0].is_shunt == (first == "shunt")


@pytest.mark.parametrize(("first", "load_ohm"), [("shunt", 50 * 9 / 11), ("series", 50 * 11 / 9)])
def test_an_even_order_needs_a_load_that_reflects_the_ripple(first, load_ohm):
    synthesis = design(4, band=LOWPASS, first_element=first)
    assert synthesis.checked.circuit.load_ohm == pytest.approx(load_ohm)
    assert f"load of {load_ohm:.4g}" in cautions(synthesis)[0]


@pytest.mark.parametrize("kind", ["top-c", "top-l"])
@pytest.mark.parametrize(("order", "fractional"), [(1, 0.05), (3, 0.1), (4, 0.25), (8, 0.1)])
def test_a_top_coupled_circuit_has_the_return_loss_up_to_the_band_edges(kind, order, fractional):
    band = Band(1e9, fractional * 1e9)
    checked = design(order, band=band, circuit=kind, impedance_ohm=75).checked
    s11 = np.abs(chain_s11_s21(checked.circuit, band.frequency_hz(PASSBAND))[0])
    assert [s11[0], s11.max(), s11[-1]] == pytest.approx([0.1] * 3, abs=3e-4)
    assert checked.return_loss_db == pytest.approx(-20 * np.log10(s11.max()), abs=0.005)
    assert {part.name[0] for part in checked.circuit.parts if not part.is_shunt} == {
        kind[-1].upper()
    }


def test_narrow_coupling_capacitors_have_cohns_values():
    band, g = Band(1e9, 1e6), chebyshev_g(3, 20)
    elements = design(3, band=band, circuit="top-c").checked.circuit.elements
    center = 2 * np.pi * band.center_hz
    inverter = np.sqrt(band.fractional / g[1]) / 50
    wanted = {
        "CS_1": inverter / center / np.sqrt(1 - (inverter * 50) ** 2),
        "C1_2": band.fractional / np.sqrt(g[1] * g[2]) / (50 * center),
        "L2": 50 / center,
    }
    assert {name: elements[name] for name in wanted} == pytest.approx(wanted, rel=1e-3, abs=0)


@pytest.mark.parametrize("kind", ["top-c", "top-l"])
def test_a_cross_coupled_circuit_has_its_zeros(kind):
    zeros_hz = np.array([2590e6, 3076e6])
    synthesis = design(5, OPEN_LOOP.omega(zeros_hz), band=OPEN_LOOP, circuit=kind)
    assert np.abs(synthesis.checked.circuit.response(zeros_hz)[1]).max() < 1e-5
    assert synthesis.checked.return_loss_db == pytest.approx(20, abs=0.01)
    assert cautions(synthesis) == []


@pytest.mark.parametrize("kind", ["series-parallel", "top-c", "top-l"])
def test_a_circuit_has_the_loss_of_its_resonators(kind):
    circuit = design(5, circuit=kind, unloaded_q=(2000,)).checked.circuit
    cohn_db = 4.343 * chebyshev_g(5, 20)[1:-1].sum() / (NARROW.fractional * 2000)
    assert -20 * np.log10(abs(circuit.response(np.array([1e9]))[1])) == pytest.approx(
        cohn_db, rel=0.02
    )


def test_what_a_circuit_falls_short_of_is_reported():
    wide = design(6, [-1.3, 1.3], band=Band(1e9, 300e6), circuit="top-c")
    assert [sentence.split()[2] for sentence in cautions(wide)] == ["reaches", "zero", "zero"]
    # Capacitors couple more strongly above the band.
    steep = design(3, band=TENTH, circuit="top-c", rejections=(Rejection(30, 1250e6),))
    assert "gives only" in cautions(steep)[0]


@pytest.mark.parametrize(
    ("zeros", "asked", "reason"),
    [
        ([], {"circuit": "ladder"}, "bandpass has no circuit"),
        ([], {"circuit": "top-c", "band": LOWPASS}, "lowpass has no circuit"),
        ([2], {"band": LOWPASS}, "ladder has no transmission zeros"),
        ([], {"band": LOWPASS, "topology": "arrow"}, "no other topology"),
        ([2], {"circuit": "series-parallel"}, "Use top-c or top-l"),
        ([-2, 2], {"circuit": "top-c"}, "has 1-L"),
        ([], {"circuit": "top-c", "band": Band(1e9, 1.5e9)}, "too wide"),
    ],
)
def test_an_impossible_circuit_is_refused(zeros, asked, reason):
    with pytest.raises(ProfileError, match=reason):
        design(3, zeros, **asked)


@pytest.mark.usefixtures("_ngspice")
@pytest.mark.parametrize("unloaded_q", [(), (300,)], ids=["lossless", "lossy"])
@pytest.mark.parametrize(
    ("order", "zeros", "asked"),
    [
        (1, [], {"band": LOWPASS}),
        (7, [], {"band": LOWPASS}),
        (6, [], {"band": LOWPASS, "first_element": "series", "impedance_ohm": 20}),
        (4, [], {"band": TENTH}),
        (3, [], {"band": TENTH, "circuit": "top-c"}),
        (3, [], {"band": TENTH, "circuit": "top-l"}),
        (4, [-1.7], {"band": TENTH, "circuit": "top-c"}),
    ],
)
def test_ngspice_gives_the_circuits_response(order, zeros, asked, unloaded_q, tmp_path):
    synthesis = design(order, zeros, unloaded_q=unloaded_q, **asked)
    circuit, frequency_hz = synthesis.checked.circuit, synthesis.frequency_hz[::10]
    netlist = tmp_path / "filter.cir"
    netlist.write_text(spice_netlist(circuit, "a name\n.end; Ω $1", frequency_hz), "utf-8")
    run = subprocess.run(
        ["ngspice", "-n", "-b", netlist], capture_output=True, encoding="utf-8", timeout=120
    )
    assert run.returncode == 0
    assert not re.search("(?i)error|warning", run.stdout + run.stderr)
    rows = np.array(re.findall(r"(?m)^\d+\t(\S+)\t(\S+)\t(\S+)", run.stdout), dtype=float)
    assert rows[:, 0] == pytest.approx(frequency_hz)
    wanted = np.abs(circuit.response(frequency_hz)[:2])
    assert pytest.approx(wanted, abs=1e-5) == 10 ** (rows[:, 1:].T / 20)
