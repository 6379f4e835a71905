"""The sample as each analyser family exports it."""

from tests.files.samples import MEGAHERTZ, S11, S21, S22, pair, rows, text


def hertz_rows(traces=(S11, S21), data_format="RI", separator=","):
    return rows(traces, data_format, 1e6, separator)


def pna(names, lines, channel=1):
    head = ["!CSV A.01.01", "!Keysight Technologies,N5222B,MY1,A.13", "!Source: Standard", ""]
    return text(head, f"BEGIN CH{channel}_DATA", f"Freq(Hz),{names}", lines, "END", "")


def ena(trace, data_format="RI"):
    head = ['"# Channel 1"', '"# Trace 1"', "Frequency, Formatted Data, Formatted Data"]
    return text(head, hertz_rows([trace], data_format, ", "))


def column(trace, data_format, part):
    pairs = zip(MEGAHERTZ, trace, strict=True)
    return [f"{f * 1e6:.0f},{pair(value, data_format)[part]:.9f}" for f, value in pairs]


def field_fox(*traces):
    blocks = (
        text("! CORRECTION1 ON U", f"! DATA Freq,{name}", "! FREQ UNIT Hz", units, "BEGIN", lines)
        + "END"
        for name, units, lines in traces
    )
    return text("! FILETYPE CSV", "! VERSION 1.0,2", "! MODEL N9918A", blocks)


def shockline(graphs):
    def cells(k):
        for trace in (S11, S21):
            yield f"{MEGAHERTZ[k] / 1e3:.3f}"
            yield from (f"{x:.8E}" for x in pair(trace[k], "DB")[: len(graphs)])

    names = (f"FREQ{n}.GHZ," + ",".join(graph.format(n) for graph in graphs) for n in (1, 2))
    return text(
        "MS46122B,,,,",
        "!NUMBER.OF.TRACES: 2",
        "!TRACE:       ,TRACE.1   ,TRACE.2",
        "!PARAMETER:   ,S11       ,S21,,",
        "!SWEEPTYPE: FREQ.SWEEP(Linear)",
        f"PNT,{','.join(names)}",
        (f"{k + 1},{','.join(cells(k))}," for k in range(len(MEGAHERTZ))),
    )


def citifile(arrays, axis=None, variables=()):
    axis = axis or ["VAR_LIST_BEGIN", *(f"{f * 1e6:.0f}" for f in MEGAHERTZ), "VAR_LIST_END"]
    formats = {"RI": "RI", "MAGANGLE": "MA", "DBANGLE": "DB"}
    return text(
        ["CITIFILE A.01.00", "#NA VERSION 1", "COMMENT BEGIN", "NAME DATA", "VAR FREQ MAG 12"],
        variables,
        (f"DATA {name} {form}" for name, form, _ in arrays),
        "CONSTANT TIME 2026 1 1",
        axis,
        *(
            ["BEGIN", *("{:.9f},{:.9f}".format(*pair(v, formats[form])) for v in trace), "END"]
            for _, form, trace in arrays
        ),
    )


PNA_NAMES = "S11(REAL),S11(IMAG),S21(REAL),S21(IMAG)"
ZNB_NAMES = "freq[Hz];re:Trc1_S11;im:Trc1_S11;re:Trc2_S21;im:Trc2_S21;"
ZNB_ROWS = [f"{row};" for row in hertz_rows(separator=";")]
_COMPLEX_UNITS = ["! XDATA UNIT Real", "! YDATA UNIT Imaginary"]
_ARRAYS = [("S[1,1]", "RI", S11), ("S[2,1]", "RI", S21)]

