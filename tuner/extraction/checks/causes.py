"""Why a sweep cannot be trusted, in words for the operator."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tuner.extraction.fit.fit import GOOD_FIT, Fit
from tuner.extraction.fit.fit_data import Observation
from tuner.extraction.fit.unknowns import Layout
from tuner.extraction.start.cables import delays_at_the_ends
from tuner.extraction.start.rational import fit_rational
from tuner.extraction.start.search import is_bent
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.traces import DB_PER_NP
from tuner.units import format_frequency

# Measured filters fit to 0.06. Past this, beyond the noise, the model is not the filter's.
_WORST_FIT = 0.08
# A coupling this far off, plus this share of its design, stands in for something else.
_ABSURD, _ABSURD_SHARE = 0.15, 0.38
_ABSURD_STRAY = 0.5
# All couplings scaled by more than this belong to a filter of another bandwidth.
_OTHER_BANDWIDTH = 1.5
# A resonator this many half bandwidths away stands in for one that is not there.
_ABSENT = 12.0
# The last pole that a filter has divides the residual by more than this.
_KNEE = 2.5
# Resonators that are this far apart in Ω can hide each other from the ports.
_HIDING = 1.5
# Measured filters near their tuning have every σ under this.
_LOOSE_SIGMA = 0.025
_MOST_CABLE_LOSS_NP = 2.5  # 22 dB, one way
_MOST_CABLE_GAIN_NP = 0.35  # 3 dB
_LEAST_TRANSMISSION = 0.003  # −50 dB


def no_filter(seen: Observation, design: Design) -> str | None:
    """What is connected instead, when one look shows that it is no filter."""
    magnitudes = np.abs(seen.traces)
    if np.median(magnitudes.max(axis=0)) > 2 or magnitudes.max() > 100:
        return (
            f"The sweep reaches a magnitude of {magnitudes.max():.3g}, and a passive filter stays "
            "under 1. Check the calibration, or the file's number format."
        )
    flatness = magnitudes[1].min() / (magnitudes[1].max() + 1e-300)
    if flatness > 0.7 and not _is_dark(seen):
        golden = np.abs(design.golden.response(seen.omega)[1])
        if golden.min() < 0.5 * golden.max():
            return _through_line(seen, design)
    if _is_dark(seen) and _is_smooth(seen.traces[0], seen):
        ends = "open or shorted" if np.median(magnitudes[0]) > 0.5 else "terminated"
        return (
            f"No transmission and no resonance {_span(seen, design)}: port 1 looks {ends}. "
            "Check its cable. If every screw is backed out, widen the span."
        )
    return None


def objection(fit: Fit) -> str | None:
    """The likely cause, if the model does not explain the sweep with values that it could have."""
    seen, design = fit.seen, fit.layout.design
    fault = out_of_bounds(fit)
    if not fault and not _is_strained(fit):
        return None
    if fault and _is_dark(seen):
        return (
            f"No transmission {_span(seen, design)}. Check the cable on port 2, "
            "unless the filter is very far out of tune."
        )
    if fault and np.abs(seen.traces[0]).max() < 0.1:
        return _through_line(seen, design)
    order = _resonances(seen, design) or design.order
    if order != design.order and design.order - order <= _believably_missing(fit, bool(fault)):
        return (
            f"The sweep shows {order} resonance{'s' * (order > 1)}, and the profile's order is "
            f"{design.order}. Check the order, or whether this is the right profile."
        )
    return fault


def out_of_bounds(fit: Fit) -> str | None:
    """The quick part of `objection`: a residual or a value that no unit of this design has."""
    return _misfit_in_words(fit) or _absurd_value(fit)


def _believably_missing(fit: Fit, faulty: bool) -> int:
    """How many resonances a count may lack and still be believed. Detuning hides some."""
    design = fit.layout.design
    if np.ptp((fit.model.matrix - design.golden.matrix).diagonal()[1:-1]) > _HIDING:
        return 2 if faulty else 0
    return 2 if fit.at_noise else design.order


def _is_strained(fit: Fit) -> bool:
    """True for the middling fits that a filter of another order can give."""
    loose = fit.sigma[fit.layout.entries].max() > _LOOSE_SIGMA
    return not fit.at_noise and (is_bent(fit) or (loose and _misfit(fit) > GOOD_FIT / 3))


def _misfit_in_words(fit: Fit) -> str | None:
    if _misfit(fit) < _WORST_FIT:
        return None
    in_s22 = len(fit.errors) == 3 and fit.errors[2].mean() > 1.5 * fit.errors[0].mean()
    return (
        f"The best fit misses the sweep by {fit.max_error:.2f}. This may be another filter's "
        "profile, a poor calibration, or a screw that moved during the sweep."
        + " If only one direction is calibrated, pass --forward-only."
        * bool(in_s22)
    )


def _absurd_value(fit: Fit) -> str | None:
    layout, design = fit.layout, fit.layout.design
    for port, loss in enumerate(layout.port_terms(fit.values)[0].tolist(), start=1):
        if not -_MOST_CABLE_GAIN_NP < loss < _MOST_CABLE_LOSS_NP:
            return (
                f"The sweep fits only with a {'loss' if loss > 0 else 'gain'} of "
                f"{abs(loss) * DB_PER_NP:.0f} dB at port {port}. Check its cable and calibration."
            )
    if not 1 / _OTHER_BANDWIDTH < (ratio := _bandwidth_ratio(fit)) < _OTHER_BANDWIDTH:
        return (
            f"The sweep's bandwidth is about {ratio:.2f} times the profile's. "
            "Check whether this is another filter's profile."
        )
    found, golden = fit.values[layout.entries], layout.mean[layout.entries]
    absurdity = (np.abs(found - golden) - fit.sigma[layout.entries]) / _allowances(layout)
    worst = int(np.argmax(absurdity))
    if absurdity[worst] < 1:
        return None
    return (
        f"The sweep fits only with {design.entries[worst].name(design.order)} at "
        f"{found[worst]:.2f}, where the golden has {golden[worst]:.2f}. Check that part of the "
        "filter, or whether this is another filter's profile."
    )


def _misfit(fit: Fit) -> float:
    """The worst error that noise does not account for."""
    return fit.max_error - 3 * min(fit.seen.noise, 0.05)


@lru_cache(maxsize=32)
def _allowances(layout: Layout) -> RealArray:
    """How far from the golden each entry may be."""
    golden = layout.mean[layout.entries]
    allowed = np.where(golden, _ABSURD + _ABSURD_SHARE * np.abs(golden), _ABSURD_STRAY)
    allowed[layout.resonators] = _ABSENT
    return allowed


def _bandwidth_ratio(fit: Fit) -> float:
    """By how much the couplings between resonators are scaled, taken together."""
    inner = _inner_couplings(fit.layout)
    golden = fit.layout.mean[inner]
    return float((fit.values[inner] @ golden + 1e-9) / (golden @ golden + 1e-9))


@lru_cache(maxsize=32)
def _inner_couplings(layout: Layout) -> NDArray[np.intp]:
    rows, columns = layout.rows, layout.columns
    return np.flatnonzero((rows > 0) & (rows < columns) & (columns <= layout.design.order))


def _resonances(seen: Observation, design: Design) -> int | None:
    """The number of poles at which a rational fit becomes good all at once, if there is one."""
    seen = seen.thinned(200)
    delays = delays_at_the_ends(seen, design.golden)
    left, count, steepest = 1.0, None, _KNEE
    for poles in range(1, min(max(design.order + 4, 13), len(seen.omega) // 4)):
        start = np.linspace(-1, 1, poles) + 0.3j
        rms = fit_rational(seen, start, min(4, max(poles - 2, 0)), delays).rms + seen.noise
        if rms < GOOD_FIT / 2 and left / rms > steepest:
            count, steepest = poles, left / rms
        left = min(left, rms)
    return count


def _is_dark(seen: Observation) -> bool:
    return bool(np.abs(seen.traces[1]).max() < max(_LEAST_TRANSMISSION, 3 * seen.noise))


def _is_smooth(trace: ComplexArray, seen: Observation) -> bool:
    """True when a trace is a cable's: one level, behind one delay."""
    phase: RealArray = np.unwrap(np.angle(trace))
    line = np.polynomial.Polynomial.fit(seen.offset, phase, 1)(seen.offset)
    straightened = trace * np.exp(-1j * line)
    return bool(np.abs(straightened - straightened.mean()).max() < 0.1 + 4 * seen.noise)


def _through_line(seen: Observation, design: Design) -> str:
    return (
        f"Everything passes {_span(seen, design)}, as in a through line. "
        "Connect the filter, or check that the profile's band is this filter's."
    )


def _span(seen: Observation, design: Design) -> str:
    low, high = (format_frequency(design.band.frequency_hz(float(seen.omega[k]))) for k in (0, -1))
    return f"between {low} and {high}"
