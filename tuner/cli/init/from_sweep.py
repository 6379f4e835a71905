"""A profile from a sweep, checked against that sweep as it will be written."""

import math
from dataclasses import dataclass, replace

from tuner.cli.init.answers import Answers
from tuner.cli.progress import Progress
from tuner.files.profiles.read import parse_profile
from tuner.files.profiles.schema import parse_order
from tuner.files.profiles.write import rounded
from tuner.model.arrays import RealArray
from tuner.model.band import Band
from tuner.model.matrix import entries_of
from tuner.model.sweep import Sweep
from tuner.profile.defaults import RETURN_LOSS_ALLOWANCE_DB
from tuner.profile.profile import Limit, Profile
from tuner.setup.init import Proposal, no_profile, propose, refusal
from tuner.units import format_frequency

# A smaller entry is the fit's noise.
_LEAST_ENTRY = 5e-4


@dataclass(frozen=True)
class Draft:
    answers: Answers
    profile: Profile
    warnings: tuple[str, ...]


def drafted(given: Answers, sweep: Sweep, progress: Progress) -> Draft:
    """The first proposal that explains the sweep, with `given` in place of what it proposes."""
    survey = propose(sweep, None if given.order is None else parse_order(given.order), progress)
    refused: list[Draft] = []
    for proposal in survey.proposals:
        # A unit's own matrix can hide the spare resonators of too high an order.
        is_unchecked = given.order is not None and not proposal.is_tuned
        if proposal.matrix is not None and (is_unchecked or _describes_design(given)):
            continue
        answers = _filled(given, proposal)
        if any(answers == draft.answers for draft in refused):
            continue
        progress(f"Checking a profile of order {proposal.order} against the sweep")
        profile = parse_profile(answers.profile_text())
        if (cause := refusal(sweep, profile.design)) is None:
            return Draft(answers, profile, proposal.warnings)
        said = f"`tuner diagnose` refuses the sweep with this profile. {survey.doubt or cause}"
        refused.append(Draft(answers, profile, (*proposal.warnings, said)))
    if survey.doubt and given.order is None:
        raise no_profile(sweep, survey.doubt)
    return refused[0]


def _filled(given: Answers, proposal: Proposal) -> Answers:
    band, order = proposal.band, proposal.order
    is_chebyshev = (given.response or "chebyshev").lower() == "chebyshev"
    answers = replace(
        given,
        order=str(order),
        return_loss=given.return_loss or f"{proposal.return_loss_db:.1f} dB",
        unloaded_q=given.unloaded_q or _two_digits(proposal.unloaded_q),
    )
    if given.cutoff or (proposal.first_element and not given.center):
        return replace(
            answers,
            cutoff=given.cutoff or format_frequency(band.edges_hz[1], 4),
            first_element=given.first_element or proposal.first_element,
        )
    zeros = [_zero(zero, band) for zero in proposal.zeros if zero.imag >= 0 and is_chebyshev]
    answers = replace(
        answers,
        center=given.center or _rounded_hz(band.center_hz, band),
        bandwidth=given.bandwidth or _rounded_hz(band.bandwidth_hz, band),
        zeros=given.zeros or zeros,
        strays=[] if given.cross_couplings else [entry.name(order) for entry in proposal.strays],
    )
    if proposal.matrix is None:
        return answers
    # The default limit of a detuned unit's own matrix would pass that unit.
    level_db = round(RETURN_LOSS_ALLOWANCE_DB - proposal.return_loss_db, 1)
    limit = rounded(Limit("s11", *band.edges_hz, "max", level_db))
    return replace(
        answers, matrix=_entries(proposal.matrix), limits=() if proposal.is_tuned else (limit,)
    )


def _describes_design(given: Answers) -> bool:
    band, response = given.center or given.bandwidth, given.return_loss or given.response
    return bool(band or response or given.zeros or given.cross_couplings)


def _entries(matrix: RealArray) -> dict[str, str]:
    order = len(matrix) - 2
    telling = (e for e in entries_of(matrix) if abs(matrix[e]) > _LEAST_ENTRY or e.j == e.i + 1)
    return {entry.name(order): f"{matrix[entry]:z.4f}" for entry in telling}


def _two_digits(value: float | None) -> str | None:
    return f"{float(f'{value:.2g}'):.0f}" if value and value >= 1 else None


def _rounded_hz(hertz: float, band: Band) -> str:
    """To the fourth digit of the bandwidth, which keeps the edges where the ripple ends."""
    return format_frequency(round(hertz, 3 - math.floor(math.log10(band.bandwidth_hz))), 12)


def _zero(zero: complex, band: Band) -> str:
    if zero.imag:
        return f"{zero.real:z.3f}+-{zero.imag:.3f}j"
    return _rounded_hz(band.frequency_hz(zero.real), band)
