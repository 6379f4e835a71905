"""A multiplexer from flags, for `init` and `synth`."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.errors import ProfileError, TunerError

if TYPE_CHECKING:
    from tuner.profile.profile import Profile

_PANEL = "Multiplexer"
_EXAMPLE = "RX:6:1710MHz:1785MHz"

ChannelsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--channel",
        metavar="NAME:N:FROM:TO",
        help=f"A channel's order and band, as in {_EXAMPLE}. Repeat it in the order of the ports. "
        "A --zero then names its channel, as in RX:1809MHz.",
        rich_help_panel=_PANEL,
    ),
]
JunctionOption = Annotated[
    str | None,
    typer.Option(
        "--junction",
        metavar="NAME",
        help="star (the default) or resonator.",
        rich_help_panel=_PANEL,
    ),
]


def refuse_beside_channels(**flags: object) -> None:
    """`flags` are those of a two-port filter."""
    if given := [f"--{name.replace('_', '-')}" for name, value in flags.items() if value]:
        raise TunerError(f"{given[0]} does not apply to a multiplexer. Leave it out.")


def multiplexer_of(
    channels: Sequence[str],
    head: dict[str, str | None],
    prototype: dict[str, str | None],
    zeros: Sequence[str],
    cross_couplings: Sequence[str],
) -> "Profile":
    """`head` holds the top-level keys, and `prototype` those that the channels share."""
    from tuner.files.profiles.read import parse_profile
    from tuner.files.profiles.template import channel_lines, key_lines

    bands = [_band_keys(text) for text in channels]
    names = [keys["name"] for keys in bands]
    lines = [
        *key_lines({"type": "multiplexer"} | head),
        "channels:  # on ports 2, 3 …; 1 is common",
    ]
    for keys in bands:
        own = {
            "zeros": _of_channel(keys["name"], zeros, names),
            "cross_couplings": _of_channel(keys["name"], cross_couplings, names),
        }
        lines += channel_lines([*key_lines(keys), "prototype:", *key_lines(prototype | own, "  ")])
    try:
        return parse_profile("\n".join([*lines, ""]), "new")
    except ProfileError as error:
        # The user has not seen this text, so its line would mean nothing.
        cause = re.sub(r"^new(, line \d+)?: ", "", str(error))
        raise ProfileError(f"No profile was written: {cause}") from None


def _band_keys(text: str) -> dict[str, str]:
    from tuner.units import format_frequency, parse_frequency

    if len(parts := [part.strip() for part in text.split(":")]) != 4:
        raise TunerError(
            f"--channel {text!r} is not a name, an order and two band edges. Write it like "
            f"{_EXAMPLE}."
        )
    low, high = map(parse_frequency, parts[2:])
    if not 0 < low < high:
        raise TunerError(f"--channel {text!r} needs its lower edge first, and then its upper one.")
    center, bandwidth = (format_frequency(hz, 9) for hz in ((low * high) ** 0.5, high - low))
    return {"name": parts[0], "order": parts[1], "center": center, "bandwidth": bandwidth}


def _of_channel(name: str, typed: Sequence[str], names: Sequence[str]) -> list[str]:
    found = []
    for text in typed:
        owner, _, value = (part.strip() for part in text.partition(":"))
        if not value or owner.upper() not in map(str.upper, names):
            raise TunerError(
                f"{text!r} names none of the channels. Write it like {names[0]}:{value or owner}."
            )
        found += [value] * (owner.upper() == name.upper())
    return found
