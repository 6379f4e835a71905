import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from tests.synthesis.oracle import chebyshev_g, chebyshev_s21
from tuner.files.profiles.read import load_profile, shipped_profiles
from tuner.files.sweeps.read import read_sweep
from tuner.profile.limits import judge_limits

OPEN_LOOP = "--center 2848MHz --bandwidth 325MHz --return-loss 20dB"
LOWPASS = "--cutoff 5GHz --return-loss 20dB"
BASE = """\
name: base
order: 5
center: 422 MHz
bandwidth: 11 MHz
unloaded_q: 452
prototype:
  return_loss: 20 dB
strays: [1-3, 2-4]
screws:
  - {name: A, adjusts: 1-1, per_turn: -1.76 MHz}
spec:
  - {trace: s21, from: 370 MHz, to: 380 MHz, max: -50 dB}
"""


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def synth(run_tuner):
    def run(flags, *more):
        outcome = run_tuner("synth", "--json", *flags.split(), *more)
        assert outcome.status == 0, outcome.stderr
        return json.loads(outcome.stdout)

    return run


def golden_of(path):
    design = load_profile(path).design
    return design.by_name(design.golden.matrix)


def test_json_of_a_lowpass(synth):
    result = synth("--profile lowpass-5g")
    assert list(result)[:5] == ["matrix", "g", "zeros_hz", "polynomials", "elements"]
    g = chebyshev_g(7, 20)
    assert result["g"] == pytest.approx(g)
    assert result["matrix"]["1-2"] == pytest.approx((g[1] * g[2]) ** -0.5)
    assert result["zeros_hz"] == []
    assert list(result["elements"]) == ["C1", "L2", "C3", "L4", "C5", "L6", "C7"]
    assert result["elements"]["L2"] * 1e9 == pytest.approx(g[2] * 50 / (2 * np.pi * 5))


def test_json_of_a_filter_with_zeros(synth):
    result = synth("--profile open-loop-2848")
    assert result["zeros_hz"] == pytest.approx([2590e6, 3076e6])
    assert result["g"] is result["elements"] is result["circuit"] is None
    assert result["matrix_hz"]["2-5"] == pytest.approx(-0.2161 * 325e6, rel=1e-3)
    assert result["matrix_hz"]["S-1"] == pytest.approx(1.0055 * 325e6, rel=1e-4)
    assert result["matrix_hz"]["3-3"] == pytest.approx(2848e6 + 0.2072 * 325e6 / 2, rel=1e-4)
    assert result["k"]["1-2"] == pytest.approx(0.8443 * 325 / 2848, rel=1e-4)
    assert result["loaded_q"] == pytest.approx(
        dict.fromkeys(["S-1", "5-L"], 2848 / 325 / 1.0055), 1e-4
    )
    # The field simulation of this filter in Ruf's table 3.1 loses 1.19 dB.
    assert result["loss_db"]["center"] == pytest.approx(1.19, abs=0.15)


def test_json_polynomials_give_the_response(synth):
    zeros = [-2, 1.5, 0.2 + 1j, 0.2 - 1j]
    flags = "--order 4 --zero -2 --zero 1.5 --zero 0.2+-1j"
    polynomials = synth(f"{OPEN_LOOP} {flags}")["polynomials"]
    omega = np.linspace(-2.9, 3.1, 20)
    e, f, p = (
        np.abs(np.polyval(np.array(polynomials[name]["coefficients"]) @ [1, 1j], 1j * omega))
        for name in "efp"
    )
    s11, s21 = f / e / polynomials["epsilon_r"], p / e / polynomials["epsilon"]
    assert s21 == pytest.approx(chebyshev_s21(4, 20, zeros, omega))
    assert s11**2 + s21**2 == pytest.approx(np.ones(20))
    assert all(real < 0 for real, _ in polynomials["e"]["roots"])


@pytest.mark.parametrize("name", shipped_profiles())
def test_a_shipped_profile_gives_its_golden_matrix(synth, name):
    matrix = synth(f"--profile {name}")["matrix"]
    assert matrix == pytest.approx(
        {entry: v for entry, v in golden_of(name).items() if entry in matrix}
    )


def test_every_profile_of_the_shared_data_gives_its_golden_matrix(synth, data):
    paths = sorted(data.glob("*/profile.yaml"))
    assert paths
    for path in paths:
        assert synth("--profile", path)["matrix"] == pytest.approx(golden_of(path))


