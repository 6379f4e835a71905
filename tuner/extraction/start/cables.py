"""First estimates of the cables, and the port terms in physical units."""

import numpy as np

from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.result import PortTerms
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band
from tuner.model.ports import Pair
from tuner.model.response import FilterModel

# A slope read off the ends of a narrow span is wrong by up to this, in radians per half bandwidth.
_SCAN = np.linspace(-1.5, 1.5, 61)
# Beyond this Ω, a channel that is off by half its band no longer resonates.
_BESIDE = 2.0


def delays_at_the_ends(data: FitData, model: FilterModel) -> RealArray:
    """Each trace's delay: the phase slope at the span's ends, less the model's own.

    A resonance near an end adds to the slope there, so the end with the lesser slope counts.
    """
    count = max(len(data.omega) // 25, 3)
    ends = np.r_[:count, -count:0]
    reflections = np.vstack([data.traces[::2, ends], model.response(data.omega[ends])[0]])
    reflections = reflections.reshape(-1, 2, count)
    turns = np.angle(reflections[..., 1:] * reflections[..., :-1].conj()).sum(axis=-1)
    slopes = np.min(-turns / np.ptp(data.offset[ends].reshape(2, -1), axis=1), axis=1)
    reflections = slopes[:-1] - slopes[-1]
    if len(reflections) == 2:
        return np.array([reflections[0], reflections.mean(), reflections[1]])
    return np.repeat(reflections, 2)


def matching_port_terms(data: FitData, model: FilterModel) -> RealArray:
    """The phases and delays that make a model's traces correlate best with the measured ones."""
    overlap = data.traces * model.response(data.omega)[: len(data.traces)].conj()
    (phase11, delay11), (phase21, delay21), *at_load = (
        _strongest_line(trace, data.offset) for trace in overlap
    )
    load_phase, load_delay = phase21 - phase11 / 2, delay21 - delay11 / 2
    if at_load:
        # S22 tells more than S21, which the detuning scrambles, but leaves half a turn open.
        load_phase, load_delay = at_load[0][0] / 2, at_load[0][1] / 2
        line = phase11 / 2 + load_phase + (delay11 / 2 + load_delay) * data.offset
        load_phase += np.pi * ((overlap[1] @ np.exp(1j * line)).real < 0)
    return np.array([[0.0, 0.0], [phase11 / 2, load_phase], [delay11 / 2, load_delay]])


def cables_behind(data: FitData, model: FilterModel, *, off_band: bool = False) -> RealArray:
    """The same for any traces of any ports. A free port gets no cable.

    `off_band` goes by the reflections beside the bands, which a detuning hardly turns.
    """
    overlaps = data.traces * model.response(data.omega)[[pair.row for pair in data.pairs]].conj()
    by_pair, first = dict(zip(data.pairs, overlaps, strict=True)), data.pairs[0].into
    terms, beside = np.zeros((3, model.ports)), data.distance > _BESIDE
    for port in sorted(set().union(*data.pairs)):
        through = by_pair[Pair(port, first)]
        if (reflected := by_pair.get(Pair(port, port))) is None:
            terms[1:, port] = _strongest_line(through, data.offset) - terms[1:, first]
            continue
        if off_band and (beside[1:] & beside[:-1]).any():
            terms[1:, port] = np.divide(_local_line(reflected * beside, data.offset), 2)
        else:
            terms[1:, port] = np.divide(_strongest_line(reflected, data.offset), 2)
        phase, delay = terms[1:, port] + terms[1:, first]
        terms[1, port] += np.pi * ((through @ np.exp(1j * (phase + delay * data.offset))).real < 0)
    return terms


def _local_line(overlap: ComplexArray, offset: RealArray) -> tuple[float, float]:
    """The line by the turn from point to point, which gaps do not mislead."""
    turns = overlap[1:] * overlap[:-1].conj()
    delay = -float(np.median((np.angle(turns) / np.diff(offset))[turns != 0] if turns.any() else 0))
    return -float(np.angle(overlap @ np.exp(1j * delay * offset))), delay


def _strongest_line(overlap: ComplexArray, offset: RealArray) -> tuple[float, float]:
    """The phase and the delay of the exp(−j·(phase + delay·offset)) most like `overlap`."""
    turn = np.angle(np.vdot(overlap[:-1], overlap[1:]))
    delays = _SCAN - turn / np.median(np.diff(offset))
    sums = np.exp(1j * np.outer(delays, offset)) @ overlap
    best = np.argmax(np.abs(sums))
    return -float(np.angle(sums[best])), float(delays[best])


def in_physical_units(terms: RealArray, band: Band) -> PortTerms:
    """A fit's port terms, whose variable is the band's offset, in hertz and seconds."""
    half = band.offset_unit_hz
    curvature = terms[3] / half**2 if len(terms) > 3 else np.zeros(len(terms[0]))
    return PortTerms(band.center_hz, terms[1], terms[2] / (2 * np.pi * half), terms[0], curvature)
