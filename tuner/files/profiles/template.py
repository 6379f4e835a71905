"""The text of a new profile, with a comment on each key and examples of those left out."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from tuner.files.profiles.yaml_edit import scalar

Values: TypeAlias = Mapping[str, str | Sequence[str] | None]
"""Keys and their values as people type them. None and an empty list leave a key out."""

_COMMENT_COLUMN = 30
_COMMENTS = {
    "order": "resonators, or a lowpass's elements",
    "center": "geometric mean of the band edges",
    "bandwidth": "between the edges of the equal ripple",
    "cutoff": "the edge of the equal ripple",
    "first_element": "shunt (a capacitor) or series (an inductor)",
    "unloaded_q": "a starting value: each sweep's own is fitted",
    "response": "chebyshev, butterworth or bessel",
    "return_loss": "of the design; the limit belongs under spec",
    "zeros": "frequencies; a bare number is the prototype's Ω",
    "cross_couplings": "the folded form when left out",
    "strays": "fitted, though the prototype has none",
}


def key_lines(values: Values, indent: str = "") -> list[str]:
    lines = []
    for key, value in values.items():
        if value:
            typed = scalar(value) if isinstance(value, str) else bracketed(value)
            line = f"{indent}{key}: {typed}"
            comment = _COMMENTS.get(key)
            lines.append(f"{line:{_COMMENT_COLUMN - 2}}  # {comment}" if comment else line)
    return lines


def bracketed(values: Sequence[str]) -> str:
    return f"[{', '.join(map(scalar, values))}]"


def profile_text(head: Values, prototype: Values, rest: Sequence[str] = ()) -> str:
    """A profile that holds a specification. `rest` is its further lines."""
    return "\n".join([*key_lines(head), "prototype:", *key_lines(prototype, "  "), *rest]) + "\n"


def example_lines(screws: list[str], spec: list[str], *, ports: int = 2) -> list[str]:
    """The two optional sections, switched off, each below what holds without it."""
    screws_note = [
        "",
        "# Without screws, these adjust the resonators, and the advice is in MHz.",
        "# `tuner learn` measures each per_turn, the change from one clockwise turn.",
        "# A coupling screw looks like {name: K12, adjusts: 1-2, per_turn: 0.4 MHz}.",
    ]
    spec_note = [
        "",
        "# Without spec, the limit is the golden's worst return loss in the band, less 2 dB.",
        "# A trace is s11, s21, s22 or group_delay. A bound is max, min or ripple.",
    ]
    if ports > 2:
        screws_note[-1] = "# A row with its rate ends in `, per_turn: -11 MHz}`."
        spec_note[-1] = "# s21 and s31 are the channels' transmissions, and s32 is their isolation."
    return [
        line
        for note, block in ((screws_note, screws), (spec_note, spec))
        if block
        for line in (*note, *(f"# {line}" for line in block))
    ]


def channel_lines(lines: Sequence[str]) -> list[str]:
    """A bandpass's lines as one item of `channels`."""
    return [f"{'    ' if k else '  - '}{line}" for k, line in enumerate(lines)]
