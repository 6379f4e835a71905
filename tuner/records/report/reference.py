"""What a report takes from the profile in a record: the golden's curves and the tolerances."""

import math

from tuner.errors import TunerError
from tuner.files.profiles.read import parse_profile
from tuner.model.matrix import entry_hz
from tuner.profile.profile import Profile
from tuner.records.record import Record
from tuner.tuning.target.tolerance import tolerances


def stored_profile(record: Record) -> Profile | None:
    """None if this version cannot read it: another station may be ahead by a new key."""
    try:
        return parse_profile(record.profile_text)
    except TunerError:
        return None


def tolerances_hz(profile: Profile | None) -> dict[str, float]:
    """By entry name, how far each entry alone can stray before a limit fails."""
    if profile is None:
        return {}
    design, found = profile.design, {}
    for entry, tolerance in tolerances(profile).items():
        golden = float(design.golden.matrix[entry])
        low, high = (
            entry_hz(entry, golden + step, design.band, design.order)
            for step in (-tolerance, tolerance)
        )
        if 0 < (half_hz := abs(high - low) / 2) < math.inf:
            found[entry.name(design.order)] = half_hz
    return found
