"""CSV exports, CITIfiles, and a file for each trace."""

import pytest

from tests.files.exports import (
    FORWARD,
    PNA_NAMES,
    ZNB_NAMES,
    ZNB_ROWS,
    citifile,
    column,
    ena,
    field_fox,
    hertz_rows,
    pna,
    shockline,
)
from tests.files.samples import OPTIONS, PROFILE, S11, S21, S22, assert_sample, rows, text
from tuner.errors import SweepError
from tuner.files.sweeps.read import read_sweep

LEVELS = column(S21, "DB", 0)
ZERO_FILLED = [f"{row},0.0" for row in LEVELS]
MAGNITUDE_ONLY = {
    "pna": pna("S21 Log Mag(dB)", LEVELS),
    "pna, S11 with its phase": pna(
        "S11(DB),S11(DEG),S21(DB),S21(SWR)", hertz_rows(data_format="DB")
    ),
    "ena": text('"# Trace 1"', "Frequency, Formatted Data, Formatted Data", ZERO_FILLED),
    "fieldfox": field_fox(("S21", "! DATA UNIT dB", LEVELS)),
    "copper mountain": text("! Stimulus(Hz), S21(dB)", ZERO_FILLED),
    "shockline": shockline(["LOGMAG{}"]),
    "no header": text(LEVELS),
    "no header, zeros": text(ZERO_FILLED),
}
HEADER = f"Freq(Hz),{PNA_NAMES}"
REFUSED = {
    "time": (text("Time,S11_Real,S11_Imaginary", hertz_rows([S11])), "over Time, not frequency"),
    "power": (text("Power,S21_Real,S21_Imaginary", hertz_rows([S21])), "over Power"),
    "commas twice": (text(HEADER, hertz_rows()).replace(".", ","), "line 2: .*ambiguous"),
    "text in a row": (text(HEADER, hertz_rows()[:3], "903e6,1,x,3,4"), "line 5: 'x' is not"),
    "damaged frequency": (text(HEADER, hertz_rows()[:3], "x,1,2,3,4", hertz_rows()[4:]), "line 5"),
    "no stimulus": (text(PNA_NAMES, ["0.1,0.2,0.3,0.4"] * 5), "names a frequency column"),
    "no parameter": (text("Freq,a,b,c,d", hertz_rows()), "no column is named"),
    "phase alone": (pna("S21(DEG)", column(S21, "DB", 1)), "S21 is incomplete"),
    "rounded by a spreadsheet": (
        text(HEADER, ("9.0E+08," + row.split(",", 1)[1] for row in hertz_rows())),
        "spreadsheet rounded",
    ),
    "citifile, S21 alone": (citifile([("S[2,1]", "RI", S21)]), "S11 is missing"),
    "citifile, cut": (FORWARD["citifile"][:-30], "ends before END"),
    "citifile, short": (citifile([("S[1,1]", "RI", S11[1:])]), "11 values for 12"),
    "citifile, several sweeps": (
        citifile(
            [("S[1,1]", "RI", [*S11, *S11])],
            "SEG_LIST_BEGIN\nSEG 9e8 9.11e8 12\nSEG_LIST_END\nVAR_LIST_BEGIN\n1\n2\nVAR_LIST_END",
            ["VAR Gap MAG 2"],
        ),
        "each value of GAP",
    ),
}


@pytest.mark.parametrize("case", FORWARD)
def test_an_export_with_phase_is_read(read, case):
    assert_sample(read(FORWARD[case], "unit.csv"), s22=False)


@pytest.mark.parametrize("case", MAGNITUDE_ONLY)
def test_a_magnitude_only_export_is_refused_in_those_words(read, case):
    with pytest.raises(SweepError, match="magnitude-only export: the phase is missing"):
        read(MAGNITUDE_ONLY[case], "unit.csv")


@pytest.mark.parametrize("case", REFUSED)
def test_a_useless_export_is_refused_with_the_cause(read, case):
    content, cause = REFUSED[case]
    with pytest.raises(SweepError, match=cause):
        read(content, "unit.csv")


def test_s22_is_read_where_it_was_exported(read):
    content = pna(f"{PNA_NAMES},S22(REAL),S22(IMAG)", hertz_rows((S11, S21, S22)))
    assert_sample(read(content, "unit.csv"))


def test_decimal_commas_between_semicolons(read):
    content = text(ZNB_NAMES, ZNB_ROWS).replace(".", ",")
    assert_sample(read(content, "unit.dat"), s22=False, warning="decimal marks")


def test_a_cut_last_row_is_dropped(read):
    sweep = read(text(HEADER, hertz_rows())[:-4], "unit.csv")
    assert_sample(sweep, slice(-1), s22=False, warning="cut short")


def test_a_frequency_without_a_unit_is_placed_by_the_profile(read):
    content = text(f"Freq,{PNA_NAMES}", rows((S11, S21), separator=","))
    assert_sample(read(content, "unit.csv", PROFILE), s22=False, warning="Only MHz fits")


def test_of_two_channels_the_one_in_the_band_is_read(read):
    elsewhere = pna(PNA_NAMES, rows((S21, S11), per_mhz=3e6, separator=","))
    sweep = read(elsewhere + FORWARD["pna"], "unit.csv", PROFILE)
    assert_sample(sweep, s22=False, warning="of 2 sweeps")


def test_the_ports_of_an_export_can_be_chosen(read):
    content = pna("S33(REAL),S33(IMAG),S43(REAL),S43(IMAG)", hertz_rows())
    with pytest.raises(SweepError, match=r"only S33, S43\. .*--ports"):
        read(content, "unit.csv")
    assert_sample(read(content, "unit.csv", ports="3,4"), s22=False)


@pytest.mark.parametrize("data_format", ["RI", "DB"])
def test_ena_traces_need_their_names_and_their_format(save, data_format):
    s11, s21 = save(ena(S11, data_format), "a,1.csv"), save(ena(S21, data_format), "b.csv")
    with pytest.raises(SweepError, match=r"s11=FILE,s21=FILE and add --data-format"):
        read_sweep(s11)
    assert_sample(read_sweep(f"s21={s21},S11={s11}", data_format=data_format), s22=False)


def test_trace_files_may_be_of_different_kinds(save):
    s11 = save(citifile([("S", "RI", S11)]), "a.cti")
    s21 = save(text(OPTIONS, rows([S21])), "b.s1p")
    s22 = save(pna("S22(REAL),S22(IMAG)", hertz_rows([S22])), "c.csv")
    assert_sample(read_sweep(f"s11={s11},s21={s21},s22={s22}"))
    with pytest.raises(SweepError, match="no S11, only S22"):
        read_sweep(f"s11={s22},s21={s21}")


def test_trace_files_from_different_sweeps_are_refused(save):
    s11 = save(text(OPTIONS, rows([S11])), "a.s1p")
    s21 = save(text(OPTIONS, rows([S21], per_mhz=1.001)), "b.s1p")
    with pytest.raises(SweepError, match=r"b\.s1p has other frequencies"):
        read_sweep(f"s11={s11},s21={s21}")