def test_the_table_shows_the_figures(run_tuner):
    flags = f"{OPEN_LOOP} --reject 30dB@2590MHz --unloaded-q 190"
    text = run_tuner("synth", *flags.split()).stdout
    for wanted in ("order 6 (the least)", "31.3 dB", "Loss at Qu 190", "273.971 MHz", "9.75300 pF"):
        assert wanted in text


def test_the_table_lists_several_solutions(run_tuner):
    flags = f"{OPEN_LOOP} --order 9 --zero 1.3 --zero 1.6 --zero -2 --topology triplets"
    text = run_tuner("synth", *flags.split()).stdout
    assert "6 matrices were found" in text
    assert "Solution 1 2 3 4 5 6" in " ".join(text.split())


@pytest.mark.parametrize(
    ("flags", "holds_specification"),
    [
        (f"{OPEN_LOOP} --order 5 --zero 2590MHz --zero 3076MHz --topology 2-4,2-5", True),
        (f"{OPEN_LOOP} --order 8 --zero +-1.4 --zero +-0.9j --topology quadruplets", True),
        (f"{OPEN_LOOP} --order 6 --zero 1.5 --zero -2 --topology triplets --solution 2", False),
        (f"{OPEN_LOOP} --order 6 --zero 1.5 --topology cul-de-sac", False),
        (f"{OPEN_LOOP} --order 4 --zero 1.5 --topology transversal", False),
        (f"{OPEN_LOOP} --order 12 --response bessel", True),
        ("--cutoff 2GHz --order 5 --response Butterworth", True),
    ],
)
def test_a_written_profile_loads_as_the_same_matrix(synth, flags, holds_specification):
    result = synth(flags, "--output", "new.yaml", "--name", "a: [b] #c")
    assert golden_of("new.yaml") == pytest.approx(result["matrix"], abs=1e-6)
    profile = load_profile("new.yaml")
    assert profile.name == "a: [b] #c"
    assert ("convention" not in profile.text) == holds_specification


def test_a_written_profile_holds_the_rejection_and_the_circuits_ends(synth):
    synth(f"{LOWPASS} --reject 45dB@10GHz --impedance 20 --first-element series -o new.yaml")
    profile = load_profile("new.yaml")
    assert (profile.impedance_ohm, profile.first_element) == (20, "series")
    limits = [(limit.trace, limit.from_hz, limit.to_hz, limit.value) for limit in profile.limits]
    assert limits == [("s11", 0.5e9, 5e9, -20), ("s21", 10e9, 15e9, -45)]


@pytest.mark.parametrize(
    ("flags", "limit_db", "prototype_db"),
    [
        (f"{OPEN_LOOP} --order 5 --unloaded-q 190", 20, 20),
        (f"{OPEN_LOOP} --order 5 --margin 3dB", 20, 23),
        ("--cutoff 5GHz --order 5 --ripple 0.1dB --margin 2", 16.42, 18.43),
        ("-p cavity-8 --return-loss 25dB", 25, 25),
    ],
)
def test_the_return_loss_that_was_asked_for_is_the_limit(synth, flags, limit_db, prototype_db):
    result = synth(f"{flags} -o new.yaml")
    assert result["return_loss_db"] == pytest.approx(prototype_db, abs=0.01)
    on_s11 = [limit for limit in load_profile("new.yaml").limits if limit.trace == "s11"]
    assert [(limit.value, limit.default) for limit in on_s11] == [(-limit_db, False)]


def test_a_prototype_without_margin_is_pointed_out(run_tuner):
    flags = f"{OPEN_LOOP} --order 5 --force -o new.yaml"
    lossless, lossy, ample = (
        run_tuner("synth", *flags.split(), *more.split())
        for more in ("", "--unloaded-q 190", "--unloaded-q 190 --margin 3dB")
    )
    assert "--margin" in lossless.stdout
    assert lossless.stderr == ""
    assert "prototype itself reaches only" in lossy.stderr
    assert "--margin" not in ample.stdout + ample.stderr
    assert "--return-loss" in run_tuner("synth", "-p", "cavity-8", "--margin", "3").stderr


