import pytest
from hypothesis import given
from hypothesis import strategies as st

from tuner.errors import TunerError
from tuner.units import format_frequency, parse_frequency, parse_length, parse_time


@pytest.mark.parametrize(
    ("typed", "hertz"),
    [
        ("1,95 GHz", 1.95e9),
        ("422MHz", 422e6),
        ("1.2e9", 1.2e9),
        ("422 mhz", 422e6),
        ("1.95 GHZ", 1.95e9),
        ("−1.76\u00a0MHz", -1.76e6),
        ("0,125 GHz", 125e6),
        ("1 950 000 000", 1.95e9),
        ("1.950,5 MHz", 1950.5e6),
        ("1,950.5 MHz", 1950.5e6),
        (".5G", 5e8),
    ],
)
def test_frequencies_as_people_type_them(typed, hertz):
    assert parse_frequency(typed) == hertz


@pytest.mark.parametrize("typed", ["1,950 GHz", "422", "1.95"])
def test_what_could_mean_two_things_is_refused(typed):
    with pytest.raises(TunerError, match="ambiguous"):
        parse_frequency(typed)


@pytest.mark.parametrize(
    "typed", ["", "nan", "inf MHz", "1e999 Hz", "4 22 MHz", "422 dB", "1.2.3G"]
)
def test_what_is_no_frequency_is_refused(typed):
    with pytest.raises(TunerError, match="not a frequency"):
        parse_frequency(typed)


def test_times_and_lengths_come_in_si_units():
    assert (parse_time("5 ns"), parse_time("2µs"), parse_length("10 mil")) == (5e-9, 2e-6, 254e-6)


@given(st.floats(1e-3, 1e13), st.sampled_from([-1, 1]))
def test_a_printed_frequency_reads_back(hertz, sign):
    assert parse_frequency(format_frequency(sign * hertz, 12)) == pytest.approx(sign * hertz, 1e-11)
