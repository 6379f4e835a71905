"""The unknowns of a fit as one vector.

The plain model is the design's matrix with its losses, behind two cables. The wide one adds what
real filters and real benches have: unlisted and lossy couplings, slopes, a housing mode, and the
calibration's error terms.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple, Self

import numpy as np

from tuner.extraction.fit import priors
from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.fit.priors import Evidence, Prior
from tuner.model.arrays import ComplexArray, Indices, RealArray
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.response import Dispersion, FilterModel, HousingMode, coupling_kinds

# A listed coupling under this is itself a stray. It has no slope, and makes no neighbours.
_WEAK = 0.03


class Scope(NamedTuple):
    """What a fit holds beyond the plain model."""

    dispersion: bool = False
    own_slopes: bool = False
    unlisted: tuple[Entry, ...] = ()
    mutual_losses: bool = False
    drives: int = 0
    """How many ports drive and have error terms."""
    shapes: int = 0
    """How many shapes make up each error term."""
    mode: bool = False


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The slices say where each group stands in the vector, in this order.

    The port terms are rows, one value for each port, of one-way loss in nepers, phase, delay and,
    with dispersion, curvature: the coefficients of 1, j, j·x and j·x² in the data's offset x.
    The dispersion is the slope, the curvature, and what the ports' slope has beyond the slope.
    A housing mode is its Ω, the logarithm of its loss, and its coupling to each node.
    """

    design: Design
    scope: Scope
    rows: Indices
    columns: Indices
    """The places of the listed entries, and then of the unlisted ones."""
    resonators: Indices
    """Where the diagonal stands among the entries."""
    sloped: Indices
    """Where the entries with a slope of their own stand."""
    lossy: Indices
    """Where the couplings with a loss of their own stand."""
    by_dispersion: RealArray
    """For the inner couplings and for those at a port, which entries they are."""
    entries: slice
    unlisted: slice
    losses: slice
    ports: slice
    dispersion: slice
    own_slopes: slice
    mutual_losses: slice
    mode: slice
    tracking: slice
    bench: slice
    metric: RealArray
    """What makes a step long, for damping: a loss is far more delicate than an entry."""
    prior: Prior

    @property
    def mean(self) -> RealArray:
        return self.prior.mean

    @property
    def spread(self) -> RealArray:
        return self.prior.spread

    @property
    def has_bench(self) -> bool:
        return self.scope.drives > 0

    @property
    def model_error(self) -> float:
        """The rms that a real filter may leave beyond the noise, if this model is its own."""
        fractional = self.design.band.fractional
        if self.has_bench:
            return priors.MODEL_ERROR + priors.MODEL_ERROR_PER_FBW * fractional
        return priors.DISPERSION_LAW_ERROR * fractional**2 * self.scope.dispersion

    def believing(self, spread: RealArray, evidence: Evidence | None) -> Self:
        return replace(self, prior=replace(self.prior, spread=spread, evidence=evidence))

    def with_scope(self, design: Design | None = None, **changes: Any) -> "Unknowns":
        """Other unknowns of the filter, or another design's, behind a bench of the same size."""
        unknowns = unknowns_of(design or self.design, self.scope._replace(**changes))
        if not unknowns.has_bench:
            return unknowns
        spread = np.append(unknowns.spread[: unknowns.bench.start], self.spread[self.bench])
        return unknowns.believing(spread, None)

    def of_channels(self, ports: Collection[int]) -> list[int]:
        """Where the listed and unlisted entries of the channels on those ports stand."""
        channels = map(self.design.channel_of, (*self.design.entries, *self.scope.unlisted))
        return [k for k, channel in enumerate(channels) if channel and channel.port in ports]

    def matrix(self, values: RealArray) -> RealArray:
        """The symmetric matrix of the listed entries, from a vector that begins with them."""
        return self._symmetric(self.entries, values[self.entries])

    def model(self, values: RealArray) -> FilterModel:
        dispersion = unlisted = own_slopes = mutual_loss = mode = None
        if self.scope.dispersion:
            slope, curvature, excess = values[self.dispersion].tolist()
            dispersion = Dispersion(slope, curvature, slope + excess)
        if self.scope.unlisted:
            unlisted = self._symmetric(self.unlisted, values[self.unlisted])
        if self.scope.own_slopes:
            own_slopes = self._symmetric(self.sloped, values[self.own_slopes])
        if self.scope.mutual_losses:
            mutual_loss = self._symmetric(self.lossy, values[self.mutual_losses])
        if self.scope.mode:
            omega, log_loss = values[self.mode][:2]
            mode = HousingMode(complex(omega, np.exp(log_loss)), values[self.mode][2:])
        matrix, loss, scales = self.matrix(values), values[self.losses], self.design.golden.scales
        return FilterModel(
            matrix, loss, dispersion, unlisted, own_slopes, mutual_loss, scales, mode
        )

    def port_terms(self, values: RealArray) -> RealArray:
        return values[self.ports].reshape(-1, self.design.golden.ports)

    def tracking_of(self, values: RealArray) -> complex:
        """What multiplies S21. With one path, the cable of port 2 holds it."""
        return complex(np.exp(complex(*values[self.tracking])))

    def by_term(self, values: RealArray) -> RealArray:
        """The bench's part, by drive, by term and by shape, with real and imaginary parts in turn.

        A drive's terms are the match of each port, and then the directivity.
        """
        return values[self.bench].reshape(self.scope.drives, self.design.golden.ports + 1, -1)

    def error_terms(self, values: RealArray) -> ComplexArray:
        return self.by_term(values).view(complex)

    def pack(self, model: FilterModel, port_terms: RealArray) -> RealArray:
        values, listed = self.mean.copy(), self.entries
        values[listed] = model.matrix[self.rows[listed], self.columns[listed]]
        if model.unlisted is not None:
            values[: self.unlisted.stop] = model.whole_matrix[self.rows, self.columns]
        values[self.losses] = model.loss
        terms = self.port_terms(values)
        terms[: len(port_terms)] = port_terms[: len(terms)]
        if self.scope.dispersion and model.dispersion is not None:
            values[self.dispersion] = _dispersion_values(model.dispersion)
        if self.scope.own_slopes and model.own_slopes is not None:
            values[self.own_slopes] = model.own_slopes[self.rows, self.columns][self.sloped]
        if model.mutual_loss is not None:
            values[self.mutual_losses] = model.mutual_loss[self.rows, self.columns][self.lossy]
        if self.scope.mode and model.mode is not None:
            pole, couplings = model.mode
            values[self.mode] = pole.real, np.log(pole.imag), *couplings
        return values

    def _symmetric(self, which: slice | Indices, values: RealArray) -> RealArray:
        rows, columns = self.rows[which], self.columns[which]
        matrix = np.zeros(self.design.golden.matrix.shape)
        matrix[rows, columns] = matrix[columns, rows] = values
        return matrix


