"""Profiles as people type them."""

import codecs

import numpy as np
import pytest

from tuner.errors import ProfileError
from tuner.files.profiles.read import load_profile, parse_profile, shipped_profiles
from tuner.model.matrix import Entry
from tuner.model.sweep import Sweep
from tuner.model.zeros import transmission_zeros
from tuner.profile.limits import judge_limits
from tuner.profile.profile import Limit, Screw

TYPED = """\
name: example
order: 5
center: 1.95 GHz
bandwidth: 11 MHz
unloaded_q: 452
prototype:
  return_loss: 20 dB
  zeros: [1.93 GHz]
  cross_couplings: [2-4]
strays: [1-3]
screws:
  - {name: R1, adjusts: 1-1, per_turn: -1.76 MHz}
  - {name: K12, adjusts: 1-2, per_turn: 0.4 MHz, side_effects: {1-1: -0.1 MHz}}
spec:
  - {trace: s11, from: 1.945 GHz, to: 1955 MHz, max: -18.5 dB}
  - {trace: group_delay, from: 1946 MHz, to: 1954 MHz, ripple: 5 ns}
"""
MATRIX = """\
order: 2
center: 1 GHz
bandwidth: 10 MHz
prototype:
  convention: hong
  matrix: {S-1: 1.2, 1-1: 0.3, 1-2: 1.6, 2-L: 1.2}
"""


@pytest.mark.parametrize(
    "content",
    [
        TYPED,
        codecs.BOM_UTF8 + TYPED.encode(),
        TYPED.encode("utf-16"),
        TYPED.replace("\n", "\r\n"),
        ("# für 25 °C – geprüft\n" + TYPED).encode("cp1252"),
        TYPED.replace("1.945 GHz", "1945 MHz").replace(".", ","),
        TYPED.replace(" MHz", "MHz").replace(" dB", "dB"),
        TYPED.replace("1.95 GHz", "1.95e9"),
        TYPED.replace("MHz", "mhz").replace("GHz", "GHZ").replace("dB", "DB"),
        TYPED.replace("1-2", "2-1").replace("2-4", "4-2").replace("s11", "S11"),
        TYPED.replace(": ", ":\t").replace(" MHz", "\u00a0MHz").replace("-1.76", "−1.76"),
    ],
    ids=range(11),
)
def test_every_spelling_gives_the_same_profile(save, content):
    profile = load_profile(save(content, "filter.yaml"))
    design = profile.design
    assert (profile.name, design.order, design.strays) == ("example", 5, (Entry(1, 3),))
    assert (design.band.center_hz, design.band.bandwidth_hz) == (1.95e9, 11e6)
    assert design.golden.loss == pytest.approx([1950 / 11 / 452] * 5)
    assert design.band.frequency_hz(transmission_zeros(design.golden).real) == pytest.approx(
        [1.93e9]
    )
    assert profile.screws == (
        Screw("R1", Entry(1, 1), -1.76e6),
        Screw("K12", Entry(1, 2), 0.4e6, {Entry(1, 1): -0.1e6}),
    )
    assert profile.limits == (
        Limit("s11", 1945e6, 1955e6, "max", -18.5),
        Limit("group_delay", 1946e6, 1954e6, "ripple", 5e-9),
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("center:", "centre:", "line 3: unknown key 'centre'. The nearest valid key is 'center'"),
        ("unloaded_q", "Qu", "line 5: .*nearest valid key is 'unloaded_q'"),
        ("  return_loss", "  retrun_loss", "line 7: .*'return_loss'"),
        ("per_turn: -", "perturn: -", "line 12: .*'per_turn'"),
        ("strays:", "zeros:", "line 10: .*indented under prototype"),
        ("strays: [1-3]", "order: 6", "line 10: the key 'order' is repeated from line 2"),
        ("1.95 GHz", "1,950 GHz", "line 3: center: '1,950 GHz' is ambiguous"),
        ("11 MHz", "11", "line 4: .*no unit"),
        ("11 MHz", "11 GHz", "line 4: .*impossible"),
        ("11 MHz", "-11 MHz", "line 4: .*above zero"),
        ("11 MHz", ".nan", "line 4: .*not a frequency"),
        ("bandwidth: 11 MHz\n", "", "'bandwidth' is missing"),
        ("order: 5", "order: 5.5", "line 2: .*impossible"),
        ("order: 5", "order:5", "line 2: a key needs a colon and a space"),
        ("452", "[452, 460]", "line 5: unloaded_q has 2 values"),
        ("452", "0.002", "line 5: .*not 1/Qu"),
        ("[1.93 GHz]", "[1951 MHz]", "line 8: .*lies in the passband"),
        ("[1.93 GHz]", "[-1,5]", "line 8: -1,5 is ambiguous"),
        ("[2-4]", "[2-7]", "line 9: '2-7' is no entry"),
        ("[1-3]", "[1-3, 3-1]", "line 10: 3-1 is repeated"),
        ("  zeros", "\tzeros", "line 8: a tab"),
        ("name: K12", "name: R1", "line 13: two screws"),
        ("adjusts: 1-2", "adjusts: 1-5", "line 13: .*the prototype lacks"),
        ("-18.5 dB", "18.5 dB", r"line 15: .*Write `max: -18\.5 dB` for a loss of at least"),
        ("20 dB", "200 dB", "line 7: A return loss of 200 dB is out of range"),
        ("[1.93 GHz]", "[1.5j]", "line 8: .*lacks its partner"),
        ("[2-4]", "[2-3]", "line 9: .*main line alone"),
        ("[1.93 GHz]", "[1.93 MHz]", "line 8: .*Check the unit"),
        ("[1.93 GHz]", "[1930]", "line 8: .*no unit"),
        ("452", "4.500", "line 5: an unloaded_q of 4.5 is impossible"),
        ("-1.76 MHz", "-2 GHz", "line 12: a per_turn of -2 GHz is impossible"),
        ("-1.76 MHz", "-1.76 Hz", "line 12: .*Check the unit"),
        ("-1.76 MHz", "-1,760 MHz", "line 12: .*Write -1.760 MHz or -1760 MHz"),
        ("[1-3]", "1-3, 2-5", r"line 10: .*Write \[1-3, 2-5\]"),
        ("5 ns}\n", "5 ns}\n---\n", "line 17: --- begins a second document"),
        ("to: 1955", "to: 1935", "line 15: `from` must be the lower"),
        ("trace: s11", "trace: s33", "line 15: there is no s33: this device has 2 ports"),
        ("trace: s11", "trace: s66", "line 15: trace cannot be 's66'"),
        ("example", "!!python/name:os.getcwd", "line 1: .*no YAML tag"),
        (TYPED, "", "is empty"),
    ],
)
def test_a_fault_names_its_line_and_its_cause(old, new, message):
    assert old in TYPED
    with pytest.raises(ProfileError, match=message):
        parse_profile(TYPED.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  convention: hong\n", "", "needs its convention"),
        ("1-1: 0.3", "2-1: 0.3", "1-2 is repeated"),
        ("1-2: 1.6, ", "", "does not couple 2 to the source. Add 1-2"),
        ("1.6", "160", "not MHz"),
        ("  convention", "  return_loss: 20\n  convention", "both a matrix and return_loss"),
    ],
)
def test_an_impossible_matrix_is_refused(old, new, message):
    with pytest.raises(ProfileError, match=message):
        parse_profile(MATRIX.replace(old, new))


