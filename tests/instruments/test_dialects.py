"""A dialect answers as its family's manuals show, and rejects what that family rejects."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.instruments.rig import ALL, NOISE, SCPI
from tests.instruments.wireless import dialect_of


def say(dialect, line, end="\n"):
    return dialect.respond(line + end)


@pytest.mark.parametrize(
    ("name", "line", "reply"),
    [
        ("pna", "SYST:ERR?", b'+0,"No error"\n'),
        ("pna", "calculate1:parameter:catalog:extended?", b'"CH1_S11_1,S11,CH1_S21_2,S21"\n'),
        ("pna", "FORM REAL;FORM?", b"REAL,+32\n"),
        ("pna", "SENS:SWE:MODE SING;*OPC?;MODE?;:TRIG:SOUR?", b"+1;HOLD;IMM\n"),
        ("pna", "SENS:FREQ:STAR 0.4 GHz;STAR?\r", b"+4.00000000000E+08\n"),
        ("pna", "SYST:MEAS:CAT? 1;:CALC1:MEAS2:PAR?", b'"1,2";"S21"\n'),
        ("pna", "*RST;:SENS:CORR?;:CALC:PAR:CAT:EXT?", b'0;"CH1_S11_1,S11"\n'),
        ("pna", "CALC:PAR:MNUM 2;SEL?;COUN?;:CALC:CORR:IND?", b'"CH1_S21_2";+2;MAST\n'),
        ("pna", "CALC:MEAS1:PAR 'S22';PAR?", b'"S22"\n'),
        ("pna", "CALC:PAR:DEL:ALL;:CALC:PAR:CAT:EXT?", b'"NO CATALOG"\n'),
        ("znb", "*ESE 1;*STB?;*OPC;*STB?;*ESR?;*ESR?", b"0;32;1;0\n"),
        ("znb", "CALC:PAR:DEF:SGR?;SGR 1,2;SGR?", b"NONE;1,2\n"),
        ("siglent", "TRIG:SOUR MAN;SING;*OPC?", b"1\n"),
        ("ena", "SENS:FREQ:CENT 1e9;SPAN 2e8;STAR?", b"+9.00000000000E+08\n"),
        ("ena", "SENS:FREQ:STAR 1e9;STOP?", b"+1.00000000000E+09\n"),
        ("ena", "CALC1:PAR:COUN 3;:CALC1:PAR3:DEF S22;DEF?", b"S22\n"),
        ("znb", "CALC:PAR:CAT?", b"'Trc1,S11,Trc2,S21'\n"),
        ("znb", "FORM?;:FORM:BORD?", b"ASC,0;SWAP\n"),
        ("znb", "CALC:PAR:SDEF 'a;b','S22';SEL?", b"'a;b'\n"),
        ("zva", "CALC:PAR:CAT?", b"'TRC1,S11,TRC2,S21'\n"),
        ("fieldfox", "INST?;:FORM?", b'"NA";ASC,0\n'),
        ("cmt", "SYST:ERR?", b"0, No error\n"),
        ("shockline", ":SYST:ERR?", b"No Error\n"),
        ("librevna", "VNA:TRAC:LIST?;:VNA:CAL:ACTIVE?", b"S11,S21\nSOLT_12\n"),
    ],
)
def test_replies_have_the_familys_form(name, line, reply):
    assert say(dialect_of(name), line) == reply


@pytest.mark.parametrize(
    ("name", "line", "code"),
    [
        *[(name, "SENS:FREQU:STAR?", -113) for name in SCPI],
        *[(name, "SENS2:FREQ:STAR?", -114) for name in SCPI if name != "fieldfox"],
        ("fieldfox", "SENS1:FREQ:STAR?", -113),
        ("fieldfox", "CALC:PAR:COUN 5", -222),
        ("fieldfox", "TRIG:SING", -113),
        ("fieldfox", "INIT:IMM", -213),
        ("zva", "CALC:DATA:TRAC? 'Trc1',SDAT", -113),
        ("vectorstar", "CALC1:PAR1:DATA:SDAT?", -113),
        *[(name, "SENS:SWE:POIN 300000", -222) for name in SCPI],
        *[(name, "SENS:SWE:POIN", -109) for name in SCPI],
        *[(name, "SENS:SWE:POIN many", -104) for name in SCPI],
        *[(name, "*IDN? 1", -108) for name in SCPI],
        *[(name, "SENS:FREQ:STAR 4e8;SENS:FREQ:STOP 5e8", -113) for name in SCPI],
        *[(name, "TRIG:SING", -211) for name in ("ena", "cmt", "siglent")],
        *[(name, "CALC:PAR3:DEF S22", -114) for name in ("ena", "cmt", "siglent", "shockline")],
        ("pna", "SENS:FREQ:DATA?", -113),
        ("pna", "TRIG:SOUR BUS", -224),
        ("pna", "INIT:IMM", -213),
        ("pna", "CALC:PAR:SEL CH1_S11_1", -104),
        ("pna", "CALC:PAR:SEL 'open", -102),
        ("pna", "CALC:PAR:EXT 'CH1_S11_1',S22", -224),
        ("pna", "CALC:PAR:DEL 'CH1_S11_1';:CALC:DATA? SDATA", -221),
        ("ena", "FORM:DATA REAL,64", -108),
        ("ena", "CALC:PAR:CAT:EXT?", -113),
        ("ena", "TRIG:SOUR BUS;:INIT:CONT OFF;:TRIG:SING", -211),
        ("znb", "SENS:X?", -113),
        ("znb", "CALC:DATA:SGR? SDAT", -221),
        ("znb", "CALC:PAR:SDEF 'new',S22", -104),
        ("siglent", "SENS1:SWE:GRO:COUN 4", -113),
        ("shockline", ":CALC1:PAR1:DATA:SDAT?", -221),
    ],
)
def test_a_wrong_command_gets_no_reply_and_queues_its_error(name, line, code):
    dialect = dialect_of(name)
    assert say(dialect, line) == b""
    assert say(dialect, "SYST:ERR?").startswith(b"%d," % code)
    assert b"no error" in say(dialect, "SYST:ERR?").lower()


@pytest.mark.parametrize(
    ("name", "line", "header", "dtype"),
    [
        ("pna", "FORM REAL,64;:SENS:X?", b"#3808", ">f8"),
        ("pna", "FORM REAL;:FORM:BORD SWAP;:SENS:X?", b"#3404", "<f4"),
        ("ena", "FORM:DATA REAL;:SENS:FREQ:DATA?", b"#6000808", ">f8"),
        ("znb", "FORM REAL,64;:CALC:DATA:STIM?", b"#3808", "<f8"),
        ("shockline", "FORM:DATA REAL;:SENS:FREQ:DATA?", b"#9000000808", "<f8"),
    ],
)
def test_blocks_have_the_familys_header_and_byte_order(name, line, header, dtype):
    reply = say(dialect_of(name), line)
    assert reply.startswith(header)
    values = np.frombuffer(reply[len(header) : -1], dtype)
    assert values == pytest.approx(np.linspace(400e6, 444e6, 101), rel=1e-7)


def test_shockline_text_comes_in_a_block_with_line_ends_inside():
    reply = say(dialect_of("shockline"), "SENS:FREQ:DATA?")
    assert int(reply[2:11]) == len(reply) - 12
    assert reply.count(b"\n") > 1


def test_copper_mountain_sends_text_on_a_socket_whatever_the_format():
    assert say(dialect_of("cmt"), "FORM:DATA REAL;:SENS:FREQ:DATA?").startswith(b"+4.0")


def numbers(reply):
    return np.array(reply.split(b","), dtype=float)


def test_a_port_that_no_trace_drives_is_not_measured():
    cmt = dialect_of("cmt")
    say(cmt, "TRIG:SOUR BUS;SING;*OPC?")
    assert numbers(say(cmt, "SENS:DATA:CORR? S21")).all()
    assert not numbers(say(cmt, "SENS:DATA:CORR? S22")).any()


def test_a_client_that_does_not_wait_reads_an_unfinished_sweep():
    pna = dialect_of("pna")
    say(pna, "SENS:BWID 1;SWE:MODE SING")
    assert say(pna, "SENS:SWE:MODE?") == b"SING\n"
    assert numbers(say(pna, "CALC:DATA? SDATA"))[-1] == 0
    say(pna, "*OPC?")
    assert numbers(say(pna, "CALC:DATA? SDATA")).all()


def test_only_the_single_trigger_is_awaited():
    ena = dialect_of("ena")
    say(ena, "SENS:BWID 1;:TRIG:SOUR BUS;*TRG;*OPC?")
    assert numbers(say(ena, "CALC:DATA:SDAT?"))[-1] == 0


@pytest.mark.parametrize(
    ("name", "sweep", "complex_data", "formatted", "columns"),
    [
        ("pna", "SENS:SWE:MODE SING", "CALC:DATA? SDATA", "CALC:DATA? FDATA", 1),
        ("ena", "TRIG:SOUR BUS;SING", "CALC:DATA:SDAT?", "CALC:DATA:FDAT?", 2),
        ("cmt", "TRIG:SOUR BUS;SING", "SENS:DATA:CORR? S11", "CALC:TRAC1:DATA:FDAT?", 2),
    ],
)
def test_formatted_data_follows_the_display(name, sweep, complex_data, formatted, columns):
    dialect = dialect_of(name)
    say(dialect, f"{sweep};*OPC?")
    parts = numbers(say(dialect, complex_data))
    decibels = numbers(say(dialect, formatted))[::columns]
    assert 10 ** (decibels / 20) == pytest.approx(abs(parts.view(complex)), abs=1e-6)
    say(dialect, "CALC:FORM POLAR")
    assert numbers(say(dialect, formatted)) == pytest.approx(parts, abs=1e-6)


def test_raw_data_shows_the_loss_of_the_test_set():
    cmt = dialect_of("cmt")
    say(cmt, "TRIG:SOUR BUS;SING;*OPC?")
    raw, corrected = (numbers(say(cmt, f"SENS:DATA:{kind}? S21")) for kind in ("RAWD", "CORR"))
    assert 0.5 < np.linalg.norm(raw) / np.linalg.norm(corrected) < 0.9


def test_a_full_calibration_gives_the_whole_matrix_without_its_traces():
    znb = dialect_of("znb")
    say(znb, "INIT:CONT:ALL 0;:INIT:ALL;*OPC?")
    truth = znb.analyser.unit.scattering(np.linspace(400e6, 444e6, 101))
    matrix = numbers(say(znb, "CALC:DATA:CALL? SDAT")).view(complex)
    assert matrix == pytest.approx(truth.reshape(101, 4).T.ravel(), abs=NOISE)


@pytest.mark.parametrize(
    "line", ["SYST:ERR?", "VNA:FREQ:STAR?", "VNA:FREQ:START 400MHz", "VNA:TRAC:PARAM S11,S22"]
)
def test_librevna_rejects_with_a_status_bit(line):
    librevna = dialect_of("librevna")
    assert say(librevna, line) == b""
    assert say(librevna, "*ESR?;*ESR?") == b"32\n0\n"


@pytest.mark.parametrize(
    ("line", "output"),
    [
        ("foo", b"foo?\r\n"),
        ("*IDN?", b"*IDN??\r\n"),
        ("power 255", b""),
        ("sweep", b"400000000 444000000 101\r\n"),
        ("bandwidth 3", b"bandwidth 3 (1000Hz)\r\n"),
        ("scan 4e8 5e8 11 7", b"frequency range is invalid\r\n"),
        ("scan 1000 2000 402 7", b"sweep points exceeds range 401\r\n"),
        ("scan 1000 2000 2 0b001", b"1000 \r\n2000 \r\n"),
        ("scan 1 2 3 4 5", b"too many arguments, max 4\r\n"),
    ],
)
def test_the_nanovna_echoes_answers_and_prompts(line, output):
    assert say(dialect_of("nanovna"), line, "\r") == line.encode() + b"\r\n" + output + b"ch> "


def test_the_nanovna_ignores_a_line_feed():
    assert say(dialect_of("nanovna"), "version", "\n") == b"version"


@pytest.mark.parametrize(("mode", "calibrated"), [("03", True), ("00", False)])
def test_the_litevna_applies_its_calibration_only_in_mode_3(mode, calibrated):
    litevna = dialect_of("litevna")
    one_point_at_422_mhz = "23 00 80 35 27 19 00 00 00 00  21 20 01 00  20 30 00  18 30 01"
    record = say(
        litevna, bytes.fromhex(f"20 26 {mode} {one_point_at_422_mhz}").decode("latin-1"), ""
    )
    forward, _, transmitted = np.frombuffer(record, "<i4")[:6].astype(float).view(complex)
    truth = litevna.analyser.scattering(np.array([422e6]))[0, 1, 0]
    assert (abs(transmitted / forward - truth) < NOISE) == calibrated


WORDS = [
    *("SENS:", "CALC:", "CALC0:", "PAR", "PAR9:", "FREQ:STAR", "SWE:POIN", "DATA", "SEL", "DEF"),
    *("DEL", "COUN", "FORM", "*OPC", "VNA:TRAC:", "scan ", "sweep ", "data ", "bandwidth "),
    *("REAL", "S21", "SDATA", "0", "1", "700", "1e999", "-5", "nan"),
    *":;? ,'\"\xff\0\x85",
]


@given(st.lists(st.lists(st.sampled_from(WORDS), max_size=9).map("".join), max_size=20))
def test_no_line_breaks_a_dialect(lines):
    litevna = dialect_of("litevna")
    say(litevna, "".join(lines), "")
    assert say(litevna, "\0" * 9, "\r") == b"2"
    for name in sorted(set(ALL) - {"litevna"}):
        dialect = dialect_of(name)
        end, question = ("\r", "info") if name == "nanovna" else ("\n", "*IDN?")
        for line in lines:
            say(dialect, line, end)
        assert dialect.identity.encode() in say(dialect, question, end)
