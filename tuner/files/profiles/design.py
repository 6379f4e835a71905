"""From a profile's keys to its Design: the band, the golden filter and the strays."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

from tuner.errors import ProfileError
from tuner.files.profiles.schema import FilterKeys, ProfileKeys, PrototypeKeys
from tuner.files.profiles.yaml_document import Document, Place
from tuner.model.arrays import RealArray
from tuner.model.band import Band, LowpassBand
from tuner.model.design import Design
from tuner.model.matrix import NEGLIGIBLE, Entry, build_matrix, node_name
from tuner.model.response import Dispersion, FilterModel
from tuner.synthesis.prototype import synthesize
from tuner.units import FREQUENCY_UNITS, format_frequency, parse_frequency, parse_number

# From the lowest crystal filter to past the highest waveguide band.
FREQUENCY_RANGE_HZ = (1.0, 1e13)
# From a quartz filter's to a band that spans a factor of six.
FRACTIONAL_RANGE = (1e-7, 2.0)
# Normalised entries lie near 1. Far larger ones were typed in MHz.
LARGEST_ENTRY = 20.0
# A zero this many times above or below the band, in hertz, has the wrong unit.
_FARTHEST_ZERO_RATIO = 100.0
# Beyond this Ω a zero hardly shapes the response, and beyond the second it does not at all.
_FAR_OMEGA, _FARTHEST_OMEGA = 30.0, 1e3
# At this Qu·FBW, each resonator takes about 20 dB from the passband.
_LEAST_Q_TIMES_FRACTIONAL = 0.25
_SPECIFICATION_KEYS = ("response", "return_loss", "zeros", "cross_couplings")
_COMPLEX = re.compile(
    r"(?:(.*[\d.])(?=[-+±]))?([-+±]?)(?:([\d.,]*(?:e[-+]?\d+)?)[ij]|[ij]([\d.].*))"
)


def build_design(keys: ProfileKeys, document: Document) -> Design:
    if keys.type == "lowpass":
        return _design_in(_lowpass_band(keys, document), keys, document)
    for key in ("cutoff", "first_element"):
        if getattr(keys, key) is not None:
            raise document.fault((key,), f"{key} is for a lowpass. Add `type: lowpass`.")
    return bandpass_of(keys, document)


def bandpass_of(keys: FilterKeys, document: Document) -> Design:
    return _design_in(_band(keys, document), keys, document)


def _design_in(band: Band, keys: FilterKeys, document: Document) -> Design:
    if keys.prototype.matrix is None:
        matrix = _synthesized_matrix(keys.prototype, keys.order, band, document)
    else:
        matrix = _given_matrix(keys.prototype, keys.order, document)
    golden = FilterModel.with_q(matrix, band, _unloaded_q(keys, band, document))
    if keys.dispersion is not None:
        terms = keys.dispersion.model_dump(exclude_none=True, exclude={"slopes"})
        slopes = _by_coupling(
            keys.dispersion.slopes, keys.order, document, ("dispersion", "slopes")
        )
        golden = replace(golden, dispersion=Dispersion(**terms), own_slopes=slopes)
    design = Design(band, golden, _couplings(keys.strays or (), keys.order, document, ("strays",)))
    unlisted = _parasitics(keys.prototype, design, document)
    return replace(design, golden=replace(golden, unlisted=unlisted))


def parse_zeros(text: str, band: Band) -> list[complex]:
    """The zeros in Ω that `408 MHz`, `-1.7`, `±1.7`, `0.2+1.1j` or `±1.1j` stands for."""
    compact = re.sub(r"[\s()]|\+/?-", lambda sign: "±" * (len(sign[0]) > 1), text.lower())
    compact = compact.replace("−", "-")
    if parts := _COMPLEX.fullmatch(compact[:100]):
        real, sign, imaginary = parts[1] or "0", parts[2], parts[3] or parts[4] or "1"
        return [complex(x, y) for x in _signed(real) for y in _signed(sign + imaginary)]
    if not compact[-1:].isalpha():
        omegas = _signed(compact)
        if _is_no_omega(abs(omegas[0]), band):
            raise ProfileError(
                f"the zero {text} has no unit, so it would be Ω, far from the band. "
                "Add Hz, MHz or GHz."
            )
        return [complex(omega) for omega in omegas]
    if (hertz := parse_frequency(text)) <= 0:
        raise ProfileError(f"the zero {text} is impossible. Give its frequency, not an offset.")
    if not 1 / _FARTHEST_ZERO_RATIO < hertz / band.edges_hz[1] < _FARTHEST_ZERO_RATIO:
        raise ProfileError(f"the zero {text} is impossibly far from the band. Check the unit.")
    return [complex(band.omega(hertz))]


def parse_entries(
    names: Iterable[str], parse: Callable[[str], Entry], document: Document, place: Place
) -> list[Entry]:
    """The entries that a list's items or a mapping's keys name. Each may stand only once."""
    entries: dict[Entry, str] = {}
    for position, name in enumerate(names):
        with document.at(*place, name if isinstance(names, dict) else position):
            entry = parse(name)
            if entry in entries:
                raise ProfileError(f"{name} is repeated: it is {entries[entry]}. Keep one.")
            entries[entry] = name
    return list(entries)


def _is_no_omega(value: float, band: Band) -> bool:
    """True for the 408 of `408 MHz` beside a band at 422 MHz."""
    is_near = any(0.5 < value * hz / band.edges_hz[1] < 2 for hz in FREQUENCY_UNITS.values())
    return value > (_FAR_OMEGA if is_near else _FARTHEST_OMEGA)


def _signed(text: str) -> list[float]:
    value = parse_number(text.removeprefix("±"))
    return [-value, value] if text.startswith("±") else [value]


def _band(keys: FilterKeys, document: Document) -> Band:
    band = Band(_frequency(keys, "center", document), _frequency(keys, "bandwidth", document))
    if not FRACTIONAL_RANGE[0] <= band.fractional < FRACTIONAL_RANGE[1]:
        raise document.fault(
            ("bandwidth",),
            f"a bandwidth of {format_frequency(band.bandwidth_hz)} is impossible at a center of "
            f"{format_frequency(band.center_hz)}. Check the units of both.",
        )
    return band


def _lowpass_band(keys: ProfileKeys, document: Document) -> Band:
    for key in ("center", "bandwidth"):
        if getattr(keys, key) is not None:
            raise document.fault((key,), f"a lowpass has no {key}. Give its cutoff instead.")
    if keys.prototype.zeros:
        raise document.fault(("prototype", "zeros"), "a lowpass ladder has no zeros. Remove them.")
    return LowpassBand.up_to(_frequency(keys, "cutoff", document))


def _frequency(keys: FilterKeys, key: str, document: Document) -> float:
    hertz: float | None = getattr(keys, key)
    if hertz is None:
        raise document.fault((key,), f"the key {key!r} is missing. Add it with its unit.")
    if not FREQUENCY_RANGE_HZ[0] <= hertz <= FREQUENCY_RANGE_HZ[1]:
        raise document.fault((key,), f"{key}: {hertz:g} Hz is impossible. Check the unit.")
    return hertz


def _unloaded_q(keys: FilterKeys, band: Band, document: Document) -> RealArray | None:
    if keys.unloaded_q is None:
        return None
    with document.at("unloaded_q"):
        if len(keys.unloaded_q) not in (1, keys.order):
            raise ProfileError(
                f"unloaded_q has {len(keys.unloaded_q)} values. "
                f"Give one for all resonators, or {keys.order}."
            )
        if min(keys.unloaded_q) < 1:
            raise ProfileError("an unloaded_q below 1 is impossible. Give Qu itself, not 1/Qu.")
        if median(keys.unloaded_q) * band.fractional < _LEAST_Q_TIMES_FRACTIONAL:
            raise ProfileError(
                f"an unloaded_q of {median(keys.unloaded_q):g} is impossible: this band would pass "
                "nothing. Write it without a thousands mark, and check the bandwidth."
            )
    return np.array(keys.unloaded_q)


def _couplings(
    names: Iterable[str], order: int, document: Document, place: Place
) -> tuple[Entry, ...]:
    entries = parse_entries(names, partial(Entry.parse, order=order), document, place)
    for position, entry in enumerate(entries):
        if entry.is_resonator:
            message = f"{entry.name(order)} is a resonator. List couplings only, such as 1-3."
            raise document.fault((*place, position), message)
    return tuple(entries)


def _by_coupling(
    values: dict[str, float] | None, order: int, document: Document, place: Place
) -> RealArray | None:
    """A small value for some couplings, in the matrix's shape."""
    if not values:
        return None
    entries = parse_entries(values, partial(Entry.parse, order=order), document, place)
    for entry, (name, value) in zip(entries, values.items(), strict=True):
        if entry.is_resonator or abs(value) > LARGEST_ENTRY:
            message = f"{name}: {value:g} is impossible. Give couplings only, and normalised."
            raise document.fault((*place, name), message)
    return build_matrix(order, dict(zip(entries, values.values(), strict=True)))


