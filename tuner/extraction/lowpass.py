"""From a lowpass's sweep to its LC ladder, with the feed lines removed."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from tuner.errors import ProfileError, SweepError
from tuner.extraction.lowpass_fit import (
    Ladder,
    LadderFit,
    fit_ladder,
    log_couplings_by_log_g,
    main_line,
)
from tuner.extraction.lowpass_start import starting_ladders
from tuner.extraction.result import Extraction
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.matrix import build_matrix
from tuner.model.sweep import Sweep
from tuner.synthesis.ladder import FirstElement, g_values
from tuner.units import format_frequency

# The skirt is where |S21| has first fallen to this share of its peak: by 10 dB.
_SKIRT = 0.3
# How far the fit reaches, in multiples of the skirt's frequency. The stopband tells a feed line
# from an end element, but printed elements stop being lumped there, and then it must be left out.
_REACHES = (2.0, 1.4, 1.05)
# A smooth error below the first (rms) is a lumped ladder's, and below the second a perfect fit's.
_LUMPED, _EXACT = 0.01, 0.001
# Past this error the ladder is no account of the sweep. Stepped lines of 45° stay under it.
_WORST_ERROR = 0.1
# No layout misses an element by this factor. The fit has dropped it or made it a wall.
_WILDEST_RATIO = 4.0
# Nor is an element known, if one standard deviation is this share of it.
_WORST_SIGMA = 0.25
# At 0 Hz a ladder is a wire. Phases and a load (in logarithms) this near to that are taken as it.
_ANCHOR_REACH = 0.15
# A ladder has few unknowns. More points than this only cost time.
_MOST_POINTS = 500


@dataclass(frozen=True, eq=False, kw_only=True)
class LadderExtraction(Extraction):
    """An extraction that also knows the ladder which its matrix stands for."""

    fit: LadderFit
    first_element: FirstElement | None
    """As the phase of S11 shows it. None where the ports shift the phase even at 0 Hz."""


def extract_lowpass(
    sweep: Sweep, design: Design, previous: Extraction | None = None
) -> LadderExtraction:
    """Fit the ladder as far into the stopband as it holds, starting from `previous` if given."""
    golden = _golden_g(design)
    omega = design.band.omega(sweep.frequency_hz)
    windows = _windows(sweep, omega, design)
    last = previous.fit if isinstance(previous, LadderExtraction) else None
    hints = [last.ladder] if last else []
    for window in windows:
        traces = sweep.traces[:, window]
        fit = _best_fit(omega[window], traces, golden, hints)
        if fit.systematic_error < _LUMPED:
            break
        hints = [fit.ladder]
    anchored = _anchored(fit, traces, golden)
    fit = anchored or fit
    doubt = _doubt(fit, traces, golden)
    warnings = [doubt] if doubt else []
    if not doubt and window is not windows[0]:
        warnings.append(_not_lumped(fit, omega[windows[0]], sweep.traces[:, windows[0]], design))
    return _extraction(fit, design, anchored is not None, not doubt, tuple(warnings))


def _golden_g(design: Design) -> RealArray:
    couplings = [entry for entry in design.entries if not entry.is_resonator]
    if couplings != main_line(design.order):
        raise ProfileError(
            "A lowpass is diagnosed as a plain LC ladder, which has main-line couplings only. "
            "Remove the cross couplings and strays from the profile."
        )
    return g_values(design.golden.matrix)[1:]


def _windows(sweep: Sweep, omega: RealArray, design: Design) -> list[np.ndarray]:
    """The indices of the points to fit, for each reach from the widest to the narrowest."""
    needed = 2 * design.order + 8
    cutoff, double = (format_frequency(design.band.frequency_hz(end)) for end in (1.0, 2.0))
    subject, advice = sweep.source or "The sweep", f"Sweep from near 0 Hz to about {double}"
    if omega[0] > 0.6 or omega[-1] < 0.95:
        first, last = (format_frequency(float(f)) for f in sweep.frequency_hz[[0, -1]])
        raise SweepError(
            f"{subject} runs from {first} to {last}, which does not cover the passband up to the "
            f"cutoff, {cutoff}. Check the profile. {advice}."
        )
    if (near := np.count_nonzero(omega <= 2)) < needed:
        raise SweepError(
            f"{subject} has {near} points below {double}, and order {design.order} needs at "
            f"least {needed}. {advice} with 201 points or more."
        )
    level = np.abs(sweep.s21)
    fallen = (level < _SKIRT * level[omega <= 1].max()) & (omega > 1 / _WILDEST_RATIO)
    skirt = omega[fallen.argmax() if fallen.any() else -1]
    counts = {max(int(omega.searchsorted(reach * skirt, "right")), needed) for reach in _REACHES}
    return [np.arange(0, n, -(-n // _MOST_POINTS)) for n in sorted(counts, reverse=True)]


def _best_fit(
    omega: RealArray, traces: ComplexArray, golden: RealArray, hints: list[Ladder]
) -> LadderFit:
    fits = []
    for start in chain(hints, starting_ladders(omega, traces, golden)):
        fits.append(fit_ladder(start, omega, traces))
        if fits[-1].systematic_error < _EXACT:
            break
    return min(fits, key=lambda fit: fit.rms_error)


def _anchored(fit: LadderFit, traces: ComplexArray, golden: RealArray) -> LadderFit | None:
    """The fit with its phases and load as 0 Hz dictates, if the sweep agrees with that."""
    vector, anchors = fit.ladder.vector.copy(), fit.ladder.anchors
    load = min(0.0, np.log(golden[-1]), key=lambda log_g: abs(log_g - vector[anchors[0]]))
    ideal = [load, *np.round(fit.ladder.phase / (np.pi / 2)) * np.pi / 2]
    if np.abs(vector[anchors] - ideal).max() > _ANCHOR_REACH:
        return None
    vector[anchors] = ideal
    anchored = fit_ladder(Ladder(vector), fit.omega, traces, anchored=True)
    return anchored if anchored.systematic_error <= 3 * fit.systematic_error + 1e-4 else None


def _doubt(fit: LadderFit, traces: ComplexArray, golden: RealArray) -> str | None:
    """Why the ladder cannot be trusted, if so."""
    order, level = fit.ladder.order, np.abs(traces[1])
    if level.max() < _SKIRT:
        return "No transmission below the cutoff. Check both cables, and the filter for a gap."
    if level.min() > 0.9 * level.max() and np.abs(traces[0]).max() < 0.1:
        return "Everything passes, as through a plain line. Check that the filter is connected."
    if fit.max_error > _WORST_ERROR:
        return (
            f"A ladder of {order} elements does not explain the sweep (error {fit.max_error:.2f}). "
            "Check the profile's order, the calibration and the reference impedance."
        )
    if np.abs(np.log(fit.ladder.g / golden)).max() > np.log(_WILDEST_RATIO):
        return (
            f"An element is more than {_WILDEST_RATIO:g} times off its design. "
            "Check the profile's order, cutoff and impedance."
        )
    if fit.relative_sigma.max() > _WORST_SIGMA:
        return (
            "The sweep does not tell the elements from the feed lines. "
            "Check the profile's order, and sweep further into the stopband."
        )
    return None


def _not_lumped(fit: LadderFit, omega: RealArray, traces: ComplexArray, design: Design) -> str:
    error = np.abs(fit.ladder.traces(omega)[: len(traces)] - traces).max()
    fitted, widest = (
        format_frequency(float(design.band.frequency_hz(axis[-1])), 3)
        for axis in (fit.omega, omega)
    )
    return (
        f"The elements are not quite lumped, so their values are equivalents fitted up to {fitted} "
        f"(error {fit.max_error:.3f}). Up to {widest} the error is {error:.2f}."
    )


def _extraction(
    fit: LadderFit, design: Design, anchored: bool, reliable: bool, warnings: tuple[str, ...]
) -> LadderExtraction:
    ladder, order = fit.ladder, design.order
    by_log_g = np.diag(ladder.model.matrix, 1)[:, None] * log_couplings_by_log_g(order)
    sigma = np.sqrt(np.diag(by_log_g @ fit.covariance[: order + 1, : order + 1] @ by_log_g.T))
    loss, loss_sigma = ladder.model.loss, np.sqrt(np.diag(fit.covariance)[ladder.losses])

    # Each coupling that the golden writes as negative turns S21 by half a circle.
    signs = np.sign(np.diag(design.golden.matrix, 1))
    ports = ladder.ports(design.band.bandwidth_hz)
    ports = replace(ports, phase_rad=ports.phase_rad + np.array([0, np.pi * (signs.prod() < 0)]))
    shunt_first = np.cos(2 * ladder.phase[0]) > 0
    return LadderExtraction(
        band=design.band,
        model=ladder.model.with_matrix(np.copysign(ladder.model.matrix, design.golden.matrix)),
        ports=ports,
        sigma=build_matrix(order, dict(zip(main_line(order), sigma, strict=True))),
        unloaded_q=tuple(
            float(1 / each) if each > 2 * spread + 1e-6 else None
            for each, spread in zip(loss, loss_sigma, strict=True)
        ),
        max_error=fit.max_error,
        rms_error=fit.rms_error,
        reliable=reliable,
        ambiguous=False,
        warnings=warnings,
        fit=fit,
        first_element=("shunt" if shunt_first else "series") if anchored else None,
    )
