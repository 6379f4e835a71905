"""The cold start: try ever more distant starts until one explains the sweep."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import GOOD_FIT, Fit
from tuner.extraction.fit.fit_data import Observation
from tuner.extraction.fit.unknowns import Layout
from tuner.extraction.start import starts
from tuner.extraction.start.cables import delays_at_the_ends
from tuner.extraction.start.dispersion import with_dispersion_if_needed
from tuner.extraction.start.rational import RationalFit, fit_rational
from tuner.extraction.start.weak_modes import hidden_modes, hidden_poles
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.zeros import most_zeros

# A wrong optimum makes up for a lost pole by bending a coupling, by more than both of these.
_BENT, _BENT_SHARE = 0.17, 0.25
# An entry known better than this has no other optimum within reach of the noise.
_LOOSE_SIGMA = 0.003
_MOST_ROUNDS = 4


def search(seen: Observation, layout: Layout) -> list[Fit]:
    """Every optimum that was found, the best first."""
    return _Search(seen, layout).run()


def is_bent(fit: Fit) -> bool:
    """True when a coupling is far from the design's, and the sweep is not firm about it."""
    golden = fit.layout.design.golden.matrix
    excess = np.abs(fit.model.matrix - golden) - np.maximum(_BENT, _BENT_SHARE * np.abs(golden))
    excess[golden == 0] = 0
    np.fill_diagonal(excess, 0)
    return bool(excess.max() > 0 and fit.sigma[fit.layout.entries].max() > _LOOSE_SIGMA)


class _Search:
    def __init__(self, seen: Observation, layout: Layout) -> None:
        self._seen, self._layout, self._golden = seen, layout, layout.design.golden
        self._fits: list[Fit] = []
        self._delays = delays_at_the_ends(seen, self._golden)
        self._rational = self._fit_poles(1.2 * self._golden.poles() + 0.1j, self._delays)

    @property
    def _best(self) -> Fit:
        return self._fits[0]

    def run(self) -> list[Fit]:
        self._try(starts.from_poles(self._seen, self._layout, self._rational), most=2)
        if not self._best.at_noise:
            self._try([starts.from_golden(self._seen, self._layout)])
        self._consider_equivalents()
        settled = self._best
        self._consider_dispersion()
        for attempt in range(_MOST_ROUNDS):
            before = self._best
            if self._in_doubt():
                self._look_further(attempt)
            if attempt and before.worse_than(self._best) < 2:
                break
        for start in starts.retuned(self._best):
            self._descend_from(start)
        if self._best is not settled:
            self._consider_equivalents()
        return self._fits

    def _look_further(self, attempt: int) -> None:
        cost = self._best.cost
        self._try(starts.from_hidden_poles(self._best, self._rational), most=3)
        if not self._in_doubt():
            return
        self._rational = self._poles_from_best() if attempt else self._poles_afresh()
        self._try(starts.from_poles(self._seen, self._layout, self._rational), most=2)
        if self._in_doubt():
            self._try(starts.from_hidden_poles(self._best, self._rational), most=3)
        if self._in_doubt():
            self._try(starts.reshuffled(self._best), most=12)
        if self._best.cost < 0.8 * cost:
            self._consider_dispersion()

    def _in_doubt(self) -> bool:
        best = self._best
        if is_bent(best):
            return True
        if best.at_noise:
            return False
        hidden = hidden_modes(best) and hidden_poles(self._rational, best.rms / 10)
        return best.max_error > GOOD_FIT or bool(hidden)

    def _try(self, candidates: Iterable[Fit], most: int = 1) -> None:
        for start in islice(candidates, most):
            self._descend_from(start)
            if self._best.at_noise and not is_bent(self._best):
                return

    def _descend_from(self, start: Fit) -> None:
        """Take a few steps, and go on only if they show promise."""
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

    def _consider_dispersion(self) -> None:
        fit = with_dispersion_if_needed(self._best)
        if fit is not self._best:
            self._fits, self._layout = [fit], fit.layout

    def _poles_afresh(self) -> RationalFit:
        """Start from poles spread over a detuned filter's range, and from other delays."""
        spread = np.linspace(-2, 2, self._golden.order) + self._rational.poles.real.mean() + 0.05j
        fits = (self._fit_poles(spread, self._delays + error) for error in (0, 1, -1))
        return min(fits, key=lambda fit: fit.rms)

    def _poles_from_best(self) -> RationalFit:
        source, load = self._best.layout.port_terms(self._best.values)[2]
        delays = np.array([2 * source, source + load, 2 * load])[: len(self._delays)]
        return self._fit_poles(self._best.model.poles(), delays)

    def _fit_poles(self, poles: ComplexArray, delays: RealArray) -> RationalFit:
        design = self._layout.design
        return fit_rational(self._seen, poles, most_zeros(design.entries, design.order), delays)
