"""Finding a stated number of resonances in a trace, or saying why they are not there."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil

import numpy as np

from tuner.bench.pole_fit import Mode, PoleFit, refined, with_best_delay
from tuner.errors import SweepError
from tuner.model.arrays import ComplexArray, RealArray
from tuner.units import format_frequency

# The log-likelihood that a resonance must gain. The best one in pure noise gains about 12.
_SIGNIFICANT = 40.0
# The same for one more term of the background, which has no place to choose.
_WORTH_A_TERM = 8.0
_HIGHEST_DEGREE = 3
# The final fit takes this many widths to each side, where a resonance has fallen by 24 dB.
_WINDOW_WIDTHS = 8
# And this many points more, for a resonance that is narrower than a step.
_POINTS_BEYOND_WINDOW = 20
# Points within two widths of a resonance, or on a flank that is this far above the residual.
# Fewer cannot be told from a glitch.
_FEWEST_ON_RESONANCE = 4
_CLEAR_OF_NOISE = 10.0
# Shares of the circle's diameter. Measured single resonances leave under 1 %; a coupled pair that
# is taken for one leaves more, even where its peaks have merged.
NOTABLE_MISFIT = 0.01
WORST_MISFIT = 0.05
# A trace whose modes are known from another may be poorer: ripple averages out of its circle.
_WORST_FOLLOWING = 0.15
# A further resonance within 12 dB of the largest is a rival. A smaller one is a spurious mode.
_RIVAL = 0.25
_WORST_UNCERTAINTY = 0.1
# Of all starts, this many are followed to their optimum.
_STARTS_REFINED = 3
# A longer sweep is searched on a part of its points first. The final fit takes them all.
_POINTS_SEARCHED = 2001


class SeveralResonancesError(SweepError):
    """The trace holds more resonances than were asked for."""


def find_modes(frequency_hz: RealArray, trace: ComplexArray, count: int) -> PoleFit:
    """Fit `count` resonances on the points around them. Raises SweepError if that is not honest."""
    stride = ceil(len(trace) / _POINTS_SEARCHED)
    try:
        found = _search(frequency_hz[::stride], trace[::stride], count)
    except SweepError as error:
        if stride == 1 or isinstance(error, SeveralResonancesError):
            raise
        found = _search(frequency_hz, trace, count)
    whole = replace(found, frequency_hz=frequency_hz, trace=trace)
    fit = _with_least_background(_near_modes(whole), hold_modes=False)
    _refuse_unresolved(fit)
    if misfit(fit) > WORST_MISFIT:
        raise SweepError(
            f"it does not have the shape of {_resonances(count)}: the fit is off by "
            f"{misfit(fit):.0%}. Choose a range with nothing else in it, with --from and --to."
        )
    if fit.width_uncertainty() > _WORST_UNCERTAINTY:
        raise SweepError(
            "the resonance is too faint or too little of it was swept. Lower the IF bandwidth, "
            "couple more tightly or widen the sweep."
        )
    return fit


def follow_modes(lead: PoleFit, trace: ComplexArray) -> PoleFit | None:
    """Fit another trace, on the same points, with the modes of `lead`. None if it lacks them."""
    start = with_best_delay(PoleFit(lead.frequency_hz, trace, lead.modes, degree=0))
    fit = _with_least_background(start, hold_modes=True)
    without = refined(with_best_delay(replace(fit, modes=())))
    shows_them = fit.gain_over(without) > _SIGNIFICANT and misfit(fit) < _WORST_FOLLOWING
    return fit if shows_them else None


def misfit(fit: PoleFit) -> float:
    """The residual that is not noise, as a share of the largest circle."""
    return fit.systematic_error / _height(fit)


def _search(frequency_hz: RealArray, trace: ComplexArray, count: int) -> PoleFit:
    """Add one resonance after another. Each must be significant, and one more must not."""
    fits = [refined(with_best_delay(PoleFit(frequency_hz, trace)))]
    for _ in range(count):
        fits.append(_with_one_more_mode(fits[-1]))
        if fits[-1].gain_over(fits[-2]) < _SIGNIFICANT:
            raise _too_few(fits[-2])
    if count > 1 and _peak_misfit(fits[-2]) < NOTABLE_MISFIT:
        raise _too_few(fits[-2])
    _refuse_rivals(fits[-1])
    _refuse_unresolved(fits[-1])
    return fits[-1]


def _height(fit: PoleFit) -> float:
    """How far the resonances move the trace. Two close modes can have huge, opposed circles."""
    f = fit.frequency_hz
    return float(np.abs(fit.model(f) / fit.line(f) - fit.background(fit.position(f))).max())


def _peak_misfit(fit: PoleFit) -> float:
    return float(np.abs(fit.residual).max()) / _height(fit)


def _with_one_more_mode(fit: PoleFit) -> PoleFit:
    starts = [with_best_delay(fit.with_modes(modes, 0.0)) for modes in _starting_modes(fit)]
    starts.sort(key=lambda start: start.variance)
    return min(map(refined, starts[:_STARTS_REFINED]), key=lambda result: result.variance)


def _starting_modes(fit: PoleFit) -> Iterator[tuple[Mode, ...]]:
    """A new mode on the residual's largest bump of each size, and each old mode split in two."""
    f, sums = fit.frequency_hz, np.concatenate([[0], np.cumsum(fit.residual)])
    points = 2
    while points < len(f):
        first = int(np.argmax(np.abs(sums[points:] - sums[:-points])))
        low, high = f[first], f[first + points - 1]
        yield (*fit.modes, Mode((low + high) / 2, high - low))
        points *= 3
    for k, (center, width) in enumerate(fit.modes):
        halves = Mode(center - width / 3, width / 2), Mode(center + width / 3, width / 2)
        yield (*fit.modes[:k], *halves, *fit.modes[k + 1 :])


