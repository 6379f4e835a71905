"""The band and the return loss that a fitted filter was designed for."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tuner.errors import ProfileError
from tuner.extraction.survey.dips import dips_of
from tuner.model.arrays import RealArray
from tuner.model.response import FilterModel
from tuner.model.traces import decibels
from tuner.synthesis.prototype import synthesize

# The prototypes that are compared. A maximally flat filter is nearest to the last.
_RETURN_LOSSES_DB = (3.0, 5.0, 8.0, 12.0, 16.0, 20.0, 25.0, 30.0)
# One resonator has no ripple, and its band is a matter of choice.
_SINGLE_RESONATOR_DB = 10.0
# A tuned unit's ripple comes this near to what its couplings are made for, and its band too.
_TUNED_WITHIN_DB, _TUNED_WITHIN_SHARE = 5.0, 0.12
# Or its ripple is this good, or its resonators are this near to their places, as an rms.
_TUNED_DB, _TUNED_WITHIN_OMEGA = 15.5, 0.09
# A filter that reflects more than this across its band, with its resonators in place, is meant to.
_PREDISTORTED_DB = 11.0
_DIP_DB = 0.5


@dataclass(frozen=True)
class Specification:
    """`low` and `high` are the edges of the equal ripple, in the fit's Ω."""

    low: float
    high: float
    return_loss_db: float
    is_tuned: bool
    is_chebyshev: bool = True
    """False for couplings far from those of its return loss, such as a predistorted filter's."""

    def omega(self, zero: complex) -> complex:
        return (2 * zero - self.low - self.high) / (self.high - self.low)


def renormalised(matrix: RealArray, low: float, high: float) -> RealArray:
    """The matrix for the band between these two values of Ω, with a positive main line."""
    inner = np.pad(np.ones(len(matrix) - 2), 1)
    scale = ((high - low) / 2) ** (-inner / 2)
    scale[1:] *= np.cumprod(np.where(matrix.diagonal(1) < 0, -1, 1))
    return np.asarray((matrix - np.diag(inner) * (low + high) / 2) * np.outer(scale, scale))


def specification_of(model: FilterModel, zeros: Sequence[complex]) -> Specification:
    """The lossless ripple of a tuned unit. A detuned one still has its design's couplings."""
    nominal = _nearest_prototype(model.matrix, [], None)
    for _ in range(2 if zeros else 0):
        with suppress(ProfileError):
            nominal = _nearest_prototype(model.matrix, zeros, nominal)
    if model.order == 1:
        return nominal
    lossless = replace(model, loss=0 * model.loss)
    rippled, width = _by_ripple(lossless, nominal), nominal.high - nominal.low
    if rippled is None:
        return nominal
    shift = max(abs(rippled.low - nominal.low), abs(rippled.high - nominal.high))
    is_alike = rippled.return_loss_db > min(nominal.return_loss_db - _TUNED_WITHIN_DB, _TUNED_DB)
    # A low order's ripple is too shallow for the couplings to tell the band as well.
    is_in_place = shift < _TUNED_WITHIN_SHARE * width * (2.5 if model.order <= 3 else 1)
    if is_in_place and is_alike:
        return rippled
    if is_in_place and nominal.is_tuned:
        across = lossless.response(np.linspace(rippled.low, rippled.high, 101))[0]
        if np.median(decibels(across)) > -_PREDISTORTED_DB:
            return replace(rippled, is_chebyshev=False)
    return replace(nominal, is_tuned=False)


def _nearest_prototype(
    matrix: RealArray, zeros: Sequence[complex], before: Specification | None
) -> Specification:
    """The inner couplings give the bandwidth, and the ports' share of it the return loss."""
    order = len(matrix) - 2
    normalised = [before.omega(zero) for zero in zeros] if before else []
    inner, port, center = _sizes(matrix)
    if order == 1:
        half = port / _sizes(synthesize(1, _SINGLE_RESONATOR_DB))[1]
        return Specification(center - half, center + half, _SINGLE_RESONATOR_DB, True)
    prototypes = [synthesize(order, db, normalised) for db in _RETURN_LOSSES_DB]
    table = np.array([_sizes(prototype) for prototype in prototypes])
    level_db = float(np.interp(port / inner, table[:, 1] / table[:, 0], _RETURN_LOSSES_DB))
    usual_inner, _, usual_center = (np.interp(level_db, _RETURN_LOSSES_DB, row) for row in table.T)
    half = float(inner / usual_inner)
    center -= float(half * usual_center)
    nearest = prototypes[int(np.abs(np.subtract(_RETURN_LOSSES_DB, level_db)).argmin())]
    tuning = (matrix.diagonal()[1:-1] - center) / half
    detuning = min(np.std(tuning - nearest.diagonal()[1:-1]), np.std(tuning))
    is_tuned = bool(detuning < _TUNED_WITHIN_OMEGA)
    return Specification(center - half, center + half, level_db, is_tuned)


def _sizes(matrix: RealArray) -> tuple[float, float, float]:
    """The inner couplings taken together, the ports' mean square, and the mean resonator."""
    inner = matrix[1:-1, 1:-1]
    ports = np.sum(matrix[[0, -1], 1:-1] ** 2) / 2
    return float(np.linalg.norm(np.triu(inner, 1))), float(ports), float(inner.diagonal().mean())


def _by_ripple(lossless: FilterModel, nominal: Specification) -> Specification | None:
    width = nominal.high - nominal.low
    omega = np.linspace(nominal.low - width / 2, nominal.high + width / 2, 2001)
    s11_db = decibels(lossless.response(omega)[0])
    dips = dips_of(s11_db, _DIP_DB, -_RETURN_LOSSES_DB[0])
    level_db = nominal.return_loss_db
    if len(dips) > 1:
        level_db = min(-float(s11_db[dips[0] : dips[-1]].max()), _RETURN_LOSSES_DB[-1])
    matched = omega[s11_db <= -level_db]
    if len(matched) < 2:
        return None
    return Specification(float(matched[0]), float(matched[-1]), level_db, True)