def _parasitics(prototype: PrototypeKeys, design: Design, document: Document) -> RealArray | None:
    place = ("prototype", "parasitics")
    unlisted = _by_coupling(prototype.parasitics, design.order, document, place)
    if unlisted is None:
        return None
    if prototype.matrix is None:
        raise document.fault(place, "parasitics belong to a matrix. Give one, or remove them.")
    if twice := [design.name_of(entry) for entry in design.entries if unlisted[entry]]:
        message = f"{twice[0]} is listed in the matrix or the strays. Remove it from parasitics."
        raise document.fault(place, message)
    return unlisted if prototype.convention == "hong" else _from_cameron(unlisted)


def _synthesized_matrix(
    prototype: PrototypeKeys, order: int, band: Band, document: Document
) -> RealArray:
    response = prototype.response or "chebyshev"
    if prototype.return_loss is None and response == "chebyshev":
        message = "prototype needs a return_loss, such as 20 dB, or a convention and a matrix."
        raise document.fault(("prototype",), message)
    zeros: list[complex] = []
    for position, text in enumerate(prototype.zeros or ()):
        with document.at("prototype", "zeros", position):
            zeros += parse_zeros(text, band)
            if zeros[-1].imag == 0 and abs(zeros[-1]) <= 1:
                low, high = map(format_frequency, band.edges_hz)
                raise ProfileError(
                    f"the zero {text} lies in the passband, {low} to {high} (Ω = ±1). Move it out."
                )
    cross_couplings = None
    if prototype.cross_couplings is not None:
        place = ("prototype", "cross_couplings")
        cross_couplings = _couplings(prototype.cross_couplings, order, document, place)
    synthesized = partial(synthesize, order, prototype.return_loss, response=response)
    try:
        return synthesized(zeros, cross_couplings=cross_couplings)
    except ProfileError as error:
        # One more key at each step, so that the fault has the line of the key that brings it.
        with document.at("prototype", "return_loss"):
            synthesized()
        with document.at("prototype", "zeros"):
            synthesized(zeros)
        raise document.fault(("prototype", "cross_couplings"), str(error)) from None


