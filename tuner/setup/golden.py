"""From sweeps of good units to the golden design."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tuner.errors import SweepError
from tuner.extraction.checks.backwards import BACKWARDS
from tuner.extraction.checks.strays import strays_to_list
from tuner.extraction.extract import extract
from tuner.extraction.hookup import as_connected
from tuner.extraction.result import Extraction
from tuner.kinds.table import kind_of
from tuner.model.arrays import RealArray
from tuner.model.design import Channel, Design
from tuner.model.matrix import Entry
from tuner.model.response import Dispersion, FilterModel
from tuner.model.sweep import Sweep
from tuner.model.traces import decibels
from tuner.profile.hookups import describe_hookup
from tuner.profile.limits import describe_limit, judge_limits
from tuner.profile.profile import Limit, Profile
from tuner.setup.golden_limit import LAX_DB, limit_in_place_of_default
from tuner.setup.golden_start import cannot_be_golden, design_near, is_folded
from tuner.tuning.judgement import measurement_faults
from tuner.units import format_frequency

# Tuned units of one type agree to about 0.02 in every entry. At this spread one is not tuned,
# or they lie on different equivalent matrices, and their mean is no good filter.
_WIDEST_SPREAD = 0.1
# A unit that returns more than this over half of the band is not tuned, or has another band.
_UNTUNED_DB = -3.0
# Past a superconducting filter's Qu, a fitted loss is the rounding of a lossless simulation.
_HIGHEST_Q = 1e7


@dataclass(frozen=True, eq=False)
class Capture:
    """The golden design, and the extraction of each sweep that went into it."""

    design: Design
    extractions: tuple[Extraction, ...]
    spread: RealArray
    """Each entry's largest value less its smallest, in the matrix's shape."""
    warnings: tuple[str, ...]
    limit: Limit | None = None
    """What to write under `spec`, if the profile has none and the default would not serve."""


def capture_golden(
    sweeps: Sequence[Sweep], profile: Profile, *, allow_invalid: bool = False
) -> Capture:
    """The mean of the units' matrices, losses and dispersion, with the strays that most show."""
    if not sweeps:
        raise SweepError("A golden needs the sweep of at least one good unit.")
    sweeps = [as_connected(sweep, profile.design) for sweep in sweeps]
    design, extractions = _extract_with_strays(sweeps, profile.design)
    if not extractions[0].reliable and design.golden.ports == 2:
        near = design_near(sweeps[0], profile.design, extractions[0])
        design, extractions = _extract_with_strays(sweeps, near)
    warnings: list[str] = []
    for sweep, extraction in zip(sweeps, extractions, strict=True):
        if not extraction.reliable:
            raise cannot_be_golden(sweep, extraction.warnings[0])
        faults = list(measurement_faults(profile, sweep, extraction))
        if faults and not allow_invalid:
            raise cannot_be_golden(sweep, f"{faults[0]} --allow-invalid takes it all the same.")
        for channel in design.channels:
            _check_tuned(sweep, channel)
        warnings += (*sweep.warnings, *faults, *_doubts(sweep, extraction, profile))
    if sweeps[0].hookup:
        extractions = extractions[-1:]
    models = [extraction.model for extraction in extractions]
    spread = np.ptp([model.matrix for model in models], axis=0)
    _check_agreement(sweeps, models, spread, design)
    golden = replace(design, golden=_mean(extractions))
    has_spec = not (len(profile.limits) == 1 and profile.limits[0].default)
    if limit := None if has_spec else limit_in_place_of_default(sweeps, golden):
        warnings.append(
            "The default limit over the whole band would mean nothing, or fail this unit, so "
            f"`spec` now holds {describe_limit(limit)}. Write the data sheet's limits there."
        )
    elif not has_spec and (default := kind_of(golden).default_limits(golden)[0]).value > LAX_DB:
        warnings.append(
            f"With this unit's ripple, the default limit is only {default.value:g} dB. "
            "Write the data sheet's limits under `spec`."
        )
    return Capture(golden, tuple(extractions), spread, tuple(dict.fromkeys(warnings)), limit)


def _extract_with_strays(
    sweeps: Sequence[Sweep], listed: Design
) -> tuple[Design, list[Extraction]]:
    """The design with the strays that most sweeps show, and each sweep's extraction with them."""
    if any(sweep.hookup for sweep in sweeps):
        return listed, _across_hookups(sweeps, listed)
    kind = kind_of(listed)
    extractions = [kind.extract(sweep, listed) for sweep in sweeps]
    if not kind.has_resonators:
        return listed, extractions
    design = listed
    while len(design.strays) < len(listed.strays) + listed.order // 2:
        strays = _common_strays([strays_to_list(extraction) for extraction in extractions])
        if not strays:
            break
        design = replace(design, strays=(*design.strays, *strays))
        extractions = [kind.extract(sweep, design) for sweep in sweeps]
    first = extractions[0]
    if first.reliable and first.errors is not None:
        # A sweep leaves open how its strays share their effect. All units must share it alike.
        like_first = replace(design, golden=_mean([first]))
        extractions[1:] = (kind.extract(sweep, like_first) for sweep in sweeps[1:])
    return design, extractions


