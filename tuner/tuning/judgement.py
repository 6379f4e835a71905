"""Whether a sweep passes its unit: the limits are met, and the measurement is valid."""

from collections.abc import Iterator
from dataclasses import replace

from tuner.extraction.result import Extraction
from tuner.extraction.survey.causes import true_cause
from tuner.model.sweep import UNCORRECTED, Sweep
from tuner.model.traces import DB_PER_NP
from tuner.profile.limits import Verdict, coverage_warning, is_measured_by, judge_limits
from tuner.profile.profile import Profile
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.target.tolerance import reflection_margin

# Errors that can take this share of the golden's margin decide between pass and fail too often.
_SHARE_OF_MARGIN = 0.5


def judged(
    profile: Profile,
    sweep: Sweep,
    extraction: Extraction,
    allow_invalid: bool,
    limits: tuple[Verdict, ...] | None = None,
) -> Diagnosis:
    """A diagnosis without advice. The `limits` are this sweep's own, unless they are given."""
    design = profile.design
    if (
        not extraction.reliable
        and design.golden.ports == 2
        and (cause := true_cause(sweep, design))
    ):
        extraction = replace(extraction, warnings=(cause,))
    limits = judge_limits(sweep, profile) if limits is None else limits
    uncovered = (
        coverage_warning(verdict, sweep)
        for verdict in limits
        if not verdict.covered
        and (verdict.worst is not None or is_measured_by(sweep, verdict.limit, design))
    )
    invalid = tuple(measurement_faults(profile, sweep, extraction))
    passes = all(verdict.met for verdict in limits) and (allow_invalid or not invalid)
    remarks = (
        *extraction.warnings,
        *invalid,
        *profile.warnings,
        *sweep.warnings,
        *uncovered,
        *_bench_doubts(profile, extraction),
    )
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


def _bench_doubts(profile: Profile, extraction: Extraction) -> Iterator[str]:
    errors = extraction.bench.reflection
    if extraction.reliable and errors and errors > _SHARE_OF_MARGIN * reflection_margin(profile):
        yield (
            "The calibration leaves errors that are large against the margin of the return-loss "
            "limit. Tune on, but recalibrate at the filter's connectors when you can."
        )