def _given_matrix(prototype: PrototypeKeys, order: int, document: Document) -> RealArray:
    for key in _SPECIFICATION_KEYS:
        if getattr(prototype, key) is not None:
            message = f"prototype holds both a matrix and {key}. Keep one of the two."
            raise document.fault(("prototype", key), message)
    place, values = ("prototype", "matrix"), prototype.matrix or {}
    if prototype.convention is None:
        raise document.fault(
            place,
            "a matrix needs its convention. Add `convention: hong` if a resonator that is tuned "
            "high has M_kk > 0, or `convention: cameron` if it has M_kk < 0.",
        )
    for name, value in values.items():
        if abs(value) > LARGEST_ENTRY:
            message = f"{name}: {value:g} is impossible. Give normalised values, not MHz."
            raise document.fault((*place, name), message)
    entries = parse_entries(values, partial(Entry.parse, order=order), document, place)
    matrix = build_matrix(order, dict(zip(entries, values.values(), strict=True)))
    with document.at(*place):
        _check_connected(matrix)
        _check_not_band_stop(matrix)
    return matrix if prototype.convention == "hong" else _from_cameron(matrix)


def _from_cameron(matrix: RealArray) -> RealArray:
    """The negative, with every other node's sign turned so that the main line keeps its signs."""
    signs = (-1.0) ** np.arange(len(matrix))
    hong: RealArray = -matrix * np.outer(signs, signs) + 0.0
    return hong


def _check_connected(matrix: RealArray) -> None:
    coupled = np.abs(matrix) > NEGLIGIBLE
    reached = np.arange(len(matrix)) == 0
    for _ in matrix:
        reached |= coupled[reached].any(axis=0)
    if not reached.all():
        order, node = len(matrix) - 2, int(np.argmin(reached))
        raise ProfileError(
            f"the matrix does not couple {node_name(node, order)} to the source. "
            f"Add {Entry(node - 1, node).name(order)}, or check the order."
        )


def _check_not_band_stop(matrix: RealArray) -> None:
    """Its limits and its advice would be a passband's, and would pass a unit without a notch."""
    # A trace of loss keeps a mode that no port sees from making the matrix singular.
    model = FilterModel(matrix, np.full(len(matrix) - 2, 1e-6))
    beside = np.geomspace(2, 50, 20)
    below, inside, above = (
        np.abs(model.response(omega)[1]) ** 2
        for omega in (-beside, np.linspace(-1, 1, 201), beside)
    )
    passed = min(np.median(below), np.median(above))
    if passed > 0.5 and inside.min() < passed / 2:
        raise ProfileError(
            "this matrix is a band-stop: it passes on both sides of its band. "
            "Only bandpass and lowpass filters are handled."
        )