def test_a_rejection_is_a_limit_from_there_outward_that_the_saved_sweep_meets(synth):
    rejections = "--reject 30dB@2590MHz --reject 50dB@3600MHz"
    synth(f"{OPEN_LOOP} --margin 1 {rejections} -o new.yaml --touchstone new.s2p")
    profile, sweep = load_profile("new.yaml"), read_sweep("new.s2p")
    _, below, above = profile.limits
    assert (below.to_hz, above.from_hz) == (2590e6, 3600e6)
    assert (below.from_hz, above.to_hz) == pytest.approx(sweep.frequency_hz[[0, -1]], rel=0.005)
    assert all(verdict.met for verdict in judge_limits(sweep, profile))


def test_flags_replace_a_profiles_values_and_keep_the_rest(synth, tmp_path):
    (tmp_path / "base.yaml").write_text(BASE)
    result = synth("-p base.yaml --zero 408MHz --topology 2-4 -o new.yaml --touchstone new.s2p")
    assert result["zeros_hz"] == pytest.approx([408e6])
    base, new = load_profile("base.yaml"), load_profile("new.yaml")
    assert (new.screws, new.limits, new.design.strays) == (base.screws, base.limits, ((1, 3),))
    assert new.design.golden.loss == pytest.approx(base.design.golden.loss)
    assert read_sweep("new.s2p").frequency_hz[0] < 370e6


def test_the_production_keys_are_kept_and_the_guard_band_narrows_once(synth, tmp_path):
    keys = """serial_pattern: 'RX4-\\d{6}'
guard_band: 0.5 dB
max_fixture_loss: 1 dB
temperature: {drift: -23 ppm/K, bench: 23 °C, from: -20 °C, to: 70 °C}
"""
    (tmp_path / "base.yaml").write_text(BASE + keys, "utf-8")
    synth("-p base.yaml --order 6 -o new.yaml")
    new = load_profile("new.yaml")
    assert [limit.value for limit in new.limits] == [-50.5]
    assert (new.serial_pattern, new.max_fixture_loss_db) == (r"RX4-\d{6}", 1)
    assert new.temperature == load_profile("base.yaml").temperature


def test_screws_and_limits_that_no_longer_apply_are_dropped_aloud(run_tuner, tmp_path):
    (tmp_path / "base.yaml").write_text(BASE)
    flags = "-p base.yaml --center 900MHz --order 3 -o new.yaml"
    outcome = run_tuner("synth", *flags.split())
    assert "limits of base" in outcome.stderr
    assert "screws of base" in outcome.stderr
    assert [screw.name for screw in load_profile("new.yaml").screws] == ["R1", "R2", "R3"]


@pytest.mark.parametrize("flags", [OPEN_LOOP, LOWPASS])
def test_the_touchstone_file_holds_the_response(synth, flags):
    synth(f"{flags} --order 6 --touchstone new.s2p -o new.yaml")
    sweep = read_sweep("new.s2p")
    omega = load_profile("new.yaml").design.band.omega(sweep.frequency_hz)
    assert np.abs(sweep.s21) == pytest.approx(chebyshev_s21(6, 20, [], omega))


@pytest.mark.parametrize(
    "flags",
    [
        f"{OPEN_LOOP} --margin 3 --order 5 --zero 2590MHz --zero 3076MHz --unloaded-q 190",
        f"{LOWPASS} --order 7 --impedance 20 --first-element series",
    ],
)
def test_the_written_sweep_is_diagnosed_as_the_written_profiles_golden(synth, run_tuner, flags):
    synth(f"{flags} --touchstone new.s2p -o new.yaml")
    diagnosis = json.loads(run_tuner("diagnose", "new.s2p", "-p", "new.yaml", "--json").stdout)
    assert diagnosis["status"] == "in_spec"
    assert max(map(abs, diagnosis["deltas"].values())) < 1e-3


def test_the_plot_and_the_netlist_are_written(synth, tmp_path):
    flags = "--zero 2590MHz --reject 30dB@2590MHz --circuit top-c --plot new.svg --netlist new.cir"
    result = synth(f"{OPEN_LOOP} {flags}")
    assert "top-c circuit" in (tmp_path / "new.svg").read_text("utf-8")
    lines = [line.split() for line in (tmp_path / "new.cir").read_text("utf-8").splitlines()]
    values = {line[0]: float(line[3]) for line in lines if line and line[0][0] in "CL"}
    assert values == pytest.approx(result["elements"], rel=1e-10, abs=0)


