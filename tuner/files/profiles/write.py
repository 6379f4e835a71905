"""Profiles as YAML text: a new one, or an old one with a new golden or new screw rates."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tuner.files.atomic import check_writable, write_atomically
from tuner.files.profiles.read import parse_profile
from tuner.files.profiles.template import (
    Values,
    bracketed,
    channel_lines,
    example_lines,
    key_lines,
    profile_text,
)
from tuner.files.profiles.yaml_document import Place
from tuner.files.profiles.yaml_edit import replace_key, scalar
from tuner.model.arrays import RealArray
from tuner.model.band import LowpassBand
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.multiplexer import Multiplexer
from tuner.model.response import Dispersion
from tuner.model.sweep import Sweep
from tuner.profile.profile import Limit, Profile, Screw
from tuner.setup.golden import Capture, capture_golden
from tuner.units import format_frequency

# Below the best σ that a sweep gives, and above the model's negligible entry.
_DECIMALS = 6
# Stands for a resonator without measurable loss among others that have some.
_LOSSLESS_Q = 1e9
_EXACT_DIGITS = 12
_RATE_DIGITS = 6


def new_profile(
    name: str,
    design: Design,
    *,
    specification: Values | None = None,
    limits: Sequence[Limit] = (),
    impedance_ohm: float = Profile.impedance_ohm,
    first_element: str = Profile.first_element,
) -> str:
    """A commented profile. It holds the design's matrix unless a `specification` is given."""
    band = design.band
    head: dict[str, str | list[str] | None] = {"name": name}
    if isinstance(band, LowpassBand):
        head |= {"type": "lowpass", "order": str(design.order), "cutoff": _hz(band.cutoff_hz)}
        head["first_element"] = first_element
    else:
        head |= {"order": str(design.order), "center": _hz(band.center_hz)}
        head["bandwidth"] = _hz(band.bandwidth_hz)
    if impedance_ohm != Profile.impedance_ohm:
        head["impedance"] = f"{impedance_ohm:.{_EXACT_DIGITS}g} ohm"
    head["unloaded_q"] = _unloaded_q(design)
    if specification is None:
        lines = [*key_lines(head), *_matrix_lines(design), *_dispersion_lines(design)]
        text = "\n".join([*lines, *_stray_lines(design), ""])
    else:
        text = profile_text(head, specification, _stray_lines(design))
    if limits:
        text += "\n".join([*limit_lines(limits), ""])
    return with_examples(parse_profile(text, name), has_limits=bool(limits))


def with_examples(profile: Profile, *, has_limits: bool = False) -> str:
    """A new profile's text, with its default screws and limits spelled out in comments."""
    screws = _screw_lines(profile.screws, profile.design) if profile.screws else []
    spec = [] if has_limits else limit_lines(map(rounded, profile.limits))
    return profile.text + "".join(
        f"{line}\n" for line in example_lines(screws, spec, ports=profile.design.golden.ports)
    )


def with_golden(profile: Profile, design: Design) -> str:
    """The profile's text with the design's matrix, Qu, dispersion and strays."""
    text = profile.text
    blocks = _multiplexer_blocks(design) if isinstance(design, Multiplexer) else _blocks(design)
    for key, block, before in blocks:
        text = replace_key(text, key, block, _subject, before=before)
    return parse_profile(text, profile.name).text


def _blocks(design: Design) -> list[tuple[str, list[str], str]]:
    """Each key of the golden, its lines, and the key that it stands before."""
    unloaded_q = _unloaded_q(design)
    typed_q = unloaded_q if isinstance(unloaded_q, str) else unloaded_q and bracketed(unloaded_q)
    return [
        ("prototype", _matrix_lines(design), "screws"),
        ("unloaded_q", [f"unloaded_q: {typed_q}"] if typed_q else [], "prototype"),
        ("strays", _stray_lines(design), "screws"),
        ("dispersion", _dispersion_lines(design), "screws"),
    ]


def _multiplexer_blocks(design: Multiplexer) -> list[tuple[str, list[str], str]]:
    channels, common, golden = ["channels:"], ["common:"], design.golden
    for channel in design.channels:
        own, band = design.alone(channel), channel.band
        head = [f"name: {scalar(channel.name)}", f"order: {own.order}"]
        head += [f"center: {_hz(band.center_hz)}", f"bandwidth: {_hz(band.bandwidth_hz)}"]
        channels += channel_lines(
            [*head, *(line for _, lines, _ in _blocks(own) for line in lines)]
        )
    shared = {"matrix": golden.matrix, "parasitics": golden.unlisted, "slopes": golden.own_slopes}
    for key, values in shared.items():
        places = [] if values is None else np.argwhere(np.triu(values.round(_DECIMALS))).tolist()
        entries = [entry for entry in map(Entry._make, places) if not design.channel_holding(entry)]
        if values is not None and entries:
            common.append(f"  {key}:")
            common += (f"    {_typed(design, e)}: {values[e]:.{_DECIMALS}f}" for e in entries)
    strays = [design.name_of(stray) for stray in design.strays if not design.channel_holding(stray)]
    return [
        ("channels", channels, "screws"),
        ("common", common if common[1:] else [], "screws"),
        ("strays", [f"strays: {bracketed(strays)}"] if strays else [], "screws"),
    ]


def with_screws(profile: Profile, screws: Sequence[Screw]) -> str:
    """The profile's text with these screws, their rates and their side effects."""
    block = _screw_lines(screws, profile.design)
    text = replace_key(profile.text, "screws", block, _subject, before="spec")
    return parse_profile(text, profile.name).text


