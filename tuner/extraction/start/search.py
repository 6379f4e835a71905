"""The cold start: try ever more distant starts until one explains the sweep.

A sweep that is a rational function down to its noise comes from a perfect bench, and is searched
with the plain model. Any other, and any that the plain model then fails, gets the wide one.
"""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from tuner.extraction.fit.bench_size import NEGLIGIBLE, error_terms_of, with_bench_sized
from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import GOOD_FIT, Fit
from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.fit.housing_mode import with_housing_mode, without_idle_mode
from tuner.extraction.fit.outliers import discounting_outliers
from tuner.extraction.fit.unknowns import Unknowns, plain_unknowns, wide_unknowns
from tuner.extraction.start import starts
from tuner.extraction.start.annealing import annealed_starts
from tuner.extraction.start.cables import delays_at_the_ends
from tuner.extraction.start.far_off import far_starts
from tuner.extraction.start.rational import RationalFit, fit_rational
from tuner.extraction.start.reduction import DISTINCT
from tuner.extraction.start.strays import tried_strays
from tuner.extraction.start.weak_modes import weak_modes, weak_poles
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.zeros import most_zeros

# A wrong optimum makes up for a lost pole by bending a coupling, by more than both of these.
_BENT, _BENT_SHARE = 0.17, 0.25
# An entry known better than this has no other optimum within reach of the noise.
_LOOSE_SIGMA = 0.003
_MOST_ROUNDS, _FAR_ROUNDS = 4, 3
# A round that gains less than this is the last.
_GAIN_CHI2 = 2
_FAR_OFF, _ROUGH_FIT = 2.2, 0.15
# An optimum that is worse by this χ² stays so when the bench is sized.
_NO_RIVAL_CHI2 = 20
# A start that leaves this many times the best one's residual is not followed.
_NO_WORSE = 1.5


def search(
    data: FitData, design: Design, wide: Unknowns | None = None, *, thorough: bool = True
) -> list[Fit]:
    """Every optimum that was found, the best first. The `wide` unknowns may know the bench."""
    if design.golden.ports > 2:
        return _by_annealing(data, design, wide or wide_unknowns(design, data), thorough=thorough)
    golden, plain = design.golden, plain_unknowns(design)
    delays, poles = delays_at_the_ends(data, golden), 1.2 * golden.poles() + 0.1j
    rational = fit_rational(data, poles, most_zeros(design.entries, design.order), delays)
    rounds, found = _MOST_ROUNDS if thorough else 0, []
    # A resonance that is as broad as the span leaves the rational fit no way to tell the cables.
    if rational.rms < 2 * data.noise or poles.imag.max() > np.ptp(data.omega) / 2:
        found = _Search(data, plain, rational, delays).run(rounds)
        if found[0].at_noise:
            return found
    wide, telling = wide or wide_unknowns(design, data), data.telling(design.order)
    given = [fit.among(wide, telling) for fit in found[:1]]
    return simplest(_Search(telling, wide, rational, delays).run(rounds, given), data)


def _by_annealing(data: FitData, design: Design, wide: Unknowns, *, thorough: bool) -> list[Fit]:
    """The starts from poles rest on there being two ports. These do not."""
    fits: list[Fit] = []
    least_rms = np.inf
    for start in islice(annealed_starts(data, design), None if thorough else 1):
        if start.rms < _NO_WORSE * least_rms:
            least_rms = min(least_rms, start.rms)
            fit = refine(start.among(wide))
            fits.insert(0 if not fits or fit.worse_than(fits[0]) < 0 else len(fits), fit)
        if (fits[0].at_noise or fits[0].misfit < GOOD_FIT / 2) and not has_odd_coupling(fits[0]):
            break
    best = with_bench_sized(discounting_outliers(fits[0]))
    return simplest([best, *(other.beside(best) for other in fits[1:])], data)


def simplest(fits: list[Fit], data: FitData) -> list[Fit]:
    """The plain model, with dispersion or one stray at most, where that leaves only noise."""
    best, errors = fits[0], error_terms_of(fits[0])
    # Only the wide model remembers what other hook-ups have shown.
    if data.free_ports:
        return fits
    if errors is None or not best.at_noise or max(errors.sizes) > max(NEGLIGIBLE, data.noise):
        return fits
    plain = refine(best.among(plain_unknowns(best.unknowns.design), data), steps=15)
    if plain.at_noise:
        return [plain, *map(refine, starts.equivalents(plain))]
    dispersive = refine(plain.among(plain.unknowns.with_scope(dispersion=True)), steps=15)
    strays = [] if dispersive.is_exact else [fit for _, fit in tried_strays(plain) if fit.is_exact]
    return strays[:1] or ([dispersive] if dispersive.at_noise else fits)


def has_odd_coupling(fit: Fit, share: float = _BENT_SHARE) -> bool:
    """True when a coupling is far from the design's, and the sweep is not firm about it."""
    golden = fit.unknowns.design.golden.matrix
    excess = np.abs(fit.model.matrix - golden) - np.maximum(_BENT, share * np.abs(golden))
    excess[(golden == 0) | fit.unknowns.design.at_junction] = 0
    np.fill_diagonal(excess, 0)
    return bool(excess.max() > 0 and fit.sigma[fit.unknowns.entries].max() > _LOOSE_SIGMA)


def is_far_off(fit: Fit) -> bool:
    """True when a resonator lies well outside the band."""
    resonators = fit.unknowns.resonators
    return bool(np.abs(fit.values - fit.unknowns.mean)[resonators].max() > _FAR_OFF)


