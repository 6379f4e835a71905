"""The points around a passband that the survey fits."""

from dataclasses import dataclass, field

import numpy as np

from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.survey.outline import Outline
from tuner.model.ports import pairs_of
from tuner.model.sweep import Sweep

# Far enough to show the skirts and the cables, and too near for most of a housing's modes. A unit
# that reflects more than this of its band is detuned, and has resonances further out.
_REACH, _DETUNED_REACH, _DETUNED = 2.2, 3.0, 0.4
_POINTS_PER_OMEGA = 25
# S21's error counts relative to its level down to this share of its peak, since the skirts tell
# much of the order.
_S21_FLOOR, _DETUNED_S21_FLOOR = 0.15, 0.03


@dataclass(frozen=True, eq=False)
class Window(FitData):
    """Its Ω is ±1 at the ends of the outline's passband."""

    fractional: float = field(kw_only=True)


def window_of(
    sweep: Sweep, outline: Outline, reach: float | None = None, fineness: int = 1
) -> Window:
    """A lowpass is mirrored to negative frequencies, which makes it a bandpass around zero."""
    frame, above_dc = outline.frame, sweep.frequency_hz > 0
    frequency_hz, traces = sweep.frequency_hz[above_dc], sweep.traces[:3, above_dc]
    traces = traces[: 2 + (sweep.s22 is not None)]
    if outline.shape == "lowpass":
        frequency_hz = np.concatenate([-frequency_hz[::-1], frequency_hz])
        traces = np.hstack([traces[:, ::-1].conj(), traces])
    omega = frame.omega(frequency_hz)
    is_detuned = np.median(np.abs(sweep.s11[outline.points])) > _DETUNED
    reach = reach or (_DETUNED_REACH if is_detuned and outline.shape == "bandpass" else _REACH)
    near, points = (
        np.flatnonzero(np.abs(omega) <= reach),
        int(2 * reach * _POINTS_PER_OMEGA * fineness),
    )
    if len(near) > 1.5 * points:
        # Even in Ω, whatever the sweep's own spacing.
        near = np.unique(
            np.searchsorted(omega, np.linspace(omega[near[0]], omega[near[-1]], points))
        )
    traces, weights = traces[:, near], np.ones((len(traces), len(near)))
    levels = np.abs(traces) + 1e-30
    weights[::2] /= levels[::2].max(axis=1, keepdims=True, initial=1e-30)
    weights[1] /= levels[1] + (_DETUNED_S21_FLOOR if is_detuned else _S21_FLOOR) * levels[1].max(
        initial=0
    )
    offset = (frequency_hz[near] - frame.center_hz) / (frame.bandwidth_hz / 2)
    offset = omega[near] if outline.shape == "lowpass" else offset
    pairs = pairs_of(2)[: len(traces)]
    return Window(omega[near], offset, traces, weights, pairs, fractional=frame.fractional)
