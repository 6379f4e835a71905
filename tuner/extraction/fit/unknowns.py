"""The unknowns of a fit as one vector, and what is believed about them beforehand."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from tuner.model.arrays import RealArray
from tuner.model.design import Design
from tuner.model.response import Dispersion, FilterModel

# The priors settle only what the data leaves open. Each is the scale of a Student's t, whose heavy
# tails let one bad iris or one lossy cable be as far off as the data says.
_TAILS = 4  # its degrees of freedom
_RESONATOR_SPREAD = 1.2  # screws move a resonator by half a bandwidth or so
_COUPLING_SHARE = 0.06  # a machined coupling is within about a tenth of its design
_COUPLING_SPREAD = 0.015  # and a stray is about this large
_LOSS_SHARE = 0.15  # the resonators of one filter are alike in Q
_CABLE_LOSS_NP = 0.04  # 0.35 dB: what calibration leaves, and an adapter
_UNIT_TO_UNIT = 0.02  # dispersion comes from the geometry, which all units share with the golden
_FREE = 1e3


@dataclass(frozen=True, eq=False)
class Layout:
    """The vector holds the entries, the N losses, the port terms and then any dispersion.

    The port terms are pairs (source, load) of one-way loss in nepers, phase, delay and, with
    dispersion, curvature: the coefficients of 1, j, j·x and j·x² in the `Observation`'s offset x.
    The dispersion is the slope, the curvature, and what the ports' slope has beyond the slope.
    """

    design: Design
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    entries: slice
    losses: slice
    ports: slice
    dispersion: slice
    mean: RealArray
    spread: RealArray

    @property
    def dispersive(self) -> bool:
        return bool(self.dispersion.stop > self.dispersion.start)

    @cached_property
    def metric(self) -> RealArray:
        """What makes a step long, for damping: a loss is far more delicate than an entry."""
        scale = np.ones(len(self.mean))
        scale[self.entries] = np.where(self.rows == self.columns, 1.0, 0.3)
        scale[self.losses] = 0.05
        scale[self.dispersion] = 0.1
        self.port_terms(scale)[0] = 0.1
        return np.diag(scale**-2)

    @cached_property
    def resonators(self) -> NDArray[np.intp]:
        """Where the diagonal stands among the entries."""
        return np.flatnonzero(self.rows == self.columns)

    @cached_property
    def multiplicity(self) -> RealArray:
        """How often each unknown occurs in the model: a coupling twice, all others once."""
        count = np.ones(len(self.mean))
        count[self.entries] += self.rows != self.columns
        return count

    def matrix(self, values: RealArray) -> RealArray:
        """The symmetric matrix of a vector that begins with the entries."""
        matrix = np.zeros(self.design.golden.matrix.shape)
        matrix[self.rows, self.columns] = matrix[self.columns, self.rows] = values[self.entries]
        return matrix

    def model(self, values: RealArray) -> FilterModel:
        dispersion = None
        if self.dispersive:
            slope, curvature, excess = values[self.dispersion].tolist()
            dispersion = Dispersion(slope, curvature, slope + excess)
        return FilterModel(self.matrix(values), values[self.losses], dispersion)

    def port_terms(self, values: RealArray) -> RealArray:
        return values[self.ports].reshape(-1, 2)

    def pack(self, model: FilterModel, port_terms: RealArray) -> RealArray:
        values = self.mean.copy()
        values[self.entries] = model.matrix[self.rows, self.columns]
        values[self.losses] = model.loss
        terms = self.port_terms(values)
        terms[: len(port_terms)] = port_terms[: len(terms)]
        if self.dispersive and model.dispersion is not None:
            values[self.dispersion] = _dispersion_values(model.dispersion)
        return values

    def precision(self, values: RealArray) -> RealArray:
        """The inverse covariance of the Gaussian that touches the prior at `values`.

        It ties the losses to each other, not to a value.
        """
        precision = np.diag((_TAILS + 1) / (_TAILS * self.spread**2 + (values - self.mean) ** 2))
        losses = values[self.losses]
        mean_loss = losses.sum() / len(losses)
        variance = _TAILS * (_LOSS_SHARE * mean_loss + 1e-5) ** 2 + (losses - mean_loss) ** 2
        weight = (_TAILS + 1) / variance
        precision[self.losses, self.losses] += (
            np.diag(weight) - weight * weight[:, None] / weight.sum()
        )
        return precision

    def implausibility(self, values: RealArray) -> float:
        """−2·ln of the prior, from 0 at the golden filter. It is a χ² while `values` are near."""
        away = (values - self.mean) / self.spread
        losses = values[self.losses]
        mean_loss = losses.sum() / len(losses)
        away[self.losses] = (losses - mean_loss) / (_LOSS_SHARE * mean_loss + 1e-5)
        return (_TAILS + 1) * float(np.log1p(away**2 / _TAILS).sum())


def layout_of(design: Design, dispersive: bool = False) -> Layout:
    """The one layout of a design, with or without dispersion."""
    return _layout(design, dispersive)


@lru_cache(maxsize=32)
def _layout(design: Design, dispersive: bool) -> Layout:
    rows, columns = np.array(design.entries).T
    golden = design.golden.matrix[rows, columns]
    entry_spread = np.where(
        rows == columns, _RESONATOR_SPREAD, _COUPLING_SHARE * np.abs(golden) + _COUPLING_SPREAD
    )
    port_spread = [_CABLE_LOSS_NP, _FREE, _FREE]
    dispersion_spread = np.zeros(0)
    if dispersive:
        # Lumped couplings have a slope of FBW/2, and an iris near cutoff several times that.
        slope = 0.005 + 2 * design.band.fractional
        port_spread.append(slope)
        # A slope of the ports' own trades against the resonators' tuning, so it is held close.
        dispersion_spread = np.array([slope, slope / 4, design.band.fractional / 4])
        if design.golden.dispersion is not None:
            dispersion_spread *= _UNIT_TO_UNIT
    spreads = [entry_spread, np.ones(design.order), np.repeat(port_spread, 2), dispersion_spread]
    stops = np.cumsum([len(spread) for spread in spreads]).tolist()
    entries, losses, ports, dispersion = map(slice, [0, *stops], stops)
    mean = np.zeros(stops[-1])
    mean[entries] = golden
    if dispersive and design.golden.dispersion is not None:
        mean[dispersion] = _dispersion_values(design.golden.dispersion)
    return Layout(
        design, rows, columns, entries, losses, ports, dispersion, mean, np.concatenate(spreads)
    )


def _dispersion_values(dispersion: Dispersion) -> list[float]:
    return [dispersion.slope, dispersion.curvature, dispersion.port_slope - dispersion.slope]