def plain_unknowns(design: Design) -> Unknowns:
    """A golden that was captured with dispersion and parasitics keeps them."""
    golden = design.golden
    scope = Scope(golden.dispersion is not None, golden.own_slopes is not None, _parasitics(design))
    return unknowns_of(design, scope)


def wide_unknowns(design: Design, data: FitData) -> Unknowns:
    unlisted = tuple(neighbours(design))
    return unknowns_of(design, Scope(True, True, unlisted, True, data.drives, len(data.shapes)))


@lru_cache(maxsize=64)
def unknowns_of(design: Design, scope: Scope = Scope()) -> Unknowns:  # noqa: B008
    golden, ports, fractional = design.golden, design.golden.ports, design.band.fractional
    rows, columns = np.array([*design.entries, *scope.unlisted]).T
    values = golden.whole_matrix[rows, columns]
    strong = (rows != columns) & (np.abs(golden.matrix[rows, columns]) > priors.UNLISTED[2])
    sloped = np.flatnonzero(strong | (columns == 0))
    sloped = sloped if scope.own_slopes else sloped[:0]
    kinds = np.array(coupling_kinds(rows, columns, design.order), dtype=float)
    lossy = sloped[kinds[0, sloped] > 0] if scope.mutual_losses else sloped[:0]
    known = 1.0 if golden.dispersion is None else priors.UNIT_TO_UNIT
    slope = priors.SLOPE + priors.SLOPE_PER_FBW * fractional
    port_spread = [priors.CABLE_LOSS_NP, priors.FREE, priors.FREE, slope][: 3 + scope.dispersion]
    feed_slopes = priors.FEED_SLOPE / 2 * kinds[1]
    feed_slopes[design.at_junction[rows, columns]] = priors.FEED_SLOPE
    feed_slopes[columns == 0] = priors.STAR_SLOPE
    spreads: list[Any] = [
        priors.entry_spread(design),
        [known * neighbours(design).get(entry, priors.COUPLING) for entry in scope.unlisted],
        np.ones(design.order),
        np.repeat(port_spread, ports),
        known**2
        * np.array([slope, slope / 4, np.hypot(priors.FEED_SLOPE, fractional / 4)])[
            : 3 * scope.dispersion
        ],
        known * np.hypot(feed_slopes[sloped], priors.OWN_SLOPE_PER_FBW * fractional),
        np.full(len(lossy), priors.MUTUAL_LOSS_SHARE * priors.USUAL_LOSS),
        [priors.MODE_OMEGA, 1.0, *[priors.MODE_COUPLING] * len(golden.matrix)] * scope.mode,
        [priors.TRACKING] * 2 * (scope.drives == ports == 2),
        np.full(2 * scope.drives * (ports + 1) * scope.shapes, priors.ERROR_TERM / 2**0.5),
    ]
    stops = np.cumsum([len(spread) for spread in spreads]).tolist()
    entries, unlisted, losses, port_terms, dispersion, own_slopes, mutual, mode, tracking, bench = (
        map(slice, [0, *stops], stops)
    )

    mean, tails, scale = (
        np.zeros(stops[-1]),
        np.full(stops[-1], priors.TAILS),
        np.full(stops[-1], 0.1),
    )
    mean[: unlisted.stop] = values
    if scope.dispersion and golden.dispersion is not None:
        mean[dispersion] = _dispersion_values(golden.dispersion)
    if golden.own_slopes is not None:
        mean[own_slopes] = golden.own_slopes[rows, columns][sloped]
    mean[mode][1:2], scale[mode][:2] = np.log(priors.MODE_LOSS), 1.0
    tails[bench] = priors.GAUSSIAN
    if scope.drives:
        tails[unlisted] = priors.UNLISTED_TAILS
    scale[: unlisted.stop], scale[losses] = np.where(rows == columns, 1.0, 0.3), 0.05
    scale[port_terms][ports:] = 1
    alike, line = np.zeros(stops[-1]), golden.matrix.diagonal(1)
    for place, (i, j) in enumerate(scope.unlisted if scope.drives else (), unlisted.start):
        if j == i + 2 and line[i]:
            alike[place] = known * priors.SECOND_NEIGHBOURS * np.sign(line[i] * line[i + 1])
    return Unknowns(
        design,
        scope,
        rows,
        columns,
        np.flatnonzero((rows == columns) & (rows > 0)),
        sloped,
        lossy,
        kinds,
        *(
            entries,
            unlisted,
            losses,
            port_terms,
            dispersion,
            own_slopes,
            mutual,
            mode,
            tracking,
            bench,
        ),
        scale**-2,
        Prior(mean, np.concatenate(spreads), tails, losses, alike, design.fractionals / fractional),
    )


