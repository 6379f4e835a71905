"""Short ways to ask for a filter."""

from tuner.model.band import Band
from tuner.synthesis.pipeline import design_filter
from tuner.synthesis.request import Request, Specification

NARROW = Band(1e9, 20e6)
OPEN_LOOP = Band(2848e6, 325e6)


def design(order, zeros=(), *, band=NARROW, return_loss=20, response="chebyshev", **request):
    specification = Specification(order, return_loss, tuple(zeros), response)
    return design_filter(Request(band, specification, **request))


def couplings_of(synthesis):
    return {row.name for row in synthesis.couplings if len(set(row.name.split("-"))) == 2}
