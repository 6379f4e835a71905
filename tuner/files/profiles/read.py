"""Reading a profile: a YAML file, or one of those that ship with the package."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches
from importlib.resources import files
from pathlib import Path

from tuner.errors import ProfileError
from tuner.files.profiles.design import build_design, parse_entries
from tuner.files.profiles.multiplexer import build_multiplexer
from tuner.files.profiles.schema import DeviceKeys, LimitKeys, MultiplexerKeys, ScrewKeys, read_keys
from tuner.files.profiles.yaml_document import Document, Place
from tuner.files.text import decode, encoding_warning, plain_lines, read_bytes
from tuner.kinds.table import kind_of
from tuner.model.band import Band
from tuner.model.design import Design
from tuner.profile.limits import describe_limit
from tuner.profile.profile import Bound, Limit, Profile, Screw, Trace
from tuner.profile.temperature import Temperature
from tuner.units import format_frequency, parse_decibels, parse_time

# A commented order-16 profile with learned screws takes under 10 kB.
MOST_PROFILE_BYTES = 256 << 10
# A specification sheet has a dozen lines.
MOST_LIMITS = 200
# In bandwidths per turn. A fine coupling screw still gives a thousandth.
_SLOWEST_SCREW = 1e-6

_BOUNDS: tuple[Bound, ...] = ("max", "min", "ripple")


def load_profile(path_or_name: str | Path) -> Profile:
    """Read the profile at a path, or the shipped one of that name."""
    name = str(path_or_name)
    if not profile_file(name):
        if name in shipped_profiles():
            return parse_profile((files("profiles") / f"{name}.yaml").read_text("utf-8"), name)
        if not Path(name).suffix and Path(name).name == name:
            nearest = get_close_matches(name, shipped_profiles(), n=1)
            raise ProfileError(
                f"{name}: no such file or shipped profile. "
                + "".join(f"Did you mean {match}? " for match in nearest)
                + f"The shipped ones are {', '.join(shipped_profiles())}."
            )
    return decode_profile(read_bytes(name, MOST_PROFILE_BYTES, ProfileError), name)


def decode_profile(content: bytes, source: str) -> Profile:
    profile, guess = parse_profile(decode(content), source), encoding_warning(content, source)
    return replace(profile, warnings=(guess,)) if guess else profile


def parse_profile(text: str, source: str = "profile") -> Profile:
    """Read a profile's text. `source` names it in messages, and stands in for a missing name."""
    if len(text) > MOST_PROFILE_BYTES:
        raise ProfileError(
            f"{source} is larger than the limit of {MOST_PROFILE_BYTES >> 10} kB. "
            "Check that it is a profile."
        )
    text = plain_lines(text)
    document = Document(text, source)
    keys = read_keys(document)
    if isinstance(keys, MultiplexerKeys):
        design: Design = build_multiplexer(keys, document)
    else:
        design = build_design(keys, document)
    kind, screws, spec = kind_of(design), keys.screws, keys.spec
    limits = kind.default_limits(design) if spec is None else _limits(spec, design, document)
    temperature = _temperature(keys, document)
    return Profile(
        name=keys.name or Path(source).stem,
        design=design,
        screws=kind.default_screws(design) if screws is None else _screws(screws, design, document),
        limits=_guarded(limits, keys.guard_band or 0.0, document),
        impedance_ohm=keys.impedance or Profile.impedance_ohm,
        first_element=getattr(keys, "first_element", None) or Profile.first_element,
        text=text,
        max_fixture_loss_db=keys.max_fixture_loss or Profile.max_fixture_loss_db,
        drift=temperature.drift if temperature else Profile.drift,
        temperature=temperature,
        revision=keys.revision or "",
        serial_pattern=keys.serial_pattern,
        content_hash=_content_hash(keys, limits),
    )


def shipped_profiles() -> list[str]:
    names = (file.name for file in files("profiles").iterdir())
    return sorted(name.removesuffix(".yaml") for name in names if name.endswith(".yaml"))


def profile_file(path_or_name: str | Path) -> Path | None:
    """The user's file that `--profile` names. None for a shipped profile, or for nothing at all."""
    try:
        return Path(path_or_name) if Path(path_or_name).is_file() else None
    except OSError:
        return None


def _content_hash(keys: DeviceKeys, limits: tuple[Limit, ...]) -> str:
    """Records keep it, so it must not change: a key that is left out adds nothing to it."""
    content = keys.model_dump(by_alias=True, exclude_none=True)
    if keys.spec:
        content["spec"] = [(x.trace, x.from_hz, x.to_hz, x.bound, x.value) for x in limits]
    for prototype in (part["prototype"] for part in content.get("channels", [content])):
        if zeros := prototype.get("zeros"):
            prototype["zeros"] = ["".join(zero.lower().split()) for zero in zeros]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _temperature(keys: DeviceKeys, document: Document) -> Temperature | None:
    if (row := keys.temperature) is None:
        return None
    if row.from_ > row.to:
        message = "`from` must be the lower temperature and `to` the higher one."
        raise document.fault(("temperature", "from"), message)
    return Temperature(row.drift, row.bench, row.from_, row.to)


