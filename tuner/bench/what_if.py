"""A filter whose matrix can be changed: its response, its verdicts and what each delta does."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import ceil, floor, log10
from typing import Self

import numpy as np

from tuner.errors import SweepError
from tuner.extraction.result import Extraction, PortTerms
from tuner.kinds.table import kind_of
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band
from tuner.model.batch_response import batch_response
from tuner.model.matrix import Entry, entries_of, entry_hz
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep
from tuner.model.traces import decibels
from tuner.model.zeros import transmission_zeros
from tuner.profile.limit_lines import floor_db, limit_lines
from tuner.profile.limits import NARROWEST_APERTURE, Verdict, judge_limits
from tuner.profile.profile import Profile
from tuner.units import format_frequency

# Limits are judged on steps of this size over N² in arctan Ω. The narrowest ripple of a Chebyshev
# passband, at its edge, then holds about 25 points, and a peak is missed by under 0.03 dB.
_STEP_TIMES_ORDER_SQUARED = 0.2
_WIDEST_STEP = 0.005
# Ω has no value at 0 Hz. A point at this share of a limit's upper end counts as being there.
_NEARLY_DC = 1e-8
# A lossless resonator that a change cuts off from both ports would make the response 0/0.
_LEAST_LOSS = 1e-12
# A zero that lies further from the Ω axis than this makes no notch.
_ON_AXIS = 0.02
# Zeros beyond this |Ω| come from couplings that are all but absent.
_FARTHEST_ZERO = 100.0
_DISPERSION_PASSES = 8
# A view reaches this |Ω| at least, and takes in zeros and limits as far as the second.
_VIEW_RANGE = (2.0, 5.0)
_FLOORS_DB = {"s11": -30.0, "s21": -50.0}
_DEEPEST_SKIRT_DB = -80.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model of the profile's filter. `ports` are the lines that it was measured behind."""

    profile: Profile
    model: FilterModel
    ports: PortTerms | None = None

    @classmethod
    def golden(cls, profile: Profile) -> Self:
        return cls(profile, _damped(profile.design.golden))

    @classmethod
    def extracted(cls, profile: Profile, extraction: Extraction, source: str) -> Self:
        if not extraction.reliable:
            raise SweepError(
                f"{source}: no matrix explains this sweep, so there is none to evaluate. "
                + " ".join(extraction.warnings[:1])
            )
        return cls(profile, _damped(extraction.model), extraction.ports)

    @property
    def band(self) -> Band:
        return self.profile.design.band

    @property
    def entries(self) -> tuple[Entry, ...]:
        """The design's entries, and any coupling that was added."""
        return tuple(sorted({*self.profile.design.entries, *entries_of(self.model.matrix)}))

    def value(self, entry: Entry) -> float:
        return float(self.model.matrix[entry])

    def hertz(self, entry: Entry) -> float:
        return entry_hz(entry, self.value(entry), self.band, self.model.order)

    def with_values(self, values: Mapping[Entry, float]) -> Self:
        matrix = self.model.matrix.copy()
        for (i, j), value in values.items():
            matrix[i, j] = matrix[j, i] = value
        return replace(self, model=self.model.with_matrix(matrix))

    def traces(self, frequency_hz: RealArray) -> ComplexArray:
        """S11, S21 and S22, shape (3, K)."""
        traces = self.model.response(self.band.omega(frequency_hz))
        return traces if self.ports is None else traces * self.ports.factors(frequency_hz)

    @cached_property
    def sweep(self) -> Sweep:
        """The response across the passband and every limit."""
        frequency_hz = _judging_axis_hz(self.profile)
        return Sweep(frequency_hz, *self.traces(frequency_hz))

    def sweeps_with(self, matrices: RealArray) -> list[Sweep]:
        """The `sweep` that each of these matrices would give, all computed at once."""
        frequency_hz = _judging_axis_hz(self.profile)
        traces = batch_response(self.model, matrices, self.band.omega(frequency_hz))
        if self.ports is not None:
            traces *= self.ports.factors(frequency_hz)
        return [Sweep(frequency_hz, *each) for each in traces]

    @cached_property
    def verdicts(self) -> tuple[Verdict, ...]:
        return judge_limits(self.sweep, self.profile)

    @property
    def in_spec(self) -> bool:
        return all(verdict.met for verdict in self.verdicts)

    @property
    def margin_db(self) -> float | None:
        """The smallest margin among the limits in dB."""
        margins = (v.margin for v in self.verdicts if v.limit.trace != "group_delay")
        return min((margin for margin in margins if margin is not None), default=None)

    @cached_property
    def zeros_hz(self) -> tuple[float, ...]:
        """The transmission zeros that show as notches, lowest first."""
        lossless = replace(self.model, loss=0 * self.model.loss)
        roots = transmission_zeros(lossless).tolist()
        zeros = [_with_dispersion(zero, lossless) for zero in roots]
        notches = [z.real for z in zeros if abs(z.imag) < _ON_AXIS and abs(z) < _FARTHEST_ZERO]
        return tuple(sorted(hz for hz in map(self.band.frequency_hz, notches) if hz > 0))

    @property
    def zeros_text(self) -> str:
        """To a thousandth of the bandwidth or finer."""
        digits = max(5, 4 - floor(log10(self.band.fractional)))
        return ", ".join(format_frequency(hz, digits) for hz in self.zeros_hz)

    def view_hz(self, points: int = 801) -> RealArray:
        """An axis that shows the passband with the zeros and limits near it."""
        least, most = _VIEW_RANGE
        ends_hz = [hz for limit in self.profile.limits for hz in (limit.from_hz, limit.to_hz) if hz]
        features = np.abs(self.band.omega(np.array([*self.zeros_hz, *ends_hz])))
        reach = float(np.clip(1.25 * features[features < most].max(initial=0), least, most))
        lowest = -reach if kind_of(self.profile.design).has_resonators else _NEARLY_DC
        return np.linspace(self.band.frequency_hz(lowest), self.band.frequency_hz(reach), points)

    def floor_db(self, trace: str) -> float:
        """How far down a plot of this trace must reach."""
        deepest_db = _FLOORS_DB[trace]
        if trace == "s21":
            skirt_db = decibels(self.traces(self.view_hz(2))[1]).min()
            deepest_db = min(deepest_db, max(skirt_db, _DEEPEST_SKIRT_DB))
        return floor_db(limit_lines(self.profile.limits, trace), deepest_db)


