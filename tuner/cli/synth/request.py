"""From the flags of `tuner synth`, and the profile beneath them, to a request."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log10

from tuner.errors import TunerError
from tuner.files.profiles.design import FRACTIONAL_RANGE, FREQUENCY_RANGE_HZ, parse_zeros
from tuner.files.profiles.schema import ProfileKeys, PrototypeKeys, read_keys
from tuner.files.profiles.yaml_document import Document
from tuner.model.arrays import RealArray
from tuner.model.band import Band, LowpassBand
from tuner.profile.profile import Profile
from tuner.synthesis.forms import FORMS
from tuner.synthesis.ladder import FirstElement
from tuner.synthesis.rejection import Rejection
from tuner.synthesis.request import Request, Specification
from tuner.units import (
    format_frequency,
    parse_decibels,
    parse_frequency,
    parse_number,
    parse_resistance,
)

# Wider than any hardware needs, and narrow enough to keep every element a finite number.
_IMPEDANCE_RANGE_OHM = (1e-3, 1e6)
_MARGIN_RANGE_DB = (0.0, 40.0)
_Q_RANGE = (1.0, 1e12)
_REJECTION_RANGE_DB = (0.1, 250.0)
# Return losses of 76 and of 0.11 dB.
_RIPPLE_RANGE_DB = (1e-7, 16.0)


@dataclass(frozen=True, kw_only=True)
class Flags:
    """As typed. None and an empty list leave the profile's value in force."""

    center: str | None
    bandwidth: str | None
    cutoff: str | None
    order: int | None
    rejections: list[str]
    response: str | None
    return_loss: str | None
    ripple: str | None
    margin: str | None
    zeros: list[str]
    unloaded_q: str | None
    topology: str | None
    solution: int
    circuit: str | None
    first_element: str | None
    impedance: str | None


def build_request(flags: Flags, base: Profile | None) -> Request:
    keys = None if base is None else keys_of(base)
    band = _band(flags, keys)
    prototype = _prototype(flags, base, band)
    unloaded_q = _value("--unloaded-q", flags.unloaded_q, parse_number, _Q_RANGE)
    impedance = _value("--impedance", flags.impedance, parse_resistance, _IMPEDANCE_RANGE_OHM)
    listed = ",".join(keys.prototype.cross_couplings or ()) if keys else ""
    limits = base.limits if base and base.design.band == band else ()
    keeps_matrix = base is not None and not isinstance(prototype, Specification)
    return Request(
        band,
        prototype,
        rejections=tuple(map(_rejection, flags.rejections)),
        topology=_form(flags.topology) or listed or None,
        solution=flags.solution,
        unloaded_q=(unloaded_q,) if unloaded_q else tuple((keys and keys.unloaded_q) or ()),
        dispersion=base.design.golden.dispersion if base and keeps_matrix else None,
        circuit=_word(flags.circuit),
        impedance_ohm=impedance or (base or Profile).impedance_ohm,
        first_element=_first_element(_word(flags.first_element) or (base or Profile).first_element),
        shown_hz=tuple(hertz for limit in limits for hertz in (limit.from_hz, limit.to_hz)),
        least_return_loss_db=_return_loss_db(flags),
    )


def keys_of(profile: Profile) -> ProfileKeys:
    """What the profile says itself, before any default is filled in."""
    keys = read_keys(Document(profile.text, profile.name))
    assert isinstance(keys, ProfileKeys), "a multiplexer has a synthesis of its own"
    return keys


def _band(flags: Flags, keys: ProfileKeys | None) -> Band:
    center, bandwidth, cutoff = (
        _value(f"--{name}", getattr(flags, name), parse_frequency, FREQUENCY_RANGE_HZ)
        for name in ("center", "bandwidth", "cutoff")
    )
    if cutoff and (center or bandwidth):
        raise TunerError("A lowpass has a --cutoff, and no --center or --bandwidth. Give one kind.")
    if keys and not cutoff:
        cutoff = None if center or bandwidth else keys.cutoff
        center, bandwidth = center or keys.center, bandwidth or keys.bandwidth
    if cutoff:
        return LowpassBand.up_to(cutoff)
    if not (center and bandwidth):
        raise TunerError(
            "The band is missing. Give --center and --bandwidth, --cutoff for a lowpass, "
            "or a --profile."
        )
    if not FRACTIONAL_RANGE[0] <= bandwidth / center < FRACTIONAL_RANGE[1]:
        raise TunerError(
            f"A bandwidth of {format_frequency(bandwidth)} is impossible at a centre of "
            f"{format_frequency(center)}. Check the units of both."
        )
    return Band(center, bandwidth)


