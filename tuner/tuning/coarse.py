"""Advice for a filter so far off tune that S21 shows next to nothing.

As in Ness's group-delay method, the resonators are brought in one by one from a port, since each
one that is tuned lets the wave reach the next. With S22 that goes on from both ports in turn, so
that no resonator is read through more than half of the filter. The full matrix takes over as soon
as it can.
"""

from dataclasses import replace

import numpy as np

from tuner.extraction.reflection.guide import ROUGHLY_TUNED, UNKNOWN, ReflectionGuide, is_coarse
from tuner.extraction.result import Extraction, PortTerms
from tuner.model.arrays import RealArray
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep
from tuner.tuning.target.planner import Plan
from tuner.tuning.target.ranking import FAR_OFF
from tuner.tuning.target.screw_model import ScrewModel

# A move by a guess stops short: one that overshoots can jump right across the band.
_GUESSED_SHARE = 0.75
# Over a longer way a screw's rate changes too much to land anywhere near.
_LONGEST_STEP = 6.5


class CoarseGuide:
    """Reads the filter from the port at which fewer resonators stand before one that is off."""

    def __init__(self, design: Design) -> None:
        self._design, self._from_port_2, self._was_far_off = design, False, False
        turned = Design(design.band, _turned_model(design.golden))
        self._forward, self._backward = ReflectionGuide(design), ReflectionGuide(turned)

    def follow(self, sweep: Sweep) -> Extraction | None:
        if self._from_port_2 and sweep.s22 is not None:
            view = self._backward.follow(_turned_sweep(sweep))
            return view and _turned(view)
        return self._forward.follow(sweep)

    def look(self, sweep: Sweep, full: Extraction) -> Extraction | None:
        offsets = (full.model.matrix - self._design.golden.matrix).diagonal()[1:-1]
        off = np.abs(offsets) > ROUGHLY_TUNED
        self._from_port_2 = sweep.s22 is not None and bool(off[::-1].argmax() < off.argmax())
        if self._from_port_2 and (
            view := self._backward.look(
                _turned_sweep(sweep), _turned(full), was_far_off=self._was_far_off
            )
        ):
            return _turned(view)
        self._from_port_2 = False
        return self._forward.look(sweep, full, was_far_off=self._was_far_off)

    def expect(self, sweep: Sweep, shown: Extraction, entry: Entry | None) -> None:
        """The `entry` is to be turned next."""
        offsets = (shown.model.matrix - self._design.golden.matrix).diagonal()
        self._was_far_off = is_coarse(shown) or bool(np.abs(offsets).max() > FAR_OFF)
        self._forward.expect(sweep, shown, None if self._from_port_2 else entry)
        if self._from_port_2 and entry is not None and sweep.s22 is not None:
            load = self._design.order + 1
            entry = Entry(load - entry.j, load - entry.i)
            self._backward.expect(_turned_sweep(sweep), _turned(shown), entry)
        else:
            self._backward.expect(sweep, shown, None)


def coarse_plan(screw_model: ScrewModel, view: Extraction, reach: RealArray) -> Plan:
    """One move: the resonator nearest to its port that is not yet roughly tuned."""
    now, screws = view.model.matrix[screw_model.places], screw_model.profile.screws
    offsets = (now - screw_model.golden)[screw_model.own]
    off = [k for k in np.flatnonzero(~screw_model.on_coupling) if abs(offsets[k]) > ROUGHLY_TUNED]
    amounts = np.zeros(len(screws))
    if not off:
        return Plan(amounts, now, ())
    # A view from port 2 knows nothing of the first resonator.
    k = int(
        (max if view.sigma[1, 1] == UNKNOWN > view.sigma[-2, -2] else min)(
            off, key=lambda k: screws[k].adjusts
        )
    )
    guessed = view.sigma[screws[k].adjusts] == UNKNOWN
    amounts[k] = -offsets[k] * (_GUESSED_SHARE if guessed else 1)
    amounts = amounts.clip(-_LONGEST_STEP, _LONGEST_STEP).clip(*reach)
    if not amounts[k]:
        return Plan(amounts, now, (), stopped=(k,))
    return Plan(amounts, now + amounts @ screw_model.effects, (k,))


def coarse_remark(screw_model: ScrewModel, sweep: Sweep, view: Extraction, plan: Plan) -> str:
    remark = "Coarse tuning: too little passes, so the resonators are set in turn from the ports."
    if plan.stopped:
        return remark
    if not plan.order:
        return f"{remark} The one that is far off has no screw in the profile."
    entry = screw_model.profile.screws[plan.order[0]].adjusts
    if view.sigma[entry] == UNKNOWN:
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


def _turned_sweep(sweep: Sweep) -> Sweep:
    assert sweep.s22 is not None
    return Sweep(sweep.frequency_hz, sweep.s22, sweep.s21, sweep.s11)


def _turned_model(model: FilterModel) -> FilterModel:
    return FilterModel(model.matrix[::-1, ::-1], model.loss[::-1])


def _turned(extraction: Extraction) -> Extraction:
    """The same filter with its ports swapped, as far as coarse tuning looks at it."""
    reference_hz, *by_port = vars(extraction.ports).values()
    return replace(
        extraction,
        model=_turned_model(extraction.model),
        ports=PortTerms(reference_hz, *(terms[::-1] for terms in by_port)),
        sigma=extraction.sigma[::-1, ::-1],
        scatter=extraction.own_sigma[::-1, ::-1],
        errors=None,
        trail=None,
    )
