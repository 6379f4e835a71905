"""A synthesised filter as a ready profile."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import yaml

from tuner.cli.output import warn
from tuner.cli.synth.request import keys_of
from tuner.errors import ProfileError
from tuner.files.profiles.read import parse_profile
from tuner.files.profiles.template import Values
from tuner.files.profiles.write import new_profile, with_screws
from tuner.files.profiles.yaml_document import Document
from tuner.model.band import Band
from tuner.model.design import Design
from tuner.model.matrix import entries_of
from tuner.profile.limits import Verdict
from tuner.profile.profile import Limit, Profile, Screw
from tuner.setup.asked_limits import asked_limits, passband_limit
from tuner.synthesis.request import Specification
from tuner.synthesis.result import Synthesis
from tuner.synthesis.topology import Topology
from tuner.units import format_frequency

# A profile's matrix has six decimals.
_SAME_MATRIX = 1e-6
_DIGITS = 10
# Not `revision`: a new prototype is no longer that one.
_LINE_KEYS = ("serial_pattern", "guard_band", "max_fixture_loss", "temperature")
_ROUNDING_DB = 0.01


def profile_of(synthesis: Synthesis, name: str, base: Profile | None) -> Profile:
    """It holds the specification if that leads back to this very matrix, and else the matrix.

    What else `base` holds is carried over as far as it still applies.
    """
    design = Design(synthesis.band, synthesis.model)
    if base and base.design.order == design.order:
        design = replace(design, strays=tuple(sorted({*base.design.strays} - {*design.entries})))
    request, limits = synthesis.request, _limits(synthesis, design, base)

    def written(specification: Values | None) -> Profile:
        text = new_profile(
            name,
            design,
            specification=specification,
            limits=limits,
            impedance_ohm=request.impedance_ohm,
            first_element=request.first_element,
        )
        return parse_profile(_with_line_keys(text, base), name)

    def shortest() -> Profile:
        with suppress(ProfileError):
            if keys := _specification_keys(synthesis):
                short = written(keys)
                if np.abs(short.design.golden.matrix - design.golden.matrix).max() < _SAME_MATRIX:
                    return short
        return written(None)

    try:
        profile = shortest()
    except ProfileError as error:
        raise ProfileError(f"No profile can hold this filter. As written: {error}") from None
    screws = _screws(profile.design, base)
    return profile if screws is None else parse_profile(with_screws(profile, screws), name)


def missed_limits(verdicts: Iterable[Verdict]) -> list[str]:
    """A warning for each saved limit that the prototype itself misses."""
    return [
        f"The prototype itself reaches only {verdict.worst_text} against the limit "
        f"{verdict.label}. "
        + ("Add a --margin." if verdict.limit.trace == "s11" else "Change one of the two.")
        for verdict in verdicts
        if verdict.margin is not None and verdict.margin < -_rounding(verdict.limit)
    ]


def _rounding(limit: Limit) -> float:
    """An equal ripple touches its limit, and rounding decides on which side."""
    return 0.0 if limit.trace == "group_delay" else _ROUNDING_DB


def _with_line_keys(text: str, base: Profile | None) -> str:
    """The keys of `base` that describe the production line, as they were typed."""
    typed = Document(base.text, base.name).data if base else {}
    if not (kept := {key: typed[key] for key in _LINE_KEYS if typed.get(key)}):
        return text
    return f"{text}\n{yaml.safe_dump(kept, allow_unicode=True, sort_keys=False)}"


def _specification_keys(synthesis: Synthesis) -> Values | None:
    order, specification = synthesis.order, synthesis.request.prototype
    topology = Topology.of(order, entries_of(synthesis.model.matrix))
    if not (isinstance(specification, Specification) and topology.has_main_line):
        return None
    return_loss_db, crossing = specification.return_loss_db, topology.cross_couplings
    is_folded = synthesis.request.topology in (None, "folded")
    return {
        "response": None if specification.response == "chebyshev" else specification.response,
        "return_loss": None if return_loss_db is None else f"{return_loss_db:.{_DIGITS}g} dB",
        "zeros": [_typed(zero, synthesis.band) for zero in specification.zeros],
        "cross_couplings": None if is_folded else [entry.name(order) for entry in crossing],
    }


def _typed(zero: complex, band: Band) -> str:
    """As a frequency or as Ω, whichever is the rounder number and so was probably meant."""
    omega = f"{zero.real:.{_DIGITS}g}"
    if zero.imag:
        return f"{omega}{zero.imag:+.{_DIGITS}g}j"
    hertz = format_frequency(band.frequency_hz(zero.real), _DIGITS)
    return omega if len(omega) < len(hertz.split()[0]) else hertz


def _limits(synthesis: Synthesis, design: Design, base: Profile | None) -> list[Limit]:
    """An empty list leaves the default in force."""
    kept: tuple[Limit, ...] = ()
    if base and keys_of(base).spec is not None:
        if base.design.band == design.band:
            kept = tuple(limit.specified for limit in base.limits)
        else:
            warn(f"The limits of {base.name} belong to another band, and were left out.")
    asked = asked_limits(synthesis)
    if synthesis.request.least_return_loss_db is not None:
        kept = tuple(limit for limit in kept if (limit.trace, limit.bound) != ("s11", "max"))
    elif asked and not kept:
        kept = (passband_limit(synthesis),)
    return list(dict.fromkeys([*kept, *asked]))


def _screws(design: Design, base: Profile | None) -> tuple[Screw, ...] | None:
    if base is None or keys_of(base).screws is None:
        return None
    moved = {entry for screw in base.screws for entry in (screw.adjusts, *screw.side_effects_hz)}
    if base.design.order == design.order and moved <= {*design.entries}:
        return base.screws
    warn(f"The screws of {base.name} do not fit this matrix, and were left out.")
    return None
