"""Whether the unit on the bench is still the same one.

An operator has two hands. From one sweep to the next, two screws can move, and pull at other
entries in proportion. Whatever else changes by more than its σ allows belongs to another unit.
"""

from collections.abc import Collection

import numpy as np

from tuner.model.arrays import RealArray
from tuner.model.sweep import Sweep
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.screws.movement import noise_level
from tuner.tuning.target.tolerance import tolerances

GAP = "The filter was disconnected."
JUMP = "The filter has changed where it has no screw."
MANY = "More screws have changed at once than two hands can turn."

# A unit has some 30 entries and some thousand sweeps, and none may pass this by chance.
_SIGMAS = 5.0
# The model's error is most of σ, and repeats until the matrix moves by about this much.
_ERROR_RENEWED = 0.3
# Warmth and a flexed cable move an entry by less than this share of its tolerance,
_DRIFT = 0.05
# and a resonator's loss by less than this share of itself.
_LOSS_DRIFT = 0.03
# A screw moves any entry by up to this share of its own change,
_PULL = 0.15
# and a coupling's screw moves the resonators beside it by up to this many times.
_PULL_BESIDE = 3.0
# A connector that is being undone moves |S11| by less. An open port moves it by far more.
_SAME_UNIT_RMS = 0.08
# With a port open, what is left of the passband's |S21| is under this share.
_OPEN_PORT = 0.1


def is_still_connected(sweep: Sweep, before: Sweep) -> bool:
    if not np.array_equal(sweep.frequency_hz, before.frequency_hz):
        return False
    return bool(np.sqrt(np.mean((np.abs(sweep.s11) - np.abs(before.s11)) ** 2)) < _SAME_UNIT_RMS)


def is_gap(seen: Diagnosis, now: Diagnosis) -> bool:
    """Whether the filter has gone. One that never passed a signal is missed by its S11."""
    if seen.coarse:
        return now.status == "unreliable"
    is_explained = now.status != "unreliable" and not (now.torn or now.coarse)
    peak, peak_before = (np.abs(d.sweep.s21).max() for d in (now, seen))
    return not is_explained and bool(peak < _OPEN_PORT * peak_before)


def sign_of_swap(seen: Diagnosis, now: Diagnosis, reported: Collection[str] = ()) -> str:
    """Why `now` shows another unit than `seen`, or nothing. `reported` screws need no hand."""
    change, leeway = _change(seen, now)
    if (change <= leeway[0]).all():
        return ""
    own, pulls = _pulls(now, change)
    told = np.array([screw.name in reported for screw in now.screws], dtype=bool)
    hands = np.vstack([pulls, np.zeros_like(change)])
    ways = np.append(change[own], 0.0)
    pairs = hands[:, None] + hands[None] + pulls[told].sum(axis=0)
    way = np.maximum(np.maximum.outer(ways, ways), change[own][told].max(initial=0))
    renewed = np.minimum(way / _ERROR_RENEWED, 1)[..., None]
    excess = change / (leeway[0] + renewed * (leeway[1] - leeway[0]) + pairs)
    if excess.max(axis=-1).min() <= 1:
        return ""
    beyond_screws = change > leeway[1] + pulls.sum(axis=0)
    return JUMP if beyond_screws.any() or (change > leeway[0])[own].sum() <= 2 else MANY


def is_unchanged(seen: Diagnosis, now: Diagnosis) -> bool:
    change, leeway = _change(seen, now)
    return bool((change <= leeway[0]).all())


def _change(seen: Diagnosis, now: Diagnosis) -> tuple[RealArray, RealArray]:
    """The change of each entry and then each loss, and its leeway: at rest, and after a long move.

    A resonator's loss is the imaginary part of its entry, and has about the same σ.
    """
    entries = now.profile.design.entries
    places = tuple(np.transpose([*entries, *(entry for entry in entries if entry.is_resonator)]))
    before, after = (
        np.append(d.extraction.model.matrix[places][: len(entries)], d.extraction.model.loss)
        for d in (seen, now)
    )
    blur = _SIGMAS * np.hypot(seen.extraction.sigma[places], now.extraction.sigma[places])
    tolerance = tolerances(now.profile)
    drift = np.append(
        [_DRIFT * tolerance[entry] for entry in entries], _LOSS_DRIFT * after[len(entries) :]
    )
    noise_share = min(noise_level(d.sweep) / (d.extraction.rms_error + 1e-12) for d in (seen, now))
    errors = [d.extraction.rms_error for d in (seen, now)]
    if seen.sweep.corrected != now.sweep.corrected or max(errors) > 2 * min(errors):
        noise_share = 1.0
    return np.abs(after - before), drift + np.outer([min(noise_share, 1), 1], blur)


def _pulls(now: Diagnosis, change: RealArray) -> tuple[list[int], RealArray]:
    """Each screw's own place in `change`, and how much of every place it can explain."""
    entries = now.profile.design.entries
    resonators = [entry for entry in entries if entry.is_resonator]
    own = [entries.index(screw.adjusts) for screw in now.screws]
    pulls = np.outer(_PULL * change[own], np.ones_like(change))
    for pull, screw, place in zip(pulls, now.screws, own, strict=True):
        for k, resonator in enumerate(resonators):
            if resonator.i in screw.adjusts:
                pull[entries.index(resonator)] = _PULL_BESIDE * change[place]
                # A screw's contact can change its resonator's loss by any amount.
                pull[len(entries) + k] = change[len(entries) + k] * (screw.adjusts == resonator)
        pull[place] = change[place]
    return own, pulls
