"""A passive filter of a given order, in the folded form that any topology has, fitted to a sweep.

It is lossless but for its resonators' losses. So it cannot make up for a missing resonator, as
free poles and residues can, and its error falls sharply at the true order.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from tuner.extraction.survey.window import Window
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.matrix import Entry
from tuner.model.response import Dispersion, FilterModel
from tuner.synthesis.topology import Topology

PASSES = np.array([[2, 0], [1, 1], [0, 2]])
"""How often a wave passes each port's cable in S11, S21 and S22."""

# A calibration leaves a directivity and port matches that are smooth over the span. The part of
# the error that polynomials of these degrees could explain counts by this share.
_DIRECTIVITY_DEGREE, _MATCH_DEGREE, _BENCH_SHARE = 6, 1, 0.1
# The priors, as the error at one point that a departure of 1 is worth. The first only keeps what
# the sweep leaves open near its start.
_OPEN, _CURVATURE, _THROUGH = 0.01, 0.1, (0.1, 0.3, 1.0)
# A coupling's slope is of the size of the fractional bandwidth, and worth this error at that size.
_USUAL_SLOPE, _LEAST_FRACTIONAL = 0.02, 0.02
_CROSS_COUPLING = {"free": 0.02, "tuned": 0.15}
_UNEQUAL_LOSSES = {"free": 0.3, "tuned": 3.0}
_UNEQUAL_COUPLINGS, _UNEQUAL_RESONATORS = 3.0, 1.0
# Orders are told apart by tens of percent, so a fit may stop early.
_MOST_STEPS, _LEAST_GAIN = 25, 0.01
# After the entries and the losses come two slopes, the cables and S21's own factor.
_SPLITS = (-13, -11, -3)


@dataclass(frozen=True, eq=False)
class Modes:
    model: FilterModel
    cables: RealArray
    """Each port's loss, phase, delay and curvature, shape (4, 2)."""
    through: RealArray
    """The loss, phase and delay of S21 alone, which a poor calibration leaves."""
    error: float = np.inf
    """The weighted rms that the fit leaves, with its priors."""

    @property
    def order(self) -> int:
        return self.model.order

    def factors(self, window: Window) -> ComplexArray:
        """What multiplies S11, S21 and S22."""
        exponents = PASSES @ self.cables.T @ window.port_basis
        exponents[1] += self.through @ window.port_basis[:3]
        return np.asarray(np.exp(-exponents))


def fit_modes(
    window: Window, start: Modes, *, tuned: bool, bench_share: float = _BENCH_SHARE
) -> Modes:
    """A `tuned` filter is expected to be alike from both ends, with weak cross couplings."""
    problem = _Problem(window, start, tuned, bench_share)
    found = least_squares(
        problem.residual,
        problem.first,
        problem.jacobian,
        method="lm",
        x_scale=1.0,
        ftol=_LEAST_GAIN,
        max_nfev=_MOST_STEPS,
    )
    error = float(np.linalg.norm(found.fun)) / window.traces.size**0.5
    return replace(problem.modes(found.x), error=error)


