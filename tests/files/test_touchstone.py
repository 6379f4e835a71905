"""The standard's forms, and each departure from it that users' files show."""

import codecs
import pickle
from pathlib import Path

import numpy as np
import pytest
import skrf

from tests.files.samples import (
    CLEAN,
    COUNT,
    MEGAHERTZ,
    OPTIONS,
    ORDER,
    PROFILE,
    S11,
    S12,
    S21,
    S22,
    assert_sample,
    four_port,
    rows,
    text,
    version_2,
)
from tuner.errors import SweepError
from tuner.files.sweeps.read import read_recording, read_sweep
from tuner.files.sweeps.touchstone_writer import format_touchstone
from tuner.model.sweep import Sweep

ROWS = rows()
NOISE = ["0.5 0.3 40 0.2"] * 2
ALL_BUT_LAST = slice(-1)


def noise(first_mhz):
    return [f"{first_mhz + k} {row}" for k, row in enumerate(NOISE)]


def with_cell(row, column, cell):
    lines = [line.split() for line in ROWS]
    lines[row][column] = cell
    return text(OPTIONS, map(" ".join, lines))


def fortran():
    return [" ".join(f"{float(x):.9E}".replace("E", "D") for x in row.split()) for row in ROWS]


def wrapped(per_line):
    cells = " ".join(ROWS).split()
    return [" ".join(cells[k : k + per_line]) for k in range(0, len(cells), per_line)]


