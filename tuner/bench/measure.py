"""A resonator's frequency and Qu, a pair's coupling and a port's Q_l, from poles and zeros.

A resonance is as wide as its losses add up to: w = f0/Qu + f0/Q_l1 + f0/Q_l2. Its pole lies at
Im f = w/2. A port's reflection has a zero where that port's term changes sign, so that

    f0/Q_l = Im(pole) − Im(zero)

whatever line leads to the port, however lossy the resonator and however tight the coupling.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tuner.bench.mode_search import (
    NOTABLE_MISFIT,
    WORST_MISFIT,
    SeveralResonancesError,
    find_modes,
    follow_modes,
    misfit,
)
from tuner.bench.pole_fit import PoleFit, refined, with_best_delay
from tuner.errors import SweepError
from tuner.model.arrays import ComplexArray, RealArray

# The fit of a pair and one rival has 19 real unknowns, and each point gives two numbers.
_FEWEST_POINTS = 15
# A result that is less certain than this, or that an assumption moves by more, gets a warning.
_NOTABLE = 0.03
# Off resonance, a resonator beside a through line passes most of the signal; others almost none.
_NOTCH_LEVEL = 0.3
# Loss is reported when it is this many standard deviations from none.
_MEASURABLE = 3.0
# A reflection may show this little of what S21 demands, because the lines differ in their loss.
_CREDIBLE_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Measurement:
    """Named results, and the fit of each trace (`s11`, `s21`, `s22`) that shows the resonance."""

    values: Mapping[str, float | None]
    fits: Mapping[str, PoleFit]
    warnings: tuple[str, ...]


def measure_resonance(frequency_hz: RealArray, traces: Mapping[str, ComplexArray]) -> Measurement:
    """`frequency_hz`, `unloaded_q` (None where no loss is measurable) and `bandwidth_hz`."""
    fits = _fit_traces(frequency_hz, traces, 1)
    center, width = next(iter(fits.values())).modes[0]
    share, uncertainty, warnings = _dissipated_share(fits)
    unloaded_q = center / (width * share) if share > _MEASURABLE * uncertainty else None
    if unloaded_q is None:
        warnings.append(
            "No loss is measurable beside the ports' loading. If the resonator has loss, couple "
            "more loosely."
        )
    elif uncertainty > _NOTABLE * share:
        warnings.append(f"Qu is uncertain by {uncertainty / share:.0%}. Couple more loosely.")
    values = {"frequency_hz": center, "unloaded_q": unloaded_q, "bandwidth_hz": width}
    return Measurement(values, fits, (*_fit_warnings(fits), *warnings))


def measure_loaded_q(frequency_hz: RealArray, traces: Mapping[str, ComplexArray]) -> Measurement:
    """`loaded_q`, the Q that port 1 alone gives the resonator, and `frequency_hz`."""
    fits = _fit_traces(frequency_hz, traces, 1)
    if _is_notch(fits):
        raise SweepError(
            "The resonator hangs beside a through line, so no port ends in it. Feed it from port 1 "
            "alone, or use `tuner measure resonance`."
        )
    if "s11" not in fits or _port_share(fits["s11"]) <= 0:
        raise SweepError(
            "S11 does not show the resonance, and Q_l is read from it. Connect port 1 to the feed "
            "whose coupling you want."
        )
    center, width = fits["s11"].modes[0]
    values = {"loaded_q": center / (width * _port_share(fits["s11"])), "frequency_hz": center}
    return Measurement(values, fits, _fit_warnings(fits))


def measure_coupling(frequency_hz: RealArray, traces: Mapping[str, ComplexArray]) -> Measurement:
    """`k`, without its sign, and the two modes' frequencies `lower_hz` and `upper_hz`."""
    fits = _fit_traces(frequency_hz, traces, 2)
    lower, upper = sorted(next(iter(fits.values())).modes)
    low, high = lower.pole_hz**2, upper.pole_hz**2
    split = abs((high - low) / (high + low))
    k = split * _coupled_share(fits)
    warnings = list(_fit_warnings(fits))
    # Unequal loading draws the poles together, but by no more than their widths.
    widths = (lower.width_hz + upper.width_hz) / lower.frequency_hz
    if not k < (1 + _NOTABLE) * np.hypot(split, widths):
        k = split
        warnings.append(
            "The reflection is not that of a coupled pair, so k takes both as tuned to one "
            "frequency. Check the calibration."
        )
    by_peaks = (abs(high) - abs(low)) / (abs(high) + abs(low))
    if by_peaks > (1 + _NOTABLE) * k:
        warnings.append(
            f"The resonators are tuned apart. k allows for that; the split alone gives "
            f"{by_peaks:.4g}."
        )
    if not fits.keys() & {"s11", "s22"}:
        warnings.append("No reflection shows the pair, so k takes both as tuned to one frequency.")
    values = {"k": k, "lower_hz": lower.frequency_hz, "upper_hz": upper.frequency_hz}
    return Measurement(values, fits, tuple(warnings))


MEASUREMENTS = {
    "resonance": measure_resonance,
    "coupling": measure_coupling,
    "loaded-q": measure_loaded_q,
}


