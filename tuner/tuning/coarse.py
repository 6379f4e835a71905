"""Advice for a filter so far off tune that S21 shows next to nothing.

As in Ness's group-delay method, the resonators are brought in one by one from port 1, since each
one that is tuned lets the wave reach the next. The full matrix takes over as soon as it can.
"""

import numpy as np

from tuner.extraction.reflection.chain import MODEL_ERROR, Chain, Reflection
from tuner.extraction.reflection.chain_search import CLEAN_RMS, find_chain
from tuner.extraction.reflection.out_of_span import OUT_OF_SIGHT, HiddenResonator
from tuner.extraction.result import Extraction, PortTerms
from tuner.model.arrays import RealArray
from tuner.model.design import Design
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep
from tuner.tuning.target.planner import Plan
from tuner.tuning.target.screw_model import ScrewModel

# A resonator this near its place lets the wave through to the next.
_ROUGHLY_TUNED = 0.4
# Only a resonator at least this far off can be what darkens a filter.
_FAR_OFF = 1.5
# With a σ above this the sweep does not place a resonator.
_OPEN_SIGMA = 0.1
# A filter is dark when less than this share of the power passes, on average over its band.
_DARK = 0.25
# Under this share, S21 is too near the noise for the full extraction to be worth its time.
_PITCH_DARK = 1e-5
# The last resonator alone cannot darken it further than this. A dead cable on port 2 can.
_DEAD = 1e-3
# A fit this poor will do where a resonator is plainly far off, since a move is then right
# whatever the fit has made of those behind it.
_WORST_RMS = 0.15
# A cable alone must fit this many times worse.
_BETTER_THAN_CABLE = 5.0
# A coupling that is off by more than this share, plus this much, belongs to another filter.
_ABSURD_SHARE, _ABSURD = 0.3, 0.05
# A move by a guess stops short: one that overshoots can jump right across the band.
_GUESSED_SHARE = 0.75
# The least σ of so rough a fit, and the σ of what lies behind the chain.
_ROUGH, _UNKNOWN = 0.05, 10.0
_REACH, _MOST_POINTS = 30.0, 400


