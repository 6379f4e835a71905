"""From a lowpass's sweep to its LC ladder, with the feed lines removed."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from tuner.errors import ProfileError, SweepError
from tuner.extraction.cauchy.feed_lines import match_lines
from tuner.extraction.ladder.equivalents import equivalent_g
from tuner.extraction.ladder.fit import LadderFit
from tuner.extraction.ladder.search import best_fit, is_anchored, simplified, with_twins
from tuner.extraction.ladder.start import SKIRT, skirt_of, starting_ladders
from tuner.extraction.result import Extraction, PortTerms
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.matrix import Entry, build_matrix
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep
from tuner.synthesis.ladder import FirstElement, g_values
from tuner.units import format_frequency

# How far the fit reaches, in multiples of the skirt's frequency. The stopband tells a feed line
# from an end element, but a layout's resonances lie there too, and then it must be left out.
_REACHES = (2.0, 1.2)
# A smooth error (rms) below this needs no narrower reach.
_GOOD = 0.01
# Past this error the ladder is no account of the sweep.
_WORST_ERROR = 0.1
# No layout misses an element by this factor. The fit has dropped it or made it a wall.
_WILDEST_RATIO = 4.0
# Nor is an element known, if one standard deviation is this share of it.
_WORST_SIGMA = 0.15
# A ladder has few unknowns. More points than this only cost time.
_MOST_POINTS = 400


@dataclass(frozen=True, eq=False, kw_only=True)
class LadderExtraction(Extraction):
    """An extraction that also knows the ladder which its matrix stands for."""

    fit: LadderFit
    element_shares: RealArray
    """One standard deviation of each element, as a share of it."""
    first_element: FirstElement | None
    """As the phase of S11 shows it. None where the ports shift the phase even at 0 Hz."""

    def traces(self, frequency_hz: RealArray, matrix: RealArray | None = None) -> ComplexArray:
        """The fitted ladder's, whose losses and lines a matrix cannot express."""
        if matrix is None:
            return self.fit.ladder.traces(self.band.omega(frequency_hz))
        return super().traces(frequency_hz, matrix)


