"""The numbers of the Smith chart and of S11 in the time domain, for every screen and picture.

    h(t) = Σ w(f)·S11(f)·exp(j2π(f − f0)t) / Σw

with w a Kaiser window over Ω = ±4, or over as much of that as the sweep covers on both sides.
A tuned resonator leaves a null in |h|, and one that is off fills its own and those after it.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.traces import decibels
from tuner.tuning.diagnosis import Diagnosis

_REACH = 4.0
# Twice the bandwidth. On a narrower span the nulls of neighbours run together.
_LEAST_REACH = 1.95
# An analyser's "normal" window.
_KAISER_BETA = 6.0
# Times are in units of 1/(π·BW). The nulls lie under 3.2 apart, and the first is near zero.
_START, _PER_RESONATOR, _STEP = -2.0, 3.2, 0.04
# More points add nothing to so short a stretch of time.
_MOST_POINTS = 800


@dataclass(frozen=True)
class Null:
    resonator: int
    time_s: float


@dataclass(frozen=True, eq=False)
class TimeDomain:
    time_s: RealArray
    measured_db: RealArray
    golden_db: RealArray
    nulls: tuple[Null, ...]
    """Where the golden has them."""


@dataclass(frozen=True, eq=False)
class LabViews:
    """S11 at the filter's port: the fitted cable is taken off, so that it lies over the golden."""

    frequency_hz: RealArray
    s11: ComplexArray
    golden_s11: ComplexArray
    time_domain: TimeDomain | None
    """None for a lowpass or a multiplexer, and on a span that is too narrow or too coarse."""

    @classmethod
    def of(cls, diagnosis: Diagnosis) -> Self:
        design, sweep = diagnosis.profile.design, diagnosis.sweep
        low_hz, high_hz = design.band.reach_hz(-_REACH, _REACH)
        inside = np.flatnonzero(
            (sweep.frequency_hz > max(low_hz * (1 - 1e-9), 0))
            & (sweep.frequency_hz < high_hz * (1 + 1e-9))
        )
        inside = inside[:: len(inside) // _MOST_POINTS + 1]
        frequency_hz, s11 = sweep.frequency_hz[inside], sweep.s11[inside]
        pair = sweep.pairs[0]
        if diagnosis.status != "unreliable":
            s11 = s11 / diagnosis.extraction.ports.factors(frequency_hz)[pair.row]
        golden, transform = _reference(design, frequency_hz.tobytes(), pair.row)
        return cls(frequency_hz, s11, golden, transform.of(s11) if transform else None)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that make strict JSON."""
        domain = self.time_domain
        return {
            "smith": {
                "frequency_hz": self.frequency_hz.tolist(),
                "measured": {"re": self.s11.real.tolist(), "im": self.s11.imag.tolist()},
                "golden": {
                    "re": self.golden_s11.real.tolist(),
                    "im": self.golden_s11.imag.tolist(),
                },
            },
            "time_domain": domain
            and {
                "time_s": domain.time_s.tolist(),
                "measured_db": domain.measured_db.tolist(),
                "golden_db": domain.golden_db.tolist(),
                "nulls": [dict(vars(null)) for null in domain.nulls],
            },
        }


def smith_grid(points: int = 91) -> list[ComplexArray]:
    """The rim, the real axis, and the lines of resistance and reactance 0.5, 1 and 2."""
    along = np.tan(np.linspace(-1, 1, points) * np.pi / 2)
    outward = along[points // 2 :]
    impedances = [r + 1j * along * (1 + r) for r in (0, 0.5, 1, 2)]
    impedances += [outward + 1j * x for x in (0, 0.5, -0.5, 1, -1, 2, -2)]
    return [(z - 1) / (z + 1) for z in impedances]


@dataclass(frozen=True, eq=False)
class _Transform:
    time_s: RealArray
    kernel: ComplexArray
    golden_db: RealArray
    nulls: tuple[Null, ...]

    def of(self, s11: ComplexArray) -> TimeDomain:
        return TimeDomain(self.time_s, decibels(self.kernel @ s11), self.golden_db, self.nulls)


@lru_cache(maxsize=2)
def _reference(design: Design, axis: bytes, row: int) -> tuple[ComplexArray, _Transform | None]:
    """What does not change from sweep to sweep."""
    band, frequency_hz = design.band, np.frombuffer(axis)
    omega = band.omega(frequency_hz)
    if len(omega) < 2:
        return np.zeros(len(omega), dtype=complex), None
    traces, slopes = design.golden.derivatives(omega, [Entry(1, 1)])
    golden, reach = traces[row], min(-omega[0], omega[-1])
    times = np.arange(_START, _PER_RESONATOR * design.order, _STEP)
    # Points that are ΔΩ apart repeat the response after 2π/ΔΩ.
    if (
        len(design.channels) > 1
        or reach < _LEAST_REACH
        or np.diff(omega).max() * np.ptp(times) > np.pi
    ):
        return golden, None

    squares = 1 - (omega / reach) ** 2
    window = np.i0(_KAISER_BETA * np.sqrt(squares.clip(0))) * (squares > -1e-9)
    window *= np.gradient(omega)
    time_s = times / (np.pi * band.bandwidth_hz)
    kernel = np.exp(2j * np.pi * np.outer(time_s, frequency_hz - band.center_hz))
    kernel *= window / window.sum()
    response = kernel @ golden
    first_echo_s = time_s[np.abs(kernel @ slopes[0, 0]).argmax()]
    nulls = _nulls(time_s, np.abs(response) ** 2, first_echo_s)[: design.order]
    labelled = tuple(Null(k, at_s) for k, at_s in enumerate(nulls, start=1))
    return golden, _Transform(time_s, kernel, decibels(response), labelled)


def _nulls(time_s: RealArray, power: RealArray, first_echo_s: float) -> list[float]:
    """From resonator 1's on, which is the last before its echo. Earlier ones are the window's."""
    before, at, after = power[:-2], power[1:-1], power[2:]
    dips = np.flatnonzero((at < before) & (at <= after))
    shifts = (before - after)[dips] / (2 * (before - 2 * at + after)[dips])
    found = time_s[dips + 1] + shifts * (time_s[1] - time_s[0])
    return list(map(float, found[max(int(found.searchsorted(first_echo_s)) - 1, 0) :]))
