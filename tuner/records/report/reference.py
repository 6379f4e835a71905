"""What a report takes from the profile in a record: the tolerances."""

import math

from tuner.profile.profile import Profile
from tuner.tuning.target.tolerance import tolerances


def tolerances_hz(profile: Profile | None) -> dict[str, float]:
    """By entry name, how far each entry alone can stray before a limit fails."""
    if profile is None:
        return {}
    design, found = profile.design, {}
    for entry, tolerance in tolerances(profile).items():
        golden = float(design.golden.matrix[entry])
        span_hz = design.span_hz(entry, golden - tolerance, golden + tolerance)
        if 0 < (half_hz := abs(span_hz) / 2) < math.inf:
            found[design.name_of(entry)] = half_hz
    return found
