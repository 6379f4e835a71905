"""Rising runs of frequencies that overlap: the segments of one sweep, or two sweeps joined."""

import numpy as np
from numpy.typing import NDArray

from tuner.model.arrays import ComplexArray, RealArray

# Two rising runs that share a range with this many points each overlap.
OVERLAP_POINTS = 3
# Two bandwidths of the receiver, or drift, leave less than this between segments.
_SAME_TRACE = 0.03


def overlap(first: RealArray, second: RealArray) -> bool:
    counts = [_inside(a, b).sum() for a, b in ((first, second), (second, first))]
    return bool(min(counts) >= OVERLAP_POINTS - 1 and max(counts) >= OVERLAP_POINTS)


def are_segments(axes: list[RealArray], traces: list[ComplexArray]) -> bool:
    """Whether two runs, with traces of shape (T, K), have other spans and show the same device."""
    steps = [float(np.median(np.diff(axis))) for axis in axes]
    if np.abs(axes[0][[0, -1]] - axes[1][[0, -1]]).max() <= max(steps):
        return False
    fine, coarse = np.argsort(steps)
    shared = _inside(axes[coarse], axes[fine])
    at = axes[coarse][shared]
    after = np.searchsorted(axes[fine], at).clip(1, len(axes[fine]) - 1)
    between = np.array([np.interp(at, axes[fine], trace) for trace in traces[fine]])
    # A straight line between two points misses the trace by less than they lie apart.
    slack = _SAME_TRACE + np.abs(traces[fine][:, after] - traces[fine][:, after - 1]) / 2
    return bool((np.abs(traces[coarse][:, shared] - between) <= slack).all())


def _inside(points: RealArray, run: RealArray) -> NDArray[np.bool_]:
    return np.asarray((points >= run[0]) & (points <= run[-1]))
