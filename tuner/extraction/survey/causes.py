"""What a sweep is, when it is not a filter that this program handles. Each cause is first seen."""

import numpy as np

from tuner.extraction.survey.conventions import CONJUGATED, TURNED, is_conjugated, is_turned
from tuner.extraction.survey.dips import dips_of
from tuner.extraction.survey.outline import Outline, outline_of
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design
from tuner.model.noise import noise_rms
from tuner.model.sweep import Sweep
from tuner.model.traces import decibels
from tuner.units import format_frequency

# The stopband begins this far under the peak of S21.
_STOPBAND_DB = 15.0
# A filter reflects all of its stopband. Half is what 3 dB before its port leaves.
_LEAST_REFLECTION = 0.55
# Fewer points in the passband, or more degrees from one to the next, hide its resonances.
_FEWEST_POINTS, _LARGEST_STEP_DEG = 6, 70.0
_NOTCH_DB = 10.0
# A channel within this Ω loads the passband too much for a fit to be worth trying.
_NEXT_CHANNEL = 4.0
# The stopband of coupled resonators falls away, to a floor well under this.
_ACOUSTIC_FLOOR_DB, _WIDEST_ACOUSTIC = -42.0, 0.15
# A transversal filter is a delay line of at least this many cycles across its band.
_DELAY_LINE_CYCLES = 3.0
# A notch within the first ratio of a lowpass's cutoff is meant. Beyond the second it is an
# element's own resonance.
_DESIGNED_NOTCH, _FARTHEST_NOTCH = 1.9, 3.0


def true_cause(sweep: Sweep, design: Design | None = None) -> str | None:
    """Why a fit has failed, if the sweep itself shows that."""
    outline = outline_of(sweep)
    if cause := plain_cause(sweep, outline):
        return cause
    if outline.shape not in ("bandpass", "lowpass"):
        return None
    if is_conjugated(sweep) or is_turned(sweep):
        seen = CONJUGATED if is_conjugated(sweep) else TURNED
        return f"{seen} Save the sweep as a file, whose reader corrects that."
    is_canonical = design is not None and design.golden.matrix[0, -1] != 0
    return (
        _too_coarse(sweep, outline)
        or attenuator(sweep, outline)
        or _lowpass_notch(sweep, outline, _FARTHEST_NOTCH)
        or (None if is_canonical else acoustic_ladder(sweep, outline))
        or _third_port(sweep, outline, np.inf)
    )


def plain_cause(sweep: Sweep, outline: Outline) -> str | None:
    """The causes that need no fit to be certain."""
    if np.array_equal(sweep.s11, sweep.s21) and sweep.s11.any():
        return "S21 repeats S11, so it was not measured. Sweep and save both traces."
    low, high = _ends(outline)
    if outline.shape == "band-stop":
        return (
            f"S21 is stopped from {low} to {high} and passes on both sides: this is a band-stop. "
            "Only bandpass and lowpass filters are handled."
        )
    if outline.shape == "highpass":
        return (
            f"S21 passes from {low} to the end of the sweep, as in a highpass. Only bandpass and "
            "lowpass filters are handled. If this is a wide bandpass, sweep past its upper edge."
        )
    if outline.shape not in ("bandpass", "lowpass"):
        return None
    stopped = _stopband_reflection(sweep.s11, sweep, outline)
    if stopped < _LEAST_REFLECTION and np.median(np.abs(sweep.s11[outline.points])) > 0.6 * stopped:
        return (
            f"S11 is not the filter's: it shows no passband, and stays near {_db(stopped):.0f} dB "
            "where a filter would reflect everything. Take out the splitter, attenuator or "
            "isolator before it, and measure at the filter's own ports."
        )
    return (
        _delay_line(sweep, outline)
        or _lowpass_notch(sweep, outline, _DESIGNED_NOTCH)
        or (_third_port(sweep, outline, _NEXT_CHANNEL) if stopped >= _LEAST_REFLECTION else None)
    )


def attenuator(sweep: Sweep, outline: Outline) -> str | None:
    for port, trace in ((1, sweep.s11), (2, sweep.s22)):
        stopped = 1.0 if trace is None else _stopband_reflection(trace, sweep, outline)
        if stopped < _LEAST_REFLECTION:
            return (
                f"S{port}{port} reaches only {_db(stopped):.0f} dB in the stopband, so about "
                f"{-_db(stopped) / 2:.0f} dB is lost before port {port}, as in an attenuator or a "
                "splitter. Take it out, or calibrate at the filter's own ports."
            )
    return None


