"""What is believed of a filter and its bench before a sweep, each belief with its reason.

The priors settle only what the data leaves open. Most are the scale of a Student's t, whose heavy
tails let one bad iris or one lossy cable be as far off as the data says. Those of the bench are
Gaussian: they must bind, or the error terms would swallow a wrong order or a bad iris.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tuner.model.arrays import RealArray
from tuner.model.design import Design

TAILS = 4.0  # the t's degrees of freedom
UNLISTED_TAILS = 7.0  # lighter ones, or a rotation of the matrix would cost next to nothing
GAUSSIAN = 1e6  # and so many make it normal
FREE = 1e3

RESONATOR = 1.2  # screws move a resonator by half a bandwidth or so
COUPLING_SHARE = 0.06  # a machined coupling is within about a tenth of its design
COUPLING = 0.015  # and a listed stray is about this far from its golden value
LOSS_SHARE = 0.15  # the resonators of one filter are alike in Q
MUTUAL_LOSS_SHARE = 0.25  # of a resonator's loss: what an iris or a screw between two dissipates
USUAL_LOSS = 0.02  # 1/(Qu·FBW), until the sweep has shown it
CABLE_LOSS_NP = 0.04  # 0.35 dB: what calibration leaves, and an adapter
UNLISTED = {2: 0.01, 3: 0.003}  # by how many listed couplings apart the two resonators are
DISTANT = 0.002  # any other two, through the housing
LEAK = 5e-4  # from connector to connector: S21 at −60 dB
SECOND_NEIGHBOURS = 0.05  # what all of them have in common along the line, as in a combline
# The fit keeps the unlisted couplings small, so that readings compare from sweep to sweep. σ allows
# for this many times more, since a rotation of the matrix hides them from the sweep.
UNLISTED_AT_MOST = 3.0
SLOPE_PER_FBW = 2.0  # lumped couplings have FBW/2, and an iris near cutoff several times that
OWN_SLOPE_PER_FBW = 0.5  # a capacitor and an inductor differ from their mean by this
SLOPE = 0.02  # however narrow the band: a cavity's next mode may lie near
FEED_SLOPE = 0.03  # a probe or a transition has a resonance of its own
# A line before a channel acts as a reactance at the junction, and changes the channel's first
# coupling and resonator. These allow for lines of up to 45° or so, and for their change with Ω.
JUNCTION, STAR_SLOPE = 0.5, 0.1
# A housing mode lies in the span, is about this lossy, and couples weakly to all but a few nodes.
MODE_OMEGA, MODE_LOSS, MODE_COUPLING = 3.0, 0.05, 0.02
UNIT_TO_UNIT = 0.3  # slopes and strays come from the geometry, which units share with the golden
ERROR_TERM = 0.025  # −32 dB, a worn bench. The sweep itself then says how large each kind is
TRACKING = 0.003  # of S21, in nepers and radians: a cable that has flexed since the calibration
LARGEST_ERROR_TERM = 0.1  # −20 dB: a port that is not corrected at all
# No matrix describes a real filter more closely than this, and a wide one less closely still.
MODEL_ERROR, MODEL_ERROR_PER_FBW = 6e-4, 0.01
DISPERSION_LAW_ERROR = 0.02  # times FBW²: what a slope and a curvature leave of a lumped circuit

# One standard deviation of what changes between two sweeps, where no screw is meant to change it.
ENTRY_DRIFT, CABLE_DRIFT_RAD = 1.5e-3, 0.05
PULL_SHARE = 0.03  # of a screw's move, on the entries that it is not meant to change
DRIFT_SHARE = 0.03  # of a loss, and of the spread of a slope or an error term
# A coupling follows its resonators' frequencies by up to this times their relative change.
FOLLOWING = 2.0
# What is left of a sweep's evidence after each later one. Model error repeats, so it must fade.
FADING = 0.8


def entry_spread(design: Design) -> RealArray:
    """For each of the design's entries."""
    rows, columns = design.places
    golden = np.abs(design.golden.matrix[rows, columns])
    spread = np.where(rows == columns, RESONATOR, COUPLING_SHARE * golden + COUPLING)
    # Only a golden that was captured from a unit has parasitics, and it has the unit's lines.
    unknown_lines = design.at_junction[rows, columns] & (design.golden.unlisted is None)
    return np.where(unknown_lines, JUNCTION, spread)


class Evidence(NamedTuple):
    """What earlier sweeps showed of the unknowns x: the χ² xᵀ·information·x − 2·xᵀ·pull."""

    information: RealArray
    pull: RealArray

    def drifted(self, spread: RealArray) -> "Evidence":
        """The same, once each unknown may have changed by about `spread`."""
        both = np.column_stack([self.information, self.pull])
        left = np.linalg.solve(self.information * spread**2 + np.eye(len(spread)), both)
        return Evidence((left[:, :-1] + left[:, :-1].T) / 2, left[:, -1])


@dataclass(frozen=True, eq=False)
class Prior:
    """The beliefs over all unknowns. The losses are tied to each other, not to a value."""

    mean: RealArray
    spread: RealArray
    tails: RealArray
    losses: slice
    alike: RealArray
    """One standard deviation of a change that the second neighbours make together."""
    widths: RealArray
    """Each resonator's FBW over the device's. Times this, equal Qu make equal losses."""
    evidence: Evidence | None = None

    def tangent(self, values: RealArray) -> Evidence:
        """Half the curvature and half the slope of the Gaussian χ² that touches it at `values`."""
        away = values - self.mean
        own = away - self._common(away) * self.alike
        weight = (self.tails + 1) / (self.tails * self.spread**2 + own**2)
        precision, slope, tied = np.diag(weight), weight * away, self._tied
        if tied.stop:
            shared = weight[tied] * self.alike[tied]
            tie = np.outer(shared, shared / (1 + shared @ self.alike[tied]))
            precision[tied, tied] -= tie
            slope[tied] -= tie @ away[tied]
        losses = values[self.losses] * self.widths
        mean_loss = losses.sum() / len(losses)
        variance = TAILS * (LOSS_SHARE * mean_loss + 1e-5) ** 2 + (losses - mean_loss) ** 2
        weight = (TAILS + 1) / variance
        tie = np.diag(weight) - weight * weight[:, None] / weight.sum()
        precision[self.losses, self.losses] += tie * np.outer(self.widths, self.widths)
        slope[self.losses] += tie @ losses * self.widths
        if self.evidence is not None:
            precision += self.evidence.information
            slope += self.evidence.information @ values - self.evidence.pull
        return Evidence(precision, slope)

    def implausibility(self, values: RealArray) -> float:
        """−2·ln of the prior, but for a constant. It is a χ² while `values` are near the mean."""
        common = self._common(values - self.mean)
        away = (values - self.mean - common * self.alike) / self.spread
        losses = values[self.losses] * self.widths
        mean_loss = losses.sum() / len(losses)
        away[self.losses] = (losses - mean_loss) / (LOSS_SHARE * mean_loss + 1e-5)
        chi2 = common**2 + (self.tails + 1) @ np.log1p(away**2 / self.tails)
        if self.evidence is not None:
            chi2 += values @ (self.evidence.information @ values - 2 * self.evidence.pull)
        return float(chi2)

    @cached_property
    def _tied(self) -> slice:
        places = self.alike.nonzero()[0]
        return slice(places[0], places[-1] + 1) if places.size else slice(0)

    def _common(self, away: RealArray) -> float:
        """How much of `alike` there is in `away`."""
        shared = self.alike / self.spread**2
        return float(shared @ away / (1 + shared @ self.alike))