FORWARD = {
    "pna": pna(PNA_NAMES, hertz_rows()),
    "pna, two blank lines": pna(PNA_NAMES, hertz_rows()) + "\n",
    "pna, no blank line": pna(PNA_NAMES, hertz_rows()).rstrip(),
    "pna, linear": pna("S11(MAG),S11(DEG),S21(MAG),S21(DEG)", hertz_rows(data_format="MA")),
    "pna, turned": pna("S21(DB),S21(DEG),S11(DB),S11(DEG)", hertz_rows((S21, S11), "DB")),
    "pna, displayed": pna(
        "S11 Log Mag(dB),S11 Phase(°),S21 Log Mag(dB),S21 Phase(deg)", hertz_rows(data_format="DB")
    ).encode("cp1252"),
    "pna, a receiver": pna(f'"R1,1"(REAL),"R1,1"(IMAG),{PNA_NAMES}', hertz_rows((S22, S11, S21))),
    "pna, two blocks": pna("S11(REAL),S11(IMAG)", hertz_rows([S11]))
    + pna("S21(DB),S21(DEG)", hertz_rows([S21], "DB"), 2),
    "fieldfox, complex": field_fox(
        ("S11", _COMPLEX_UNITS, hertz_rows([S11])), ("S21", _COMPLEX_UNITS, hertz_rows([S21]))
    ),
    "fieldfox, level and phase": field_fox(
        *(
            (name, f"! DATA UNIT {unit}", column(trace, "DB", part))
            for name, trace in (("S11", S11), ("S21", S21))
            for part, unit in enumerate(("dB", "Degrees"))
        )
    ),
    "znb": text("# Version 1.00", "#", ZNB_NAMES, ZNB_ROWS),
    "znb, tabs": text(ZNB_NAMES, ZNB_ROWS).replace(";", "\t"),
    "znb, spaces": text(ZNB_NAMES, ZNB_ROWS).replace(";", " "),
    "znb, a memory": text(
        ZNB_NAMES.replace(";", ";reMem2[Trc1]_S21;imMem2[Trc1]_S21;", 1),
        hertz_rows((S22, S11, S21), separator=";"),
    ),
    "zva": text(
        "freq;dbTrc1_S11;angTrc1_S11;dbTrc2_S21;angTrc2_S21;", hertz_rows((S11, S21), "DB", ";")
    ),
    "copper mountain": text(
        "! COPPER MOUNTAIN TECHNOLOGIES, S5048, 1, 2",
        "! Stimulus(Hz), S11(Real), S11(Imag), S21(Real), S21(Imag)",
        hertz_rows(separator=", "),
    ),
    "anritsu": shockline(["LOGMAG{}", "PHASE{}.DEG"]),
    "librevna": text(
        "Frequency,S11_Real,S11_Imaginary,S21_Real,S21_Imaginary,", (f"{r}," for r in hertz_rows())
    ),
    "librevna, decibels": text(
        "Frequency,S11_Magnitude,S11_Phase,S21_Magnitude,S21_Unwrapped Phase",
        hertz_rows(data_format="DB"),
    ),
    "librevna, linear": text(
        "Frequency,S11_Magnitude (linear),S11_Phase,S21_Magnitude (linear),S21_Phase",
        hertz_rows(data_format="MA"),
    ),
    "spreadsheet": text(
        "sep=;",
        "Unit 7, after tuning;;;;",
        ";;;;",
        '"Frequency (MHz)";"S11 real";"S11 imag";"S21 real";"S21 imag"',
        rows((S11, S21), separator=";"),
        ";;;;",
    ).encode("utf-16"),
    "frequency last, after a note": text(
        "Span,900,911",
        f"Note,{PNA_NAMES},Freq(Hz)",
        ("checked,{1},{0}".format(*row.split(",", 1)) for row in hertz_rows()),
    ),
    "a row of units": text(
        "Freq;S11;S11;S21;S21", "MHz;dB;deg;dB;deg", rows((S11, S21), "DB", separator=";")
    ),
    "citifile": citifile(_ARRAYS),
    "citifile, segments": citifile(
        _ARRAYS, ["SEG_LIST_BEGIN", "SEG 9e8 9.11e8 12", "SEG_LIST_END"]
    ),
    "citifile, angles and other arrays": citifile(
        [
            ("PortZ[1]", "RI", S22),
            ("S[2,1]", "DBANGLE", S21),
            ("Y[1,1]", "RI", S22),
            ("S[1,1]", "MAGANGLE", S11),
        ]
    ),
}
