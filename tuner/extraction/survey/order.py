"""How many resonators a sweep shows, whatever their couplings and their tuning."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tuner.extraction.survey.modes import Modes, fit_modes
from tuner.extraction.survey.outline import Outline
from tuner.extraction.survey.starts import chebyshev_start, pole_start
from tuner.extraction.survey.window import Window

HIGHEST_ORDER = 20
CLOSE_FIT = 0.04
"""Filters on a worn bench fit to under this, and one resonator too few mostly to far more."""

# One more resonator must divide the error by this. Two orders are alike within the second ratio.
_WORTH_A_RESONATOR, _ALIKE = 1.15, 1.1
# A filter of any couplings counts as better than a tuned one only if it divides the error by this,
# for two traces and for three. Without S22, free couplings can hide the last resonator.
_WORTH_FREEDOM = {2: 1.6, 3: 1.25}
# What a good calibration leaves. Nothing is gained by beating it.
_SMALL_ERROR = 0.001
# Each resonator turns S21 by at least this across the band, in radians. Detuning hides a few.
_TURN_PER_RESONATOR, _MOST_HIDDEN = 1.6, 4
# A filter that is this well matched over its band has all its resonators within it.
_MATCHED, _OUTSIDE = 0.3, 1.15


@dataclass(frozen=True, eq=False)
class Count:
    """The fit of the likeliest order, and that of another if it is about as good."""

    best: Modes
    rival: Modes | None = None


def count_resonators(
    window: Window, outline: Outline, progress: Callable[[str], None] = lambda step: None
) -> Count | None:
    """None if the window has too few points for any fit."""
    fits: dict[int, Modes] = {}
    for order in range(1, _highest_order(window) + 1):
        progress(f"Fitting order {order}")
        if fit := fit_order(window, outline, order):
            fits[order] = fit
        best = min(fits.values(), key=_demerit, default=None)
        if best and best.error < CLOSE_FIT and order >= best.order + _patience(best):
            break
    if not fits:
        return None
    best, *others = sorted(fits.values(), key=_demerit)
    if (fewer := fits.get(best.order - _foreign_modes(best), best)) is not best:
        return Count(fewer) if fewer.error < 2 * CLOSE_FIT else Count(best, fewer)
    rivals = (fit for fit in others if _demerit(fit) < _ALIKE * _demerit(best))
    return Count(best, next((fit for fit in rivals if not _foreign_modes(fit)), None))


def fit_order(window: Window, outline: Outline, order: int) -> Modes | None:
    """The best fit of one order. A sweep that is no filter's may give none."""
    fits: list[Modes] = []
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, ValueError):
        start = chebyshev_start(window, order, outline.edge_db)
        fits.append(tuned := fit_modes(window, start, tuned=True))
        if tuned.error < 2 * CLOSE_FIT:
            fits.append(_freely(window, tuned))
        fits.append(_freely(window, pole_start(window, start)))
    return min((fit for fit in fits if np.isfinite(fit.error)), key=_demerit, default=None)


def polished(window: Window, fit: Modes) -> Modes:
    """The fit that also follows what the calibration left, and so has the ripple that was seen."""
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, ValueError):
        return replace(fit_modes(window, fit, tuned=False, bench_share=1.0), error=fit.error)
    return fit


def _freely(window: Window, start: Modes) -> Modes:
    fit = fit_modes(window, start, tuned=False)
    return replace(fit, error=_WORTH_FREEDOM[len(window.traces)] * fit.error)


def _demerit(fit: Modes) -> float:
    return float(np.hypot(fit.error, _SMALL_ERROR) * _WORTH_A_RESONATOR**fit.order)


def _patience(best: Modes) -> int:
    """How many more orders to try. Under heavy loss the error falls slowly at first."""
    return 1 if best.error < 2 * _SMALL_ERROR else 2 if best.error < CLOSE_FIT / 2 else 3


def _highest_order(window: Window) -> int:
    s21 = window.traces[1, np.abs(window.omega) <= 1]
    # A coarse sweep turns by more than half a cycle from point to point, but never backwards.
    turn = np.sum((np.angle(s21[:-1] * s21[1:].conj()) + 1) % (2 * np.pi) - 1)
    by_points = (len(window.omega) - 6) // 2
    return min(HIGHEST_ORDER, by_points, int(abs(turn) / _TURN_PER_RESONATOR) + _MOST_HIDDEN)


def _foreign_modes(fit: Modes) -> int:
    """The modes beside a well matched band. They are the housing's, or stand in for dispersion."""
    lossless = replace(fit.model, loss=0 * fit.model.loss)
    if np.quantile(np.abs(lossless.response(np.linspace(-0.6, 0.6, 61))[0]), 0.9) > _MATCHED:
        return 0
    poles = lossless.poles()
    return int(np.sum((np.abs(poles.real) > _OUTSIDE) | (poles.imag > 2 * _OUTSIDE)))
