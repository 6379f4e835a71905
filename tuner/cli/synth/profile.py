"""A synthesised filter as a ready profile."""

from contextlib import suppress
from dataclasses import replace
from math import floor, log10

import numpy as np

from tuner.cli.output import warn
from tuner.cli.synth.request import keys_of
from tuner.errors import ProfileError
from tuner.files.profiles.read import parse_profile
from tuner.files.profiles.template import Values
from tuner.files.profiles.write import new_profile, with_screws
from tuner.kinds.table import kind_of
from tuner.model.band import Band
from tuner.model.design import Design
from tuner.model.matrix import entries_of
from tuner.profile.profile import Limit, Profile, Screw
from tuner.synthesis.request import Specification
from tuner.synthesis.result import Synthesis
from tuner.synthesis.topology import Topology
from tuner.units import format_frequency

# A profile's matrix has six decimals.
_SAME_MATRIX = 1e-6
_DIGITS = 10


def profile_text_of(synthesis: Synthesis, name: str, base: Profile | None) -> str:
    """It holds the specification if that leads back to this very matrix, and else the matrix.

    The limits, screws and strays of `base` are carried over as far as they still apply.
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
        return parse_profile(text, name)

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
    return profile.text if screws is None else with_screws(profile, screws)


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
            kept = base.limits
        else:
            warn(f"The limits of {base.name} belong to another band, and were left out.")
    asked = [
        Limit("s21", rejection.frequency_hz, rejection.frequency_hz, "max", -rejection.level_db)
        for rejection in synthesis.request.rejections
    ]
    if asked and not kept:
        # A hundred-thousandth of the band moves no return loss, and spares the reader the digits.
        digits = 5 - floor(log10(design.band.bandwidth_hz))
        kept = tuple(
            replace(limit, from_hz=round(limit.from_hz, digits), to_hz=round(limit.to_hz, digits))
            for limit in kind_of(design).default_limits(design)
        )
    return list(dict.fromkeys([*kept, *asked]))


def _screws(design: Design, base: Profile | None) -> tuple[Screw, ...] | None:
    if base is None or keys_of(base).screws is None:
        return None
    moved = {entry for screw in base.screws for entry in (screw.adjusts, *screw.side_effects_hz)}
    if base.design.order == design.order and moved <= {*design.entries}:
        return base.screws
    warn(f"The screws of {base.name} do not fit this matrix, and were left out.")
    return None
