"""The simplest ladder that explains a stretch of a sweep."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tuner.extraction.ladder.fit import MOST_PARASITIC, LadderFit, refine_ladder
from tuner.extraction.ladder.ladder import Ladder
from tuner.model.arrays import ComplexArray, RealArray

# A smooth error (rms) below this is the rounding of a file, and no other start can do better.
_EXACT = 1e-5
# A start is followed on about this many points for each element.
_SEARCH_POINTS = 8
# The way to a twin is a narrow, curved valley, which one descent does not get through.
_TWIN_DESCENTS = 3
# How far to either side of a fit that valley is probed, as factors on a parasitic share.
_ASIDE = (0.5, 2.0)
# Lines of 1.6 and 1600 Ω. A share of zero could not be scaled.
_LEAST_PARASITIC = 1e-3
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
    """The best fit, and then others that are as good.

    A chain of lines passes the same band if its wide and thin ones swap their electrical lengths
    and keep their ratio of impedances. Where the lengths are alike, the two twins merge into one
    flat valley, which is probed to either side.
    """
    ladder, noise = fit.ladder, fit.effective_noise
    if not ladder["parasitic"].any() or ladder.order == 1:
        return [fit]
    held = (*fit.held, ladder.positions("parasitic")[0])
    probes = [
        refine_ladder(replace(fit, ladder=_with_other_lines(ladder, factor), held=held), noise)
        for factor in _ASIDE
    ]
    fits = [fit]
    for start in (_with_other_lines(ladder), min(probes, key=lambda each: each.rms_error).ladder):
        twin = replace(fit, ladder=start)
        for _ in range(_TWIN_DESCENTS):
            twin = refine_ladder(twin, noise)
        fits.append(twin)
    fits.sort(key=lambda each: each.rms_error)
    return [each for each in fits + probes if _rise(fits[0], each) < _TOSS_UP]


def is_anchored(fit: LadderFit) -> bool:
    """True if the phases are those of plain lines, so that S11's sign is the ladder's own."""
    return fit.ladder.places.phase.start in fit.held


def _with_other_lines(ladder: Ladder, factor: float | None = None) -> Ladder:
    """As much L and C in all, with the odd lines' parasitic share times `factor`, or the twin's."""
    g = np.array([ladder.g[:-1][kind::2].mean() for kind in (0, 1)])
    shares = np.maximum(ladder["parasitic"], _LEAST_PARASITIC)
    # Each line adds its other reactance to its neighbours' own.
    totals = g + (g * shares)[::-1]
    factor = factor or (totals[1] / totals[0]) ** 2 * shares[1] / shares[0]
    shares = np.minimum(shares * [factor, 1 / factor], MOST_PARASITIC)
    sizes = np.linalg.solve([[1, shares[1]], [shares[0], 1]], totals)
    scale = np.resize(np.maximum(sizes / g, 0.1), ladder.order)
    return ladder.with_values(log_g=np.log(ladder.g * [*scale, 1]), parasitic=shares)


def _holding(fit: LadderFit, start: Ladder, more: tuple[int, ...]) -> LadderFit:
    """The fit from `start` with `more` positions held, if it is about as good. Else `fit`."""
    trial = refine_ladder(replace(fit, ladder=start, held=(*fit.held, *more)))
    # By chance alone, χ² rises by about one for each value that is held.
    return trial if _rise(fit, trial) < 5 * len(more) else fit


def _rise(fit: LadderFit, other: LadderFit) -> float:
    """By how much the other's χ² is higher."""
    return (other.rms_error**2 - fit.rms_error**2) * fit.residual.size / fit.effective_noise**2
