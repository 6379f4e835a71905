"""A start that needs no poles, for a device of any number of ports and any of its traces.

A trace is analytic below the real axis, so averaging it with a Lorentzian of width σ gives the
trace at Ω − jσ: that of the same device with σ more loss in each resonator. With much loss there
is one optimum, and the golden leads to it. As σ shrinks, the inner resonators come into view.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from tuner.extraction.fit.descent import refine
from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.fit.unknowns import Unknowns, unknowns_of
from tuner.extraction.start.cables import cables_behind
from tuner.model.arrays import RealArray
from tuner.model.design import Design
from tuner.model.response import FilterModel

# In halves of a channel's bandwidth.
_WIDTHS = (0.7, 0.45, 0.28, 0.17, 0.1, 0.05)
_STEPS, _POINTS, _MOST_AVERAGED = 8, 120, 1000
_LEAST_LOSS = 0.01
_OPEN = 0.05
_REACTANCES = (1.0, -1.0)
_SCATTER, _SCATTERED_STARTS = 0.35, 3


def annealed_starts(data: FitData, design: Design) -> Iterator[Fit]:
    """From the golden; then with free ports open, other cables or junctions, and detuned."""
    golden = design.golden.matrix
    yield _annealed(data, design, golden)
    for port in data.free_ports:
        row, matrix = design.channels[port - 1].load if port else 0, golden.copy()
        matrix[row] = matrix[:, row] = _OPEN * golden[row]
        yield _annealed(data, design, matrix)
    yield _annealed(data, design, golden, off_band=False)
    junction = design.nodes_of(design.channels[0])[0]
    for reactance in _REACTANCES:
        matrix = golden.copy()
        matrix[junction, junction] += reactance
        yield _annealed(data, design, matrix)
    rng, inner = np.random.default_rng(0), np.arange(1, design.order + 1)
    for _ in range(_SCATTERED_STARTS):
        matrix = golden.copy()
        matrix[inner, inner] += rng.normal(0, _SCATTER, design.order)
        yield _annealed(data, design, matrix, widths=_WIDTHS[1:])


def _annealed(
    data: FitData,
    design: Design,
    matrix: RealArray,
    widths: tuple[float, ...] = _WIDTHS,
    *,
    off_band: bool = True,
) -> Fit:
    golden, unknowns = design.golden, unknowns_of(design)
    model = FilterModel(matrix, np.maximum(golden.loss, _LEAST_LOSS), scales=golden.scales)
    dense, telling = data.thinned(_MOST_AVERAGED // 2), data.telling(design.order)
    values = unknowns.pack(model, cables_behind(dense, model, off_band=off_band))
    delays = unknowns.port_terms(values)[2].copy()
    unknowns.port_terms(values)[2] = 0
    losses = values[unknowns.losses].copy()
    for width in widths:
        # Averaged traces say nothing of the loss, and a wrong matrix would hide behind it.
        values[unknowns.losses] = losses
        start = _with_best_signs(_averaged(dense, design, delays, width), unknowns, values)
        values = refine(start, steps=_STEPS).values.copy()
        delays += unknowns.port_terms(values)[2]
        unknowns.port_terms(values)[2] = 0
    unknowns.port_terms(values)[2] = delays
    return refine(_with_best_signs(telling, unknowns, values), steps=2 * _STEPS)


def _averaged(data: FitData, design: Design, delays: RealArray, width: float) -> FitData:
    """The traces without the cables' `delays`, at Ω − jσ."""
    band, (out, into) = design.band, data.ends
    sigma = width * 2 * band.offset_unit_hz / band.bandwidth_hz
    traces = data.traces * np.exp(1j * (delays[out] + delays[into])[:, None] * data.offset)
    # Near the ends of the span the average is one-sided.
    inside = np.flatnonzero(
        np.minimum(data.omega - data.omega[0], data.omega[-1] - data.omega) > sigma / 2
    )
    points = inside[:: max(len(inside) // _POINTS, 1)]
    spacing = np.gradient(data.omega)
    spacing = np.minimum(spacing, 3 * np.median(spacing))
    kernel = spacing[:, None] / ((data.omega[:, None] - data.omega[points]) ** 2 + sigma**2)
    averaged = traces @ (kernel / kernel.sum(axis=0))
    return replace(
        data,
        omega=cast("RealArray", data.omega[points] - 1j * sigma),
        offset=data.offset[points],
        traces=averaged,
        weights=np.ones(averaged.shape),
        whole=data.whole or data,
        picked=points,
    )


def _with_best_signs(data: FitData, unknowns: Unknowns, values: RealArray) -> Fit:
    """Half a turn at a channel's port changes only the sign of what passes there."""
    fit, values = Fit(data, unknowns, values), values.copy()
    overlaps = (fit.network.traces.conj() * data.traces).real.sum(axis=1)
    first = data.pairs[0].into
    for (out, into), overlap in zip(data.pairs, overlaps, strict=True):
        if into == first != out and overlap < 0:
            unknowns.port_terms(values)[1, out] += np.pi
    return Fit(data, unknowns, values)
