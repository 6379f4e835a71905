"""Column names by their parts, headers against physics, and traces that were not measured."""

import numpy as np
import pytest
import skrf

import tuner
from tests.files.exports import PNA_NAMES, citifile, hertz_rows
from tests.files.samples import (
    MEGAHERTZ,
    OPTIONS,
    PROFILE,
    S11,
    S12,
    S21,
    S22,
    assert_sample,
    rows,
    text,
)
from tuner.errors import SweepError
from tuner.files.sweeps.touchstone_writer import format_touchstone
from tuner.files.text import decode, encoding_warning
from tuner.model.networks import as_sweep
from tuner.model.ports import pairs_of
from tuner.model.sweep import Sweep

TRACES = (
    *("S{}{}", "s_{}{}", "S({},{})", "S[{},{}]", "S[{}][{}]", "S{},{}", "S_{{{}{}}}", "S_{}_{}"),
    *("S(Port{},Port{})", "S({}:1,{}:1)", "S{}(1),{}(1)", "Trc3_S{}{}"),
)
PARTS = [
    ("RI", "re{}", "im{}"),
    ("RI", "r {}", "i {}"),
    ("RI", "real({}) []", "imag({}) []"),
    ("RI", "{}re", "{}im"),
    ("RI", "{} Real(U)", "{} Imag(U)"),
    ("MA", "|{}|", "∠{}"),
    ("MA", "mag{}", "phase{}"),
    ("MA", "{} (U)", "{} (°)"),
    ("DB", "dB({}) []", "cang_deg({}) [deg]"),
    ("DB", "{} [dB]", "{} [°]"),
    ("DB", "{}dB", "{}deg"),
    ("DB", "20log|{}|", "arg({})"),
    ("DB", "{}_logmag", "Phase"),
    ("DB", "{}", "{} angle"),
]


def table(names, data_format, separator=";", frequency="Freq(Hz)"):
    return text(separator.join([frequency, *names]), hertz_rows((S11, S21), data_format, separator))


def columns(names, *values):
    lines = zip(MEGAHERTZ * 1e6, *values, strict=True)
    return text(f"Freq(Hz),{names}", (",".join(map(str, line)) for line in lines))


def db(trace):
    return 20 * np.log10(abs(trace))


@pytest.mark.parametrize(("data_format", "first", "second"), PARTS)
def test_any_spelling_of_a_trace_goes_with_any_of_a_part(read, data_format, first, second):
    for trace in TRACES:
        names = [part.format(trace.format(i, 1)) for i in (1, 2) for part in (first, second)]
        assert_sample(read(table(names, data_format), "unit.csv"), s22=False)


@pytest.mark.parametrize("separator", ", ")
def test_a_separator_inside_brackets_does_not_split_a_name(read, separator):
    names = ["S(1,1) (dB)", "S(1,1) (deg)", "S[2,1] (dB)", "S[2,1] (deg)"]
    assert_sample(read(table(names, "DB", separator, "Fréquence (Hz)"), "unit.csv"), s22=False)


@pytest.mark.parametrize(
    "cell",
    [
        lambda z: f"{z.real:.9f} {'+-'[int(z.imag < 0)]} {abs(z.imag):.9f}i",
        lambda z: str(complex(z)),
        lambda z: f"{z.real:e}{'+-'[int(z.imag < 0)]}j{abs(z.imag):.9e}",
        lambda z: f"{abs(z):.9f} / {np.angle(z, deg=True):.7f}",
        lambda z: f"({db(z):.9e}dB,{np.angle(z, deg=True):.9e}°)",
    ],
)
def test_a_cell_may_hold_a_whole_complex_value(read, cell):
    lines = (f"{f} MHz\t{cell(a)}\t{cell(b)}" for f, a, b in zip(MEGAHERTZ, S11, S21, strict=True))
    assert_sample(read(text("freq\tS(1,1)\tS(2,1)", lines), "unit.txt"), s22=False)


