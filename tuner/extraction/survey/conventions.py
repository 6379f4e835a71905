"""Phase conventions other than an analyser's, which design programs export."""

from dataclasses import replace

import numpy as np

from tuner.model.arrays import ComplexArray
from tuner.model.noise import noise_rms
from tuner.model.sweep import Sweep

CONJUGATED = (
    "The phase rises with frequency through the passband: it is conjugated, as for e^(−jωt)."
)
TURNED = "S21 is turned by 90° against S11 and S22, which no passive filter can do."

# The passband, and the skirts, as shares of S21's peak.
_PASSBAND, _SKIRT, _DEEPEST = 0.6, 0.3, 1e-4
_FEWEST_POINTS = 4
# Beyond this many radians a point, the direction of a turn is in doubt.
_LARGEST_STEP = 1.5
# The skirts agree on a turn if the mean of their unit phasors is this long, and its angle
# is within this many radians.
_AGREEMENT, _TURN_WITHIN = 0.7, 0.5


def in_usual_convention(sweep: Sweep, ports: int = 2) -> Sweep:
    """The sweep as an analyser would show it, with a warning for each change.

    Two of a device's more `ports` stay as they are: the loads on the others void both tests.
    """
    if sweep.ports < ports:
        return sweep
    name = f"{sweep.source}: " if sweep.source else ""
    if is_conjugated(sweep):
        sweep = replace(
            sweep,
            s11=sweep.s11.conj(),
            s21=sweep.s21.conj(),
            s22=None if sweep.s22 is None else sweep.s22.conj(),
            further={key: trace.conj() for key, trace in sweep.further.items()},
            warnings=(*sweep.warnings, f"{name}{CONJUGATED} It was conjugated back."),
        )
    if is_turned(sweep):
        warning = f"{name}{TURNED} That is a design program's convention, and it was turned back."
        sweep = replace(sweep, s21=1j * sweep.s21, warnings=(*sweep.warnings, warning))
    return sweep


def is_conjugated(sweep: Sweep) -> bool:
    """A filter delays its passband, and by more than its skirts, whatever the cables add."""
    level = np.abs(sweep.s21)
    lower = np.minimum(level[1:], level[:-1]) / (level.max() + 1e-300)
    higher = np.maximum(level[1:], level[:-1]) / (level.max() + 1e-300)
    steps = np.angle(sweep.s21[1:] * sweep.s21[:-1].conj())
    inside = lower > _PASSBAND
    if inside.sum() < _FEWEST_POINTS or not 0 < np.median(steps[inside]) < _LARGEST_STEP:
        return False
    is_clear = lower * level.max() > 10 * noise_rms(sweep.s21, order=4)
    outside = is_clear & (
        higher <= max(_SKIRT, np.quantile(higher[is_clear], 0.1) if is_clear.any() else 0)
    )
    if outside.sum() < _FEWEST_POINTS or higher[outside].min() > _PASSBAND:
        return False
    slopes = steps / np.diff(sweep.frequency_hz)
    return bool(np.median(slopes[inside]) > np.median(slopes[outside]))


def is_turned(sweep: Sweep) -> bool:
    """Where little is lost, S11·S22/S21² is negative, whatever the cables add."""
    if sweep.s22 is None or sweep.ports > 2:
        return False
    level, peak = np.abs(sweep.s21), int(np.abs(sweep.s21).argmax())
    reflects = np.minimum(np.abs(sweep.s11), np.abs(sweep.s22)) > 0.8
    telling = reflects & (level > max(_DEEPEST * level[peak], 10 * noise_rms(sweep.s21, order=4)))
    product = sweep.s11 * sweep.s22 * sweep.s21.conj() ** 2
    # Loss turns the two skirts opposite ways.
    sides = [_direction(product[side][telling[side]]) for side in np.s_[:peak, peak:]]
    found = [side for side in sides if side is not None]
    if not found or min(map(abs, found)) < _AGREEMENT or min(side.real for side in found) < 0.3:
        return False
    return bool(abs(np.angle(found).mean()) < _TURN_WITHIN)


def _direction(values: ComplexArray) -> complex | None:
    return complex(np.mean(values / np.abs(values))) if len(values) >= _FEWEST_POINTS else None
