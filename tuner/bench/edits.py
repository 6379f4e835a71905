"""Changes and tolerances of matrix entries, as people type them."""

import math
import re
from collections.abc import Iterable

from tuner.bench.what_if import Candidate
from tuner.errors import TunerError
from tuner.kinds.table import kind_of
from tuner.model.matrix import Entry
from tuner.units import format_frequency, parse_frequency, parse_number

# Entries of real filters are near one. A value past this was meant in another unit.
LARGEST_ENTRY = 100.0

_EDIT = re.compile(r"(.*?)([-+]?=)(.*)", re.DOTALL)
# One text may hold several, as in `resonators=1 MHz, couplings=2 %`.
_NEXT_TOLERANCE = re.compile(r"[\s,;]+(?=[A-Za-z0-9][\w-]*\s*=)")
# From the widest to the narrowest. A narrower one wins, in whichever order they are typed.
_GROUPS = ("all", "resonators", "couplings", "ports")


def apply_edit(candidate: Candidate, text: str) -> Candidate:
    """Apply `2-5=-0.27`, `3-3=2850MHz`, `3-3+=2MHz`, `1-2-=5%` or `2-4=golden`."""
    parts = _EDIT.fullmatch(text)
    if not parts:
        raise TunerError(f"{text!r} sets nothing. Write an entry and its value, as in 2-5=-0.27.")
    entry, typed = Entry.parse(parts[1], candidate.model.order), parts[3].strip()
    if parts[2] != "=":
        value = _stepped(candidate, entry, typed, -1 if parts[2] == "-=" else 1)
    elif typed.lower() == "golden":
        value = Candidate.golden(candidate.profile).value(entry)
    elif _is_hertz(typed):
        value = _from_hertz(candidate, entry, parse_frequency(typed))
    else:
        value = parse_number(typed)
    if abs(value) > LARGEST_ENTRY:
        raise TunerError(
            f"{text} makes the entry {value:.4g}, and the limit is ±{LARGEST_ENTRY:g}. Give a "
            "normalised value, a frequency with its unit, or a step as in 3-3+=2MHz."
        )
    return candidate.with_values({entry: value})


def edits_between(start: Candidate, end: Candidate) -> list[str]:
    """The edits that lead from one candidate to the other."""
    return [
        f"{entry.name(end.model.order)}={end.value(entry):.6g}"
        for entry in sorted({*start.entries, *end.entries})
        if end.value(entry) != start.value(entry)
    ]


def parse_tolerances(candidate: Candidate, texts: Iterable[str]) -> dict[Entry, float]:
    """Each entry's normalised ± from `0.01`, `resonators=1MHz`, `couplings=2%` or `2-5=0.01`."""
    rules = []
    for text in (part for line in texts for part in _NEXT_TOLERANCE.split(line.strip())):
        name, _, typed = text.rpartition("=")
        group = name.strip().lower() or "all"
        if group == "all" and typed.strip().endswith("%"):
            raise TunerError(
                f"A tolerance of {typed} on everything is ambiguous. "
                "Say of what, as in couplings=2% or resonators=0.05%."
            )
        rank = _GROUPS.index(group) if group in _GROUPS else len(_GROUPS)
        rules.append((rank, _entries_named(candidate, group), re.sub(r"^\s*(±|\+/?-)", "", typed)))
    tolerances = {
        entry: _tolerance(candidate, entry, typed.strip())
        for _, entries, typed in sorted(rules, key=lambda rule: rule[0])
        for entry in entries
    }
    if not any(tolerances.values()):
        raise TunerError("Every tolerance is zero, so no unit differs. Give one above zero.")
    return {entry: size for entry, size in sorted(tolerances.items()) if size}


def _entries_named(candidate: Candidate, name: str) -> list[Entry]:
    order = candidate.model.order
    if name not in _GROUPS:
        if name.isalpha():
            raise TunerError(
                f"A tolerance cannot be given for {name!r}. "
                f"Name one of {', '.join(_GROUPS)}, or an entry such as 1-2."
            )
        return [Entry.parse(name, order)]
    resonators = [entry for entry in candidate.entries if entry.is_resonator]
    couplings = [entry for entry in candidate.entries if not entry.is_resonator]
    if not kind_of(candidate.profile.design).has_resonators:
        if name == "resonators":
            raise TunerError("A lowpass has no resonators. Give a tolerance for the couplings.")
        resonators = []
    ports = [entry for entry in couplings if entry.is_port(order)]
    return (resonators + couplings, resonators, couplings, ports)[_GROUPS.index(name)]


def _tolerance(candidate: Candidate, entry: Entry, typed: str) -> float:
    if typed.startswith(("-", "−")):
        raise TunerError(f"A tolerance of {typed} is negative. It counts both ways: drop the sign.")
    size = abs(_stepped(candidate, entry, typed, 1) - candidate.value(entry))
    if size > LARGEST_ENTRY:
        raise TunerError(
            f"A tolerance of {typed} is {size:.4g} normalised, and the limit is "
            f"{LARGEST_ENTRY:g}. Check its unit."
        )
    return size


def _stepped(candidate: Candidate, entry: Entry, typed: str, sign: int) -> float:
    """The entry after a step. A percentage is of a resonator's frequency, or of a coupling."""
    if typed.endswith("%"):
        factor = 1 + sign * parse_number(typed[:-1]) / 100
        if entry.is_resonator:
            return _from_hertz(candidate, entry, candidate.hertz(entry) * factor)
        return candidate.value(entry) * factor
    if _is_hertz(typed):
        return _from_hertz(candidate, entry, candidate.hertz(entry) + sign * parse_frequency(typed))
    return candidate.value(entry) + sign * parse_number(typed)


def _is_hertz(typed: str) -> bool:
    return typed.lower().endswith(("hz", "k", "m", "g"))


def _from_hertz(candidate: Candidate, entry: Entry, hertz: float) -> float:
    """The inverse of `entry_hz`. A port keeps its sign."""
    band, order = candidate.band, candidate.model.order
    if not entry.is_resonator and not entry.is_port(order):
        return hertz / band.bandwidth_hz
    if hertz <= 0:
        meaning = "its frequency" if entry.is_resonator else "f0/Q_l"
        raise TunerError(
            f"{entry.name(order)} cannot be {format_frequency(hertz)}: in hertz it is {meaning}. "
            f"Give a value above zero, or a step as in {entry.name(order)}-=1MHz."
        )
    if entry.is_resonator:
        return band.omega(hertz)
    return math.copysign(math.sqrt(hertz / band.bandwidth_hz), candidate.value(entry))
