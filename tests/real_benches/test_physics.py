"""The benchmark's filters and benches, held against what is known without them."""

from dataclasses import replace

import numpy as np
import pytest
import skrf

from benchmarks.real_benches import FAMILIES, make_unit, tuned_sweep, waveguide
from tuner.profile.limits import judge_limits


@pytest.mark.parametrize("family", FAMILIES)
def test_a_filter_without_loss_is_unitary(family):
    unit = make_unit(1, "lab", family)
    unit.unloaded_q[:] = np.inf
    if modes := tuple(replace(mode, loss=0) for mode in getattr(unit.kind.body, "modes", ())):
        unit.kind = replace(unit.kind, body=replace(unit.kind.body, modes=modes))
    s11, s21, s22 = unit.traces()
    s = np.array([[s11, s21], [s21, s22]]).T
    assert np.abs(s.conj().mT @ s - np.eye(2)).max() < 1e-9


@pytest.mark.parametrize("family", FAMILIES)
def test_a_unit_passes_at_its_optimum_and_fails_detuned(family):
    unit = make_unit(1, "pocket", family, detuning=0)
    assert judge_limits(unit.sweep(), unit.profile())[0].met
    unit.detune()
    assert not judge_limits(unit.sweep(), unit.profile())[0].met


@pytest.mark.parametrize("family", FAMILIES)
def test_the_optimum_has_23_db_of_return_loss(family):
    unit = make_unit(1, "lab", family, detuning=0)
    unit.unloaded_q[:] = np.inf
    in_band = np.abs(unit.band.omega(unit.bench.frequency_hz)) <= 1
    assert 20 * np.log10(np.abs(unit.traces()[0, in_band]).max()) == pytest.approx(-23, abs=0.4)


@pytest.mark.parametrize("order", [2, 12])
def test_a_tuned_sweep_exists_at_the_outer_orders(order):
    assert np.abs(tuned_sweep(2, "lab", order).s21).max() > 0.6


def test_a_thin_iris_has_the_susceptance_of_the_handbook(monkeypatch):
    """Marcuvitz, section 5.2: B = (λg/a)·cot²(πd/2a), to some per cent for a window of a/2."""
    monkeypatch.setattr(waveguide, "IRIS_MM", 1e-6)
    a, k = waveguide.GUIDE_MM, 0.16
    guide_wavelength = 2 * np.pi / np.sqrt(k**2 - (np.pi / a) ** 2)
    half, _ = waveguide.iris_susceptances(np.array(a / 2), np.array(1.0), np.array(k))
    assert 2 * half == pytest.approx(guide_wavelength / a, rel=0.08)


def test_the_bench_is_a_cascade_of_error_box_filter_and_load():
    unit = make_unit(2, "line")
    bench, traces = unit.bench, unit.traces()
    s11, s21, s22 = traces * bench.cables
    directivity, source, load = bench.errors[0]
    one, zero = np.ones_like(s11), np.zeros_like(s11)
    first, second, third = (
        skrf.Network(f=bench.frequency_hz, s=np.array(s).T)
        for s in (
            [[directivity, one], [one, source]],
            [[s11, s21], [s21, s22]],
            [[load, one], [one, zero]],
        )
    )
    assert bench.shown(traces)[:2] == pytest.approx((first**second**third).s[:, :, 0].T)
