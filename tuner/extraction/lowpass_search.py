"""The simplest ladder that explains a stretch of a sweep."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tuner.extraction.lowpass_fit import LadderFit, refine_ladder
from tuner.extraction.lowpass_ladder import Ladder
from tuner.model.arrays import ComplexArray, RealArray

# A smooth error (rms) below this is the rounding of a file, and no other start can do better.
_EXACT = 1e-5
# A start is followed on about this many points for each element.
_SEARCH_POINTS = 8
# A twin has about the same ratio of high to low impedance, with both higher or both lower.
_TOWARDS_TWINS = np.array([(2.5, 0.4), (0.4, 2.5)])
# A χ² within three standard deviations of the best.
_TOSS_UP = 9.0


def best_fit(starts: Iterable[Ladder], omega: RealArray, traces: ComplexArray) -> LadderFit:
    """Try the starts until one leaves only noise, or a second one arrives at the best so far."""
    best = None
    for start in starts:
        few = slice(None, None, max(len(omega) // (_SEARCH_POINTS * (start.order + 2)), 1))
        held = start.positions("resonance")
        rough = refine_ladder(LadderFit(start, omega[few], traces[:, few], held))
        fit = LadderFit(rough.ladder, omega, traces, held)
        if best and np.allclose(fit.ladder.g, best.ladder.g, rtol=0.01):
            break
        if best is None or fit.rms_error < 1.2 * best.rms_error:
            fit = refine_ladder(fit)
            best = min(best or fit, fit, key=lambda each: each.rms_error)
        if best.systematic_error < _EXACT:
            break
    assert best is not None, "there is always a start"
    # Resonating elements are hard to tell from lines, so they come in only where they are needed.
    if best.systematic_error > _EXACT or best.ladder["resonance"].any():
        return refine_ladder(replace(best, held=()))
    return best


def simplified(fit: LadderFit, golden_load: float) -> LadderFit:
    """The fit with all held that the sweep lets be held, which sharpens every other value.

    At 0 Hz a ladder is a wire, which fixes the load and the feeds' phases. And many ladders have
    plain elements.
    """
    ladder = fit.ladder
    load = min(1.0, golden_load, key=lambda g: abs(np.log(g / ladder.g[-1])))
    quarter_turns = np.round(ladder["phase"] / (np.pi / 2))
    wire = ladder.with_values(log_g=np.log([*ladder.g[:-1], load]), phase=quarter_turns * np.pi / 2)
    fit = _holding(fit, wire, (ladder.order, *ladder.positions("phase")))
    for kind in ("resonance", "parasitic"):
        if fit.ladder[kind].any():
            fit = _holding(fit, fit.ladder.with_values(**{kind: 0}), ladder.positions(kind))
    return fit


def with_twins(fit: LadderFit) -> list[LadderFit]:
    """The fits that are as good as any, best first.

    A ladder of lines has a twin with other impedances and lengths, and nearly the same response.
    """
    fits, parasitic = [fit], fit.ladder["parasitic"]
    for factors in _TOWARDS_TWINS if parasitic.any() else ():
        start = fit.ladder.with_values(parasitic=parasitic * factors)
        # Holding one share carries the fit over the ridge between the two.
        held = (*fit.held, start.positions("parasitic")[int(factors.argmin())])
        across = refine_ladder(replace(fit, ladder=start, held=held))
        fits.append(refine_ladder(replace(across, held=fit.held)))
    fits.sort(key=lambda each: each.rms_error)
    return [each for each in fits if _rise(fits[0], each) < _TOSS_UP]


def is_anchored(fit: LadderFit) -> bool:
    """True if the phases are those of plain lines, so that S11's sign is the ladder's own."""
    return fit.ladder.places.phase.start in fit.held


def _holding(fit: LadderFit, start: Ladder, more: tuple[int, ...]) -> LadderFit:
    """The fit from `start` with `more` positions held, if it is about as good. Else `fit`."""
    trial = refine_ladder(replace(fit, ladder=start, held=(*fit.held, *more)))
    # By chance alone, χ² rises by about one for each value that is held.
    return trial if _rise(fit, trial) < 5 * len(more) else fit


def _rise(fit: LadderFit, other: LadderFit) -> float:
    """By how much the other's χ² is higher."""
    return (other.rms_error**2 - fit.rms_error**2) * fit.residual.size / fit.effective_noise**2