@lru_cache(maxsize=32)
def neighbours(design: Design) -> dict[Entry, float]:
    """The unlisted couplings that a real filter has, and their spread."""
    inner = slice(1, design.order + 1)
    joined = np.abs(design.golden.matrix[inner, inner]) > _WEAK
    joined |= np.eye(design.order, dtype=bool)
    found: dict[Entry, float] = {}
    for apart, spread in priors.UNLISTED.items():
        for i, j in np.argwhere(np.triu(np.linalg.matrix_power(joined, apart))).tolist():
            found.setdefault(Entry(i + 1, j + 1), spread)
    if design.golden.ports == 2:
        pairs = map(Entry._make, combinations(range(1, design.order + 1), 2))
        found = dict.fromkeys(pairs, priors.DISTANT) | found
        found[Entry(0, design.order + 1)] = priors.LEAK
    found = dict.fromkeys(_parasitics(design), priors.UNLISTED[2]) | found
    return {entry: spread for entry, spread in found.items() if entry not in design.entries}


def _parasitics(design: Design) -> tuple[Entry, ...]:
    if design.golden.unlisted is None:
        return ()
    return tuple(Entry(i, j) for i, j in np.argwhere(np.triu(design.golden.unlisted)).tolist())


def _dispersion_values(dispersion: Dispersion) -> list[float]:
    return [dispersion.slope, dispersion.curvature, dispersion.port_slope - dispersion.slope]