def _guarded(limits: tuple[Limit, ...], guard_db: float, document: Document) -> tuple[Limit, ...]:
    guarded = tuple(limit.guarded(guard_db) for limit in limits)
    ceilings = {(x.trace, x.from_hz, x.to_hz): x.value for x in guarded if x.bound == "max"}
    for limit in guarded:
        ceiling = ceilings.get((limit.trace, limit.from_hz, limit.to_hz), 0.0)
        room = {"min": ceiling - limit.value, "ripple": limit.value}.get(limit.bound)
        if limit.guard_db and room is not None and room <= 0:
            raise document.fault(
                ("guard_band",),
                f"a guard_band of {guard_db:g} dB leaves no room inside the limit "
                f"{describe_limit(limit.specified)}, so no unit can pass. Make it smaller.",
            )
    return guarded


def _screws(rows: list[ScrewKeys], design: Design, document: Document) -> tuple[Screw, ...]:
    screws: dict[str, Screw] = {}
    for position, row in enumerate(rows):
        place = ("screws", position)
        if row.name in screws:
            raise document.fault(place, f"two screws are named {row.name}. Rename one.")
        screws[row.name] = _screw(row, design, document, place)
    return tuple(screws.values())


def _screw(row: ScrewKeys, design: Design, document: Document, place: Place) -> Screw:
    with document.at(*place, "adjusts"):
        adjusts = design.parse(row.adjusts)
    if row.per_turn == 0:
        message = "a per_turn of zero moves nothing. Leave it out while it is unknown."
        raise document.fault((*place, "per_turn"), message)
    if row.per_turn and not _is_possible_rate(row.per_turn, design.band):
        message = (
            f"a per_turn of {format_frequency(row.per_turn)} is impossible for a band that is "
            f"{format_frequency(design.band.bandwidth_hz)} wide. Check the unit."
        )
        raise document.fault((*place, "per_turn"), message)
    rates = row.side_effects or {}
    pulled = parse_entries(rates, design.parse, document, (*place, "side_effects"))
    with document.at(*place):
        if adjusts in pulled:
            raise ProfileError(f"{row.adjusts} is no side effect of {row.name}. Use per_turn.")
        for entry in (adjusts, *pulled):
            if entry not in design.entries:
                raise ProfileError(
                    f"{row.name} moves {design.name_of(entry)}, which the prototype lacks. "
                    "Correct the entry, or list it under strays."
                )
    side_effects_hz = dict(zip(pulled, rates.values(), strict=True))
    return Screw(row.name, adjusts, row.per_turn, side_effects_hz, row.max_step, row.travel)


def _is_possible_rate(hertz: float, band: Band) -> bool:
    """No turn moves a filter by its own frequency, or by next to nothing."""
    return _SLOWEST_SCREW * band.bandwidth_hz <= abs(hertz) < band.edges_hz[1]


def _limits(rows: list[LimitKeys], design: Design, document: Document) -> tuple[Limit, ...]:
    if not 0 < len(rows) <= MOST_LIMITS:
        message = f"spec has {len(rows)} limits. List 1 to {MOST_LIMITS}, or remove the key."
        raise document.fault(("spec",), message)
    return tuple(
        limit
        for position, row in enumerate(rows)
        for limit in _row_limits(row, design, document, ("spec", position))
    )


def _row_limits(
    row: LimitKeys, design: Design, document: Document, place: Place
) -> Iterator[Limit]:
    """One limit for each of max, min and ripple that the row holds."""
    values: dict[Bound, float] = {}
    for bound in _BOUNDS:
        if (text := getattr(row, bound)) is not None:
            with document.at(*place, bound):
                values[bound] = _limit_value(text, row.trace, bound)
    with document.at(*place):
        if not 0 <= row.from_ <= row.to or row.to == 0:
            raise ProfileError("`from` must be the lower frequency and `to` the higher one.")
        if not values:
            raise ProfileError("this limit has no bound. Add max, min or ripple.")
        if {"min", "max"} <= values.keys() and values["min"] >= values["max"]:
            raise ProfileError("min is not below max, so no unit can pass. Swap them.")
        if row.trace != "group_delay" and int(row.trace[1]) > design.golden.ports:
            raise ProfileError(
                f"there is no {row.trace}: this device has {design.golden.ports} ports."
            )
    delayed = design.channel_at((row.from_ + row.to) / 2).through.name
    for bound, value in values.items():
        limit = Limit(row.trace, row.from_, row.to, bound, value)
        yield replace(limit, delayed=delayed) if row.trace == "group_delay" else limit


def _limit_value(text: str, trace: Trace, bound: Bound) -> float:
    value = parse_time(text) if trace == "group_delay" else parse_decibels(text)
    if bound == "ripple":
        if value <= 0:
            raise ProfileError(f"a ripple of {text} is impossible. Give a value above zero.")
    elif trace != "group_delay" and value > 0:
        raise ProfileError(
            f"{bound}: {text} is a gain, and a limit is a signed level. Write `max: -{value:g} dB` "
            f"for a loss of at least {value:g} dB, or `min: -{value:g} dB` for one of at most that."
        )
    return value