def test_a_file_is_replaced_only_when_forced(run_tuner, synth, tmp_path):
    (tmp_path / "old.cir").write_text("mine")
    flags = f"{LOWPASS} --order 3 -o new.yaml --netlist old.cir"
    assert run_tuner("synth", *flags.split()).status == 2
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.cir": "mine"}
    synth(flags, "--force")
    assert ".subckt" in (tmp_path / "old.cir").read_text()


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--order 3", "band is missing"),
        (OPEN_LOOP, "order is missing"),
        (f"{LOWPASS} --center 1GHz", "Give one kind"),
        ("--center 1GHz --bandwidth 20GHz --order 3", "Check the units"),
        ("--center 422 --bandwidth 11MHz --order 3", "--center: 422 has no unit"),
        (f"{OPEN_LOOP} --order 0", "cannot have order 0"),
        (f"{OPEN_LOOP} --order 3 --zero 2.8GHz", "lies in the passband, 2.69013 GHz"),
        (f"{OPEN_LOOP} --order 3 --zero low", "--zero: "),
        (f"{OPEN_LOOP} --reject 30dB", "like 30dB@2590MHz"),
        (f"{OPEN_LOOP} --order 3 --unloaded-q 0", "--unloaded-q: 0 is impossible"),
        (f"{OPEN_LOOP} --order 3 --ripple 0.1dB", "Give one of them"),
        ("--cutoff 1GHz --order 3 --ripple 0", "--ripple: 0 is impossible"),
        (f"{OPEN_LOOP} --order 3 --first-element C", "shunt or series"),
        (f"{OPEN_LOOP} --order 3 --solution 2", "the only one found"),
        (f"{OPEN_LOOP} --order 3 --zero 2 --netlist a.cir", "--circuit top-c"),
        (f"{OPEN_LOOP} --order 3 --touchstone a.txt", ".s2p"),
        (f"{OPEN_LOOP} --order 3 --plot a.jpg", ".png"),
        (f"{OPEN_LOOP} --order 3 --netlist new.yaml", "same name"),
        (f"{OPEN_LOOP} --order 3 --name a\x07b", "control characters"),
    ],
)
def test_a_bad_request_gets_one_message_and_writes_nothing(run_tuner, tmp_path, flags, reason):
    outcome = run_tuner("synth", *flags.split(), "-o", "new.yaml")
    assert (outcome.status, outcome.stdout) == (2, "")
    assert reason in outcome.stderr
    assert outcome.stderr.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_a_profiles_matrix_is_replaced_only_by_a_whole_specification(run_tuner, synth):
    synth(f"{OPEN_LOOP} --order 4 --topology transversal -o matrix.yaml")
    assert "Add --return-loss" in run_tuner("synth", "-p", "matrix.yaml", "--order", 5).stderr
    assert synth("-p matrix.yaml --order 5 --return-loss 25")["g"] == pytest.approx(
        chebyshev_g(5, 25)
    )


def test_a_ripple_gives_the_tabulated_prototype(synth):
    matthaei = [1, 1.7058, 1.2296, 2.5408, 1.2296, 1.7058, 1]
    assert synth("--cutoff 2GHz --order 5 --ripple 0.5dB")["g"] == pytest.approx(matthaei, abs=1e-4)


@pytest.mark.parametrize(("typed", "form"), [("Triplet", "triplets"), ("cul de sac", "cul-de-sac")])
def test_a_topology_is_known_as_people_spell_it(synth, typed, form):
    ask = f"{OPEN_LOOP} --order 5 --zero 1.5 --topology"
    assert synth(ask, typed)["matrix"] == synth(ask, form)["matrix"]


def test_figures_that_leave_out_a_goldens_dispersion_say_so(synth):
    synth(f"{OPEN_LOOP} --order 3 --topology transversal -o golden.yaml")
    assert synth("-p golden.yaml")["warnings"] == []
    with Path("golden.yaml").open("a") as file:
        file.write("dispersion: {slope: 0.05}\n")
    assert "change with frequency" in synth("-p golden.yaml")["warnings"][0]


def test_the_manuals_examples_run(run_tuner):
    manual = (Path(__file__).parents[2] / "docs" / "synthesis.md").read_text("utf-8")
    commands = re.findall(r"(?m)^tuner (synth .*)", manual.replace("\\\n", " "))
    assert commands
    for command in commands:
        assert run_tuner(*shlex.split(command)).status == 0, command