def _near_modes(fit: PoleFit) -> PoleFit:
    """The fit on the points around its modes, where cable ripple and far modes matter least."""
    f = fit.frequency_hz
    low = min(center - _WINDOW_WIDTHS * width for center, width in fit.modes)
    high = max(center + _WINDOW_WIDTHS * width for center, width in fit.modes)
    first, last = np.searchsorted(f, (low, high))
    near = slice(max(first - _POINTS_BEYOND_WINDOW, 0), last + _POINTS_BEYOND_WINDOW)
    return replace(fit, frequency_hz=f[near], trace=fit.trace[near])


def _with_least_background(start: PoleFit, *, hold_modes: bool) -> PoleFit:
    """A term of the background that the data does not call for only adds noise to the result."""
    fits = []
    for degree in range(_HIGHEST_DEGREE + 1):
        same = replace(start, degree=degree)
        nearest = min(same, with_best_delay(same), key=lambda fit: fit.variance)
        fits.append(refined(nearest, hold_modes=hold_modes))
    best = fits[0]
    for fit in fits[1:]:
        gain = fit.gain_over(best) * fit.independent_share
        if gain > _WORTH_A_TERM * (fit.degree - best.degree):
            best = fit
    return best


def _is_inside(mode: Mode, fit: PoleFit) -> bool:
    return bool(fit.frequency_hz[0] < mode.frequency_hz < fit.frequency_hz[-1])


def _is_resolved(mode: Mode, fit: PoleFit) -> bool:
    on_it = np.abs(fit.frequency_hz - mode.frequency_hz) < 2 * mode.width_hz
    size = fit.diameters[fit.modes.index(mode)] * np.abs(mode.shape(fit.frequency_hz))
    on_its_flanks = size > _CLEAR_OF_NOISE * np.sqrt(fit.variance)
    return bool(np.sum(on_it | on_its_flanks) >= _FEWEST_ON_RESONANCE)


def _refuse_unresolved(fit: PoleFit) -> None:
    for mode in fit.modes:
        if not _is_inside(mode, fit) or mode.width_hz > min(2 * fit.span_hz, mode.frequency_hz):
            raise SweepError(
                f"the sweep does not hold the whole of {_resonances(len(fit.modes))}. "
                "Widen it, or move it."
            )
        if not _is_resolved(mode, fit):
            raise SweepError(
                f"too few points lie on the feature at {format_frequency(mode.frequency_hz)}. "
                "Sweep a narrower span around it, or more points."
            )


def _refuse_rivals(fit: PoleFit) -> None:
    if _peak_misfit(fit) < NOTABLE_MISFIT:
        return
    more = _with_one_more_mode(fit)
    if (
        more.gain_over(fit) > _SIGNIFICANT
        and more.diameters.min() > _RIVAL * more.diameters.max()
        and all(_is_inside(mode, more) and _is_resolved(mode, more) for mode in more.modes)
        and max(mode.width_hz for mode in more.modes) < more.span_hz
    ):
        places = ", ".join(format_frequency(mode.frequency_hz) for mode in sorted(more.modes))
        raise SeveralResonancesError(
            f"it holds more than {_resonances(len(fit.modes))} (near {places}). "
            "Choose a range with --from and --to, or detune the other resonators."
        )


def _too_few(fit: PoleFit) -> SweepError:
    if not fit.modes:
        return SweepError("no resonance stands out of the noise. Check the span and the coupling.")
    _refuse_unresolved(fit)
    return SweepError(
        f"it holds one resonance, at {format_frequency(fit.modes[0].frequency_hz)}, and no split "
        "pair. Tune both resonators to one frequency, and sweep across both peaks."
    )


def _resonances(count: int) -> str:
    return "one resonance" if count == 1 else "a pair of resonances"
