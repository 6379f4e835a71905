"""The limits of a profile, applied to a model of one unit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from tuner.extraction.result import Extraction
from tuner.model.arrays import ComplexArray, Indices, RealArray
from tuner.model.error_terms import Fixture
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep
from tuner.model.traces import DB_PER_NP
from tuner.profile.hookups import Hookup
from tuner.profile.limits import Verdict
from tuner.profile.profile import Limit, Profile
from tuner.tuning.target.samples import Samples, samples_for
from tuner.tuning.target.violation import Excess

# The room that a limit is credited with where the golden has less: this share of its value.
_LEAST_ROOM = {"power": 0.2, "level": 0.05}
_LEAST_ROOM_DB = 0.01
# Keeps the logarithm of an exact zero finite.
_TINY = 1e-15


class Earlier(NamedTuple):
    """What another hook-up showed, and what the screws have added to the matrix since."""

    sweep: Sweep
    extraction: Extraction
    since: RealArray


@dataclass(frozen=True, eq=False)
class Criteria:
    """Turns any matrix into its excess over the limits, with the unit's losses and cables."""

    profile: Profile
    samples: Samples
    model: FilterModel
    rooms: tuple[float, ...]
    """What counts as one unit of excess, for each limit."""
    fixture: Fixture
    """The cables and the bench's errors at the samples."""
    residual: ComplexArray | float = 0.0
    """What the analyser saw and the model lacks, shape (3, samples)."""
    biases: tuple[float, ...] | None = None
    """How much worse each limit was measured than the samples show."""

    @classmethod
    def of_unit(
        cls,
        profile: Profile,
        sweep: Sweep,
        extraction: Extraction,
        rooms: tuple[float, ...] = (),
        elsewhere: Sequence[Earlier] = (),
    ) -> Self:
        """Unless given, the rooms are the golden filter's. `elsewhere` are other hook-ups."""
        samples = samples_for(profile, sweep.frequency_hz)
        fixture = extraction.fixture(samples.frequency_hz)
        if sweep.hookup is not None:
            seen = {then.sweep.hookup or sweep.hookup: then.extraction for then in elsewhere}
            fixture = _by_hookup(samples, seen | {sweep.hookup: extraction})
        golden_rooms = golden_criteria(profile, samples).rooms
        criteria = cls(profile, samples, extraction.model, rooms or golden_rooms, fixture)
        if elsewhere:
            then = [
                (x.sweep, criteria._traces(extraction.model.matrix - x.since)) for x in elsewhere
            ]
            criteria = replace(criteria, residual=sum(criteria._missed(*each) for each in then))
        # The room under a limit on transmission depends on the unit's own losses.
        if not rooms and any(limit.bound != "max" for limit in profile.limits):
            return replace(criteria, rooms=criteria.without_bench().with_own_rooms().rooms)
        return criteria

    @property
    def least_amplitude(self) -> float:
        """Of the reflection that the limits allow."""
        levels = [limit.value for limit in self.profile.limits if bounds_reflection(limit)]
        return float(10 ** (min(levels, default=0.0) / 20))

    def without_bench(self) -> Self:
        return replace(self, fixture=Fixture(self.fixture.cables), residual=0.0, biases=None)

    def with_own_rooms(self) -> Self:
        """Count each limit's excess in the room that the golden matrix leaves at these losses."""
        overshoots = self._overshoots(self._traces(self.profile.design.golden.matrix))
        rooms = tuple(
            max(-overshoot, _least_room(limit))
            for limit, overshoot in zip(self.profile.limits, overshoots, strict=True)
        )
        return replace(self, rooms=rooms)

    def anchored(self, sweep: Sweep, verdicts: tuple[Verdict, ...], trust: float) -> Self:
        """Assume that the share `trust` of what the model misses stays when the screws move."""
        modelled = self._traces(self.model.matrix)
        residual = self._missed(sweep, modelled)
        overshoots = self._overshoots(modelled + residual)
        # While a limit is far from met, what the samples miss of it will not last.
        biases = tuple(
            trust * (_measured_overshoot(verdict) - overshoot) / max(1.0, overshoot / room)
            if verdict.covered
            else 0.0
            for verdict, overshoot, room in zip(verdicts, overshoots, self.rooms, strict=True)
        )
        return replace(self, residual=self.residual + trust * residual, biases=biases)

    def excess(self, matrix: RealArray) -> Excess:
        """The excess at `matrix`. Its variables are the design's entries."""
        model, (i, j) = self.model.with_matrix(matrix), self.profile.design.places
        traces, slopes = self.fixture.derivatives(model, self.samples.omega, i, j, self._count)
        return self.excess_of(traces + self.residual, slopes)

    def excess_of(self, traces: ComplexArray, slopes: ComplexArray) -> Excess:
        """The excess of traces (T, K) in the n variables of their slopes (T, n, K)."""
        biases = self.biases or (0.0,) * len(self.rooms)
        parts = [
            self._rows(limit, span, traces, slopes, room, bias)
            for limit, span, room, bias in zip(
                self.profile.limits, self.samples.spans, self.rooms, biases, strict=True
            )
        ]
        if len(parts) == 1:
            return Excess(*parts[0])
        return Excess(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))

    def measured_excess(self, verdicts: tuple[Verdict, ...]) -> float:
        """The worst excess of the sweep itself, over the limits that it covers."""
        pairs = zip(verdicts, self.rooms, strict=True)
        return max((_measured_overshoot(v) / room for v, room in pairs if v.covered), default=-1.0)

    def worst_limit(self, matrix: RealArray) -> Limit:
        overshoots = np.add(self._overshoots(self._traces(matrix)), self.biases or 0.0)
        return self.profile.limits[int((overshoots / self.rooms).argmax())]

    def _missed(self, sweep: Sweep, modelled: ComplexArray) -> ComplexArray:
        """The sweep less the model, at the samples that the sweep is the measure of."""
        samples = self.samples
        missed, points = np.zeros_like(modelled), samples.points
        seen = (points >= 0) & (sweep.hookup is None or samples.measured_in(sweep.hookup))
        for pair, measured in zip(sweep.pairs, sweep.traces, strict=True):
            if pair.row < len(missed):
                missed[pair.row, seen] = measured[points[seen]] - modelled[pair.row, seen]
        return missed

    def _traces(self, matrix: RealArray) -> ComplexArray:
        traces = self.fixture.response(self.model.with_matrix(matrix), self.samples.omega)
        return traces[: self._count] + self.residual

    @cached_property
    def _count(self) -> int:
        """How many of the traces, from the first, the limits need."""
        return 1 + max(int(self.samples.through.max()), *(x.pair.row for x in self.profile.limits))

    def _overshoots(self, traces: ComplexArray) -> list[float]:
        """How far each limit is overstepped: in power, in dB or in seconds."""
        no_slopes = np.empty((len(traces), 0, traces.shape[1]), dtype=complex)
        return [
            Excess(*self._rows(limit, span, traces, no_slopes, 1.0, 0.0)).worst
            for limit, span in zip(self.profile.limits, self.samples.spans, strict=True)
        ]

    def _rows(
        self,
        limit: Limit,
        span: slice,
        traces: ComplexArray,
        slopes: ComplexArray,
        room: float,
        bias: float,
    ) -> tuple[RealArray, RealArray, ComplexArray, ComplexArray]:
        """The four fields of one limit's `Excess`."""
        traces, slopes, row = traces[:, span], slopes[:, :, span], limit.pair.row
        through = self.samples.through[span]
        if _bounds_power(limit):
            wave, wave_slope = _wave(traces, slopes, row, through, room**-0.5)
            level = np.full(len(wave), (bias - _power(limit.value)) / room)
            return level, np.zeros(wave_slope.shape), wave, wave_slope

        trace = traces[row] + _TINY
        if limit.trace == "group_delay":
            value, slope = self._group_delay_s(trace, slopes[row] / trace, span)
        else:
            value = DB_PER_NP * np.log(np.abs(trace))
            slope = DB_PER_NP * (slopes[row] / trace).real
        low = np.arange(len(value))
        if limit.bound == "ripple":
            high, low = np.indices((len(value), len(value))).reshape(2, -1)
            level, slope = value[high] - value[low] - limit.value, slope[:, high] - slope[:, low]
        elif limit.bound == "min":
            level, slope = limit.value - value, -slope
        else:
            level = value - limit.value

        # Transmission sags as 1 − |S11|². That part goes into the square, and out of the rest.
        sags = limit.trace != "group_delay" and limit.pair.into == 0 < limit.pair.out
        sag = DB_PER_NP / 2 / room if sags else 0.0
        wave, wave_slope = _wave(traces[:, low], slopes[:, :, low], 0, through[low], sag**0.5)
        level = (level + bias) / room - np.abs(wave) ** 2
        return level, slope / room - 2 * (wave_slope * wave.conj()).real, wave, wave_slope

    def _group_delay_s(
        self, s21: ComplexArray, log_slope: ComplexArray, span: slice
    ) -> tuple[RealArray, RealArray]:
        half, frequency_hz = len(s21) // 2, self.samples.frequency_hz[span]
        aperture = 2 * math.pi * (frequency_hz[half] - frequency_hz[0])
        delay_s = np.angle(s21[:half] / s21[half:]) / aperture
        return delay_s, (log_slope[:, :half] - log_slope[:, half:]).imag / aperture


