"""Why a sweep cannot be trusted, in words for the operator."""

from collections.abc import Collection

import numpy as np

from tuner.extraction.checks.fault_hints import notable_stray
from tuner.extraction.checks.order import better_order
from tuner.extraction.checks.wiring import missing_load, miswired
from tuner.extraction.fit.bench_size import error_terms_of
from tuner.extraction.fit.fit import GOOD_FIT, Fit
from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.fit.priors import UNLISTED
from tuner.extraction.fit.unknowns import Unknowns, neighbours
from tuner.extraction.start.search import has_odd_coupling
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.error_terms import BenchErrors
from tuner.model.matrix import Entry
from tuner.model.traces import DB_PER_NP
from tuner.units import format_frequency

# Past this, beyond the noise, the model is not the filter's.
_WORST_FIT = 0.08
# A coupling this far off, plus this share of its design, stands in for something else.
_ABSURD, _ABSURD_SHARE = 0.15, 0.38
_ABSURD_STRAY = 0.5
_ABSURD_AT_JUNCTION = 5.0  # lines of 70° and more
# All couplings scaled by more than this belong to a filter of another bandwidth.
_OTHER_BANDWIDTH = 1.5
# A resonator this many half bandwidths away stands in for one that is not there.
_ABSENT = 12.0
# An unlisted coupling belongs to another design past this, and this many times its usual size.
_FOREIGN, _FOREIGN_SPREADS = 0.03, 15.0
_WORST_BENCH = BenchErrors(0.1, 0.2, 0.2)  # −20 and −14 dB: an analyser with no calibration at all
_MOST_CABLE_LOSS_NP = 2.5  # 22 dB, one way
_MOST_CABLE_GAIN_NP = 0.35  # 3 dB
_LEAST_TRANSMISSION = 0.003  # −50 dB
_ONE_PATH = " If only one direction is calibrated, pass --forward-only."


def no_filter(data: FitData, design: Design) -> str | None:
    """What is connected instead, when one look shows that it is no filter."""
    magnitudes = np.abs(data.traces)
    if np.median(magnitudes.max(axis=0)) > 2 or magnitudes.max() > 100:
        return (
            f"The sweep reaches a magnitude of {magnitudes.max():.3g}, and a passive filter stays "
            "under 1. Check the calibration, or the file's number format."
        )
    if design.golden.ports > 2:
        return miswired(data, design)
    flatness = magnitudes[1].min() / (magnitudes[1].max() + 1e-300)
    if flatness > 0.7 and not _is_dark(data):
        reflected, passed = np.abs(design.golden.response(data.omega)[:2])
        if passed.min() < 0.5 * passed.max() or magnitudes[0].max() < reflected.max() / 3:
            return _through_line(data, design)
    if _is_dark(data) and _is_smooth(data.traces[0], data):
        ends = "open or shorted" if np.median(magnitudes[0]) > 0.5 else "terminated"
        return (
            f"No transmission and no resonance {_span(data, design)}: port 1 looks {ends}. "
            "Check its cable. If every screw is backed out, widen the span."
        )
    return None


def objection(fit: Fit, data: FitData, screwed: Collection[Entry] = ()) -> str | None:
    """The likely cause, if the model does not explain the sweep with values that it could have."""
    design, fault = fit.unknowns.design, out_of_bounds(fit, screwed)
    if not fault and (fit.at_noise or fit.misfit < GOOD_FIT / 2) and not has_odd_coupling(fit):
        return None
    if design.golden.ports > 2:
        return fault
    if fault and _is_dark(data):
        return (
            f"No transmission {_span(data, design)}. Check the cable on port 2, "
            "unless the filter is very far out of tune."
        )
    if fault and np.abs(data.traces[0]).max() < 0.1:
        return _through_line(data, design)
    if order := better_order(fit, data, _absurd_value):
        return (
            f"The sweep shows {order} resonance{'s' * (order > 1)}: that order fits it clearly "
            f"better than the profile's {design.order}. Check whether this is the right profile."
        )
    return fault


def out_of_bounds(fit: Fit, screwed: Collection[Entry] = ()) -> str | None:
    """The quick part of `objection`: a residual or a value that no unit of this design has.

    The `screwed` couplings may have any value, as when their screws were seen to take them there.
    """
    if cause := missing_load(fit):
        return cause
    if fit.misfit > GOOD_FIT and notable_stray(fit):
        return (
            "The sweep needs strong couplings that are not listed. Is it another filter's profile?"
        )
    return _misfit_in_words(fit) or _absurd_value(fit, screwed) or _absurd_bench(fit)