class CoarseGuide:
    """Gives the extraction of a dark filter: the chain that S11 shows, and the golden behind it."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._chain: Chain | None = None
        self._hidden: HiddenResonator | None = None

    def follow(self, sweep: Sweep) -> Extraction | None:
        """The quick way, while the same resonator is being brought in or S21 stays noise."""
        last, data = self._chain, _reflection(sweep, self._design) if self._chain else None
        if last is None or data is None:
            return None
        chain = Chain(data, last.length, last.values).refined()
        if chain.rms > 1.2 * last.rms + MODEL_ERROR / 5 or _first_off(chain) != _first_off(last):
            if _passed_power(sweep, self._design) > _PITCH_DARK:
                return None
            chain = find_chain(data)
        return self._view(chain, sweep)

    def look(self, sweep: Sweep, extraction: Extraction) -> Extraction | None:
        """A view of a dark filter, where the full extraction fails or leaves much open."""
        settled = extraction.reliable and extraction.own_sigma.diagonal().max() < _OPEN_SIGMA
        data, view = None if settled else _reflection(sweep, self._design), None
        if data is not None:
            view = self._view(find_chain(data), sweep, extraction)
            view = view or self._view(_chain_of(extraction, data), sweep)
        if view is None:
            self._chain = None
        if data is None:
            self._hidden = None
        return view

    def _view(
        self, chain: Chain, sweep: Sweep, attempt: Extraction | None = None
    ) -> Extraction | None:
        if not _is_believable(chain, _passed_power(sweep, self._design)):
            return None
        first, matrix = _first_off(chain), chain.completed()
        guessed = first > 1 and not chain.places(first)
        if not guessed:
            self._hidden = None
        elif self._hidden is None or self._hidden.number != first:
            matrix[first, first] = guess = _place_in(attempt, chain, first) or OUT_OF_SIGHT
            self._hidden = HiddenResonator(first, chain, guess)
        elif place := self._hidden.place(chain):
            matrix[first, first] = place
        else:
            return None
        self._chain = chain
        return _as_extraction(chain, matrix, first - 1 if guessed else chain.length)


def coarse_plan(screw_model: ScrewModel, view: Extraction, reach: RealArray) -> Plan:
    """One move: the first resonator from port 1 that is not yet roughly tuned."""
    now, screws = view.model.matrix[screw_model.places], screw_model.profile.screws
    offsets = (now - screw_model.golden)[screw_model.own]
    off = [k for k in np.flatnonzero(~screw_model.on_coupling) if abs(offsets[k]) > _ROUGHLY_TUNED]
    amounts = np.zeros(len(screws))
    if not off:
        return Plan(amounts, now, ())
    k = int(min(off, key=lambda k: screws[k].adjusts))
    guessed = view.sigma[screws[k].adjusts] == _UNKNOWN
    amounts[k] = -offsets[k] * (_GUESSED_SHARE if guessed else 1)
    amounts = amounts.clip(*reach)
    if not amounts[k]:
        return Plan(amounts, now, (), stopped=(k,))
    return Plan(amounts, now + amounts @ screw_model.effects, (k,))


def coarse_remark(screw_model: ScrewModel, sweep: Sweep, view: Extraction, plan: Plan) -> str:
    remark = "Coarse tuning: too little passes, so the resonators are set in turn from S11."
    if plan.stopped:
        return remark
    if not plan.order:
        return f"{remark} The one that is far off has no screw in the profile."
    entry = screw_model.profile.screws[plan.order[0]].adjusts
    if view.sigma[entry] == _UNKNOWN:
        return (
            f"{remark} Resonator {entry.i} does not show yet, so this move is a guess. "
            "Turn until it appears, or widen the span."
        )
    resonance_hz = view.band.frequency_hz(float(view.model.matrix[entry]))
    if entry.i == 1 and not sweep.frequency_hz[0] < resonance_hz < sweep.frequency_hz[-1]:
        return (
            f"{remark} Resonator 1 lies outside the sweep and only bends the phase. "
            "Check that the filter is connected, or widen the span to see it."
        )
    return remark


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


def _chain_of(attempt: Extraction, data: Reflection) -> Chain:
    """The full extraction's best attempt, which may explain S11 although it was not trusted."""
    band, model = data.design.band, attempt.model
    passage = attempt.ports.factors(band.frequency_hz(data.omega))[0]
    curvature, delay, phase = -np.polyfit(data.offset, np.unwrap(np.angle(passage)), 2)
    cable = np.array([-np.log(np.abs(passage[0])), phase, delay, curvature])
    return Chain.of(data, model.order, model.matrix, float(model.loss.mean()), cable).refined()


def _place_in(attempt: Extraction | None, chain: Chain, k: int) -> float | None:
    """Where the full extraction has resonator k, if it agrees with the chain up to there.

    It has S21 to go by, which tells the side well and the distance poorly.
    """
    if attempt is None:
        return None
    tunings = attempt.model.matrix.diagonal()
    agrees = np.abs(tunings[:k] - chain.matrix.diagonal()[:k]).max() < _ROUGHLY_TUNED
    placed = abs(tunings[k]) > _FAR_OFF + 4 * attempt.sigma[k, k]
    return float(tunings[k].clip(-OUT_OF_SIGHT, OUT_OF_SIGHT)) if agrees and placed else None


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
    off = (k for k in range(1, chain.length + 1) if abs(offsets[k]) > _ROUGHLY_TUNED)
    return next(off, chain.length + 1)


def _cable_misfit(data: Reflection) -> float:
    """The rms by which the phase departs from a plain delay."""
    phase = np.unwrap(np.angle(data.s11))
    line = np.polynomial.Polynomial.fit(data.offset, phase, 1)(data.offset)
    return float(np.std(phase - line))


def _as_extraction(chain: Chain, matrix: RealArray, last: int) -> Extraction:
    """The resonators after the `last` count as unknown."""
    design, (rows, columns) = chain.data.design, np.transpose(chain.entries)
    band, sigma = design.band, np.full_like(matrix, _UNKNOWN)
    sigma[rows, columns] = sigma[columns, rows] = chain.sigma.clip(_ROUGH, _UNKNOWN)
    if last < design.order:
        sigma[last + 1 :] = sigma[:, last + 1 :] = _UNKNOWN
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