@lru_cache(maxsize=8)
def golden_criteria(profile: Profile, samples: Samples) -> Criteria:
    golden = profile.design.golden
    no_cables = Fixture(np.ones((golden.ports, len(samples.omega)), dtype=complex))
    return Criteria(profile, samples, golden, (), no_cables).with_own_rooms()


def _by_hookup(samples: Samples, extractions: Mapping[Hookup, Extraction]) -> Fixture:
    """Each sample behind the cables and errors of its own hook-up, or none until that is seen."""
    ports, count = next(iter(extractions.values())).model.ports, len(samples.omega)
    cables, errors = np.ones((ports, count), complex), np.zeros((ports, ports + 1, count), complex)
    for hookup, extraction in extractions.items():
        there = samples.measured_in(hookup)
        own = extraction.fixture(samples.frequency_hz[there])
        cables[:, there], errors[..., there] = own.cables, 0 if own.errors is None else own.errors
    return Fixture(cables, errors)


def bounds_reflection(limit: Limit) -> bool:
    return limit.bound == "max" and limit.pair.out == limit.pair.into


def _wave(
    traces: ComplexArray, slopes: ComplexArray, row: int, through: Indices, scale: float
) -> tuple[ComplexArray, ComplexArray]:
    """A trace and its slopes, less the turn of phase that it shares with the transmission.

    That turn comes of the poles. It changes no magnitude, but a straight step along it would.
    """
    samples = np.arange(len(through))
    wave, passed = scale * traces[row], traces[through, samples]
    turn = (slopes[through, :, samples].T * (passed.conj() / (np.abs(passed) ** 2 + 1e-3))).imag
    return wave, scale * slopes[row] - (1j * wave) * turn


def _bounds_power(limit: Limit) -> bool:
    return limit.bound == "max" and limit.trace != "group_delay"


def _power(level_db: float) -> float:
    return float(10 ** (level_db / 10))


def _least_room(limit: Limit) -> float:
    if _bounds_power(limit):
        return _LEAST_ROOM["power"] * _power(limit.value)
    floor = _TINY if limit.trace == "group_delay" else _LEAST_ROOM_DB
    return max(_LEAST_ROOM["level"] * abs(limit.value), floor)


def _measured_overshoot(verdict: Verdict) -> float:
    assert verdict.worst is not None
    assert verdict.margin is not None
    if _bounds_power(verdict.limit):
        return _power(verdict.worst) - _power(verdict.limit.value)
    return -verdict.margin
