"""Whether a sweep passes its unit: the limits are met, and the measurement is valid."""

from collections.abc import Iterator

from tuner.extraction.result import Extraction
from tuner.model.sweep import UNCORRECTED, Sweep
from tuner.model.traces import DB_PER_NP
from tuner.profile.limits import coverage_warning, judge_limits
from tuner.profile.profile import Profile
from tuner.tuning.diagnosis import Diagnosis


def judged(
    profile: Profile, sweep: Sweep, extraction: Extraction, allow_invalid: bool
) -> Diagnosis:
    """A diagnosis without advice."""
    limits = judge_limits(sweep, profile)
    uncovered = (coverage_warning(verdict, sweep) for verdict in limits if not verdict.covered)
    invalid = tuple(measurement_faults(profile, sweep, extraction))
    passes = all(verdict.met for verdict in limits) and (allow_invalid or not invalid)
    remarks = (*extraction.warnings, *invalid, *sweep.warnings, *uncovered)
    return Diagnosis(
        profile,
        sweep,
        extraction,
        "unreliable" if not extraction.reliable else "in_spec" if passes else "tune",
        limits,
        profile.screws,
        extraction.model.matrix,
        remarks=tuple(dict.fromkeys(remarks)),
        invalid=invalid,
    )


def measurement_faults(profile: Profile, sweep: Sweep, extraction: Extraction) -> Iterator[str]:
    """Why the sweep may show the unit as better than it is. Such a sweep can only guide."""
    if sweep.corrected is False:
        yield UNCORRECTED
    # Without its reflection, a port's loss is too loosely known, and flatters nothing.
    ports = [a for a, b in sweep.pairs if a == b] if extraction.reliable else []
    for port in ports:
        loss_db = float(extraction.ports.loss_np[port]) * DB_PER_NP
        if loss_db > profile.max_fixture_loss_db:
            yield (
                f"About {loss_db:.1f} dB is lost before port {port + 1} of the filter, which "
                f"flatters the return loss by twice as much. Past {profile.max_fixture_loss_db:g} "
                "dB no unit can pass. Calibrate at the filter."
            )
