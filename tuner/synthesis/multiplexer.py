"""Channels that each keep their response although the others load them.

Beside its band a channel is a reactance across the junction, which spoils its neighbours' match.
So all entries are solved for together: the common port keeps each channel's reflection zeros, the
ripple keeps its height between them and at the edges, and the transmission zeros stay.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Channel
from tuner.model.matrix import Entry, entries_of
from tuner.model.multiplexer import MultiplexerBand
from tuner.model.response import FilterModel
from tuner.model.zeros import transmission_zeros

# A resonant junction is coupled so strongly that it passes all the channels (Zhao and Wu, 2014).
COMMON_COUPLING = 1.4
# Of all the solutions, the one nearest to the channels' own prototypes is taken.
_RELUCTANCE = 2e-4
_STAGES, _MOST_STEPS = (0.1, 0.01, _RELUCTANCE), 40
# A reflection zero that strays far leaves the band, and takes its ripple along.
_ZERO_STIFFNESS = 100.0
_GRID = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 1601))
# A dip under this share of the reflection at the band's edges is a reflection zero.
_DEEP = 0.2
_FLAT_SAMPLES = 40


def joined(band: MultiplexerBand, matrices: Mapping[Channel, RealArray]) -> RealArray:
    """The channels' two-port matrices in the shape of the whole device's."""
    whole = np.zeros((band.channels[-1].load + 1,) * 2)
    for channel, matrix in matrices.items():
        whole[np.ix_(*[band.nodes_of(channel)] * 2)] += matrix
    return whole


def loaded(
    band: MultiplexerBand, matrix: RealArray, prototypes: Mapping[Channel, RealArray]
) -> RealArray:
    """`matrix` with each of these channels added, so that it reflects as its prototype does."""
    from scipy.optimize import least_squares

    # Each channel starts matched to what the junction alone presents at the channel's centre.
    junction, start = band.junction, matrix + joined(band, prototypes)
    for channel in prototypes:
        first = channel.resonators[0]
        conductance = matrix[0, 1] ** 2 if junction else 1.0
        impedance = 1 / (conductance - 1j * matrix[junction, junction])
        start[first, first] += start[junction, first] ** 2 * impedance.imag / impedance.real
        start[junction, first] = start[first, junction] = (
            start[junction, first] / impedance.real**0.5
        )
    problem = _Problem(band, start, prototypes)
    values = problem.start
    for problem.reluctance in _STAGES:
        values = least_squares(
            problem.residual,
            values,
            problem.jacobian,
            method="lm",
            x_scale=1.0,
            max_nfev=_MOST_STEPS,
            ftol=1e-5,
        ).x
    return problem.model(values).matrix


@dataclass(frozen=True, eq=False)
class _Marks:
    """What a prototype's reflection must keep. The levels' places follow the zeros beside them."""

    zeros: RealArray
    places: RealArray
    levels: RealArray
    following: RealArray
    """How far each place moves with each zero."""

    @classmethod
    def of(cls, prototype: RealArray) -> "_Marks":
        order = len(prototype) - 2
        level = np.abs(FilterModel(prototype, np.zeros(order)).response(_GRID)[0])
        middle, sides = level[1:-1], np.array([level[:-2], level[2:]])
        dips = 1 + np.flatnonzero((middle < sides.min(axis=0)) & (middle < _DEEP * level[0]))
        if len(dips) != order:
            # A flat response has no ripple to go by.
            even = np.linspace(0, len(_GRID) - 1, _FLAT_SAMPLES).astype(int)
            return cls(np.empty(0), _GRID[even], level[even], np.zeros((len(even), 0)))
        peaks = [a + level[a:b].argmax() for a, b in pairwise(dips)]
        following = (np.eye(order + 1, order) + np.eye(order + 1, order, -1)) / 2
        following[[0, -1]] = 0
        at = [0, *peaks, -1]
        return cls(_GRID[dips], _GRID[at], level[at], following)


class _Problem:
    """The unknowns are the channels' entries, and then how far each reflection zero has moved."""

    def __init__(
        self, band: MultiplexerBand, start: RealArray, prototypes: Mapping[Channel, RealArray]
    ) -> None:
        from scipy.linalg import block_diag

        self._band, self._matrix, self.reluctance = band, start, _RELUCTANCE
        self._order, scales = band.channels[0].load - 1, band.scales
        self._entries: list[Entry] = []
        self._notches: list[tuple[list[int], complex]] = []
        zeros, places, marks = [], [], [_Marks.of(matrix) for matrix in prototypes.values()]
        for (channel, matrix), mark in zip(prototypes.items(), marks, strict=True):
            nodes = band.nodes_of(channel)
            self._entries += [Entry(nodes[i], nodes[j]) for i, j in entries_of(matrix)]
            notches = transmission_zeros(FilterModel(matrix, np.zeros(len(matrix) - 2)))
            self._notches += [(nodes, notch) for notch in notches.tolist()]
            center, width = scales.center[channel.load], scales.width[channel.load]
            zeros.append(center + width * mark.zeros)
            places.append(center + width * mark.places)
        self._zeros, self._omega = sum(map(len, zeros)), np.concatenate([*zeros, *places])
        self._levels = np.concatenate([mark.levels for mark in marks])
        following = block_diag(*(mark.following for mark in marks))
        self._following = np.vstack([np.eye(self._zeros), following])
        self._places = tuple(np.transpose(self._entries))
        self.start = np.append(start[self._places], np.zeros(self._zeros))
        widths = np.repeat(scales.width[[c.load for c in prototypes]], list(map(len, zeros)))
        self._stiffness = np.append(np.ones(len(self._entries)), _ZERO_STIFFNESS / widths)

    def model(self, values: RealArray) -> FilterModel:
        matrix = self._matrix.copy()
        matrix[self._places] = matrix[self._places[::-1]] = values[: len(self._entries)]
        return FilterModel(matrix, np.zeros(self._order), scales=self._band.scales)

    def residual(self, values: RealArray) -> RealArray:
        model = self.model(values)
        s11 = model.response(self._omega_at(values))[0]
        nulls = np.append(s11[: self._zeros], self._misses(model.matrix)[0])
        levels = np.abs(s11[self._zeros :]) - self._levels
        pull = self.reluctance * self._stiffness * (values - self.start)
        return np.concatenate([nulls.real, nulls.imag, levels, pull])

    def jacobian(self, values: RealArray) -> RealArray:
        model, count = self.model(values), len(self._entries)
        resonators = [Entry(k, k) for k in range(1, self._order + 1)]
        traces, slopes = model.derivatives(self._omega_at(values), self._entries + resonators)
        by_omega = -1 / self._band.scales.width[1 : self._order + 1] @ slopes[0, count:]
        rows = np.hstack([slopes[0, :count].T, by_omega[:, None] * self._following])
        misses = np.pad(self._misses(model.matrix)[1], ((0, 0), (0, self._zeros)))
        nulls = np.vstack([rows[: self._zeros], misses])
        levels = (rows * np.exp(-1j * np.angle(traces[0]))[:, None]).real[self._zeros :]
        return np.vstack(
            [nulls.real, nulls.imag, levels, np.diag(self.reluctance * self._stiffness)]
        )

    def _omega_at(self, values: RealArray) -> RealArray:
        omega: RealArray = self._omega + self._following @ values[len(self._entries) :]
        return omega

    def _misses(self, matrix: RealArray) -> tuple[ComplexArray, ComplexArray]:
        """How far each transmission zero has moved, to first order, and the derivatives of that.

        A zero makes the minor of A without the load's row and the source's column singular.
        """
        misses = np.zeros(len(self._notches), dtype=complex)
        slopes = np.zeros((len(misses), *matrix.shape), dtype=complex)
        for k, (nodes, notch) in enumerate(self._notches):
            rows, columns = nodes[:-1], nodes[1:]
            unit = np.eye(len(rows), k=-1)
            minor = matrix[np.ix_(rows, columns)] - notch * unit
            left, _, right = np.linalg.svd(minor)
            u, v = left[:, -1].conj(), right[-1].conj()
            share = np.outer(u, v) / (u @ unit @ v + 1e-12)
            misses[k], slopes[k][np.ix_(rows, columns)] = (share * minor).sum(), share
        i, j = self._places
        return misses, slopes[:, i, j] + slopes[:, j, i] * (i != j)
