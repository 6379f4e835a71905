"""What a report takes from the profile in a record: the tolerances."""

import math

from tuner.model.matrix import entry_hz
from tuner.profile.profile import Profile
from tuner.tuning.target.tolerance import tolerances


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