class _Search:
    def __init__(
        self, data: FitData, unknowns: Unknowns, rational: RationalFit, delays: RealArray
    ) -> None:
        self._data, self._unknowns, self._rational, self._delays = data, unknowns, rational, delays
        self._fits: list[Fit] = []

    @property
    def _best(self) -> Fit:
        return self._fits[0]

    def run(self, rounds: int, given: Iterable[Fit] = ()) -> list[Fit]:
        self._try(given)
        if not self._is_explained():
            self._try(islice(starts.from_poles(self._data, self._unknowns, self._rational), 2))
        if not self._is_explained():
            self._try([starts.from_golden(self._data, self._unknowns)])
        self._consider_equivalents()
        self._consider_housing_mode()
        settled = self._best
        for attempt in range(rounds):
            before = self._best
            self._look_further(attempt)
            if self._front_will_do() or (attempt and before.worse_than(self._best) < _GAIN_CHI2):
                break
        if rounds and self._unknowns.has_bench and self._unknowns.design.is_cross_coupled:
            self._look_far_outside()
        if rounds and not self._unknowns.has_bench:
            for start in starts.retuned(self._best):
                self._descend_from(start)
        if self._best is not settled:
            self._consider_housing_mode()
            self._consider_equivalents()
        return self._with_bench_sized() if self._unknowns.has_bench else self._fits

    def _further_starts(self, attempt: int) -> Iterator[Iterable[Fit]]:
        """Kind after kind, each from the best fit so far."""
        yield islice(starts.from_weak_poles(self._best, self._rational), 3)
        if self._unknowns.has_bench and not attempt:
            yield islice(starts.straightened(self._best), 3)
            annealed = annealed_starts(self._data.whole or self._data, self._unknowns.design)
            yield [next(annealed).among(self._unknowns, self._data)]
        self._rational = self._poles_from_best() if attempt else self._poles_afresh()
        yield islice(starts.from_poles(self._data, self._unknowns, self._rational), 2)
        yield islice(starts.from_weak_poles(self._best, self._rational), 3)

    def _look_further(self, attempt: int) -> None:
        further = self._further_starts(attempt)
        while self._in_doubt() and (candidates := next(further, None)):
            self._try(candidates)

    def _look_far_outside(self) -> None:
        for _ in range(_FAR_ROUNDS):
            before = self._best
            if not (is_far_off(before) or before.model.mode or self._is_bent()):
                return
            for start in far_starts(before):
                self._add(with_housing_mode(refine(start, steps=25)))
            if before.worse_than(self._best) < _GAIN_CHI2:
                return

    def _is_explained(self) -> bool:
        return bool(self._fits) and self._best.at_noise and not self._is_bent()

    def _is_bent(self) -> bool:
        """From one port of a real bench, even the side of the last resonator is easily mistaken."""
        one_path = self._unknowns.scope.drives == 1
        return has_odd_coupling(self._best, 0.0 if one_path else _BENT_SHARE)

    def _front_will_do(self) -> bool:
        """Far off tune, more rounds find nothing deep inside, and the front is soon right."""
        return is_far_off(self._best) and self._best.misfit < _ROUGH_FIT

    def _in_doubt(self) -> bool:
        best = self._best
        if self._is_bent():
            return True
        if best.at_noise:
            return False
        hidden = weak_modes(best) and weak_poles(self._rational, best.rms / 10)
        return best.misfit > GOOD_FIT or bool(hidden)

    def _try(self, candidates: Iterable[Fit]) -> None:
        for start in candidates:
            self._descend_from(start)
            if self._is_explained():
                return

    def _descend_from(self, start: Fit) -> None:
        """Take a few steps, and go on only if they show promise."""
        if self._fits and self._best.model.mode:
            start = start.beside(self._best)
        fit = refine(start, steps=15)
        if not self._fits or fit.cost < 3 * self._best.cost:
            fit = refine(fit)
        self._add(fit)

    def _add(self, fit: Fit) -> None:
        best = not self._fits or fit.worse_than(self._best) < 0
        self._fits.insert(0 if best else len(self._fits), fit)

    def _consider_equivalents(self) -> None:
        for start in starts.equivalents(self._best):
            self._add(refine(start))

    def _consider_housing_mode(self) -> None:
        if (fit := with_housing_mode(self._best)) is not self._best:
            self._add(fit)

    def _with_bench_sized(self) -> list[Fit]:
        before, *others = self._fits
        self._fits = [with_bench_sized(discounting_outliers(without_idle_mode(before)))]
        for other in others:
            apart = min(np.abs(other.model.matrix - f.model.matrix).max() for f in self._fits)
            if apart > DISTINCT and other.worse_than(before) < _NO_RIVAL_CHI2:
                self._add(refine(other.beside(self._best), steps=10))
        return self._fits

    def _poles_afresh(self) -> RationalFit:
        """Start from poles spread over a detuned filter's range, and from other delays."""
        order = self._unknowns.design.order
        spread = np.linspace(-2, 2, order) + self._rational.poles.real.mean() + 0.05j
        fits = (self._fit_poles(spread, self._delays + error) for error in (0, 1, -1))
        return min(fits, key=lambda fit: fit.rms)

    def _poles_from_best(self) -> RationalFit:
        delays = self._unknowns.port_terms(self._best.values)[2]
        out, into = self._data.ends
        return self._fit_poles(self._best.model.poles(), delays[out] + delays[into])

    def _fit_poles(self, poles: ComplexArray, delays: RealArray) -> RationalFit:
        design = self._unknowns.design
        return fit_rational(self._data, poles, most_zeros(design.entries, design.order), delays)
