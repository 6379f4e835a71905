"""Whether the unit on the bench is still the same one.

An operator has two hands. From one sweep to the next, two screws can move, and pull at other
entries in proportion. Whatever else changes by more than its σ allows belongs to another unit.
"""

from collections.abc import Collection

import numpy as np

from tuner.model.arrays import RealArray
from tuner.model.ports import Pair
from tuner.model.sweep import Sweep
from tuner.station.change import Change, change_between
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.target.tolerance import tolerances

GAP = "The filter was disconnected."
JUMP = "The filter has changed where it has no screw."
MENDED = "What was connected before did not fit."
UNWATCHED = "The filter has changed while it could not be measured."
MANY = "More screws have changed at once than two hands can turn."

# Warmth and a flexed cable move an entry by less than this share of its tolerance,
_DRIFT = 0.05
# and a resonator's loss by less than this share of itself.
_LOSS_DRIFT = 0.03
# A screw moves the entries near it, and any other, by up to these shares of its own change,
_PULL_NEAR, _PULL_FAR = 0.15, 0.02
# and a coupling's screw moves the resonators beside it by up to this many times.
_PULL_BESIDE = 3.0
# A connector that is being undone moves |S11| by less. An open port moves it by far more.
_SAME_UNIT_RMS = 0.08
# With a port open, what is left of the passband's |S21| is under this share.
_OPEN_PORT = 0.1
# A flexed cable turns a reflection by some degrees. Another adapter or feed line turns it by more.
_FEED_TURN_RAD = 0.35
# A unit that is far out shows too few entries to compare. Its |S21| grows by less with one move.
_MOST_GAIN = 100.0


def is_still_connected(sweep: Sweep, before: Sweep) -> bool:
    if not np.array_equal(sweep.frequency_hz, before.frequency_hz):
        return False
    return bool(np.sqrt(np.mean((np.abs(sweep.s11) - np.abs(before.s11)) ** 2)) < _SAME_UNIT_RMS)


def is_unfit(diagnosis: Diagnosis) -> bool:
    """Whether something is connected at both ports, and the model does not explain it."""
    peak = np.abs(diagnosis.sweep.s21).max()
    return diagnosis.status == "unreliable" and bool(peak > _OPEN_PORT)


def is_gap(seen: Diagnosis, now: Diagnosis) -> bool:
    """Whether the filter has gone. One that never passed a signal is missed by its S11."""
    if seen.coarse:
        return now.status == "unreliable"
    is_explained = now.status != "unreliable" and not (now.torn or now.coarse)
    peak, peak_before = (np.abs(d.sweep.s21).max() for d in (now, seen))
    return not is_explained and bool(peak < _OPEN_PORT * peak_before)


def sign_of_swap(
    seen: Diagnosis,
    now: Diagnosis,
    reported: Collection[str] = (),
    watched: tuple[Diagnosis, Diagnosis] | None = None,
    *,
    after_outage: bool = False,
) -> str:
    """Why `now` shows another unit than `seen`, or nothing. `reported` screws need no hand.

    `watched` are the ends of a stretch between the two whose change is accounted for. Across such
    a stretch or an outage a swap is easily missed, so only one screw may have moved.
    """
    # A filter without screws is trimmed, which may change anything.
    if not now.screws:
        return ""
    weak, strong = sorted(np.abs(d.sweep.s21).max() for d in (seen, now))
    if seen.coarse != now.coarse and strong > _MOST_GAIN * weak:
        return MANY
    if _feed_turn_rad(seen, now) > _FEED_TURN_RAD:
        return JUMP
    found = change_between(seen, now)
    if watched:
        found = found.less(change_between(*watched))
    change, leeway = np.abs(found.amount), _leeway(found, now)
    if (change <= leeway).all():
        return ""
    pulls = _pulls(now, change)
    leeway += pulls[[screw.name in reported for screw in now.screws]].sum(axis=0)
    unwatched = watched or after_outage
    second_hand = 0 if unwatched else pulls[None]
    if (change <= leeway + pulls[:, None] + second_hand).all(axis=-1).any():
        return ""
    own = [now.profile.design.entries.index(screw.adjusts) for screw in now.screws]
    moved = (change > leeway)[own].sum()
    return MANY if moved > 2 else UNWATCHED if moved == 2 and unwatched else JUMP


def sign_across_hookups(seen: Diagnosis, now: Diagnosis) -> str:
    """The cables were off as they had to be, so only a plain difference tells of another unit."""
    change = change_between(seen, now)
    own = [now.profile.design.entries.index(screw.adjusts) for screw in now.screws]
    return MANY if (np.abs(change.amount) > _leeway(change, now))[own].sum() > 2 else ""


def is_unchanged(seen: Diagnosis, now: Diagnosis) -> bool:
    change = change_between(seen, now)
    return bool((np.abs(change.amount) <= _leeway(change, now)).all())


def _feed_turn_rad(seen: Diagnosis, now: Diagnosis) -> float:
    """How far the phase of a feed line has turned, at worst across the band."""
    if seen.coarse or now.coarse or seen.sweep.corrected != now.sweep.corrected:
        return 0.0
    hertz = np.linspace(*now.profile.design.band.edges_hz, 3)
    has_s22 = now.extraction.model.ports == 2 and all(d.sweep.s22 is not None for d in (seen, now))
    rows = [0, Pair(1, 1).row] if has_s22 else [0]
    before, after = (d.extraction.ports.factors(hertz)[rows] for d in (seen, now))
    return float(np.abs(np.angle(after / before)).max())


def _leeway(change: Change, now: Diagnosis) -> RealArray:
    """How much of each change needs no cause."""
    tolerance = tolerances(now.profile)
    drift = [_DRIFT * tolerance[entry] for entry in now.profile.design.entries]
    leeway: RealArray = change.margin + np.append(drift, _LOSS_DRIFT * now.extraction.model.loss)
    return leeway


def _pulls(now: Diagnosis, change: RealArray) -> RealArray:
    """How much of each change each screw can explain."""
    entries = now.profile.design.entries
    resonators = [entry for entry in entries if entry.is_resonator]
    pulls = np.empty((len(now.screws), len(change)))
    for pull, screw in zip(pulls, now.profile.screws, strict=True):
        own, nodes = entries.index(screw.adjusts), set(screw.adjusts)
        near = {node for entry in entries if nodes & set(entry) for node in entry}
        pull[:] = _PULL_FAR * change[own]
        for k, entry in enumerate(entries):
            if entry in screw.side_effects_hz or (entry.is_resonator and entry.i in nodes):
                pull[k] = _PULL_BESIDE * change[own]
            elif near >= set(entry):
                pull[k] = _PULL_NEAR * change[own]
        pull[own] = change[own]
        if screw.adjusts.is_resonator:
            # A screw's contact can change its resonator's loss by any amount.
            loss = len(entries) + resonators.index(screw.adjusts)
            pull[loss] = change[loss]
    return pulls