class _Problem:
    def __init__(self, window: Window, start: Modes, tuned: bool, bench_share: float) -> None:
        order, model, self._bench_share = start.order, start.model, bench_share
        self._window, self._order, self._bench = window, order, _bench_errors(window, start)
        resonators = [Entry(k, k) for k in range(1, order + 1)]
        self._entries = resonators + sorted(Topology.folded(order, order).couplings)
        self._places = rows, columns = tuple(np.transpose(self._entries))
        at_port = (rows == 0) != (columns == order + 1)
        self._sloped = np.array([(rows > 0) & (rows < columns) & ~at_port, at_port])
        slope, _, port_slope = model.dispersion or Dispersion()
        terms = *model.loss, slope, port_slope, *start.cables.ravel(), *start.through
        self.first = np.append(model.matrix[self._places], terms)
        self._usual, self._priors = self._prior(columns - rows > 1, tuned)
        self._last: tuple[RealArray, ComplexArray, ComplexArray] | None = None

    def modes(self, values: RealArray) -> Modes:
        entries, loss, (slope, port_slope), cables, through = np.split(
            values, [len(self._entries), *_SPLITS]
        )
        matrix = np.zeros((self._order + 2,) * 2)
        matrix[self._places] = matrix[self._places[::-1]] = entries
        model = FilterModel(matrix, loss, Dispersion(slope, 0.0, port_slope))
        return Modes(model, cables.reshape(4, 2), through)

    def residual(self, values: RealArray) -> RealArray:
        traces, _ = self._response(values)
        errors = self._weighted((traces - self._window.traces)[:, None])[0]
        return np.concatenate([errors, self._priors @ (values - self._usual)])

    def jacobian(self, values: RealArray) -> RealArray:
        traces, by_entry = self._response(values)
        basis, count = self._window.port_basis, len(traces)
        by_loss = 1j * by_entry[:, : self._order]
        by_slope = (self._sloped * values[: len(self._entries)]) @ by_entry * self._window.omega
        by_cable = np.einsum("tk,bk,tp->tbpk", -traces, basis, PASSES[:count]).reshape(count, 8, -1)
        by_through = np.einsum("tk,bk,t->tbk", -traces, basis[:3], np.arange(count) == 1)
        by_all = np.hstack([by_entry, by_loss, by_slope, by_cable, by_through])
        return np.vstack([self._weighted(by_all).T, self._priors])

    def _prior(self, is_cross: RealArray, tuned: bool) -> tuple[RealArray, RealArray]:
        """The usual values, and the rows that weigh a departure from them."""
        weights, usual, order = np.full(len(self.first), _OPEN), self.first.copy(), self._order
        crosses = np.flatnonzero(is_cross)
        weights[crosses], usual[crosses] = _CROSS_COUPLING["tuned" if tuned else "free"], 0
        slopes, curvatures, through = np.s_[-13:-11], np.s_[-5:-3], np.s_[-3:]
        weights[slopes] = _USUAL_SLOPE / max(self._window.fractional, _LEAST_FRACTIONAL)
        weights[curvatures], weights[through] = _CURVATURE, _THROUGH
        usual[slopes] = usual[curvatures] = usual[through] = 0
        rows, unit = [np.diag(weights)], dict(zip(self._entries, np.eye(len(usual)), strict=False))
        for i, j in self._entries if tuned else ():
            if j - i <= 1 and i + j < order + 1:
                weight = _UNEQUAL_RESONATORS if i == j else _UNEQUAL_COUPLINGS
                rows.append(
                    weight * (unit[Entry(i, j)] - unit[Entry(order + 1 - j, order + 1 - i)])
                )
        losses = np.eye(len(usual))[len(self._entries) : _SPLITS[0]]
        usual[len(self._entries) : _SPLITS[0]] = (losses @ usual).mean()
        rows.append(_UNEQUAL_LOSSES["tuned" if tuned else "free"] * (losses - losses.mean(axis=0)))
        return usual, np.vstack(rows)

    def _response(self, values: RealArray) -> tuple[ComplexArray, ComplexArray]:
        """The traces behind their cables, and their derivatives by the entries."""
        if self._last is None or not np.array_equal(values, self._last[0]):
            modes, count = self.modes(values), len(self._window.traces)
            factors = modes.factors(self._window)
            traces, by_entry = modes.model.derivatives(self._window.omega, self._entries)
            behind = (traces * factors)[:count], (by_entry * factors[:, None])[:count]
            self._last = values.copy(), *behind
        return self._last[1:]

    def _weighted(self, errors: ComplexArray) -> RealArray:
        """From (T, n, K) to (n, 2·T·K)."""
        errors = errors * self._window.weights[:, None]
        for trace, basis in zip(errors, self._bench, strict=True):
            trace -= (1 - self._bench_share) * (trace @ basis.conj()) @ basis.T
        return np.ascontiguousarray(np.hstack(list(errors))).view(float)


def _bench_errors(window: Window, start: Modes) -> list[ComplexArray]:
    """For each trace, an orthonormal basis of what directivity and port match add to it."""
    x = window.offset / np.abs(window.offset).max()
    smooth = np.vander(x, min(_DIRECTIVITY_DEGREE, len(x) // 6) + 1, increasing=True).T
    modelled = start.model.response(window.omega) * start.factors(window)
    match, (s11, s21, s22) = smooth[: _MATCH_DEGREE + 1], [*window.traces, modelled[2]][:3]
    shapes = (
        [smooth, match * s11**2, match * s21**2],
        [match * s21 * s11, match * s21 * s22],
        [smooth, match * s22**2, match * s21**2],
    )
    pairs = zip(shapes, window.weights, strict=False)
    return [np.linalg.qr((np.vstack(rows) * weights).T)[0] for rows, weights in pairs]
