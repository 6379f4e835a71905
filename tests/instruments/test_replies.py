"""The drivers' parsers, on good replies, damaged ones, and ones past the limits."""

import struct
from contextlib import closing, suppress
from itertools import count
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import replies
from drivers.errors import DriverError
from drivers.link import Link
from tests.instruments.rig import ALL
from tests.instruments.wireless import Pipe, dialect_of, link_with
from tuner.acquisition.analyser import AnalyserSource
from tuner.errors import InstrumentError, TunerError

# Never opened: the tests that use it replace the transport.
UNOPENED = "TCPIP0::127.0.0.1::5025::SOCKET"
TEXT = st.text("#0123456789+-.eE, \n\rnaif[]\"'", max_size=40).map(str.encode)


@given(st.lists(st.floats(allow_nan=False), max_size=50), st.sampled_from([b"\n", b"\r\n"]))
def test_a_block_gives_back_its_numbers_whatever_bytes_they_hold(values, end):
    payload = struct.pack(f"<{len(values)}d", *values)
    link = link_with(b"#6%06d" % len(payload) + payload + end + b"next\n")
    assert replies.read_doubles(link).tolist() == values
    assert replies.read_line(link) == "next"


@pytest.mark.parametrize(
    "reply", [b"1,-2.5E+00,+3\n", b" 1, -2.5, 3\r\n", b"#9000000008" + b"1,-2.5\n3" + b"\n"]
)
def test_text_arrays_are_read_on_a_line_or_in_a_block(reply):
    assert replies.read_text_array(link_with(reply)).tolist() == [1, -2.5, 3]


@pytest.mark.parametrize(
    "reply", [b"#0\n", b"1,2,3\n", b"#2x8\n", b"#13abc\n", b"#18" + bytes(16) + b"\n", b"#18abc"]
)
def test_a_malformed_block_is_a_fault(reply):
    with pytest.raises(DriverError):
        replies.read_doubles(link_with(reply))


@pytest.mark.parametrize("read", [replies.read_doubles, replies.read_text_array])
@given(reply=st.binary(max_size=40) | TEXT | TEXT.map(lambda text: b"#1" + text))
def test_any_bytes_give_numbers_or_a_fault(read, reply):
    with suppress(DriverError):
        assert read(link_with(reply)).dtype == float


@given(st.text("ab'\" ;,"))
def test_a_quoted_name_comes_back_whole(name):
    assert replies.unquote(replies.quote(name)) == name


def test_a_block_past_the_limit_is_refused_by_its_header():
    with pytest.raises(DriverError, match="limit of 32 MB"):
        replies.read_doubles(link_with(b"#9999999999"))


@pytest.mark.parametrize(
    ("read", "limit"), [(replies.read_line, "128 kB"), (replies.read_text_array, "32 MB")]
)
def test_a_reply_that_never_ends_is_refused(read, limit):
    endless = Pipe(None)
    endless.receive = lambda *_: (b"1," * 50_000, False)
    with pytest.raises(DriverError, match=f"limit of {limit}"):
        read(Link(endless, timeout_s=1e9))


def test_a_trickle_does_not_outlast_the_time_out():
    trickle = Pipe(lambda _: b"")
    trickle.receive = lambda *_: (b"1", False)
    with patch("drivers.link.time") as clock:
        clock.monotonic.side_effect = count(step=0.1)
        link = Link(trickle, timeout_s=5)
        link.send(b"DATA?\n")
        with pytest.raises(DriverError, match=r"stopped after \d\d bytes"):
            replies.read_line(link)


def read_through(name, tamper):
    """One sweep from a dialect whose replies pass through `tamper`."""
    dialect = dialect_of(name, points=11)
    pipe = Pipe(lambda line: tamper(line, dialect.respond(line.decode("latin-1"))))
    named = {"driver": name, "span": (400e6, 444e6, 11)} if name == "litevna" else {}
    with (
        patch("tuner.acquisition.analyser.Claim", **{"return_value.take.return_value": None}),
        patch("tuner.acquisition.analyser.DiskJournal", return_value=None),
        closing(AnalyserSource(UNOPENED, opener=lambda _: pipe, **named)) as source,
    ):
        return source.read()


@pytest.mark.parametrize("name", ALL)
def test_undamaged_replies_give_a_sweep(name):
    assert len(read_through(name, lambda _, reply: reply)) == 11


@pytest.mark.parametrize("name", ALL)
@given(
    struck=st.integers(0, 70),
    place=st.floats(0, 1),
    lost=st.sampled_from([0, 1, 8, 10**6]),
    junk=st.binary(max_size=8) | TEXT | st.sampled_from([b"nan\n", b"1e999\n", b"-1\n", b"0\n"]),
)
def test_a_damaged_reply_gives_a_sweep_or_a_tuner_error(name, struck, place, lost, junk):
    numbers = count()

    def damage(_, reply):
        if not reply or next(numbers) != struck % {"nanovna": 14, "litevna": 5}.get(name, 70):
            return reply
        at = int(place * len(reply))
        return reply[:at] + junk + reply[at + lost :]

    with suppress(TunerError):
        assert np.isfinite(read_through(name, damage).traces).all()


@pytest.mark.parametrize("mark", [9.91e37, np.nan, 1e-12])
def test_a_point_that_was_not_measured_voids_the_sweep(mark):
    def unmeasure(line, reply):
        return reply[:-17] + struct.pack("<2d", mark, mark) + b"\n" if b"SDAT" in line else reply

    with pytest.raises(InstrumentError, match="S11 came back incomplete"):
        read_through("znb", unmeasure)


def test_librevna_frequencies_rounded_to_six_digits_are_made_exact():
    def round_off(line, reply):
        if b"START?" in line:
            return b"400000123\n"
        return reply.replace(b"[400000000,", b"[4e+8,")

    assert read_through("librevna", round_off).frequency_hz[0] == 400_000_123
