"""Which screw moved, from the change of the matrix."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tuner.extraction.reflection.guide import UNKNOWN
from tuner.extraction.result import Extraction
from tuner.model.arrays import RealArray
from tuner.model.noise import noise_rms
from tuner.model.sweep import Sweep
from tuner.tuning.target.screw_model import ScrewModel

# An entry has moved once it has changed by this many σ,
SIGNIFICANT = 4.0
# and by this share of its tolerance. Less than that is drift, and harms nothing.
_DRIFT = 0.15
# A change this many times what one screw could explain is the work of another.
_UNEXPLAINED = 2.0
# A coupling screw pulls a resonator by at most this many times its own change.
_MOST_PULL = 3.0
# When σ changes by this factor, one of two sweeps caught a screw turning. That bends all its
# entries alike, and by about as many times more than σ admits.
_UNLIKE = 2.0


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The entries of one sweep, and the σ of their change from sweep to sweep."""

    values: RealArray
    sigma: RealArray
    noise_share: float
    """How much of σ is noise. The rest is the model's error, which repeats until a screw moves."""
    smear: float = 0.0
    """How far any entry may be off because a screw was turning during the sweep."""

    @classmethod
    def of(cls, screw_model: ScrewModel, sweep: Sweep, extraction: Extraction) -> Self:
        share = min(1.0, noise_rms(sweep.s11, order=4) / (extraction.rms_error + 1e-12))
        sigma = extraction.own_sigma
        return cls(extraction.model.matrix[screw_model.places], sigma[screw_model.places], share)

    def has_lost_sight(self, before: "Snapshot") -> bool:
        """True when a coarse view hides an entry that showed, and so may hide its move."""
        return bool(((self.sigma == UNKNOWN) & (before.sigma < UNKNOWN)).any())


def blur_between(before: Snapshot, after: Snapshot) -> RealArray:
    """One standard deviation of each entry's change."""
    return np.hypot(before.sigma, after.sigma) * (1 if _alike(before, after) else _UNLIKE)


def _alike(before: Snapshot, after: Snapshot) -> bool:
    return bool(1 / _UNLIKE < before.sigma.sum() / (after.sigma.sum() + 1e-300) < _UNLIKE)


def moved_screws(
    screw_model: ScrewModel,
    side_spread: RealArray,
    before: Snapshot,
    after: Snapshot,
    expected: int | None,
) -> list[int]:
    """The screws whose own entries changed, less those that one of them could have pulled.

    Where the change is too small to tell, the `expected` screw is believed.
    """
    own = screw_model.own
    amounts, drift = (after.values - before.values)[own], _DRIFT * screw_model.tolerance[own]
    blur, sizes = SIGNIFICANT * blur_between(before, after)[own], np.abs(amounts)
    drift += before.smear
    least = np.maximum(max(before.noise_share, after.noise_share) * blur, drift)
    changed = sizes > (least if _alike(before, after) else np.maximum(blur, drift))
    if expected is not None:
        changed[expected] = sizes[expected] > least[expected]
    if not changed.any():
        return []
    # A small turn of a coupling screw may show in the resonators that it pulls before it does in
    # the coupling.
    if expected is not None and sizes[expected] * _MOST_PULL > sizes[changed].max():
        changed[expected] = True
    moved = np.flatnonzero(changed)
    if len(moved) > 1:
        alone = amounts[moved, None]
        leeway = blur + drift + _UNEXPLAINED * side_spread[moved][:, own] * np.abs(alone)
        misfits = (np.abs(amounts - alone * screw_model.effects[moved][:, own]) / leeway).max(
            axis=1
        )
        if expected is not None and (misfits[moved == expected] < 1).any():
            return [expected]
        if misfits.min() < 1:
            return [int(moved[misfits.argmin()])]
        moved = moved[sizes[moved] > blur[moved]]
    return [int(k) for k in moved]