def save_golden(
    path: str | Path,
    sweeps: Sequence[Sweep],
    profile: Profile,
    *,
    overwrite: bool = False,
    allow_invalid: bool = False,
) -> Capture:
    """Write the profile whose golden is that of the good units in `sweeps`."""
    check_writable(path, overwrite=overwrite)
    capture = capture_golden(sweeps, profile, allow_invalid=allow_invalid)
    text = with_golden(profile, capture.design)
    if capture.limit:
        spec = limit_lines([rounded(capture.limit)])
        spec[0] += "  # from the golden's own sweep: put the data sheet's limits here"
        text = replace_key(text, "spec", spec, _subject, before="spec")
    write_atomically(path, text, overwrite=overwrite)
    return capture


def _subject(place: Place, data: Any) -> Hashable:
    """A screw by its name, an entry in either spelling, a list as a whole, or else the key."""
    match place:
        case ("screws", int(position), *_):
            return "screws", data["screws"][position]["name"].strip()
        case ("prototype", "matrix", str(entry)):
            return frozenset(re.findall(r"\w+", entry.upper()))
        case ("channels", *_):
            return place
        case (("strays" | "unloaded_q") as key, *_):
            return (key,)
    return place[:2]


def _typed(design: Design, entry: Entry) -> str:
    return scalar(design.name_of(entry))


def _hz(hertz: float) -> str:
    return format_frequency(hertz, _EXACT_DIGITS)


def _unloaded_q(design: Design) -> str | list[str] | None:
    if not design.golden.loss.any():
        return None
    unloaded_q = 1 / np.maximum(design.golden.loss * design.band.fractional, 1 / _LOSSLESS_Q)
    typed = [f"{q:.0f}" if q >= 1000 else f"{q:.4g}" for q in unloaded_q]
    return typed[0] if len(set(typed)) == 1 else typed


def _matrix_lines(design: Design) -> list[str]:
    matrix = design.golden.matrix
    # Without a main line, the stopband comes from paths that cancel, and rounding moves its zeros.
    decimals = _DECIMALS if matrix.diagonal(1).round(_DECIMALS).all() else _EXACT_DIGITS
    entries = (f"    {e.name(design.order)}: {matrix[e]:z.{decimals}f}" for e in design.entries)
    parasitics = _coupling_lines("parasitics", design.golden.unlisted)
    return ["prototype:", "  convention: hong", "  matrix:", *entries, *parasitics]


def _coupling_lines(key: str, values: RealArray | None) -> list[str]:
    if values is None:
        return []
    entries = (Entry(i, j) for i, j in np.argwhere(np.triu(values.round(_DECIMALS), 1)).tolist())
    lines = [f"    {e.name(len(values) - 2)}: {values[e]:.{_DECIMALS}f}" for e in entries]
    return [f"  {key}:", *lines] if lines else []


def _stray_lines(design: Design) -> list[str]:
    """A coupling that rounds to zero is listed too: a screw may adjust it."""
    values = design.golden.matrix.round(_DECIMALS)
    vanished = (entry for entry in design.entries if not (entry.is_resonator or values[entry]))
    names = [entry.name(design.order) for entry in sorted({*design.strays, *vanished})]
    return [f"strays: {bracketed(names)}"] if names else []


def _dispersion_lines(design: Design) -> list[str]:
    slopes = _coupling_lines("slopes", design.golden.own_slopes)
    if design.golden.dispersion is None and not slopes:
        return []
    terms = (design.golden.dispersion or Dispersion())._asdict().items()
    return ["dispersion:", *(f"  {name}: {value:.6g}" for name, value in terms), *slopes]


def _screw_lines(screws: Iterable[Screw], design: Design) -> list[str]:
    lines = []
    for screw in screws:
        keys = [f"name: {scalar(screw.name)}", f"adjusts: {_typed(design, screw.adjusts)}"]
        if screw.per_turn_hz:
            keys.append(f"per_turn: {format_frequency(screw.per_turn_hz, _RATE_DIGITS)}")
        if effects := sorted(screw.side_effects_hz.items()):
            pairs = (
                f"{_typed(design, e)}: {format_frequency(hz, _RATE_DIGITS)}" for e, hz in effects
            )
            keys.append(f"side_effects: {{{', '.join(pairs)}}}")
        turns = {"max_step": screw.max_step, "travel": screw.travel}
        keys += (f"{key}: {value:.{_EXACT_DIGITS}g}" for key, value in turns.items() if value)
        lines.append(f"  - {{{', '.join(keys)}}}")
    return ["screws:", *lines] if lines else ["screws: []"]


def rounded(limit: Limit) -> Limit:
    """The range drawn inward to a thousandth of its width, as one would type it."""
    step = 10 ** np.floor(np.log10((limit.to_hz - limit.from_hz) / 1000))
    ends = np.ceil(limit.from_hz / step) * step, np.floor(limit.to_hz / step) * step
    return replace(limit, from_hz=float(ends[0]), to_hz=float(ends[1]))


def limit_lines(limits: Iterable[Limit]) -> list[str]:
    lines = ["spec:"]
    for limit in limits:
        is_delay = limit.trace == "group_delay"
        level = f"{limit.value * 1e9:g} ns" if is_delay else f"{limit.specified.value:g} dB"
        span = f"from: {_hz(limit.from_hz)}, to: {_hz(limit.to_hz)}"
        lines.append(f"  - {{trace: {limit.trace}, {span}, {limit.bound}: {level}}}")
    return lines