def _fit_traces(
    frequency_hz: RealArray, traces: Mapping[str, ComplexArray], count: int
) -> dict[str, PoleFit]:
    """The trace that shows the modes best, first, and then the others that show them at all."""
    if len(frequency_hz) < _FEWEST_POINTS:
        raise SweepError(
            f"{len(frequency_hz)} points are too few to measure. Sweep {_FEWEST_POINTS} or more."
        )
    live = {name: trace for name, trace in traces.items() if trace.any()}
    found: dict[str, PoleFit] = {}
    reasons: dict[str, list[str]] = {}
    for name in [name for name in ("s21", "s11") if name in live] or live:
        try:
            found[name] = find_modes(frequency_hz, live[name], count)
        except SweepError as error:
            # Ripple on a reflection can pass for further resonances. On S21 they are real.
            if name == "s21" and isinstance(error, SeveralResonancesError):
                raise SweepError(f"S21: {error}") from error
            reasons.setdefault(str(error), []).append(name.upper())
    if not found:
        sentences = [f"{' and '.join(names)}: {reason}" for reason, names in reasons.items()]
        raise SweepError(" ".join(sentences) or "Every trace is zero. Save the sweep again.")
    best = min(found, key=lambda name: found[name].width_uncertainty() + misfit(found[name]))
    lead = found[best]
    near = np.isin(frequency_hz, lead.frequency_hz)
    others = {name: follow_modes(lead, trace[near]) for name, trace in live.items() if name != best}
    return {best: lead} | {name: fit for name, fit in others.items() if fit}


def _fit_warnings(fits: Mapping[str, PoleFit]) -> tuple[str, ...]:
    lead = next(iter(fits.values()))
    # Ordinary ripple is a notable share of a faint circle, which hardly enters the result.
    warnings = [
        f"{name.upper()} departs from the fit by {misfit(fit):.1%} of the resonance. Check the "
        "calibration, and look for another mode nearby."
        for name, fit in fits.items()
        if misfit(fit) > (NOTABLE_MISFIT if fit is lead else WORST_MISFIT)
        or fit.systematic_error > NOTABLE_MISFIT
    ]
    if lead.width_uncertainty() > _NOTABLE:
        warnings.append(
            f"Noise leaves the width uncertain by {lead.width_uncertainty():.0%}. Lower the IF "
            "bandwidth."
        )
    return tuple(warnings)


def _is_notch(fits: Mapping[str, PoleFit]) -> bool:
    if "s21" not in fits:
        return False
    level = fits["s21"].detuned_level
    if "s11" in fits:
        return level > fits["s11"].detuned_level
    return level > max(_NOTCH_LEVEL, fits["s21"].diameters[0] / 2)


def _port_share(fit: PoleFit) -> float:
    """The share of the width that is due to the port whose reflection this is."""
    mode = fit.modes[0]
    return float(mode.pole_hz.imag - fit.zeros_hz()[0].imag) / mode.width_hz


def _diameter_error(fit: PoleFit) -> float:
    """One standard deviation of the circle's diameter: noise over its points, and the misfit."""
    points = np.sum(np.abs(fit.modes[0].shape(fit.frequency_hz)) ** 2)
    return float(np.sqrt(fit.variance / points) + fit.systematic_error)


def _peak(through: PoleFit) -> float:
    """The circle's diameter over a constant leak. A curved one trades it for a false delay."""
    flat = with_best_delay(replace(through, degree=0))
    return float(refined(flat, hold_modes=True).diameters[0])


def _dissipated_share(fits: Mapping[str, PoleFit]) -> tuple[float, float, list[str]]:
    """The share of the width that no port accounts for, its uncertainty, and what was assumed."""
    through = fits.get("s21")
    if through and _is_notch(fits):
        error = _diameter_error(through) / through.detuned_level
        return 1 - 2 * _port_share(through), error, []
    ports = [fits[name] for name in ("s11", "s22") if name in fits]
    shares = [_port_share(fit) for fit in ports]
    error = sum(_diameter_error(fit) / fit.detuned_level for fit in ports) / 2
    if through is None:
        return 1 - sum(shares), error, []
    # At resonance |S21| = 2·√(share 1 · share 2), less the loss of the two lines.
    line = ports[0].detuned_level if ports else 1.0
    peak, peak_error = _peak(through) / line, _diameter_error(through) / line
    # No share exceeds one, and two add up to the peak or more. Fainter circles are not the mode's.
    least = peak if len(ports) == 2 else peak**2 / 4
    if sum(shares) <= _CREDIBLE_SHARE * least:
        assumed = "No reflection shows the resonance, so Qu takes both ports as coupled alike."
        return 1 - peak, peak_error, [assumed] if peak > _NOTABLE else []
    if len(ports) == 2:
        return 1 - sum(shares), error, []
    far = peak**2 / (4 * shares[0])
    share = 1 - shares[0] - far
    error = error * abs(1 - far / shares[0]) + 2 * far * peak_error / peak
    assumed = "With one reflection only, Qu takes both lines as equally lossy. Measure S22 too."
    return share, error, [assumed] if far * abs(1 - line) > _NOTABLE * share > 0 else []


def _coupled_share(fits: Mapping[str, PoleFit]) -> float:
    """The share of the poles' distance that is due to the coupling: one for a symmetric pair.

    Resonators that differ in tuning or loading move the poles too. They also make the residues of
    a reflection unequal, and with their ratio ρ the share is |2·√ρ / (1 + ρ)|.
    """
    reflection = fits.get("s11") or fits.get("s22")
    if reflection is None:
        return 1.0
    first, second = (np.prod(mode.pole_hz - reflection.zeros_hz()) for mode in reflection.modes)
    ratio = -first / second
    if through := fits.get("s21"):
        # Feeds that couple more tightly at one mode scale the residues of S21 in the same way.
        residues = through.diameters * [mode.width_hz for mode in through.modes]
        ratio *= residues[1] / residues[0]
    return float(abs(2 * np.sqrt(ratio) / (1 + ratio)))
