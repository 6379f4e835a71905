"""The extraction of a filter so far off tune that S21 shows next to nothing, from S11."""

import numpy as np

from tuner.extraction.reflection.chain import MODEL_ERROR, Chain, Reflection
from tuner.extraction.reflection.chain_search import CLEAN_RMS, find_chain
from tuner.extraction.reflection.out_of_span import OUT_OF_SIGHT, SoughtResonator
from tuner.extraction.result import Extraction, PortTerms
from tuner.model.arrays import RealArray
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep

# A resonator this near its place lets the wave through to the next.
ROUGHLY_TUNED = 0.4
# Only a resonator at least this far off can be what darkens a filter.
_FAR_OFF = 1.5
# With a σ above this the sweep does not place a resonator.
_OPEN_SIGMA = 0.1
# A filter is dark when less than this share of the power passes, on average over its band.
_DARK = 0.25
# Resonators that are within a half bandwidth of their places seldom leave less than this.
_VERY_DARK = 0.03
# The last resonator alone cannot darken it further than this. A dead cable on port 2 can.
_DEAD = 1e-3
# A fit this poor will do where a resonator is plainly far off, since a move is then right
# whatever the fit has made of those behind it.
_WORST_RMS = 0.15
# A cable alone must fit this many times worse.
_BETTER_THAN_CABLE = 5.0
# A coupling that is off by more than this share, plus this much, belongs to another filter.
_ABSURD_SHARE, _ABSURD = 0.3, 0.05
# The least σ of so rough a fit, and the σ of what lies behind the chain.
_ROUGH, UNKNOWN = 0.05, 10.0
# A resonator this near the band shows in a single sweep, and one this far in none.
_IN_SIGHT, _FARTHEST = 2.0, 15.0
# What a move shows of a resonator's place is good to this share. A fit within the next agrees.
_LOCATED_SHARE, _AGREES = 0.06, 0.3
_REACH, _MOST_POINTS = 30.0, 400


