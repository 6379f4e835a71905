"""Whether a filter of another order explains a sweep clearly better."""

from collections.abc import Callable
from functools import lru_cache

from tuner.extraction.fit.fit import GOOD_FIT, Fit
from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.fit.priors import MODEL_ERROR
from tuner.extraction.start.far_off import may_hide_a_resonator
from tuner.extraction.start.search import has_odd_coupling, search
from tuner.model.band import Band
from tuner.model.design import Design
from tuner.model.response import FilterModel
from tuner.synthesis.prototype import synthesize

# A wrong profile is most often that of a sister product.
_RIVALS = (-1, 1, -2, 2)
# The rival must leave this many times less residual, or as little with no coupling out of place.
_CLEARLY = 3.0
_RETURN_LOSS_DB = 22.0


def better_order(fit: Fit, data: FitData, is_absurd: Callable[[Fit], object]) -> int | None:
    """Each rival is an inline filter of the same band, and is fitted as the profile's own was."""
    design, best, order = fit.unknowns.design, _residual(fit) / _CLEARLY, None
    is_odd = is_absurd(fit) or has_odd_coupling(fit)
    stands_in = is_odd and not may_hide_a_resonator(design, fit.model)
    for rival_order in (design.order + more for more in _RIVALS if design.order + more > 0):
        rival = search(data, _inline(design.band, rival_order), thorough=False)[0]
        if rival.misfit > GOOD_FIT or has_odd_coupling(rival) or is_absurd(rival):
            continue
        if _residual(rival) < best or (order is None and stands_in and rival.at_noise):
            best, order = _residual(rival) / _CLEARLY, rival_order
            if rival.at_noise:
                break
    return order


def _residual(fit: Fit) -> float:
    return float(max(fit.rms**2 - fit.data.noise**2, (MODEL_ERROR / 2) ** 2) ** 0.5)


@lru_cache(maxsize=16)
def _inline(band: Band, order: int) -> Design:
    return Design(band, FilterModel.with_q(synthesize(order, _RETURN_LOSS_DB), band, None))
