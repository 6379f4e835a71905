"""The first few resonators, fitted to S11 alone.

A resonator far off tune reflects all that reaches it, so S11 is that of the short chain in front
of it.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize import least_squares

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.response import FilterModel

# The priors, one standard deviation each. Far off tune, couplings stray further than near it.
_COUPLING_SHARE, _COUPLING_SPREAD, _RESONATOR_SPREAD = 0.15, 0.02, 10.0
_CABLE_LOSS_NP, _LOSS_SPREAD, _CURVATURE_PER_FBW, _FREE = 0.1, 0.2, 0.1, 1e3
# Against the priors, a sweep counts as this many samples with this error each.
_SAMPLES, MODEL_ERROR = 20, 0.005
_STEPS, _CONVERGED = 15, 2e-3
# A resonator counts as placed if its σ is under this, or under this share of its offset.
_PLACED_SIGMA, _PLACED_SHARE = 0.5, 0.12


@dataclass(frozen=True, eq=False)
class Reflection:
    """S11 against Ω. A cable's phase is linear in `offset`, which is (f − f0)/(BW/2)."""

    design: Design
    omega: RealArray
    offset: RealArray
    s11: ComplexArray

    @cached_property
    def cable_basis(self) -> ComplexArray:
        """What the round trip's loss, phase, delay and curvature each add to the exponent."""
        powers = [self.offset**n for n in (0, 0, 1, 2)]
        basis: ComplexArray = -np.array([1, 1j, 1j, 1j])[:, None] * powers
        return basis


class Chain:
    """The first `length` resonators. `values` holds its entries, one loss and four cable terms."""

    def __init__(self, data: Reflection, length: int, values: RealArray) -> None:
        self.data, self.length, self.values = data, length, values
        self.entries = _entries(data.design, length)
        self.cable: RealArray = values[-4:]
        self.loss = abs(float(values[-5]))
        # The load is there, but coupled to nothing, unless the chain is the whole filter.
        self.matrix = np.zeros((length + 2, length + 2))
        rows, columns = np.transpose(self.entries)
        self.matrix[rows, columns] = self.matrix[columns, rows] = values[:-5]
        model = FilterModel(self.matrix, np.full(length, self.loss))
        traces, slopes = model.derivatives(data.omega, self.entries)
        turn = np.exp(self.cable @ data.cable_basis)
        self._s11, self._slopes = traces[0] * turn, slopes[0] * turn
        self._resonators = rows == columns
        self.errors: ComplexArray = self._s11 - data.s11
        self.rms = float(np.sqrt(np.mean(np.abs(self.errors) ** 2)))

        golden = data.design.golden.matrix[rows, columns]
        spread = _COUPLING_SHARE * np.abs(golden) + _COUPLING_SPREAD
        curvature = _CURVATURE_PER_FBW * data.design.band.fractional
        others = [_LOSS_SPREAD, _CABLE_LOSS_NP, _FREE, _FREE, curvature]
        self._spread = np.append(np.where(rows == columns, _RESONATOR_SPREAD, spread), others)
        self._weight = (_SAMPLES / len(self.errors)) ** 0.5 / MODEL_ERROR
        away = (values - np.pad(golden, (0, 5))) / self._spread
        self._residual = np.append(self._weight * self.errors.view(float), away)
        self.cost = float(self._residual @ self._residual)

    @classmethod
    def of(
        cls, data: Reflection, length: int, matrix: RealArray, loss: float, cable: RealArray
    ) -> "Chain":
        """The front of a whole filter's matrix."""
        entries = [matrix[entry] for entry in _entries(data.design, length)]
        return cls(data, length, np.array([*entries, loss, *cable]))

    def completed(self) -> RealArray:
        """A whole filter's matrix: the chain in front, and the golden behind it."""
        matrix = self.data.design.golden.matrix.copy()
        rows, columns = np.transpose(self.entries)
        matrix[rows, columns] = matrix[columns, rows] = self.values[:-5]
        return matrix

    def by_resonator(self, number: int) -> ComplexArray:
        """The derivative of S11 by a resonator's tuning."""
        slope: ComplexArray = self._slopes[self.entries.index(Entry(number, number))]
        return slope

    def places(self, number: int) -> bool:
        """A resonator that barely shows fits about as well on the wrong side, and has a large σ."""
        if number > self.length:
            return False
        entry = Entry(number, number)
        sigma = self.sigma[self.entries.index(entry)]
        return bool(sigma < max(_PLACED_SIGMA, _PLACED_SHARE * abs(self.matrix[entry])))

    @cached_property
    def jacobian(self) -> RealArray:
        """The errors' real and imaginary parts by each value."""
        by_loss = 1j * np.copysign(1, self.values[-5]) * self._slopes[self._resonators].sum(axis=0)
        return np.vstack([self._slopes, by_loss, self.data.cable_basis * self._s11]).view(float)

    @property
    def sigma(self) -> RealArray:
        """One standard deviation of each entry."""
        slopes = self._residual_slopes()
        variances = np.linalg.inv(slopes.T @ slopes).diagonal()[:-5]
        sigma: RealArray = np.sqrt(variances) * max(1.0, self.rms / MODEL_ERROR)
        return sigma

    def refined(self) -> "Chain":
        @lru_cache(maxsize=4)
        def chain_at(*values: float) -> Chain:
            return Chain(self.data, self.length, np.array(values))

        found = least_squares(
            lambda values: chain_at(*values)._residual,
            self.values,
            lambda values: chain_at(*values)._residual_slopes(),
            method="lm",
            x_scale="jac",
            ftol=_CONVERGED,
            max_nfev=_STEPS,
        )
        return chain_at(*found.x)

    def _residual_slopes(self) -> RealArray:
        return np.vstack([self._weight * self.jacobian.T, np.diag(1 / self._spread)])


def _entries(design: Design, length: int) -> list[Entry]:
    return [entry for entry in design.entries if entry.j <= length or length == design.order]