def extract_lowpass(
    sweep: Sweep, design: Design, previous: Extraction | None = None
) -> LadderExtraction:
    """Fit the ladder as far into the stopband as it holds, starting from `previous` if given."""
    golden, omega = _golden_g(design), design.band.omega(sweep.frequency_hz)
    _require_passband(sweep, omega, design)
    skirt = skirt_of(omega, sweep.s21)
    hints = [previous.fit.ladder] if isinstance(previous, LadderExtraction) else []
    for count in _point_counts(omega, skirt, design.order):
        window = slice(0, count, -(-count // _MOST_POINTS))
        axis, traces = omega[window], sweep.traces[:, window]
        fit = best_fit(chain(hints, starting_ladders(axis, traces, golden, skirt)), axis, traces)
        if fit.systematic_error < _GOOD:
            break
        hints = [fit.ladder]
    return _extraction(with_twins(simplified(fit, golden[-1])), golden, design)


def _golden_g(design: Design) -> RealArray:
    if any(entry.j > entry.i + 1 for entry in design.entries):
        raise ProfileError(
            "A lowpass is diagnosed as a plain LC ladder, which has main-line couplings only. "
            "Remove the zeros, cross couplings and strays from the profile."
        )
    return g_values(design.golden.matrix)[1:]


def _least_points(order: int) -> int:
    return 2 * order + 12


def _require_passband(sweep: Sweep, omega: RealArray, design: Design) -> None:
    cutoff, double = (format_frequency(design.band.frequency_hz(end)) for end in (1.0, 2.0))
    subject, advice = sweep.source or "The sweep", f"Sweep from near 0 Hz to about {double}"
    if omega[0] > 0.6 or omega[-1] < 0.95:
        first, last = (format_frequency(float(f)) for f in sweep.frequency_hz[[0, -1]])
        raise SweepError(
            f"{subject} runs from {first} to {last}, which does not cover the passband up to the "
            f"cutoff, {cutoff}. Check the profile. {advice}."
        )
    if (near := np.count_nonzero(omega <= 2)) < (needed := _least_points(design.order)):
        raise SweepError(
            f"{subject} has {near} points below {double}, and order {design.order} needs at "
            f"least {needed}. {advice} with 201 points or more."
        )


def _point_counts(omega: RealArray, skirt: float, order: int) -> list[int]:
    """How many of the points each reach takes in, from the widest to the narrowest."""
    counts = omega.searchsorted(np.multiply(_REACHES, skirt), "right")
    return sorted({*np.maximum(counts, _least_points(order)).tolist()}, reverse=True)


def _doubt(fit: LadderFit, ratios: RealArray, shares: RealArray) -> str | None:
    """Why the ladder cannot be trusted, if so."""
    order, (reflected, level) = fit.ladder.order, np.abs(fit.traces[:2])
    if level.max() < SKIRT:
        return "No transmission below the cutoff. Check both cables, and the filter for a gap."
    if level.min() > 0.9 * level.max() and reflected.max() < 0.1:
        return (
            "Everything passes, as through a plain line. "
            "Check that the filter is connected, and sweep into its stopband."
        )
    if fit.max_error > _WORST_ERROR:
        return (
            f"A ladder of {order} elements does not explain the sweep (error {fit.max_error:.2f}). "
            "Check the profile's order, the calibration and the reference impedance."
        )
    if np.abs(np.log(ratios)).max() > np.log(_WILDEST_RATIO):
        return (
            f"An element is more than {_WILDEST_RATIO:g} times off its design. "
            "Check the profile's order, cutoff and impedance."
        )
    if shares.max() > _WORST_SIGMA:
        return (
            "The sweep does not tell the elements from the feed lines. "
            "Check the profile's order, and sweep further into the stopband."
        )
    return None


def _not_lumped(fit: LadderFit, g: RealArray, design: Design) -> str | None:
    if fit.ladder.is_ideal:
        return None
    omega, traces = fit.omega[fit.omega <= 1], fit.traces[:, fit.omega <= 1]
    lumped = fit.ladder.with_values(log_g=np.log(g), parasitic=0, resonance=0, phase=0, delay=0)
    phase, delay = match_lines(omega, traces, lumped.traces(omega))
    error = LadderFit(lumped.with_values(phase=phase, delay=delay), omega, traces).max_error
    kind = "self-resonant parts" if fit.ladder["resonance"].any() else "short lines"
    highest = format_frequency(float(design.band.frequency_hz(fit.omega[-1])), 3)
    return (
        f"The elements are not plain L and C, and were fitted as {kind} up to {highest}. Each "
        "ratio is a size over the size that gives the prototype's passband. A plain ladder of "
        f"these values would miss the measured passband by {error:.3f}."
    )


def _extraction(fits: list[LadderFit], golden: RealArray, design: Design) -> LadderExtraction:
    fit, ladder, order = fits[0], fits[0].ladder, design.order
    g, covariance = equivalent_g(fit, golden)
    for twin in fits[1:]:
        half_apart = np.log(equivalent_g(twin, golden)[0] / g) / 2
        covariance = covariance + np.outer(half_apart, half_apart)
    element_shares = np.sqrt(np.diag(covariance))[:order]
    doubt = _doubt(fit, g / golden, element_shares)
    warning = doubt or _not_lumped(fit, g, design)
    # M_k,k+1 = 1/√(g_k·g_k+1) with g0 = 1, which is linear in the logarithms.
    by_log_g = -(np.eye(order + 1) + np.eye(order + 1, k=-1)) / 2
    couplings = np.exp(by_log_g @ np.log(g))
    shares = np.sqrt(np.diag(by_log_g @ covariance @ by_log_g.T))
    matrix, sigma = (
        build_matrix(order, {Entry(k, k + 1): value for k, value in enumerate(line)})
        for line in (np.copysign(couplings, np.diag(design.golden.matrix, 1)), shares * couplings)
    )
    # The matrix's inverters turn S21, which a ladder leaves as it is at 0 Hz.
    turn = np.angle(FilterModel(matrix, np.zeros(order)).response(np.zeros(1))[1, 0])
    delay_s = ladder["delay"] / (2 * np.pi * design.band.bandwidth_hz)
    phase = ladder["phase"] + np.array([0, turn])
    shunt_first = np.cos(2 * ladder["phase"][0]) > 0
    return LadderExtraction(
        band=design.band,
        model=FilterModel(matrix, np.maximum(ladder["loss"], 0)),
        ports=PortTerms(0.0, phase, delay_s, ladder["feed_loss"], np.zeros(2)),
        sigma=sigma,
        unloaded_q=tuple(
            float(1 / loss) if loss > 2 * spread + 1e-6 else None
            for loss, spread in zip(ladder["loss"], fit.sigma["loss"], strict=True)
        ),
        max_error=fit.max_error,
        rms_error=fit.rms_error,
        reliable=not doubt,
        ambiguous=False,
        warnings=(warning,) if warning else (),
        fit=fit,
        first_element=("shunt" if shunt_first else "series") if is_anchored(fit) else None,
        element_shares=element_shares,
    )
