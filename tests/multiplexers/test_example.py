"""A diplexer on a resonant junction, to the specification of Zhao and Wu (2014).

Its matrix is in one common band, and is solved here by plain inversion.
"""

import numpy as np
import pytest
import skrf

from tuner import diagnose
from tuner.files.profiles.read import parse_profile

CENTER_HZ, BANDWIDTH_HZ = 2595.227e6, 240e6
BANDS_HZ = {"A": (2478e6, 2568e6), "B": (2620e6, 2718e6)}
ZEROS_MHZ = {"A": 2622, "B": 2574}
ENTRIES = ["S-1", "1-2", "2-3", "3-4", "4-5", "2-4", "5-L", "1-1", "2-2", "3-3", "4-4", "5-5"]
VALUES = {
    "A": "0.7965 0.2973 0.2355 0.24 0.3564 -0.0812 0.6695 -0.6171 -0.6244 -0.4738 -0.6211 -0.6157",
    "B": "0.8068 0.3053 0.2385 0.2432 0.367 0.0937 0.6796 0.6057 0.6145 0.4413 0.6112 0.6052",
}
EXAMPLE = {
    f"{channel}:{entry}": float(value)
    for channel, values in VALUES.items()
    for entry, value in zip(ENTRIES, values.split(), strict=True)
}


def profile_of(prototype):
    channels = (
        f"  - {{name: {name}, order: 5, center: {(low * high) ** 0.5}, bandwidth: {high - low}, "
        f"prototype: {{{prototype(name)}}}}}\n"
        for name, (low, high) in BANDS_HZ.items()
    )
    return parse_profile("type: multiplexer\njunction: resonator\nchannels:\n" + "".join(channels))


PROFILE = profile_of(
    lambda name: f"return_loss: 22, zeros: {ZEROS_MHZ[name]} MHz, cross_couplings: 2-4"
)


def omega(hertz):
    return CENTER_HZ / BANDWIDTH_HZ * (np.divide(hertz, CENTER_HZ) - np.divide(CENTER_HZ, hertz))


def scattering(entries, hertz, loss=0.0):
    """The rows are the three ports, the junction, and then the channels' resonators."""
    matrix = np.zeros((14, 14))
    matrix[0, 3] = matrix[3, 0] = 1.4
    for name, value in entries.items():
        k = "AB".index(name[0])
        i, j = ({"S": 3, "L": 1 + k}.get(end) or 3 + 5 * k + int(end) for end in name[2::2])
        matrix[i, j] = matrix[j, i] = value
    inner = np.diag(np.arange(14) > 2)
    system = (omega(hertz)[:, None, None] - 1j * loss) * inner - matrix - 1j * (np.eye(14) - inner)
    return np.eye(3) + 2j * np.linalg.inv(system)[:, :3, :3]


def in_own_band(name, value):
    low, high = omega(BANDS_HZ[name[0]])
    center, width = (high + low) / 2, (high - low) / 2
    if name[2] == name[4]:
        return (value - center) / width
    return value / width ** (0.5 if name[2:] in ("S-1", "5-L") else 1)


def worst_db(trace):
    return -20 * np.log10(np.abs(trace).max())


@pytest.mark.parametrize(("name", "isolation_db"), [("A", 56.8), ("B", 62.0)])
def test_the_specification_gives_the_examples_response(name, isolation_db):
    hertz, design = np.linspace(*BANDS_HZ[name], 401), PROFILE.design
    example = scattering(EXAMPLE, hertz)
    assert worst_db(example[:, 2, 1]) == pytest.approx(isolation_db, abs=0.1)
    ours = design.golden.scattering(design.golden.voltages(design.band.omega(hertz)))
    assert worst_db(ours[0, 0]) == pytest.approx(22, abs=0.3)
    assert isolation_db < worst_db(ours[2, 1]) < isolation_db + 2


def test_a_profile_with_the_examples_matrix_gives_its_response():
    hertz = np.linspace(2350e6, 2850e6, 201)
    own = {name: float(in_own_band(name, value)) for name, value in EXAMPLE.items()}
    matrices = {c: {name[2:]: own[name] for name in own if name[0] == c} for c in BANDS_HZ}
    design = profile_of(lambda name: f"convention: hong, matrix: {matrices[name]}").design
    ours = design.golden.scattering(design.golden.voltages(design.band.omega(hertz)))
    assert np.abs(ours.T - scattering(EXAMPLE, hertz)).max() < 1e-3


def test_the_specification_gives_about_the_examples_matrix():
    golden = PROFILE.design.by_name(PROFILE.design.golden.matrix)
    for name, value in EXAMPLE.items():
        assert golden[name] == pytest.approx(in_own_band(name, value), abs=0.04), name


@pytest.mark.parametrize("seed", range(3))
def test_it_is_recovered_from_a_detuned_noisy_sweep_behind_cables(seed):
    rng, hertz = np.random.default_rng(seed), np.linspace(2350e6, 2850e6, 601)
    detuned = {n: v + (n[2] == n[4]) * rng.uniform(-0.2, 0.2) for n, v in EXAMPLE.items()}
    cables = np.exp(-0.01 - 2j * np.pi * (rng.random(3) + hertz[:, None] * rng.uniform(0, 2e-9, 3)))
    s = scattering(detuned, hertz, loss=0.004) * cables[:, :, None] * cables[:, None, :]
    s += 1e-4 * (rng.normal(size=(*s.shape, 2)) @ [1, 1j])
    network = skrf.Network(frequency=skrf.Frequency.from_f(hertz, unit="Hz"), s=s)
    result = diagnose(network, PROFILE).to_dict()
    assert result["status"] == "tune"
    for name, value in detuned.items():
        assert result["matrix"][name] == pytest.approx(in_own_band(name, value), abs=0.01), name
