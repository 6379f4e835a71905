"""The benches' residual errors, and what a script can do to the bench."""

from contextlib import closing

import numpy as np
import pytest

from simulators.bench import BENCHES, ErrorTerms
from tests.instruments.rig import NOISE, PATIENT_S, bench, error_of, simulate, true_matrices
from tuner.acquisition.analyser import AnalyserSource
from tuner.errors import InstrumentError

FREQUENCY_HZ = np.linspace(400e6, 444e6, 45)


@pytest.mark.parametrize("source", [0, 1])
def test_two_ports_follow_the_closed_form(source):
    rng, other = np.random.default_rng(0), 1 - source
    s = rng.uniform(0, 0.7, (45, 2, 2)) * np.exp(2j * np.pi * rng.random((45, 2, 2)))
    terms = ErrorTerms(BENCHES["pocket"], 2, 11e6, seed=1)
    directivity, match = (each[:, source] for each in terms.at(FREQUENCY_HZ))
    loaded = 1 - s[:, other, other] * match[:, other]
    gamma = s[:, source, source] + s[:, 0, 1] * s[:, 1, 0] * match[:, other] / loaded
    driven = 1 - match[:, source] * gamma
    shown = terms.distort(FREQUENCY_HZ, s)
    assert shown[:, source, source] == pytest.approx(directivity + gamma / driven)
    assert shown[:, other, source] == pytest.approx(s[:, other, source] / (loaded * driven))


@pytest.mark.parametrize(
    ("name", "directivity_db", "floor_db", "points", "traces"),
    [("lab", -50, -90, 401, 3), ("line", -34, -80, 401, 3), ("pocket", -36, -62, 101, 2)],
)
def test_matched_loads_show_the_directivity_and_the_floor(
    name, directivity_db, floor_db, points, traces
):
    def loads(hertz):
        return np.zeros((len(hertz), 2, 2))

    with (
        simulate(bench=name, points=None, device=loads) as simulation,
        closing(AnalyserSource(simulation.resource, timeout_s=PATIENT_S)) as source,
    ):
        sweep = source.read()
    assert sweep.traces.shape == (traces, points)
    level_db = 10 * np.log10(np.mean(np.abs(sweep.traces[:2]) ** 2, axis=1))
    assert level_db == pytest.approx([directivity_db, floor_db], abs=1.3)


def test_the_terms_outlast_the_unit():
    with (
        simulate(bench="line") as simulation,
        closing(AnalyserSource(simulation.resource, timeout_s=PATIENT_S)) as source,
    ):
        simulation.hand.remove_unit()
        opens = source.read()
        simulation.hand.next_unit(tuned=True)
        assert not any(simulation.hand.true_deltas().values())
        sweep = source.read()
        assert (
            0.02
            < np.abs(sweep.s11 - true_matrices(simulation, sweep.frequency_hz)[:, 0, 0]).max()
            < 0.1
        )
        simulation.hand.remove_unit()
        assert np.abs(source.read().traces - opens.traces).max() < NOISE


def test_an_outage_lasts_until_it_is_ended():
    with bench() as (simulation, source):
        source.read()
        simulation.hand.outage(True)
        for _ in range(2):
            with pytest.raises(InstrumentError, match="link is down"):
                source.read()
        simulation.hand.outage(False)
        assert error_of(source.read(), simulation) < NOISE


def test_a_script_switches_the_correction():
    with bench() as (simulation, source):
        for on in (False, True):
            simulation.hand.correction(on)
            assert source.read().corrected is on
