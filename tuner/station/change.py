"""How a filter has changed from one sweep to another.

On a poor bench most of an entry's σ is the bench's doing, and is the same in both sweeps. So the
second sweep is fitted again with all that the first fit found of the bench, and its misfit, held
fixed. The σ of that change is far smaller than the σ of either matrix.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tuner.extraction.result import PortTerms
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.matrix import Entry
from tuner.tuning.diagnosis import Diagnosis

# A unit has some 30 entries and some thousand sweeps, and none may pass this by chance.
_SIGMAS = 5.0
_MOST_POINTS = 200
# Further out in Ω, the traces tell little of the filter and much of the cables.
_REACH = 4.0
_STEPS = 3
# The first fit's own error makes it misjudge about this share of a change in the traces.
_MISJUDGED = 0.01


@dataclass(frozen=True, eq=False)
class Change:
    """One value for each entry of the design, and then one for each resonator's loss."""

    amount: RealArray
    margin: RealArray
    """How much of it the measurement alone may have made."""

    def less(self, part: "Change") -> "Change":
        margin = self.margin + part.margin + _MISJUDGED * np.abs(part.amount)
        return Change(self.amount - part.amount, margin)


def change_between(before: Diagnosis, after: Diagnosis) -> Change:
    old, new = before.sweep, after.sweep
    is_alike = (old.pairs, old.corrected) == (new.pairs, new.corrected)
    is_alike &= np.array_equal(old.frequency_hz, new.frequency_hz)
    if before.coarse or after.coarse or not is_alike:
        return Change(_fitted(after) - _fitted(before), _margin_of_fits(before, after))
    if not _smooth_and_white(new.traces - old.traces)[0]:
        return Change(*np.zeros((2, len(_fitted(after)))))
    return _refitted(before, after)


def _margin_of_fits(before: Diagnosis, after: Diagnosis) -> RealArray:
    blur = np.hypot(before.extraction.sigma, after.extraction.sigma)
    # A loss is the imaginary part of its resonator's entry, and has about the same σ.
    return _SIGMAS * _values(after, blur, blur.diagonal()[_resonators(after)])


def _behind_loads(diagnosis: Diagnosis) -> NDArray[np.bool_]:
    """Which values belong to a channel that is not on the analyser, and shows too little."""
    design, hookup = diagnosis.profile.design, diagnosis.sweep.hookup
    entries = (*design.entries, *(Entry(k, k) for k in _resonators(diagnosis)))
    channels = map(design.channel_of, entries)
    return np.array([bool(hookup and c and c.port not in hookup) for c in channels])


def _refitted(before: Diagnosis, after: Diagnosis) -> Change:
    design, sweep = after.profile.design, after.sweep
    entries, model = design.entries, before.extraction.model
    low_hz, high_hz = design.band.reach_hz(-_REACH, _REACH)
    points = np.flatnonzero((sweep.frequency_hz > max(low_hz, 0)) & (sweep.frequency_hz < high_hz))
    points = points[:: len(points) // _MOST_POINTS + 1]
    hertz, rows = sweep.frequency_hz[points], [pair.row for pair in sweep.pairs]
    misfit = before.sweep.traces[:, points] - before.extraction.traces(hertz)[rows]
    wanted = sweep.traces[:, points] - misfit

    # The cables may have been touched, so they start from where the second fit has them.
    ports, turns = after.extraction.ports, [1j, 1.0]
    if sweep.s22 is None:
        # On one path a change of their loss cannot be told from the filter's, and is taken as none.
        ports, turns = replace(ports, loss_np=before.extraction.ports.loss_np), [1j]
    # A free port has no cable. Its terms only go with the load that the first fit found there.
    free = ~np.isin(range(model.ports), sweep.pairs)
    terms = ("phase_rad", "delay_s", "loss_np", "curvature")
    own = [getattr(before.extraction.ports, term) for term in terms]
    kept = (np.where(free, old, getattr(ports, term)) for old, term in zip(own, terms, strict=True))
    bench = replace(before.extraction, ports=PortTerms(ports.reference_hz, *kept))
    cables, (i, j) = bench.ports.factors(hertz)[rows, None], np.transpose(entries)
    start, values, hidden = _fitted(before), _fitted(after), _behind_loads(after)
    for _ in range(_STEPS):
        matrix = model.matrix.copy()
        matrix[i, j] = matrix[j, i] = values[: len(entries)]
        moved = replace(model, matrix=matrix, loss=values[len(entries) :])
        traces = replace(bench, model=moved).traces(hertz)[rows]
        slopes = moved.derivatives(design.band.omega(hertz), entries)[1][rows] * cables
        slopes = np.hstack([slopes, 1j * slopes[:, (i == j) & (i > 0)]]) * ~hidden[:, None]
        columns = np.hstack([slopes, _cable_columns(traces, turns)]).swapaxes(0, 1)
        columns = columns.reshape(len(columns), -1)
        inverse = np.linalg.pinv((columns.conj() @ columns.T).real, 1e-14, hermitian=True)
        step = inverse @ (columns.conj() @ (wanted - traces).ravel()).real
        values = values + step[: len(values)]

    smooth, white = _smooth_and_white(wanted - traces - (step @ columns).reshape(traces.shape))
    smooth += _MISJUDGED * _smooth_and_white(wanted - bench.traces(hertz)[rows])[0]
    # Noise averages out over the points. What is smooth may all push one entry the same way.
    error = _SIGMAS * white + smooth * np.sqrt(traces.size)
    margin = error * np.sqrt(np.abs(inverse.diagonal()[: len(values)]))
    if sweep.hookup:
        # What is misjudged of such a channel goes into the junction and the resonators beside it.
        at_junction = design.at_junction | np.diag(design.at_junction.any(axis=0))
        hidden |= _values(after, at_junction * 1.0, 0 * model.loss) > 0
    return Change(values - start, np.where(hidden, _margin_of_fits(before, after), margin))


def _cable_columns(traces: ComplexArray, turns: list[complex]) -> ComplexArray:
    """A change of each trace's delay, and of its phase (1j) or its gain (1)."""
    across = np.linspace(-1j, 1j, traces.shape[1])
    shapes = np.stack([traces * across, *(traces * turn for turn in turns)], axis=1)
    return np.hstack([shapes * only[:, None, None] for only in np.eye(len(traces))])


def _smooth_and_white(traces: ComplexArray) -> tuple[float, float]:
    """The rms of what neighbouring points share beyond chance, and of what they do not."""
    power = np.vdot(traces, traces).real / traces.size
    shared = np.vdot(traces[:, 1:], traces[:, :-1]).real / traces.size
    smooth = max(shared - _SIGMAS * power / np.sqrt(2 * traces.size), 0)
    return float(np.sqrt(smooth)), float(np.sqrt(max(power - shared, 0)))


def _fitted(diagnosis: Diagnosis) -> RealArray:
    return _values(diagnosis, diagnosis.extraction.model.matrix, diagnosis.extraction.model.loss)


def _values(diagnosis: Diagnosis, matrix: RealArray, loss: RealArray) -> RealArray:
    return np.append(matrix[tuple(np.transpose(diagnosis.profile.design.entries))], loss)


def _resonators(diagnosis: Diagnosis) -> list[int]:
    return [entry.i for entry in diagnosis.profile.design.entries if entry.is_resonator]
