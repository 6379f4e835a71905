"""The share of units that meet the limits untuned, by Monte Carlo over the entries' tolerances."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from tuner.bench.what_if import Candidate
from tuner.errors import TunerError
from tuner.model.arrays import RealArray
from tuner.model.matrix import Entry
from tuner.profile.limits import judge_limits
from tuner.profile.profile import Limit

# A million give the yield to 0.1 %, which is finer than anyone knows their tolerances.
MOST_SAMPLES = 1_000_000
# A normal tolerance is ±3σ, as on a drawing.
_SIGMAS_PER_TOLERANCE = 3.0
_Z_95 = 1.959964
# Samples times frequencies: enough to hide Python's overhead, and few enough to stay in the cache.
_POINTS_PER_BATCH = 7000
# A difference of this many standard errors is not chance.
_SUSPECT = 3.0
_CULPRITS_NAMED = 4


@dataclass(frozen=True)
class Sampling:
    """How many units are drawn, and whether evenly within a tolerance or normally."""

    samples: int = 10_000
    uniform: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        if not 1 <= self.samples <= MOST_SAMPLES:
            raise TunerError(f"Cannot draw {self.samples} samples. Choose 1 to {MOST_SAMPLES}.")
        if self.seed < 0:
            raise TunerError(f"A seed cannot be {self.seed}. Choose zero or more.")

    def offsets(self, entries: int) -> RealArray:
        """Each sample's deviation in each entry, counted in tolerances."""
        random, shape = np.random.default_rng(self.seed), (self.samples, entries)
        if self.uniform:
            return random.uniform(-1, 1, shape)
        return random.normal(0, 1 / _SIGMAS_PER_TOLERANCE, shape)


@dataclass(frozen=True, eq=False)
class YieldEstimate:
    """The samples: each one's `offsets` by entry in tolerances, and its `margins` by limit."""

    tolerances: Mapping[Entry, float]
    limits: tuple[Limit, ...]
    offsets: RealArray
    margins: RealArray

    @property
    def samples(self) -> int:
        return len(self.margins)

    @property
    def share(self) -> float:
        return float(np.mean(self.margins.min(axis=1) >= 0))

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95 % interval, which stays honest at a share of zero or one."""
        share, weight = self.share, _Z_95**2 / self.samples
        half = math.sqrt(weight * share * (1 - share) + weight**2 / 4)
        low, high = ((share + weight / 2 + side * half) / (1 + weight) for side in (-1, 1))
        return max(low, 0.0), min(high, 1.0)

    @property
    def share_by_limit(self) -> list[float]:
        return [float(share) for share in np.mean(self.margins >= 0, axis=0)]

    @property
    def culprits(self) -> list[Entry]:
        """The entries that are further out in the failed units than chance allows, worst first."""
        squares, failed = self.offsets**2, self.margins.min(axis=1) < 0
        if failed.all() or not failed.any():
            return []
        excess = squares[failed].mean(axis=0) - squares[~failed].mean(axis=0)
        scores = excess / (squares.std(axis=0) * math.sqrt(1 / failed.sum() + 1 / (~failed).sum()))
        entries = list(self.tolerances)
        return [entries[k] for k in np.argsort(-scores) if scores[k] > _SUSPECT]

    def sentence(self, order: int) -> str:
        low, high = self.interval
        names = ", ".join(entry.name(order) for entry in self.culprits[:_CULPRITS_NAMED])
        blame = f" Tighten {names}." if names else ""
        return f"Yield {self.share:.2%} ({low:.2%} to {high:.2%}) of {self.samples} samples.{blame}"


def estimate_yield(
    candidate: Candidate,
    tolerances: Mapping[Entry, float],
    sampling: Sampling,
    progress: Callable[[int], object] | None = None,
) -> YieldEstimate:
    """Scatter each entry on its own, and judge every sample as a measured unit is judged.

    `progress` is told how many samples are done. An exception from it ends the work.
    """
    offsets = sampling.offsets(len(tolerances))
    steps = offsets * np.array(list(tolerances.values()))
    i, j = np.array(list(tolerances)).T
    margins: list[list[float | None]] = []
    batch = math.ceil(_POINTS_PER_BATCH / len(candidate.sweep))
    for first in range(0, sampling.samples, batch):
        part = steps[first : first + batch]
        matrices = np.tile(candidate.model.matrix, (len(part), 1, 1))
        matrices[:, i, j] += part
        matrices[:, j, i] = matrices[:, i, j]
        for sweep in candidate.sweeps_with(matrices):
            margins.append([verdict.margin for verdict in judge_limits(sweep, candidate.profile)])
        if progress:
            progress(len(margins))
    return YieldEstimate(tolerances, candidate.profile.limits, offsets, np.array(margins, float))