class ReflectionGuide:
    """Gives the extraction of a dark filter: the resonators that S11 shows, and the golden behind.

    One sweep tells which resonator is the first one off, but often not on which side it lies. The
    difference that its move makes does tell, and the bench's errors cancel in it.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        self._front: Chain | None = None
        """The tuned resonators before the one that is being brought in."""
        self._sought: SoughtResonator | None = None
        self._guiding = False

    def follow(self, sweep: Sweep) -> Extraction | None:
        """The quick way, while the same resonator is being brought in and is still far off."""
        data, last, sought = _reflection(sweep, self._design), self._front, self._sought
        if data is None or last is None or sought is None:
            self._front = self._sought = None
            return None
        front = self._front = Chain(data, last.length, last.values).refined()
        place = sought.place(front)
        steady = front.rms < 1.5 * last.rms + MODEL_ERROR
        steady &= _first_off(front) == sought.number
        if self._guiding and steady and place is not None and abs(place) > _IN_SIGHT:
            return _behind(front, place, guessed=not sought.located)
        return None

    def look(self, sweep: Sweep, full: Extraction, *, was_far_off: bool) -> Extraction | None:
        """The coarse extraction, where the full one fails, leaves much open or is shown wrong.

        If this unit `was_far_off` on its last sweep, a rough fit is no sign of another filter.
        """
        data, view = _reflection(sweep, self._design), None
        if data is not None:
            view = self._corrected(full) or self._in_place_of(full, data, sweep, was_far_off)
        self._guiding = view is not None
        return view

    def _corrected(self, full: Extraction) -> Extraction | None:
        front, sought = self._front, self._sought
        if front is None or sought is None or not sought.located:
            return None
        place = sought.place(front)
        if place is None or abs(place) <= _IN_SIGHT or _first_off(front) < sought.number:
            return None
        agrees = abs(full.model.matrix[sought.number, sought.number] / place - 1) < _AGREES
        return None if agrees and full.reliable else _behind(front, place, guessed=False)

    def _in_place_of(
        self, full: Extraction, data: Reflection, sweep: Sweep, was_far_off: bool
    ) -> Extraction | None:
        design, passed = self._design, _passed_power(sweep, self._design)
        offsets = (full.model.matrix - design.golden.matrix).diagonal()[1:-1]
        off = np.flatnonzero(np.abs(offsets) > ROUGHLY_TUNED) + 1
        rough = was_far_off or off[:1].sum() == 1
        explained = full.rms_error < (_WORST_RMS if rough else CLEAN_RMS) and off.size > 0
        if full.reliable and full.own_sigma.diagonal().max() < _OPEN_SIGMA:
            return None
        first = int(off[0]) if off.size else 1
        far_off = np.abs(offsets).max() > _FAR_OFF and passed < _VERY_DARK
        trusted = explained and (far_off or was_far_off or full.reliable)
        if trusted and (view := self._front_of(full, data, first)):
            return view
        if full.reliable and explained:
            return None
        chain = find_chain(data)
        if not _is_believable(chain, passed):
            return None
        first = _first_off(chain)
        return self._view(chain, first, None if first == 1 or chain.places(first) else OUT_OF_SIGHT)

    def _front_of(self, full: Extraction, data: Reflection, first: int) -> Extraction | None:
        """The full fit up to its `first` resonator that is off, unless that part is absurd too."""
        golden, tuning = self._design.golden.matrix, float(full.model.matrix[first, first])
        shares = full.model.matrix.diagonal(1)[:first] / golden.diagonal(1)[:first]
        off_by = np.abs(shares[: max(first - 1, 1)] - 1)
        absurd = off_by[0] > _ABSURD_SHARE or off_by.max() > 2 * _ABSURD_SHARE
        if absurd or first == self._design.order or (first == 1 and abs(tuning) > _FARTHEST):
            return None
        # A coupling that seems far too weak reaches over a resonator that the fit has lost.
        lost = first > 1 and (shares[-1] < 1 - _ABSURD_SHARE or abs(tuning) > _FARTHEST)
        guess = float(np.copysign(OUT_OF_SIGHT, tuning)) if lost else None
        return self._view(_chain_of(full, data, first), first, guess)

    def _view(self, chain: Chain, first: int, guess: float | None) -> Extraction | None:
        """Of a chain that reaches the `first` resonator that is off, or ends before it."""
        if guess is None:
            return _as_extraction(chain, chain.completed(), min(first, chain.length))
        sought = self._sought
        if sought is not None and sought.number == first and sought.is_lost:
            return None
        front = Chain.of(chain.data, first - 1, chain.completed(), chain.loss, chain.cable)
        return _behind(front.refined(), guess, guessed=True)

    def expect(self, sweep: Sweep, shown: Extraction, entry: Entry | None) -> None:
        """Keep the front before the `entry` to be turned next, so that its move can be read."""
        data = None if entry is None else _reflection(sweep, self._design)
        offsets = (shown.model.matrix - self._design.golden.matrix).diagonal()[1:-1]
        first = entry.i if entry is not None and entry.is_resonator else 0
        unsure = shown.ambiguous or np.abs(offsets).max() > _IN_SIGHT
        if data is None or first < 2 or not unsure or np.abs(offsets[: first - 1]).max() > _FAR_OFF:
            self._front = self._sought = None
            return
        self._front = _chain_of(shown, data, first - 1).refined()
        if self._sought is None or self._sought.number != first:
            self._sought = SoughtResonator(first, self._front, float(offsets[first - 1]))
        else:
            self._sought.believe(float(offsets[first - 1]))


def is_coarse(extraction: Extraction) -> bool:
    """Whether it is a guide's view, and not a fit of the whole filter by any method."""
    return bool((extraction.sigma == UNKNOWN).any())