def _prototype(flags: Flags, base: Profile | None, band: Band) -> Specification | RealArray:
    given = PrototypeKeys() if base is None else keys_of(base).prototype
    return_loss_db = _return_loss_db(flags)
    if (
        margin_db := _value("--margin", flags.margin, parse_decibels, _MARGIN_RANGE_DB)
    ) is not None:
        if return_loss_db is None:
            raise TunerError(
                "--margin is added to --return-loss or --ripple. Give one of them too."
            )
        return_loss_db += margin_db
    if base and given.matrix is not None and return_loss_db is None and not flags.response:
        if flags.zeros or flags.order not in (None, base.design.order):
            raise TunerError(
                f"{base.name} holds a matrix, whose order and zeros are fixed. "
                "Add --return-loss to synthesise a new one in its band."
            )
        return base.design.golden.matrix
    order = flags.order
    if order is None and not flags.rejections:
        if base is None:
            raise TunerError("The order is missing. Give --order, or --reject to find the least.")
        order = base.design.order
    return Specification(
        order,
        given.return_loss if return_loss_db is None else return_loss_db,
        tuple(zero for text in flags.zeros or given.zeros or () for zero in _zeros(text, band)),
        _word(flags.response) or given.response or Specification.response,
    )


def _return_loss_db(flags: Flags) -> float | None:
    ripple_db = _value("--ripple", flags.ripple, parse_decibels, _RIPPLE_RANGE_DB)
    if ripple_db is None:
        return None if flags.return_loss is None else parse_decibels(flags.return_loss)
    if flags.return_loss is not None:
        raise TunerError("--ripple and --return-loss each fix the other. Give one of them.")
    return -10 * log10(1 - 10 ** (-ripple_db / 10))


def _zeros(text: str, band: Band) -> list[complex]:
    try:
        zeros = parse_zeros(text, band)
    except TunerError as error:
        raise TunerError(f"--zero: {error}") from None
    if any(not zero.imag and abs(zero) <= 1 for zero in zeros):
        low, high = map(format_frequency, band.edges_hz)
        raise TunerError(f"The zero {text} lies in the passband, {low} to {high}. Move it outside.")
    return zeros


def _rejection(text: str) -> Rejection:
    level, _, frequency = text.partition("@")
    # People write a rejection both as a loss and as a level of S21.
    level_db = frequency and _value(
        "--reject", level, lambda typed: abs(parse_decibels(typed)), _REJECTION_RANGE_DB
    )
    frequency_hz = frequency and _value("--reject", frequency, parse_frequency, FREQUENCY_RANGE_HZ)
    if not (level_db and frequency_hz):
        raise TunerError(f"--reject {text} is incomplete. Write it like 30dB@2590MHz.")
    return Rejection(level_db, frequency_hz)


def _first_element(word: str) -> FirstElement:
    if word not in ("shunt", "series"):
        raise TunerError(f"--first-element cannot be {word!r}. Choose shunt or series.")
    return "shunt" if word == "shunt" else "series"


def _value(
    flag: str, text: str | None, parse: Callable[[str], float], bounds: tuple[float, float]
) -> float | None:
    if text is None:
        return None
    try:
        value = parse(text)
    except TunerError as error:
        raise TunerError(f"{flag}: {error}") from None
    if not bounds[0] <= value <= bounds[1]:
        low, high = map(format_frequency if parse is parse_frequency else "{:g}".format, bounds)
        raise TunerError(f"{flag}: {text} is impossible. Give a value from {low} to {high}.")
    return value


def _form(text: str | None) -> str | None:
    """A form's name also in the singular, and with spaces or nothing for its hyphens."""

    def letters(name: str) -> str:
        return name.replace("-", "").replace(" ", "").removesuffix("s")

    word = _word(text)
    return next((form for form in FORMS if word and letters(word) == letters(form)), word)


def _word(text: str | None) -> str | None:
    return text and text.strip().lower().replace("_", "-")