def acoustic_ladder(sweep: Sweep, outline: Outline) -> str | None:
    if outline.shape != "bandpass" or outline.frame.fractional > _WIDEST_ACOUSTIC:
        return None
    above_dc = sweep.frequency_hz > 0
    omega = outline.frame.omega(sweep.frequency_hz[above_dc])
    level_db = decibels(sweep.s21[above_dc]) - outline.peak_db
    sides = [level_db[(sign * omega > 2) & (sign * omega < 8)][::sign] for sign in (-1, 1)]
    if min(map(len, sides)) < 6 or len(_notches_hz(sweep)) < 2:
        return None
    floors_db = [np.median(side[-len(side) // 3 :]) for side in sides]
    falls = max(side.max() - floor for side, floor in zip(sides, floors_db, strict=True))
    if min(floors_db) < _ACOUSTIC_FLOOR_DB or falls > _NOTCH_DB:
        return None
    return (
        f"Beyond its notches S21 stays near {max(floors_db) + outline.peak_db:.0f} dB and does not "
        "fall away, as in an acoustic (SAW or BAW) filter. A coupling matrix does not describe "
        "the parts of one."
    )


def what_was_seen(sweep: Sweep, outline: Outline) -> str:
    """The facts, for a sweep whose cause is not established."""
    low, high = _ends(outline)
    if outline.shape == "dark":
        return f"S21 stays under {outline.peak_db:.0f} dB from {low} to {high}, with no passband."
    if outline.shape == "flat":
        return (
            f"S21 stays between {decibels(sweep.s21).min():.1f} and {outline.peak_db:.1f} dB from "
            f"{low} to {high}, with no stopband."
        )
    ends = ", which reaches the end of the sweep" * (outline.shape == "cut off")
    return f"S21 peaks at {outline.peak_db:.1f} dB in a passband from {low} to {high}{ends}."


def _too_coarse(sweep: Sweep, outline: Outline) -> str | None:
    s21 = sweep.s21[outline.points]
    step_deg = (
        np.median(np.abs(np.angle(s21[1:] * s21[:-1].conj(), deg=True))) if len(s21) > 1 else 0
    )
    if len(s21) >= _FEWEST_POINTS and step_deg < _LARGEST_STEP_DEG:
        return None
    turns = f", and S21 turns by {step_deg:.0f}° from one to the next" * bool(step_deg > 20)
    return (
        f"The sweep is too coarse: the passband holds {len(s21)} of its points{turns}. Sweep about "
        "three times the bandwidth with 401 points, and calibrate at the filter's own ports."
    )


def _lowpass_notch(sweep: Sweep, outline: Outline, farthest: float) -> str | None:
    near = [hz for hz in _notches_hz(sweep) if 1 < hz / outline.high_hz < farthest]
    if not near or outline.shape != "lowpass":
        return None
    return (
        f"S21 has a notch at {format_frequency(near[0], 3)}: this is a lowpass with transmission "
        "zeros, such as an elliptic one. Only plain ladders of L and C are handled."
    )


def _delay_line(sweep: Sweep, outline: Outline) -> str | None:
    """Resonators delay the reflection as much as the transmission, and most at the band's edges."""
    points, frequency_hz = outline.points, sweep.frequency_hz[outline.points]
    if len(frequency_hz) < 4 * _DELAY_LINE_CYCLES or outline.shape != "bandpass":
        return None
    phase, reflected = (np.unwrap(np.angle(trace[points])) for trace in (sweep.s21, sweep.s11))
    bend = np.std(phase - np.polynomial.Polynomial.fit(frequency_hz, phase, 1)(frequency_hz))
    cycles = np.ptp(phase) / (2 * np.pi)
    if cycles < _DELAY_LINE_CYCLES or bend > 0.15 or np.ptp(reflected) > np.ptp(phase) / 4:
        return None
    if np.ptp(np.abs(sweep.s11[points])) > 0.3 or outline.peak_db > -3:
        return None
    return (
        f"S21 is delayed evenly by {1e9 * cycles / np.ptp(frequency_hz):.0f} ns, and S11 shows no "
        "resonances to match: this is a delay line, as in an acoustic (SAW) filter. Only coupled "
        "resonators are handled."
    )


def _third_port(sweep: Sweep, outline: Outline, reach: float) -> str | None:
    """A detuned resonator absorbs too, but only over a sliver of the band."""
    stopped = decibels(sweep.s21) < outline.peak_db - _STOPBAND_DB
    near = np.abs(outline.frame.omega(np.maximum(sweep.frequency_hz, 1))) < reach
    taken = stopped & near & (np.abs(sweep.s11) < 0.35)
    width_hz = np.gradient(sweep.frequency_hz)[taken].sum()
    if width_hz < 0.3 * (outline.high_hz - outline.low_hz):
        return None
    low, high = (format_frequency(hz, 4) for hz in sweep.frequency_hz[taken][[0, -1]])
    return (
        f"Between {low} and {high} the power is neither passed nor reflected, as in one arm of a "
        "diplexer. Such a device needs a profile of its own: see `tuner init --channel`."
    )


def _stopband_reflection(trace: ComplexArray, sweep: Sweep, outline: Outline) -> float:
    stopped = decibels(sweep.s21) < outline.peak_db - _STOPBAND_DB
    return float(np.quantile(np.abs(trace[stopped]), 0.95)) if stopped.any() else 1.0


def _notches_hz(sweep: Sweep) -> RealArray:
    level = np.maximum(np.abs(sweep.s21), 3 * noise_rms(sweep.s21, order=4))
    notches = dips_of(decibels(level + 0j), _NOTCH_DB)
    return np.asarray(sweep.frequency_hz[notches])


def _ends(outline: Outline) -> tuple[str, str]:
    digits = 3 + max(0, int(np.log10(outline.high_hz / (outline.high_hz - outline.low_hz + 1))))
    return format_frequency(outline.low_hz, digits), format_frequency(outline.high_hz, digits)


def _db(magnitude: float) -> float:
    return float(20 * np.log10(max(magnitude, 1e-10)))
