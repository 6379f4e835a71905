"""What a profile keeps when it is rewritten, and the matrices that it may not hold."""

from dataclasses import replace

import pytest

from tuner.errors import ProfileError
from tuner.files.profiles.read import parse_profile
from tuner.files.profiles.write import with_golden, with_screws

HEAD = "order: 3\ncenter: 1 GHz\nbandwidth: 50 MHz\n"
MATRIX = "matrix: {S-1: 1.08, 1-2: 1.03, 2-3: 1.03, 3-L: 1.08}"
LINE = f"""{HEAD}revision: C
serial_pattern: 'RX-\\d+'
guard_band: 0.5 dB
max_fixture_loss: 2 dB
prototype: {{convention: cameron, {MATRIX}, parasitics: {{1-3: 0.04}}}}
dispersion: {{slope: 0.02, slopes: {{1-2: -0.06}}}}
screws:
  - {{name: R1, adjusts: 1-1, max_step: 2, travel: 6.5}}
spec:
  - {{trace: s11, from: 980 MHz, to: 1020 MHz, max: -18 dB}}
"""


def test_a_rewritten_profile_keeps_its_other_keys():
    old = parse_profile(LINE)
    learned = replace(old.screws[0], per_turn_hz=-2e6)
    new = parse_profile(with_screws(parse_profile(with_golden(old, old.design)), [learned]))
    assert (new.screws, new.limits) == ((learned,), old.limits)
    assert (new.revision, new.serial_pattern, new.max_fixture_loss_db) == ("C", r"RX-\d+", 2)
    # A coupling across two resonators changes its sign with the convention.
    assert (new.design.golden.unlisted[3, 1], new.design.golden.own_slopes[2, 1]) == (-0.04, -0.06)


@pytest.mark.parametrize(
    ("prototype", "cause"),
    [
        (f"convention: hong, {MATRIX}, parasitics: {{1-2: 0.1}}", "1-2 is listed"),
        (f"convention: hong, {MATRIX}, parasitics: {{2-2: 0.1}}", "couplings only"),
        ("return_loss: 20 dB, parasitics: {1-3: 0.1}", "belong to a matrix"),
        (f"convention: hong, {MATRIX.replace('}', ', S-L: 1}')}", "band-stop"),
    ],
)
def test_an_impossible_prototype_is_refused(prototype, cause):
    with pytest.raises(ProfileError, match=cause):
        parse_profile(f"{HEAD}prototype: {{{prototype}}}")
