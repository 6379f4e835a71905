"""How far a filter oversteps its limits, as a convex function of a small change, and its minimum.

Every sample of every limit is one row. A row's excess is 0 on the limit and −1 where it has as
much room as the golden has at its worst. After a change x it is

    e(x) = level + x·slope + |wave + x·wave_slope|²

The last term keeps a reflection complex. A detuned resonator adds to S11 at right angles, which a
model of the magnitude alone would take for no effect.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray

# With nearly the golden's margin, a better one is not worth straying from the golden for.
AMPLE = -0.9
# The worst row is smoothed over rows within about 1/25 of the golden's room of it.
_SHARPNESS = 25.0
# A change of 0.1 in an entry must buy at least 1 % of the golden's room.
_RELUCTANCE = 1.0
_STEP_LENGTHS = np.array([0.03, 0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.5])[:, None]
_SETTLED = 0.004


@dataclass(frozen=True, eq=False)
class Excess:
    """R rows and n variables: `level` and `wave` have shape (R,), the slopes (n, R)."""

    level: RealArray
    slope: RealArray
    wave: ComplexArray
    wave_slope: ComplexArray

    @cached_property
    def rows(self) -> RealArray:
        """The excess before any change."""
        rows: RealArray = self.level + np.abs(self.wave) ** 2
        return rows

    @cached_property
    def worst(self) -> float:
        return float(self.rows.max())

    @cached_property
    def gradient(self) -> RealArray:
        """Each row's derivative by each variable before any change, shape (n, R)."""
        return self.slope + 2 * (self.wave_slope * self.wave.conj()).real

    def after(self, changes: RealArray) -> RealArray:
        """The rows after one change (n,), or after each of several (…, n)."""
        waves = self.wave + changes @ self.wave_slope
        rows: RealArray = self.level + changes @ self.slope + np.abs(waves) ** 2
        return rows

    def shifted(self, change: RealArray) -> "Excess":
        """The same, counted from after `change`."""
        level, wave = self.level + change @ self.slope, self.wave + change @ self.wave_slope
        return Excess(level, self.slope, wave, self.wave_slope)

    def along(self, directions: RealArray) -> "Excess":
        """The same in new variables. Each row of `directions` is what one of them changes."""
        return Excess(self.level, directions @ self.slope, self.wave, directions @ self.wave_slope)

    def weights(self) -> RealArray:
        """Each row's share in holding up the worst one, as `minimise` balances them."""
        weights: RealArray = np.exp(
            _SHARPNESS * (self.rows - self.worst) / max(1.0, 1 + self.worst)
        )
        weights /= weights.sum()
        return weights

    def metric(self) -> RealArray:
        """H such that xᵀ·H·x measures how much a change disturbs the rows that matter."""
        weights = np.exp((self.rows - self.worst) / max(1.0, 1.0 + self.worst))
        weights /= weights.sum()
        waves = (self.wave_slope * weights) @ self.wave_slope.conj().T
        metric: RealArray = waves.real + (self.gradient * weights) @ self.gradient.T / 4
        metric.flat[:: len(metric) + 1] += _RELUCTANCE
        return metric

    def reach(self, allowed: float = 0.0) -> RealArray:
        """How far each variable alone can go, in its worse direction, until a row is `allowed`."""
        room = allowed - self.rows
        rise, bend = np.abs(self.gradient), np.abs(self.wave_slope) ** 2
        steepest = ((rise + np.sqrt(rise**2 + 4 * bend * room)) / (2 * room)).max(axis=1)
        reach: RealArray = 1 / np.maximum(steepest, 1e-9)
        return reach


def minimise(excess: Excess, steps: int, strayed: RealArray) -> RealArray:
    """The change that lowers the worst row most, or just to AMPLE.

    Newton's method on a soft maximum. `strayed` is how far the variables are from the golden.
    """
    count = len(excess.slope)
    change = np.zeros(count)
    rows, wave, gradient, worst = excess.rows, excess.wave, excess.gradient, excess.worst
    wave_slope, conjugate = excess.wave_slope, excess.wave_slope.conj().T
    for _ in range(steps if count else 0):
        if worst <= AMPLE:
            break
        scale = max(1.0, 1.0 + worst)
        sharpness, reluctance = _SHARPNESS / scale, _RELUCTANCE * scale
        weights = np.exp(sharpness * (rows - worst))
        total = weights.sum()
        weights /= total
        downhill, away = gradient @ weights, strayed + change
        spread = gradient - downhill[:, None]
        curvature = 2 * ((wave_slope * weights) @ conjugate).real
        curvature += (spread * (sharpness * weights)) @ spread.T
        curvature.flat[:: count + 1] += 2 * reluctance
        step = np.linalg.solve(curvature, -downhill - 2 * reluctance * away)

        wave_step, lengths = step @ wave_slope, _STEP_LENGTHS[:, 0]
        trials = rows + _STEP_LENGTHS * (step @ gradient + _STEP_LENGTHS * np.abs(wave_step) ** 2)
        peaks = trials.max(axis=1)
        totals = np.exp(sharpness * (trials - peaks[:, None])).sum(axis=1)
        costs = peaks - worst + np.log(totals / total) / sharpness
        costs += lengths * (2 * reluctance * (away @ step) + lengths * (reluctance * (step @ step)))
        pick = int((peaks <= AMPLE).argmax() if peaks.min() <= AMPLE else costs.argmin())
        if costs[pick] >= 0 and peaks[pick] > AMPLE:
            break
        change = change + lengths[pick] * step
        rows, worst = trials[pick], float(peaks[pick])
        if costs[pick] > -_SETTLED * scale and lengths[pick] >= 0.5:
            break
        wave = wave + lengths[pick] * wave_step
        gradient = excess.slope + 2 * (wave_slope * wave.conj()).real
    return change