@dataclass(frozen=True)
class Delta:
    """One entry that differs from the golden.

    `effect` is the largest change of |S11| or |S21|, in the passband or under a limit, that this
    delta alone makes to the golden. The margins are the worst in dB: of the golden with this delta
    alone, and of the candidate with all its deltas but this one.
    """

    entry: Entry
    delta: float
    delta_hz: float
    effect: float
    margin_alone_db: float | None
    margin_without_db: float | None


def rank_deltas(candidate: Candidate) -> list[Delta]:
    """The deltas against the golden, largest effect first."""
    golden = Candidate.golden(candidate.profile)
    deltas = [
        Delta(
            entry,
            candidate.value(entry) - golden.value(entry),
            candidate.hertz(entry) - golden.hertz(entry),
            *_on_golden(candidate.profile, entry, candidate.value(entry)),
            candidate.with_values({entry: golden.value(entry)}).margin_db,
        )
        for entry in candidate.entries
        if candidate.value(entry) != golden.value(entry)
    ]
    return sorted(deltas, key=lambda delta: -delta.effect)


def widest_view(candidates: Iterable[Candidate]) -> Candidate:
    """The one whose `view_hz` takes in those of the others."""
    return max(candidates, key=lambda candidate: candidate.view_hz(2)[-1])


def effect_of(candidate: Candidate, entry: Entry) -> float:
    """One entry's `Delta.effect`."""
    return _on_golden(candidate.profile, entry, candidate.value(entry))[0]


# A screen asks for every entry at each key press, and only one of them has changed.
@lru_cache(maxsize=1024)
def _on_golden(profile: Profile, entry: Entry, value: float) -> tuple[float, float | None]:
    """The effect and the margin of the golden with one entry changed."""
    golden = Candidate.golden(profile)
    changed = golden.with_values({entry: value})
    change = np.abs(changed.sweep.traces[:2]) - np.abs(golden.sweep.traces[:2])
    return float(np.abs(change).max()), changed.margin_db


@lru_cache(maxsize=8)
def _judging_axis_hz(profile: Profile) -> RealArray:
    band = profile.design.band
    step = min(_STEP_TIMES_ORDER_SQUARED / profile.design.order**2, _WIDEST_STEP)
    # A point outside each limit gives its ends a group delay.
    beyond_hz = NARROWEST_APERTURE * band.bandwidth_hz
    parts = []
    for low_hz, high_hz in {band.edges_hz, *((lim.from_hz, lim.to_hz) for lim in profile.limits)}:
        ends_hz = np.array([max(low_hz, _NEARLY_DC * high_hz), high_hz])
        first, last = np.arctan(band.omega(ends_hz))
        # Whole steps, so that ranges which overlap share their points.
        angles = step * np.arange(ceil(first / step), ceil(last / step))
        parts += [band.frequency_hz(np.tan(angles)), np.linspace(ends_hz[0], high_hz, 9)]
        parts.append(ends_hz + np.array([-beyond_hz, beyond_hz]))
    axis_hz = np.unique(np.concatenate(parts))
    return axis_hz[axis_hz > 0]


def _damped(model: FilterModel) -> FilterModel:
    return replace(model, loss=np.maximum(model.loss, _LEAST_LOSS))


def _with_dispersion(zero: complex, model: FilterModel) -> complex:
    """Move a zero to where it lies with the couplings that hold at its own frequency."""
    if model.dispersion is None:
        return zero
    for _ in range(_DISPERSION_PASSES):
        factors = model.dispersion.factors(np.array([zero.real]), model.order)[0]
        zeros = transmission_zeros(model.with_matrix(model.matrix * factors))
        zero = zeros[np.abs(zeros - zero).argmin()]
    return zero
