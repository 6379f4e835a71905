"""scikit-rf's own clients, which know nothing of this project, read the simulator."""

import numpy as np
import pytest
from skrf.vi.vna.cmt.cobalt import Cobalt
from skrf.vi.vna.keysight import PNA, FieldFox
from skrf.vi.vna.rohde_schwarz import ZNA

from tests.instruments.rig import NOISE, PATIENT_S, profile, simulate, true_matrices
from tuner.session import diagnose


@pytest.mark.parametrize(
    ("dialect", "client"), [("pna", PNA), ("znb", ZNA), ("cmt", Cobalt), ("fieldfox", FieldFox)]
)
def test_scikit_rf_sees_the_right_filter(dialect, client):
    with simulate(dialect, detune=["2-2=0.4"], points=201) as simulation:
        analyser = client(simulation.resource)
        analyser.timeout = PATIENT_S * 1000
        simulation.hand.turn("R4", 0.5)
        network = (analyser if client is FieldFox else analyser.ch1).get_snp_network((1, 2))
        errors = analyser.query("SYST:ERR?")
        analyser._resource.close()
        assert "No error" in errors
        assert np.abs(network.s - true_matrices(simulation, network.f)).max() < NOISE
    deltas = diagnose(network, profile()).to_dict()["deltas"]
    # Half a turn of −1.76 MHz is −0.16 in an 11 MHz band, and a screw misses its rate a little.
    assert deltas["2-2"] == pytest.approx(0.4, abs=0.02)
    assert deltas["4-4"] == pytest.approx(-0.16, abs=0.025)