def _across_hookups(sweeps: Sequence[Sweep], design: Design) -> list[Extraction]:
    """Two-port sweeps are of one unit. Each fit goes on from the last, which so holds them all."""
    if not all(sweep.hookup for sweep in sweeps):
        raise SweepError("Give either sweeps of all ports, or the two-port sweeps of one unit.")
    for channel in design.channels:
        if (0, channel.port) not in [sweep.hookup for sweep in sweeps]:
            raise SweepError(
                f"The sweeps have 2 of the multiplexer's {design.golden.ports} ports, and none is "
                f"of {describe_hookup((0, channel.port), design)}. A golden needs each channel."
            )
    found: list[Extraction] = []
    # The first round only gets to know the device, as one hook-up shows little of the others.
    for sweep in (*sweeps, *sweeps):
        found.append(extract(sweep, design, found[-1] if found else None))
    return found[len(sweeps) :]


def _common_strays(found: Sequence[tuple[Entry, ...]]) -> tuple[Entry, ...]:
    """Those that more than half of the sweeps show."""
    votes = Counter(entry for strays in found for entry in strays)
    # Strays from different sweeps may together be a mere rotation, so all come from one sweep.
    common = [[entry for entry in strays if 2 * votes[entry] > len(found)] for strays in found]
    most = max(common, key=len)
    return tuple(sorted(most))


def _doubts(sweep: Sweep, extraction: Extraction, profile: Profile) -> list[str]:
    # The folded form is a guess, and says nothing of which way round the filter is.
    unfounded = (
        [BACKWARDS] if BACKWARDS in extraction.warnings and is_folded(profile.design) else []
    )
    doubts = [f"{_name(sweep)}: {hint}" for hint in extraction.warnings if hint not in unfounded]
    doubts += (
        f"{_name(sweep)} misses the limit {verdict.label}: it reaches {verdict.worst_text}. "
        "Check that it is a good unit, or correct the profile's spec."
        for verdict in judge_limits(sweep, profile)
        if verdict.covered and not (verdict.met or verdict.limit.default)
    )
    if sweep.s22 is None:
        doubts.append(
            f"{_name(sweep)} has no S22, so the load's Q_l and the last Qu are less sure. "
            "Capture the golden with S22 if you can."
        )
    return doubts


def _check_tuned(sweep: Sweep, channel: Channel) -> None:
    if sweep.hookup not in (None, (0, channel.port)):
        return
    low_hz, high_hz = channel.band.edges_hz
    in_band = sweep.s11[(sweep.frequency_hz >= low_hz) & (sweep.frequency_hz <= high_hz)]
    if in_band.size and np.median(decibels(in_band)) > _UNTUNED_DB:
        raise SweepError(
            f"{_name(sweep)} cannot be the golden: it reflects most of the band from "
            f"{format_frequency(low_hz)} to {format_frequency(high_hz)}. "
            "Tune the unit first, or check the profile's band."
        )


def _check_agreement(
    sweeps: Sequence[Sweep], models: Sequence[FilterModel], spread: RealArray, design: Design
) -> None:
    if spread.max() <= _WIDEST_SPREAD:
        return
    entry = Entry(*sorted(divmod(int(spread.argmax()), len(spread))))
    values = [model.matrix[entry] for model in models]
    low, high = (
        sweeps[k].source or f"Sweep {k + 1}"
        for k in (values.index(min(values)), values.index(max(values)))
    )
    raise SweepError(
        f"{low} and {high} differ by {spread.max():.2f} in "
        f"{design.name_of(entry)}, so their mean is no good filter. "
        "Leave out the unit that is not tuned."
    )


def _mean(extractions: Sequence[Extraction]) -> FilterModel:
    models = [extraction.model for extraction in extractions]
    is_measurable = [[q is not None and q < _HIGHEST_Q for q in e.unloaded_q] for e in extractions]
    dispersions = [model.dispersion for model in models if model.dispersion is not None]
    return FilterModel(
        np.mean([model.matrix for model in models], axis=0),
        np.where(is_measurable, [model.loss for model in models], 0.0).mean(axis=0),
        Dispersion(*np.mean(dispersions, axis=0).tolist()) if dispersions else None,
        _mean_of([model.unlisted for model in models]),
        _mean_of([model.own_slopes for model in models]),
        scales=models[0].scales,
    )


def _mean_of(matrices: Sequence[RealArray | None]) -> RealArray | None:
    found = [matrix for matrix in matrices if matrix is not None]
    return np.sum(found, axis=0) / len(matrices) if found else None


def _name(sweep: Sweep) -> str:
    return sweep.source or "The sweep"
