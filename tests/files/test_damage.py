"""Input past a limit is refused, and damaged input gives a result or a TunerError."""

import warnings
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.exports import FORWARD, citifile
from tests.files.samples import CLEAN, OPTIONS, PROFILE, S11, four_port, rows, text, version_2
from tests.files.test_profiles import MATRIX, TYPED
from tests.files.test_saving import COMMENTED
from tests.files.test_touchstone import SAME
from tuner.errors import ProfileError, SweepError, TunerError
from tuner.files.profiles.read import load_profile, parse_profile
from tuner.files.profiles.write import with_golden, with_screws
from tuner.files.sweeps.cut import cut_file
from tuner.files.sweeps.read import read_sweep
from tuner.files.sweeps.recording import MOST_SWEEP_BYTES
from tuner.units import parse_frequency

PIECES = [
    *"\n\t ,;.-+e!#[]{}:&*\"'|>%0\0\\?_=",
    *(
        "nan",
        "inf",
        "1e999",
        "9" * 30,
        "-1",
        "1e-320",
        "٣",
        "²",
        "\x85",
        "\u2028",
        "BEGIN\n",
        "END",
    ),
    *("[End]", "[Reference]", "Z", "G", "R", "S12", "~", "<<: ", "- ", "---\n", "!!set ", "j"),
]
SWEEPS = [*SAME.values(), *FORWARD.values(), text(rows()), text(OPTIONS, four_port())]


@st.composite
def damaged(draw, originals):
    """An original with a few stretches replaced, most of them near its head."""
    original = draw(st.sampled_from(originals))
    content = original.encode() if isinstance(original, str) else original
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, min(len(content), draw(st.sampled_from([250, 9999])))))
        stop = start + draw(st.sampled_from([0, 1, 2, 9, 120, 9999]))
        piece = draw(st.sampled_from(["", *PIECES]).map(str.encode) | st.binary(max_size=4))
        content = content[:start] + piece + content[stop:]
    return content


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@settings(max_examples=300)
@given(damaged(SWEEPS), st.sampled_from(["a.s2p", "a.csv"]), st.sampled_from([None, PROFILE]))
def test_a_damaged_sweep_gives_a_result_or_a_message(folder, content, name, profile):
    (folder / name).write_bytes(content)
    with warnings.catch_warnings(action="error"):
        with suppress(SweepError):
            assert len(read_sweep(folder / name, profile)) >= 2
        with suppress(SweepError):
            assert len(cut_file(folder / name, (902e6, 909e6)).frequency_hz) >= 2


@settings(max_examples=200)
@given(damaged([TYPED, MATRIX, COMMENTED]))
def test_a_damaged_profile_gives_a_message_or_one_that_can_be_saved(folder, content):
    (folder / "a.yaml").write_bytes(content)
    try:
        profile = load_profile(folder / "a.yaml")
    except ProfileError:
        return
    assert parse_profile(with_golden(profile, profile.design)).screws == profile.screws
    assert len(parse_profile(with_screws(profile, profile.screws[:1])).screws) <= 1


@given(st.lists(st.sampled_from([*PIECES, "1", "MHz", "000"]), max_size=6).map("".join))
def test_any_text_gives_a_finite_frequency_or_a_message(typed):
    with suppress(TunerError):
        assert abs(parse_frequency(typed)) < float("inf")


def test_a_file_past_the_size_limit_is_not_read(tmp_path):
    with (tmp_path / "big.s2p").open("wb") as stream:
        stream.truncate(MOST_SWEEP_BYTES + 1)
    with pytest.raises(SweepError, match="limit of 64 MB"):
        read_sweep(tmp_path / "big.s2p")


@pytest.mark.parametrize(
    ("make", "name", "limit"),
    [
        (
            lambda: citifile([("S", "RI", S11)], "SEG_LIST_BEGIN\nSEG 1 2 1e15\nSEG_LIST_END"),
            "a.cti",
            "250,000 points",
        ),
        (lambda: CLEAN + "\n" * 1_100_000 + "!", "a.s2p", "1,010,000 lines"),
        (lambda: CLEAN + "1 " * 60_000, "a.s2p", "100,000 characters"),
        (lambda: version_2(ports=999_999_999), "a.ts", "1 to 64"),
    ],
)
def test_a_sweep_past_a_limit_is_refused(read, make, name, limit):
    with pytest.raises(SweepError, match=f"limit of {limit}"):
        read(make(), name)


@pytest.mark.parametrize("content", [CLEAN, FORWARD["pna"], FORWARD["citifile"]], ids=range(3))
def test_every_format_counts_its_points(read, monkeypatch, content):
    monkeypatch.setattr("tuner.files.sweeps.recording.MOST_POINTS", 11)
    with pytest.raises(SweepError, match="limit of 11 points"):
        read(content, "unit.txt")


def test_version_2_is_refused_before_the_rest_is_read(read, monkeypatch):
    monkeypatch.setattr("tuner.files.sweeps.recording.MOST_POINTS", 11)
    with pytest.raises(SweepError, match="limit of 11 points"):
        read(version_2(end="[Mixed-Mode Order] D1,2 C1,2"))


LAUGHS = "a0: &a0 [x, x]\n" + "".join(
    f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 9)}]\n" for k in range(1, 12)
)


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (TYPED + "#" * 300_000, "256 kB"),
        (TYPED.replace("order: 5", "order: 25"), "24"),
        ("name: " + "[" * 5000, "16 levels"),
        ("a: &a 1\nb: [" + "*a, " * 300 + "]", "200 aliases"),
        ("a: &a [*a]", "20000 values or 16 levels"),
        (LAUGHS, "20000 values"),
    ],
    ids=["size", "order", "nesting", "aliases", "a loop", "expansion"],
)
def test_a_profile_past_a_limit_is_refused(save, content, limit):
    with pytest.raises(ProfileError, match=f"limit of {limit}"):
        load_profile(save(content, "a.yaml"))