def _misfit_in_words(fit: Fit) -> str | None:
    if fit.misfit < _WORST_FIT:
        return None
    in_s22 = len(fit.errors) == 3 and fit.errors[2].mean() > 1.5 * fit.errors[0].mean()
    return (
        f"The best fit misses the sweep by {fit.max_error:.2f}, and no cause was found. Check that "
        "this is not another filter's profile, and sweep again with the screws at rest."
        + _ONE_PATH
        * bool(in_s22)
    )


def _absurd_bench(fit: Fit) -> str | None:
    errors = error_terms_of(fit)
    if errors is None or not any(np.greater(errors.sizes, _WORST_BENCH)):
        return None
    return (
        f"The sweep fits only with calibration errors of {20 * np.log10(max(errors.sizes)):.0f} "
        "dB. Calibrate, or check whether this is another filter's profile."
        + _ONE_PATH
        * (fit.data.drives > 1)
    )


def _absurd_value(fit: Fit, screwed: Collection[Entry] = ()) -> str | None:
    unknowns, design = fit.unknowns, fit.unknowns.design
    places = slice(unknowns.unlisted.stop)
    found, golden = fit.values[places].copy(), unknowns.mean[places]
    excused = [design.entries.index(entry) for entry in screwed if not entry.is_resonator]
    found[excused] = golden[excused]
    for port, loss in enumerate(unknowns.port_terms(fit.values)[0].tolist(), start=1):
        if not -_MOST_CABLE_GAIN_NP < loss < _MOST_CABLE_LOSS_NP:
            return (
                f"The sweep fits only with a {'loss' if loss > 0 else 'gain'} of "
                f"{abs(loss) * DB_PER_NP:.0f} dB at port {port}. Check its cable and calibration."
            )
    if not 1 / _OTHER_BANDWIDTH < (ratio := _bandwidth_ratio(unknowns, found)) < _OTHER_BANDWIDTH:
        return (
            f"The sweep's bandwidth is about {ratio:.2f} times the profile's. "
            "Check whether this is another filter's profile."
        )
    allowed = np.where(golden, _ABSURD + _ABSURD_SHARE * np.abs(golden), _ABSURD_STRAY)
    allowed[design.at_junction[unknowns.rows, unknowns.columns]] = _ABSURD_AT_JUNCTION
    allowed[unknowns.resonators] = _ABSENT
    usual = [neighbours(design).get(entry, UNLISTED[2]) for entry in unknowns.scope.unlisted]
    allowed[unknowns.unlisted] = _FOREIGN + _FOREIGN_SPREADS * np.array(usual)
    absurdity = (np.abs(found - golden) - fit.sigma[places]) / allowed
    worst = int(np.argmax(absurdity))
    if absurdity[worst] < 1:
        return None
    name = design.name_of((*design.entries, *unknowns.scope.unlisted)[worst])
    return (
        f"The sweep fits only with {name} at {found[worst]:.2f}, where the golden has "
        f"{golden[worst]:.2f}. Check that part of the filter, or whether this is another filter's "
        "profile."
    )


def _bandwidth_ratio(unknowns: Unknowns, found: RealArray) -> float:
    """By how much the couplings between resonators are scaled, taken together."""
    inner = (
        unknowns.by_dispersion[0] * ~unknowns.design.at_junction[unknowns.rows, unknowns.columns]
    )
    golden = inner * unknowns.mean[: len(inner)]
    return float((found @ golden + 1e-9) / (golden @ golden + 1e-9))


def _is_dark(data: FitData) -> bool:
    return bool(np.abs(data.traces[1]).max() < max(_LEAST_TRANSMISSION, 3 * data.noise))


def _is_smooth(trace: ComplexArray, data: FitData) -> bool:
    """True when a trace is a cable's: one level, behind one delay."""
    phase: RealArray = np.unwrap(np.angle(trace))
    line = np.polynomial.Polynomial.fit(data.offset, phase, 1)(data.offset)
    straightened = trace * np.exp(-1j * line)
    return bool(np.abs(straightened - straightened.mean()).max() < 0.1 + 4 * data.noise)


def _through_line(data: FitData, design: Design) -> str:
    return (
        f"Everything passes {_span(data, design)}, as in a through line. "
        "Connect the filter, or check that the profile's band is this filter's."
    )


def _span(data: FitData, design: Design) -> str:
    low, high = (format_frequency(design.band.frequency_hz(float(data.omega[k]))) for k in (0, -1))
    return f"between {low} and {high}"
