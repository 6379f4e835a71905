"""Which screw moved, from the change of the matrix."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tuner.extraction.result import Extraction
from tuner.model.arrays import RealArray
from tuner.model.sweep import Sweep
from tuner.tuning.linkage import Linkage

# An entry has moved once it has changed by this many σ,
SIGNIFICANT = 4.0
# and by this share of its tolerance. Less than that is drift, and harms nothing.
_DRIFT = 0.15
# A change this many times what one screw could explain is the work of another.
_UNEXPLAINED = 2.0


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The entries of one sweep, and their σ."""

    values: RealArray
    sigma: RealArray
    noise_share: float
    """How much of σ is noise. The rest is the model's error, which repeats until a screw moves."""

    @classmethod
    def of(cls, linkage: Linkage, sweep: Sweep, extraction: Extraction) -> Self:
        share = min(1.0, noise_level(sweep) / (extraction.rms_error + 1e-12))
        return cls(extraction.model.matrix[linkage.places], extraction.sigma[linkage.places], share)


def noise_level(sweep: Sweep) -> float:
    """The rms noise on S11. A fourth difference leaves little of a trace but 70 times its power."""
    rough = np.abs(np.diff(sweep.s11, 4))
    middle = len(rough) // 2
    return float(np.partition(rough, middle)[middle]) / (70 * 0.693) ** 0.5


def moved_screws(
    linkage: Linkage,
    side_spread: RealArray,
    before: Snapshot,
    after: Snapshot,
    expected: int | None,
) -> list[int]:
    """The screws whose own entries changed, less those that one of them could have pulled.

    Where the change is too small to tell, the `expected` screw is believed.
    """
    own = linkage.own
    amounts, drift = (after.values - before.values)[own], _DRIFT * linkage.tolerance[own]
    blur = SIGNIFICANT * np.hypot(before.sigma, after.sigma)[own]
    noise_share = max(before.noise_share, after.noise_share)
    changed = np.abs(amounts) > np.maximum(noise_share * blur, drift)
    if not changed.any():
        return []
    if expected is not None and abs(amounts[expected]) > drift[expected]:
        changed[expected] = True
    moved = np.flatnonzero(changed)
    if len(moved) > 1:
        alone = amounts[moved, None]
        leeway = blur + drift + _UNEXPLAINED * side_spread[moved][:, own] * np.abs(alone)
        misfits = (np.abs(amounts - alone * linkage.effects[moved][:, own]) / leeway).max(axis=1)
        if expected is not None and (misfits[moved == expected] < 1).any():
            return [expected]
        if misfits.min() < 1:
            return [int(moved[misfits.argmin()])]
        moved = moved[np.abs(amounts[moved]) > blur[moved]]
    return [int(k) for k in moved]
