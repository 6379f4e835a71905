"""Why a sweep cannot be trusted, in words for the operator."""

import numpy as np

from tuner.extraction.cables import delays_at_the_ends
from tuner.extraction.observation import Observation
from tuner.extraction.rational import fit_rational
from tuner.extraction.refine import GOOD_FIT, Fit
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.units import format_frequency

# Measured filters fit to 0.06. Past this, beyond the noise, the model is not the filter's.
_WORST_FIT = 0.09
# A coupling this far off, plus this share of its design, stands in for something else.
_ABSURD, _ABSURD_SHARE = 0.1, 0.45
# All couplings scaled by more than this belong to a filter of another bandwidth.
_OTHER_BANDWIDTH = 1.5
# A resonator this many half bandwidths away stands in for one that is not there.
_ABSENT = 12.0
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


def is_credible(fit: Fit) -> bool:
    """True when the model explains the sweep with values that this design could have."""
    layout, golden = fit.layout, fit.layout.mean[fit.layout.entries]
    off = np.abs(fit.values[layout.entries] - golden) - fit.sigma[layout.entries]
    allowed = np.where(
        layout.rows == layout.columns, _ABSENT, _ABSURD + _ABSURD_SHARE * np.abs(golden)
    )
    cable_loss = layout.port_terms(fit.values)[0]
    return bool(
        _misfit(fit) < _WORST_FIT
        and np.all(off < allowed)
        and 1 / _OTHER_BANDWIDTH < _bandwidth_ratio(fit) < _OTHER_BANDWIDTH
        and -_MOST_CABLE_GAIN_NP < cable_loss.min() <= cable_loss.max() < _MOST_CABLE_LOSS_NP
    )


def likely_cause(fit: Fit) -> str:
    """The best guess at why a fit is not credible."""
    seen, design = fit.seen, fit.layout.design
    if _is_dark(seen):
        return (
            f"No transmission {_span(seen, design)}. Check the cable on port 2, "
            "unless the filter is very far out of tune."
        )
    if np.abs(seen.traces[0]).max() < 0.1:
        return _through_line(seen, design)
    order = _resonances(seen, design)
    if order not in (None, design.order):
        return (
            f"The sweep shows {order} resonances, and the profile's order is {design.order}. "
            "Check the order, or whether this is the right profile."
        )
    if _misfit(fit) > GOOD_FIT:
        return (
            f"The best fit misses the sweep by {fit.max_error:.2f}. This may be another filter's "
            "profile, a poor calibration, or a screw that moved during the sweep."
        )
    ratio = _bandwidth_ratio(fit)
    if not 0.8 < ratio < 1.25:
        return (
            f"The sweep's bandwidth is about {ratio:.2f} times the profile's. "
            "Check whether this is another filter's profile."
        )
    return (
        "The sweep fits only with values that this design cannot have. Check whether this is "
        "another filter's profile, and check the cables and the calibration."
    )


def _misfit(fit: Fit) -> float:
    """The worst error that noise does not account for."""
    return fit.max_error - 3 * min(fit.seen.noise, 0.05)


def _bandwidth_ratio(fit: Fit) -> float:
    """By how much the couplings between resonators are scaled, taken together."""
    found, golden = (
        np.triu(m.matrix[1:-1, 1:-1], 1) for m in (fit.model, fit.layout.design.golden)
    )
    return float((np.vdot(found, golden) + 1e-9) / (np.vdot(golden, golden) + 1e-9))


def _resonances(seen: Observation, design: Design) -> int | None:
    """The fewest poles that explain the sweep, if any number near the profile's does."""
    seen = seen.thinned(200)
    delays = delays_at_the_ends(seen, design.golden)
    orders = range(1, min(max(design.order + 5, 13), len(seen.omega) // 4))
    rms = [
        fit_rational(seen, np.linspace(-1, 1, n) + 0.3j, min(4, max(n - 2, 0)), delays).rms
        for n in orders
    ]
    enough = min(GOOD_FIT / 2, 4 * min(rms, default=0.0))
    return next((n for n, left in zip(orders, rms, strict=True) if left < enough), None)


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