def test_a_smith_trace_in_ohms_is_converted_and_any_other_impedance_is_passed_over(read):
    z = 50 * (1 + S11) / (1 - S11)
    names = "S11 Real(Ohm),S11 Imag(Ohm),re:Z<-S21,im:Z<-S21,re:S21,im:S21"
    content = columns(names, z.real, z.imag, z.real, z.imag, S21.real, S21.imag)
    assert_sample(read(content, "unit.csv"), s22=False)


def test_a_refusal_names_the_columns_that_were_not_understood(read):
    with pytest.raises(SweepError, match=r"not understood: 'S21 Winkel'\."):
        read(table(["S11 dB", "S11 deg", "S21 dB", "S21 Winkel"], "DB"), "unit.csv")
    with pytest.raises(SweepError, match=r"S21 is missing.*not understood: 'Thru A', 'Thru B'"):
        read(table(["S11 dB", "S11 deg", "Thru A", "Thru B"], "DB"), "unit.csv")


DEGREES = np.angle([S11, S21], deg=True)
POLAR = "S11 dB,S11 {0},S21 dB,S21 {0}"
SETTLED = {
    "no parts": (table(["S11", "S11", "S21", "S21"], "DB"), "Only DB fits"),
    "radians": (
        columns(POLAR.format("phase"), db(S11), np.angle(S11), db(S21), np.angle(S21)),
        "read in radians",
    ),
    "losses": (
        columns(
            "Return loss (dB),S11 deg,Insertion loss (dB),S21 deg",
            *(-db(S11), DEGREES[0], -db(S21), DEGREES[1]),
        ),
        "a loss in dB",
    ),
    "linear under dB": (table(POLAR.format("deg").split(","), "MA"), "read as linear"),
    "polar under real": (table(PNA_NAMES.split(","), "DB"), "read as DB"),
    "option line": (text("# MHz S MA", rows(data_format="DB")), "says MA"),
}


@pytest.mark.parametrize("case", SETTLED)
def test_physics_settles_or_corrects_a_header(read, case):
    content, warning = SETTLED[case]
    assert_sample(read(content, "unit.txt").forward_only(), s22=False, warning=warning)


@pytest.mark.parametrize(
    ("stated", "per_mhz", "true"), [("MHz", 1e6, "Hz"), ("GHz", 1, "MHz"), ("Hz", 1, "MHz")]
)
def test_a_wrong_unit_is_named_and_can_be_overridden(read, stated, per_mhz, true):
    content = text(f"# {stated} S RI", rows(per_mhz=per_mhz))
    with pytest.raises(SweepError, match=f"unit, {stated}, seems wrong.*--frequency-unit {true}"):
        read(content, profile=PROFILE)
    assert_sample(read(content, frequency_unit=true), warning=f"were read in {true}")


FILLER = np.full(12, 1e-10 * (1 + 1j))


@pytest.mark.parametrize(
    ("traces", "cause"),
    [
        ((0 * S11, S21, S12, S22), "S11 was not measured"),
        ((S11, 0 * S11 + 1, 0 * S11, S22), "S21 was not measured"),
        ((S11, S11, S11, S11), "S21 repeats S11"),
        ((FILLER,) * 4, "no trace was measured"),
    ],
)
def test_a_needed_trace_of_filler_or_a_copy_is_refused(read, traces, cause):
    with pytest.raises(SweepError, match=cause):
        read(text(OPTIONS, rows(traces)))


@pytest.mark.parametrize(
    ("s12", "s22", "is_measured"),
    [(S21, S11, True), (0 * S21, S11, False), (S21, FILLER, False), (S21, S21, False)],
)
def test_a_file_and_a_network_agree_on_whether_s22_was_measured(read, s12, s22, is_measured):
    s = np.array([[S11, s12], [S21, s22]]).transpose(2, 0, 1)
    network = skrf.Network(frequency=skrf.Frequency.from_f(MEGAHERTZ, "MHz"), s=s)
    for sweep in (read(text(OPTIONS, rows((S11, S21, s12, s22)))), as_sweep(network)):
        assert (sweep.s22 is not None) == is_measured


def test_segments_are_merged_unless_they_show_different_devices(read):
    wide, fine = rows()[::2], rows()[3:9]
    sweep = read(text(OPTIONS, wide, fine))
    assert_sample(sweep, [0, *range(2, 9), 10], warning="segments overlap")
    with pytest.raises(SweepError, match="two sweeps were joined"):
        read(text(OPTIONS, wide, rows((S22, S21, S12, S11))[3:9]))


