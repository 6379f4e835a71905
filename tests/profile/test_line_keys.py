"""The keys that a production line adds to a profile."""

import numpy as np
import pytest

from tuner.errors import ProfileError, TunerError
from tuner.files.profiles.read import parse_profile
from tuner.model.sweep import Sweep
from tuner.profile.limits import describe_limit, judge_limits

PLAIN = """\
order: 3
center: 2 GHz
bandwidth: 20 MHz
prototype: {return_loss: 22 dB}
"""
SPEC = """\
spec:
  - {trace: s11, from: 1991 MHz, to: 2009 MHz, max: -18 dB}
  - {trace: s21, from: 1991 MHz, to: 2009 MHz, min: -2 dB, ripple: 1 dB}
  - {trace: group_delay, from: 1991 MHz, to: 2009 MHz, max: 90 ns}
"""
LINE = r"""revision: C
serial_pattern: 'RX4-\d{6}'
guard_band: 0.5 dB
max_fixture_loss: 2 dB
temperature: {drift: -23 ppm/K, bench: 23 °C, from: -20 °C, to: 83 °C}
screws:
  - {name: R1, adjusts: 1-1, per_turn: -1.76 MHz, max_step: 2, travel: 6 turns}
"""


def test_every_key_is_read():
    profile = parse_profile(PLAIN + SPEC + LINE)
    assert (profile.revision, profile.max_fixture_loss_db) == ("C", 2)
    assert (profile.screws[0].max_step, profile.screws[0].travel) == (2, 6)
    assert np.multiply(profile.drift, 2e9) == pytest.approx([-2.76e6, 1.978e6])
    assert profile.temperature.offset_hz(2e9) == pytest.approx(391e3, rel=1e-3)


@pytest.mark.parametrize(
    "typed",
    [
        "{drift: -23ppm/°C, bench: 23C, from: −20 degC, to: +83}",
        "{drift: -23 PPM / k, bench: 296.15 K, from: -4 °F, to: 83,0 ℃}",
    ],
)
def test_temperatures_are_read_as_people_type_them(typed):
    assert parse_profile(f"{PLAIN}temperature: {typed}").drift == pytest.approx((-138e-5, 989e-6))


def test_a_guard_band_narrows_each_limit_in_decibels():
    guarded, plain = parse_profile(PLAIN + SPEC + LINE), parse_profile(PLAIN + SPEC)
    assert [limit.value for limit in guarded.limits] == [-18.5, -1.5, 0.5, 90e-9]
    assert tuple(limit.specified for limit in guarded.limits) == plain.limits
    sweep = Sweep(np.linspace(1.99e9, 2.01e9, 21), [10 ** (-18.3 / 20)] * 21, [1] * 21)
    assert judge_limits(sweep, plain)[0].met
    verdict = judge_limits(sweep, guarded)[0]
    assert verdict.margin == pytest.approx(-0.2)
    assert verdict.label == "S11 ≤ -18.5 dB, 1.991 GHz to 2.009 GHz (with 0.5 dB guard band)"


def test_a_default_limit_says_so():
    assert describe_limit(parse_profile(PLAIN).limits[0]).endswith(" (default)")
    (limit,) = parse_profile(PLAIN + LINE).limits
    assert limit.value == -20.5
    assert describe_limit(limit).endswith(" (default, with 0.5 dB guard band)")


def test_the_whole_serial_must_match():
    profile = parse_profile(PLAIN + r"serial_pattern: 'RX4-\d{6}|PROTO'")
    for serial in ("RX4-000123", "PROTO"):
        profile.check_serial(serial)
    for serial in ("RX4-0001234", "XPROTO", "rx4-000123", "PROTO\n", "\ud800"):
        with pytest.raises(TunerError, match="is not one of"):
            profile.check_serial(serial)


def test_a_pattern_that_would_backtrack_for_years_answers():
    with pytest.raises(TunerError, match="is not one of"):
        parse_profile(PLAIN + r"serial_pattern: '(\d+)+X'").check_serial("1" * 200)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("serial_pattern: 'A(\\d'", "unclosed group"),
        ("serial_pattern: 'a)|(b'", "unopened group"),
        ("serial_pattern: '(?!X).*'", "look-around"),
        ("serial_pattern: '((a{999}){999}){999}'", "size limit"),
        ('serial_pattern: "A\\d"', "single quotes"),
        ("serial_pattern: [A-Z]{2}", "single quotes"),
        ("serial_pattern: [A-Z]", "single quotes"),
        ("serial_pattern: " + "A" * 501, "limit of 500"),
        ("revision: " + "A" * 201, "limit of 200"),
        ("guard_band: -1 dB", "widen"),
        ("guard_band: 1 dB", "no room inside the limit S21 ripple ≤ 1 dB"),
        ("max_fixture_loss: -1 dB", "above zero"),
        ("screws: [{name: R1, adjusts: 1-1, travel: 0}]", "above zero"),
        ("temperature: {drift: -23, bench: 23, from: 0, to: 70}", "ppm/K"),
        ("temperature: {drift: 5000 ppm/K, bench: 23, from: 0, to: 70}", "limit of ±1000"),
        ("temperature: {drift: 1 ppm/K, from: 0, to: 70}", "'bench' is missing"),
        ("temperature: {drift: 1 ppm/K, bench: 23, from: 70, to: 0}", "lower temperature"),
        ("temperature: {drift: 1 ppm/K, bench: 23, from: -20 K, to: 0}", "outside the limits"),
        ("temperature: {drift: 1 ppm/K, bench: warm, from: 0, to: 9}", "not a temperature"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_value_is_named_with_its_line(line, cause):
    with pytest.raises(ProfileError, match=f"line 9: .*{cause}"):
        parse_profile(PLAIN + SPEC + line)


def test_the_hash_follows_the_content_and_not_its_layout():
    text = PLAIN + SPEC + LINE
    retyped = f"# approved\r\n{LINE}\n{SPEC}{PLAIN}".replace(" dB", "dB").replace("2 GHz", "2e9")
    retyped = retyped.replace("{return_loss: 22dB}", "\n    return_loss: 22.0  # as ordered")
    assert parse_profile(retyped, "other.yaml").content_hash == parse_profile(text).content_hash
    changes = [("-18", "-17"), ("C\n", "D\n"), ("0.5", "0.4"), ("22", "23"), ("-1.76", "1.76")]
    assert len({parse_profile(text.replace(*c)).content_hash for c in [("", ""), *changes]}) == 6


@pytest.mark.parametrize(
    ("band", "span_hz", "covered"),
    [
        ("type: lowpass\ncutoff: 1 GHz", (0.3e9, 2e9), True),
        ("type: lowpass\ncutoff: 1 GHz", (0.7e9, 2e9), False),
        ("center: 2 GHz\nbandwidth: 200 MHz", (1.9e9, 2.1e9), True),
        ("center: 2 GHz\nbandwidth: 200 MHz", (1.95e9, 2.2e9), False),
    ],
)
def test_a_default_limit_yields_to_a_sweep_that_holds_most_of_it(band, span_hz, covered):
    profile = parse_profile(f"order: 3\n{band}\nprototype: {{return_loss: 22 dB}}")
    (verdict,) = judge_limits(Sweep(np.linspace(*span_hz, 99), [0.01] * 99, [1] * 99), profile)
    assert verdict.met == covered
    assert (span_hz[0] <= verdict.limit.from_hz < verdict.limit.to_hz <= span_hz[1]) == covered