SAME = {
    "utf-8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "cr only": CLEAN.replace("\n", "\r"),
    "cr lf": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(" ", "\t"),
    "indented options": "   " + CLEAN,
    "no space after the hash": CLEAN.replace("# ", "#"),
    "lower case": CLEAN.lower(),
    "cp1252": ("! 25 °C, Müller\n" + CLEAN).encode("cp1252"),
    "cp1251": ("! Фильтр Ђѓ\n" + CLEAN).encode("cp1251"),
    "cp1251 after a mark": codecs.BOM_UTF8 + ("! Фильтр\n" + CLEAN).encode("cp1251"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "ctrl-z": CLEAN + "\x1a",
    "nul": CLEAN + "\0" * 40,
    "nul, then a blank line": CLEAN + "\0\0 \n",
    "no final newline": CLEAN.rstrip(),
    "fortran exponents": text(OPTIONS, fortran()),
    "options in another order": text("# S RI MHz R 50", ROWS),
    "no parameter": text("# MHz RI", ROWS),
    "no reference": text("# MHz S RI", ROWS),
    "default format": text("# MHz", rows(data_format="MA")),
    "all defaults": text("#", rows(data_format="MA", per_mhz=1e-3)),
    "decibels": text("# kHz S DB R 50", rows(data_format="DB", per_mhz=1e3)),
    "comments after data": text(OPTIONS, (f"{row} ! ok, 1,5" for row in ROWS)),
    "noise": text(OPTIONS, ROWS, noise(900)),
    "noise from the last frequency": text(OPTIONS, ROWS, noise(911)),
    "a comment on gamma": text("! Gamma filter rev 2", CLEAN),
    "a comment on the port impedance": text("! Port impedance is 50 ohm", CLEAN),
    "version 2": version_2(ORDER, COUNT),
    "version 2, row by row": version_2(
        "[Two-Port Data Order] 12_21", COUNT, data=rows((S11, S12, S21, S22))
    ),
    "version 2, wrapped": version_2(ORDER, COUNT, data=wrapped(4)),
    "version 2, on one line": version_2(ORDER, COUNT, data=wrapped(999)),
    "version 2, noise": version_2(
        ORDER, COUNT, "[Number of Noise Frequencies] 2", data=[*ROWS, "[Noise Data]", *noise(900)]
    ),
    "information": version_2(
        ORDER, "[Begin Information]", "1 2 3", "[Maker] x", "[End Information]", COUNT
    ),
    "reference over lines": version_2("[Reference]", "50", "50", ORDER, COUNT),
    "upper": version_2(ORDER, COUNT, "[Matrix Format] Upper", data=rows((S11, S21, S22))),
    "lower": version_2(ORDER, COUNT, "[Matrix Format] Lower", data=rows((S11, S21, S22))),
    "spreadsheet": text(OPTIONS + ",,,", rows(separator=","), ",,,,"),
}

WARNED = {
    "decimal commas": (CLEAN.replace(".", ","), "decimal marks"),
    "title": (text("2024 batch, unit 7", CLEAN), "line 1: '2024 batch, unit 7' was skipped"),
    "title of numbers": (text("2024 05 17", CLEAN), "line 1: '2024 05 17' was skipped"),
    "moved rows": (text(OPTIONS, ROWS[:2], ROWS[5:9], ROWS[2:5], ROWS[9:]), "out of order"),
    "title behind a hash": (text("# Filter seven", CLEAN), "skipped as a title"),
    "duplicate": (text(OPTIONS, ROWS[:4], ROWS[3:]), "line 6: the frequency 903 MHz is a dup"),
    "descending": (text(OPTIONS, ROWS[::-1]), "descending"),
    "descending, version 2": (version_2(ORDER, COUNT, data=ROWS[::-1]), "descending"),
    "out of order": (text(OPTIONS, ROWS[:3], ROWS[4:9], ROWS[3], ROWS[9:]), "line 10: the freq"),
    "shuffled": (text(OPTIONS, np.random.default_rng(1).permutation(ROWS)), "out of order"),
    "solver rows": (
        text(OPTIONS, (f"{r}\n! Gamma 0 41 0 41\n! Port Impedance 262.3 0 262.3 0" for r in ROWS)),
        "line 4: the solver's Port Impedance rows (262.3 ohm here) are the reference",
    ),
    "wrong count": (version_2(ORDER, "[Number of Frequencies] 20"), "says 20, but 12"),
    "no count": (version_2(ORDER), "[Number of Frequencies] is missing"),
    "no end": (version_2(ORDER, COUNT, end=""), "[End] is missing"),
    "no data order": (version_2(COUNT), "[Two-Port Data Order] is missing"),
}

REFUSED = {
    "empty": ("", "empty"),
    "header only": (text("! nothing", OPTIONS), "holds no data"),
    "five columns": (text(OPTIONS, rows((S11, S21))), "line 2: a row of 5 numbers"),
    "one point": (text(OPTIONS, ROWS[0]), "two or more points"),
    "ambiguous comma": (with_cell(2, 0, "902,000"), "line 4: '902,000' is ambiguous"),
    "joined": (text(OPTIONS, ROWS, ROWS), "line 14: .*two sweeps were joined"),
    "joined on other grids": (text(OPTIONS, ROWS[::2], ROWS[1::2]), "line 8: .*joined"),
    "joined with options": (CLEAN + CLEAN, "line 14: a second sweep"),
    "joined, version 2": (version_2(ORDER, COUNT) * 2, "a second sweep"),
    "many nan": (text(OPTIONS, ROWS[:6], [f"{f}" + " nan" * 8 for f in MEGAHERTZ[6:]]), "6 of 12"),
    "reference short": (
        version_2(ORDER, COUNT, "[Reference] 50"),
        r"line 6: \[Reference\] needs 2",
    ),
    "reference zero": (text("# MHz S RI R 0", ROWS), "line 1: .*above zero"),
    "mixed mode": (version_2(ORDER, COUNT, "[Mixed-Mode Order] D1,2 C1,2"), "mixed-mode"),
    "text in a row": (with_cell(4, 3, "oops"), "line 6: 'oops' is not a number"),
    "lost number": (with_cell(4, 3, ""), "line 6: this point has 8 numbers where 9"),
    "misspelt option": (text("# MHx S RI R 50", ROWS), "line 1: .*unknown word 'MHX'"),
    "two units": (text("# MHz GHz S RI", ROWS), "line 1: .*two values for unit"),
    "negative frequency": (with_cell(0, 0, "-900"), "line 2: a frequency is negative"),
    "prose": ("Dear all,\nthe sweep is attached.\n", "line 1: .*is not Touchstone"),
    "a log": ("# started\nall is well\n" * 2000, "mostly text"),
    "workbook": (b"PK\x03\x04\x14\0\x06\0\x08\0\0\0!\0" + bytes(range(256)), "not a text file"),
}


@pytest.mark.parametrize("case", SAME)
def test_reads_as_the_clean_file(read, case):
    assert_sample(read(SAME[case]))


@pytest.mark.parametrize("case", WARNED)
def test_reads_with_a_warning(read, case):
    content, warning = WARNED[case]
    assert_sample(read(content), warning=warning)


@pytest.mark.parametrize("case", REFUSED)
def test_refuses_with_the_cause(read, case):
    content, cause = REFUSED[case]
    with pytest.raises(SweepError, match=cause):
        read(content)


def test_the_suffix_may_be_in_capitals(read):
    assert_sample(read(CLEAN, "UNIT.S2P"))


@pytest.mark.parametrize("name", ["unit.txt", "unit.snp", "unit.ts", "unit.s1p", "unit.s4p"])
def test_the_rows_tell_the_ports_where_the_name_does_not(read, name):
    assert_sample(read(CLEAN, name), warning="those of a 2-port")


def test_a_one_port_named_s2p_is_not_read_as_a_two_port(save):
    path = save(text(OPTIONS, rows([S11])))
    recording = read_recording(path)
    np.testing.assert_allclose(recording.traces.pop((1, 1)), S11, atol=1e-8)
    assert not recording.traces
    assert "1-port" in recording.warnings[0]
    with pytest.raises(SweepError, match="S21 is missing"):
        read_sweep(path)


@pytest.mark.parametrize("options", ["# MHz S RI R75", "# MHz S RI 75"])
def test_a_misplaced_reference_is_used(save, options):
    recording = read_recording(save(text(options, ROWS)))
    assert recording.reference_ohm == (75, 75)
    assert "as R 75" in recording.warnings[0]


def test_a_reference_other_than_the_profiles_is_pointed_out(read):
    sweep = read(text("# MHz S RI R 75", ROWS), profile=PROFILE)
    assert_sample(sweep, warning="the reference is 75 ohm")


@pytest.mark.parametrize("lost", range(2, len(ROWS[-1]) - 1))
def test_a_last_row_cut_anywhere_is_dropped(read, lost):
    assert_sample(read(CLEAN[:-lost]), ALL_BUT_LAST, warning="line 13: the last row is cut")


def test_a_last_number_cut_before_its_exponent_is_dropped(read):
    assert_sample(read(text(OPTIONS, fortran())[:-5]), ALL_BUT_LAST, warning="cut short")


@pytest.mark.parametrize("cell", ["nan", "NaN", "inf", "-1.#INF", "1.#QNAN0", "9.91e37"])
def test_a_row_that_is_not_finite_is_dropped(read, cell):
    assert_sample(read(with_cell(5, 3, cell)), np.arange(12) != 5, warning="line 7: 1 of 12 rows")


@pytest.mark.parametrize("cell", ["-inf", "-1.#INF"])
def test_minus_infinite_decibels_are_a_magnitude_of_zero(read, cell):
    sweep = read(text("# MHz S DB", rows(data_format="DB"), f"912 -1 0 {cell} 0 {cell} 0 -1 0"))
    assert (sweep.s21[-1], sweep.warnings) == (0, ())


@pytest.mark.parametrize(
    ("data_format", "filler"),
    [("RI", "0 0"), ("MA", "0 0"), ("DB", "0 0"), ("DB", "-200 0"), ("RI", "nan nan")],
)
def test_a_one_path_files_placeholders_are_not_data(read, data_format, filler):
    lines = (f"{row} {filler} {filler}" for row in rows((S11, S21), data_format))
    assert_sample(read(text(f"# MHz S {data_format}", lines)), s22=False, warning="placeholders")


@pytest.mark.parametrize(("noise_level", "is_measured"), [(1e-3, False), (0, True)])
def test_s22_equal_to_s11_is_a_copy_only_if_it_repeats_the_noise(read, noise_level, is_measured):
    x = np.linspace(-2, 2, 201)
    s11 = 1j * x / (1 + 1j * x) + noise_level * np.random.default_rng(0).normal(size=201)
    sweep = read(format_touchstone(Sweep(1e9 + 1e6 * x, s11, 1 / (1 + 1j * x), s11)))
    assert (sweep.s22 is not None) == is_measured


def test_a_file_measured_from_port_2_alone_needs_its_ports_turned(read):
    content = text(OPTIONS, rows((0 * S11, 0 * S11, S21, S11)))
    with pytest.raises(SweepError, match="--ports 2,1"):
        read(content)
    assert_sample(read(content, ports="2,1"), s22=False, warning="placeholders")


def test_magnitudes_saved_with_zero_angles_are_refused(read):
    lines = (f"{900 + k} {-1 - k} 0 {-60 + k} 0 {-60 + k} 0 {-2 - k} 0" for k in range(55))
    with pytest.raises(SweepError, match="magnitude-only"):
        read(text("# MHz S DB", lines))


def immittance(parameter):
    """The sample as normalised Z or Y, by the textbook's z = (I + S)(I − S)⁻¹."""
    s = np.array([[S11, S12], [S21, S22]]).transpose(2, 0, 1)
    z = (np.eye(2) + s) @ np.linalg.inv(np.eye(2) - s)
    (z11, z12), (z21, z22) = z.transpose(1, 2, 0)
    h = np.array([[z11 * z22 - z12 * z21, z12], [-z21, 1 + 0 * z11]]).transpose(2, 0, 1)
    h /= z22[:, None, None]
    matrices = {"Z": z, "Y": np.linalg.inv(z), "H": h, "G": np.linalg.inv(h)}[parameter]
    return matrices.transpose(2, 1, 0).reshape(4, -1)


@pytest.mark.parametrize("parameter", "ZYHG")
def test_version_1_parameters_are_normalised(read, parameter):
    assert_sample(read(text(f"# MHz {parameter} RI R 50", rows(immittance(parameter)))))


@pytest.mark.parametrize(("parameter", "scale"), [("Z", 5), ("Y", 1 / 5)])
def test_version_2_parameters_are_in_ohms_and_siemens(read, parameter, scale):
    data = rows(scale * immittance(parameter))
    options = f"# MHz {parameter} RI R 50"
    assert_sample(read(version_2(ORDER, COUNT, "[Reference] 5 5", data=data, options=options)))


@pytest.mark.parametrize("data_format", ["RI", "MA", "DB"])
@pytest.mark.parametrize(("unit", "per_mhz"), [("Hz", 1e6), ("MHz", 1), ("GHz", 1e-3)])
def test_band_and_passivity_settle_a_missing_option_line(read, data_format, unit, per_mhz):
    sweep = read(text(rows(data_format=data_format, per_mhz=per_mhz)), profile=PROFILE)
    assert_sample(sweep, warning=f"# {unit} S {data_format}")


def test_a_unit_left_open_names_the_flag_that_settles_it(read):
    with pytest.raises(SweepError, match=r"may be in kHz or MHz\. Add --frequency-unit"):
        read(text(ROWS))
    assert_sample(read(text(ROWS), frequency_unit="mhz", data_format="ri"))


def test_a_format_left_open_names_the_flag_that_settles_it(read):
    with pytest.raises(SweepError, match=r"may be RI or MA\. Add --data-format"):
        read(text(f"{f} 0.5 0.1 0.6 0.2 0.6 0.2 0.5 0.3" for f in MEGAHERTZ), profile=PROFILE)


def test_flags_do_not_override_what_the_file_states(read):
    assert_sample(read(CLEAN, frequency_unit="GHz", data_format="DB"))


@pytest.mark.parametrize("ports", ["1,3", "1, 3", (1, 3)])
def test_two_ports_of_a_larger_file(read, ports):
    assert_sample(read(text(OPTIONS, four_port()), "unit.s4p", ports=ports))


def test_a_larger_file_says_which_ports_were_read(read):
    sweep = read(text(OPTIONS, four_port()), "unit.s4p")
    np.testing.assert_allclose(sweep.s21, S21 / 100, atol=1e-8)
    assert "ports 1 and 2 of 4" in sweep.warnings[-1]


def test_a_line_lost_from_a_larger_file_does_not_shift_the_rest(read):
    lines = four_port()
    with pytest.raises(SweepError, match="line 6: this point has"):
        read(text(OPTIONS, lines[:4], lines[5:]), "unit.s4p", ports="1,3")


@pytest.mark.parametrize(("ports", "cause"), [("1,3", "no S31"), ("1", "1,3"), ("2,2", "1,3")])
def test_impossible_ports_are_refused(read, ports, cause):
    with pytest.raises(SweepError, match=cause):
        read(CLEAN, ports=ports)


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_a_pickle_is_never_loaded(read, tmp_path, protocol):
    with pytest.raises(SweepError):
        read(pickle.dumps(Touch(tmp_path / "ran"), protocol))
    assert not (tmp_path / "ran").exists()


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(SweepError, match=r"absent\.s2p: no such file"):
        read_sweep(tmp_path / "absent.s2p")
    with pytest.raises(SweepError, match="is a folder"):
        read_sweep(tmp_path)


def test_other_peoples_files_read_as_scikit_rf_reads_them(data):
    paths = sorted(data.glob("*/*.s2p"))
    assert paths
    for path in paths:
        sweep, network = read_sweep(path), skrf.Network()
        network.read_touchstone(path)
        assert (sweep.s22 is None) == (path.parent.name == "nanovna")
        expected = network.s[:, (0, 1, 1), (0, 0, 1)].T[: len(sweep.traces)]
        np.testing.assert_allclose(sweep.frequency_hz, network.f, rtol=1e-14)
        np.testing.assert_allclose(sweep.traces, expected, atol=1e-14)


@pytest.mark.parametrize("s22", [S22, None])
def test_a_written_sweep_reads_back_bit_for_bit(save, s22):
    sweep = Sweep(MEGAHERTZ * 1e6 + 1 / 3, S11, S21, s22)
    path = save(format_touchstone(sweep, comments=["serial 7\n# GHz\r1 2 3"], reference_ohm=75))
    again, network = read_sweep(path), skrf.Network()
    network.read_touchstone(path)
    assert np.array_equal(again.frequency_hz, sweep.frequency_hz)
    assert np.array_equal(again.traces, sweep.traces)
    assert np.array_equal(network.s[:, 1, 0], S21)
    assert (network.z0 == 75).all()


def test_nan_in_the_unused_s12_drops_its_row(read):
    assert_sample(read(with_cell(0, 5, "nan")), slice(1, None), warning="line 2: 1 of 12 rows")