@pytest.mark.parametrize(("last", "points"), [("-0.4561", 12), ("-0.4", 11)])
def test_a_last_number_may_lack_a_few_zeros(read, last, points):
    lines = [" ".join(f"{float(x):g}" for x in row.split()) for row in rows()]
    lines[-1] = f"{lines[-1].rpartition(' ')[0]} {last}"
    assert len(read(text(OPTIONS, lines).rstrip())) == points


def test_a_solvers_port_of_fifty_ohms_gets_no_warning(read):
    assert_sample(read(text(OPTIONS, (f"{r}\n! Port Impedance 50 0 50 0" for r in rows()))))


def test_a_citifile_may_use_touchstones_words(read):
    content = citifile([("S[1,1]", "MAGANGLE", S11), ("S[2,1]", "DBANGLE", S21)])
    assert_sample(read(content.replace("GANGLE", "").replace("ANGLE", ""), "a.cit"), s22=False)


def test_a_format_that_is_not_read_is_named(read):
    with pytest.raises(SweepError, match="MDIF"):
        read(text("VAR gap = 1", "BEGIN ACDATA", OPTIONS, "% F n11x n11y", rows(), "END"), "a.mdf")


def test_a_code_page_is_guessed_and_a_doubtful_guess_is_said():
    for name, page in (("Фильтр 3", "cp1251"), ("Größe 25 °C", "cp1252")):
        assert decode(name.encode(page)) == name
    assert encoding_warning("name: Größe".encode("cp1252"), "a") is None
    assert "UTF-8" in encoding_warning("name: 滤波器".encode("gbk"), "a")


@pytest.mark.parametrize("ports", [3, 4, 5])
def test_further_ports_are_written_and_read_when_asked_for(save, ports):
    traces = {p.name: S11 * np.exp(1j * k) / ports for k, p in enumerate(pairs_of(ports))}
    sweep = Sweep(MEGAHERTZ * 1e6, *map(traces.pop, ("s11", "s21", "s22")), further=traces)
    path, network = save(format_touchstone(sweep), f"unit.s{ports}p"), skrf.Network()
    network.read_touchstone(path)
    assert np.array_equal(network.s[:, 1, 2], traces["s32"])
    for again in (tuner.read_sweep(path, port_count=ports), as_sweep(network, ports)):
        assert np.array_equal(again.traces, sweep.traces)
    assert tuner.read_sweep(path).ports == 2
    turned = tuner.read_sweep(path, ports=(3, 1, 2), port_count=3)
    assert np.array_equal(turned.further["s31"], traces["s32"])


@pytest.fixture(scope="module")
def odd(data):
    return data.parent / "odd-files"


def test_other_peoples_forms_give_the_reference_or_their_cause(odd):
    refused = {
        "unmeasured-s11.s2p": "S11 was not measured",
        "s21-copies-s11.s2p": "S21 repeats S11",
        "hertz-under-mhz-header.csv": "unit, MHz",
        "qucs-dataset.dat": "Qucs dataset",
    }
    reference = tuner.read_sweep(odd / "reference.s2p")
    for path in (path for path in odd.iterdir() if path.suffix not in (".md", ".yaml")):
        if path.name in refused:
            with pytest.raises(SweepError, match=refused[path.name]):
                tuner.read_sweep(path)
        elif path.stem == "overlapping-segments":
            assert len(tuner.read_sweep(path)) == 29
        else:
            sweep = tuner.read_sweep(path)
            np.testing.assert_allclose(sweep.traces[:2], reference.traces[:2], atol=1e-5)
            assert bool(sweep.warnings) == (path.stem == "phase-in-radians")
    assert tuner.load_profile(odd / "profile-cp1251.yaml").name == "Фильтр 3"


def test_columns_that_are_empty_throughout_were_not_measured(read):
    content = text(f"Freq(Hz),{PNA_NAMES},S22(REAL),S22(IMAG)", (f"{r},," for r in hertz_rows()))
    assert_sample(read(content, "unit.csv"), s22=False)