def test_a_zero_that_forgot_its_megahertz_is_not_taken_for_omega():
    typed = "order: 5\ncenter: 422 MHz\nbandwidth: 11 MHz\nprototype: {return_loss: 20, zeros: 408}"
    with pytest.raises(ProfileError, match="the zero 408 has no unit"):
        parse_profile(typed)


def test_camerons_sign_turns_the_resonators_and_keeps_the_main_line():
    matrix = parse_profile(MATRIX.replace("hong", "Cameron")).design.golden.matrix
    assert (matrix[1, 1], matrix[0, 1], matrix[1, 2], matrix[2, 3]) == (-0.3, 1.2, 1.6, 1.2)


def test_a_golden_keeps_a_qu_for_each_resonator_and_its_dispersion():
    golden = parse_profile(
        MATRIX + "unloaded_q: [100, 400]\ndispersion: {slope: 0.1}"
    ).design.golden
    assert golden.loss == pytest.approx([1, 0.25])
    assert (golden.dispersion.slope, golden.dispersion.curvature) == (0.1, 0)


def test_other_peoples_profiles_load(data):
    paths = sorted(data.glob("*/profile.yaml"))
    assert paths
    assert [load_profile(path).name for path in paths] == [path.parent.name for path in paths]


@pytest.mark.parametrize("name", shipped_profiles())
def test_a_shipped_golden_meets_its_own_limits(name):
    profile = load_profile(name)
    band = profile.design.band
    frequency_hz = band.frequency_hz(np.linspace(-4 if band.center_hz else 0, 4, 2001))
    sweep = Sweep.of_rows(frequency_hz, profile.design.golden.response(band.omega(frequency_hz)))
    assert profile.name == name
    assert all(verdict.met for verdict in judge_limits(sweep, profile))


def test_the_open_loop_profile_is_the_thesis_table_6_4():
    matrix = load_profile("open-loop-2848").design.golden.matrix
    published = {(1, 2): 0.8443, (3, 3): 0.2072, (2, 4): -0.1193, (2, 5): -0.2161}
    assert {entry: matrix[entry] for entry in published} == pytest.approx(published, abs=1e-4)


def test_a_mistyped_shipped_name_gets_the_nearest():
    with pytest.raises(ProfileError, match="Did you mean cavity-8"):
        load_profile("cavity8")