def _reflection(sweep: Sweep, design: Design) -> Reflection | None:
    """S11 near the band, or None unless the filter is dark and reflects as a filter does."""
    band = design.band
    frequency_hz = sweep.frequency_hz
    near = np.flatnonzero(
        (frequency_hz > band.frequency_hz(-_REACH)) & (frequency_hz < band.frequency_hz(_REACH))
    )
    if not near.size:
        return None
    near = near[:: -(-len(near) // _MOST_POINTS)]
    s11 = sweep.s11[near]
    if _passed_power(sweep, design) > _DARK or not 0.5 < np.median(np.abs(s11)) < 1.2:
        return None
    offset = band.offset(frequency_hz[near])
    return Reflection(design, band.omega(frequency_hz[near]), offset, s11)


def _chain_of(attempt: Extraction, data: Reflection, length: int) -> Chain:
    """The front of an extraction, which may explain S11 although the whole was not trusted."""
    band, model = data.design.band, attempt.model
    passage = attempt.ports.factors(band.frequency_hz(data.omega))[0]
    curvature, delay, phase = -np.polyfit(data.offset, np.unwrap(np.angle(passage)), 2)
    cable = np.array([-np.log(np.abs(passage[0])), phase, delay, curvature])
    return Chain.of(data, length, model.matrix, float(np.median(model.loss)), cable)


def _behind(front: Chain, place: float, *, guessed: bool) -> Extraction:
    """The front, and the next resonator at `place`."""
    matrix, k = front.completed(), front.length + 1
    matrix[k, k] = place
    view = _as_extraction(front, matrix, front.length)
    if not guessed:
        view.sigma[k, k] = _LOCATED_SHARE * abs(place)
    return view


def _is_believable(chain: Chain, passed_power: float) -> bool:
    """Whether the chain shows this filter with a resonator far off, and not some other fault."""
    design, first = chain.data.design, _first_off(chain)
    golden = design.golden.matrix
    deltas = np.abs(chain.completed() - golden)
    far_off = deltas.diagonal().max() > _FAR_OFF
    absurd = np.triu(deltas > _ABSURD + _ABSURD_SHARE * np.abs(golden), 1)
    worst_rms = _WORST_RMS if deltas[first, first] > _FAR_OFF else CLEAN_RMS
    return bool(
        chain.rms < min(worst_rms, _cable_misfit(chain.data) / _BETTER_THAN_CABLE)
        and (far_off or chain.length < design.order)
        and first <= design.order
        and not absurd[:, : first + 1].any()
        and (first < design.order or passed_power > _DEAD)
    )


def _passed_power(sweep: Sweep, design: Design) -> float:
    """The mean of |S21|² over the band, or 1 if no point lies there."""
    low_hz, high_hz = design.band.edges_hz
    s21 = sweep.s21[(sweep.frequency_hz >= low_hz) & (sweep.frequency_hz <= high_hz)]
    return float(np.mean(np.abs(s21) ** 2)) if s21.size else 1.0


def _first_off(chain: Chain) -> int:
    """The first resonator that is not roughly tuned, or the one behind the chain."""
    offsets = (chain.completed() - chain.data.design.golden.matrix).diagonal()
    off = (k for k in range(1, chain.length + 1) if abs(offsets[k]) > ROUGHLY_TUNED)
    return next(off, chain.length + 1)


def _cable_misfit(data: Reflection) -> float:
    """The rms by which the phase departs from a plain delay."""
    phase = np.unwrap(np.angle(data.s11))
    line = np.polynomial.Polynomial.fit(data.offset, phase, 1)(data.offset)
    return float(np.std(phase - line))


def _as_extraction(chain: Chain, matrix: RealArray, last: int) -> Extraction:
    """The resonators after the `last` count as unknown."""
    design, (rows, columns) = chain.data.design, np.transpose(chain.entries)
    band, sigma = design.band, np.full_like(matrix, UNKNOWN)
    sigma[rows, columns] = sigma[columns, rows] = chain.sigma.clip(_ROUGH, UNKNOWN)
    if last < design.order:
        sigma[last, last] = max(_ROUGH, _LOCATED_SHARE * abs(matrix[last, last]))
        sigma[last + 1 :] = sigma[:, last + 1 :] = UNKNOWN
        # The last resonator's value holds the pull of the one behind it.
        sigma[last, last] += matrix[last, last + 1] ** 2 / OUT_OF_SIGHT
    per_hz = 2 / band.bandwidth_hz
    loss_np, phase, delay, curvature = np.outer(chain.cable / 2, [1, 0])
    ports = PortTerms(
        band.center_hz, phase, delay * per_hz / (2 * np.pi), loss_np, curvature * per_hz**2
    )
    return Extraction(
        band,
        FilterModel(matrix, np.full(design.order, chain.loss)),
        ports,
        sigma,
        unloaded_q=(None,) * design.order,
        max_error=float(np.abs(chain.errors).max()),
        rms_error=chain.rms,
        reliable=True,
        ambiguous=True,
    )
