"""The order that a specification needs for its rejections."""

from dataclasses import replace

from tuner.errors import ProfileError
from tuner.synthesis.forms import topology_of
from tuner.synthesis.polynomials import Polynomials
from tuner.synthesis.prototype import characteristic_polynomials, highest_order
from tuner.synthesis.request import Request, Specification


def least_order(specification: Specification, request: Request) -> int:
    """The lowest order that meets every rejection and has room for the topology."""
    highest = highest_order(specification.response)
    refusal: ProfileError | None = None
    for order in range(min(max(1, len(specification.zeros)), highest), highest + 1):
        polynomials = polynomials_of(replace(specification, order=order))
        if missed := shortfall(polynomials, request):
            continue
        try:
            topology_of(request.topology or "folded", order, polynomials.transmission_zeros)
        except ProfileError as error:
            refusal = refusal or error
        else:
            return order
    raise refusal or ProfileError(
        f"Even at order {highest}, the highest, {missed}. "
        "Ask for less, or use the Chebyshev response with a zero near that frequency."
    )


def polynomials_of(specification: Specification) -> Polynomials:
    return characteristic_polynomials(
        specification.order or 0,
        specification.return_loss_db,
        specification.zeros,
        specification.response,
    )


def shortfall(polynomials: Polynomials, request: Request) -> str | None:
    """A clause on the first rejection that is missed."""
    for rejection in request.rejections:
        reached_db = rejection.reached_db(polynomials, request.band, float(request.loss.mean()))
        if reached_db < rejection.level_db:
            return f"the filter gives {reached_db:.1f} dB where {rejection} and beyond is asked for"
    return None
