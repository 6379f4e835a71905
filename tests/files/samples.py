"""A small sweep with known values, and the ways to write it down."""

import numpy as np

from tuner.files.profiles.read import parse_profile

MEGAHERTZ = np.arange(900.0, 912.0)
_K = np.arange(len(MEGAHERTZ))
S11 = (0.31 + 0.05 * _K) * np.exp(1j * np.radians(40.5 - 11 * _K))
S21 = (0.93 - 0.04 * _K) * np.exp(1j * np.radians(-50.2 - 9 * _K))
S12 = 0.99 * S21
S22 = (0.29 + 0.05 * _K) * np.exp(1j * np.radians(-140 + 7 * _K))

PROFILE = parse_profile("order: 2\ncenter: 905 MHz\nbandwidth: 4 MHz\nprototype: {return_loss: 20}")


def pair(value, data_format="RI"):
    if data_format == "RI":
        return value.real, value.imag
    level = abs(value) if data_format == "MA" else 20 * np.log10(abs(value))
    return level, np.angle(value, deg=True)


def rows(traces=(S11, S21, S12, S22), data_format="RI", per_mhz=1.0, separator=" "):
    """One line for each point, with nine decimals."""
    return [
        separator.join(
            f"{number:.9f}"
            for number in (f * per_mhz, *(x for t in traces for x in pair(t[k], data_format)))
        )
        for k, f in enumerate(MEGAHERTZ)
    ]


def text(*parts):
    """Lines and lists of lines as a file's text."""
    return "".join(f"{line}\n" for p in parts for line in ([p] if isinstance(p, str) else p))


OPTIONS = "# MHz S RI R 50"
CLEAN = text(OPTIONS, rows())


def version_2(*keywords, data=None, ports=2, options=OPTIONS, end="[End]"):
    head = ["[Version] 2.0", options, f"[Number of Ports] {ports}"]
    return text(head, keywords, "[Network Data]", rows() if data is None else data, end)


ORDER, COUNT = "[Two-Port Data Order] 21_12", "[Number of Frequencies] 12"


def four_port():
    """The sample between ports 1 and 3, row by row. Every other trace is a hundredth of S21."""
    known = {(1, 1): S11, (3, 1): S21, (1, 3): S12, (3, 3): S22}
    blocks = [rows([known.get((i, j), S21 / 100) for j in range(1, 5)]) for i in range(1, 5)]
    return [
        line if i == 0 else "  " + line.split(" ", 1)[1]
        for point in zip(*blocks, strict=True)
        for i, line in enumerate(point)
    ]


def assert_sample(sweep, points=slice(None), *, s22=True, warning=None):
    """The sweep holds the sample's values, and says `warning` or nothing."""
    np.testing.assert_allclose(sweep.frequency_hz, MEGAHERTZ[points] * 1e6, rtol=1e-12)
    expected = np.array([S11, S21, S22][: 2 + s22])[:, points]
    np.testing.assert_allclose(sweep.traces, expected, atol=1e-7)
    if warning is None:
        assert sweep.warnings == ()
    else:
        assert any(warning in sentence for sentence in sweep.warnings), sweep.warnings
