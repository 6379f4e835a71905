"""A diagnosis as tables for people. Colour only repeats what the words say."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from tuner.tuning.diagnosis import Diagnosis, Status
from tuner.tuning.display import readings_of
from tuner.tuning.elements import Resize
from tuner.tuning.moves import Move
from tuner.tuning.readings import Reading
from tuner.units import Scale

# An entry that is uncertain by half a bandwidth has no value worth printing.
_UNSEEN_SIGMA = 1.0

_STATUS: dict[Status, tuple[str, str]] = {
    "in_spec": ("IN SPEC", "bold green"),
    "tune": ("TUNE", "bold yellow"),
    "untunable": ("UNTUNABLE", "bold red"),
    "unreliable": ("UNRELIABLE", "bold red"),
}


def report(diagnosis: Diagnosis, q_estimates: Mapping[str, float | None]) -> RenderableType:
    """The verdict and the advice first, then what they rest on."""
    heading = Text.assemble(
        (printable(diagnosis.sweep.source), "bold"),
        f" against {diagnosis.profile.name}: ",
        _STATUS[diagnosis.status],
    )
    parts: list[RenderableType] = [heading]
    if notes := list(_notes(diagnosis)):
        parts += ["", labelled(notes)]
    if diagnosis.status != "unreliable":
        parts += ["", _elements(diagnosis) if diagnosis.elements else _entries(diagnosis)]
    parts += ["", _limits(diagnosis), "", labelled(_figures(diagnosis, q_estimates))]
    return Group(*parts, "", Text(" ".join(_key(diagnosis)), "dim"))


def summary_row(diagnosis: Diagnosis) -> tuple[RenderableType, ...]:
    margin_db, moves = diagnosis.margin_db, diagnosis.advice or diagnosis.resizes
    return (
        Text(*_STATUS[diagnosis.status]),
        "" if margin_db is None else f"{margin_db:+.1f} dB",
        f"{diagnosis.extraction.max_error:.3f}",
        Text(f"{moves[0].screw} {moves[0].direction} {moves[0].amount}" if moves else ""),
    )


def summary(rows: Iterable[tuple[str, Sequence[RenderableType]]]) -> Table:
    """One line for each file and its `summary_row`, which is empty if the file gave a fault."""
    table = _table("file", "status", ">margin", ">fit", "first move")
    for file, cells in rows:
        table.add_row(Text(printable(file)), *(cells or [Text("ERROR", "bold red")]))
    return table


def printable(text: str) -> str:
    """A file's name may hold control characters, which a terminal would obey."""
    return "".join(char if char.isprintable() or char in "\n " else "?" for char in text)


def _notes(diagnosis: Diagnosis) -> Iterator[tuple[str, Text]]:
    moves: Sequence[Move | Resize] = diagnosis.advice or diagnosis.resizes
    for place, move in enumerate(moves):
        label = {0: "Next", 1: "Then"}.get(place, "")
        yield label, Text(move.sentence, "" if place else "bold")
    for warning in diagnosis.warnings:
        yield "Warning", Text(printable(warning))


def _entries(diagnosis: Diagnosis) -> Table:
    scale = Scale.for_offsets(diagnosis.profile.design.band.narrowest_hz)
    table = _table(
        "entry", "screw", ">value", ">σ", ">golden", ">delta", f">{scale.unit}", ">±tol", ""
    )
    for reading in sorted(readings_of(diagnosis), key=lambda row: not row.entry.is_resonator):
        if reading.sigma > _UNSEEN_SIGMA:
            cells = ("", "", f"{reading.golden:z.4f}", "", "", "", "not seen")
            table.add_row(reading.name, Text(reading.screw or ""), *cells, style="dim")
            continue
        table.add_row(
            reading.name,
            Text(reading.screw or ""),
            f"{reading.value:z.4f}",
            f"{reading.sigma:.4f}",
            f"{reading.golden:z.4f}",
            f"{reading.delta:+z.4f}",
            scale.number(reading.delta_hz, "+"),
            f"{reading.tolerance:.3f}",
            _judgement(reading),
            style="" if reading.within_tolerance else "yellow",
        )
    return table


def _judgement(reading: Reading) -> str:
    if reading.within_tolerance:
        return ""
    if reading.entry.is_resonator:
        word = "high" if reading.delta > 0 else "low"
    elif reading.value * reading.golden < 0:
        word = "flipped"
    else:
        word = "strong" if abs(reading.value) > abs(reading.golden) else "weak"
    return word if abs(reading.delta) > 2 * reading.sigma else f"{word}?"


def _elements(diagnosis: Diagnosis) -> Table:
    table = _table("element", ">value", ">σ", ">golden", ">ratio", "")
    advised = {resize.screw: resize.direction for resize in diagnosis.resizes}
    for element in diagnosis.elements:
        table.add_row(
            element.name,
            element.format(element.value),
            f"{100 * element.sigma / element.value:.2f} %",
            element.format(element.golden),
            f"{element.ratio:.3f}",
            advised.get(element.name, ""),
            style="yellow" if element.name in advised else "",
        )
    return table


def _limits(diagnosis: Diagnosis) -> Table:
    table = _table("limit", ">worst", ">margin", "")
    for verdict in diagnosis.limits:
        mark = Text("met", "green") if verdict.met else Text("FAILS", "bold red")
        table.add_row(
            verdict.label,
            verdict.worst_text,
            verdict.margin_text,
            mark,
        )
    return table


def _figures(
    diagnosis: Diagnosis, q_estimates: Mapping[str, float | None]
) -> Iterator[tuple[str, Text]]:
    extraction = diagnosis.extraction
    if diagnosis.status != "unreliable" and not diagnosis.coarse:
        if not diagnosis.elements:
            loaded = (
                f"{port} {_q(q.value)} (golden {_q(q.golden)})"
                for port, q in diagnosis.loaded_q.items()
            )
            yield "Loaded Q", Text(", ".join(loaded))
        unloaded = [_q(q) for q in extraction.unloaded_q]
        if not any(extraction.unloaded_q):
            unloaded = ["no loss in the model"]
        elif len(set(unloaded)) == 1:
            unloaded = unloaded[:1]
        yield "Unloaded Q", Text(", ".join(unloaded))
    if q_estimates:
        hong = f"{_q(q)} by Hong" if (q := q_estimates["hong"]) else "Hong's needs --resonator"
        yield "Qu estimate", Text(f"{_q(q_estimates['cohn'])} by Cohn, {hong}")
    found = ((term, db) for term, db in (diagnosis.bench_db or {}).items() if db is not None)
    if terms := [f"{term.removesuffix('_db').replace('_', ' ')} {db:.0f} dB" for term, db in found]:
        yield "Bench", Text(f"{', '.join(terms)} left by the calibration")
    yield "Fit error", Text(f"{extraction.max_error:.4f} at worst, {extraction.rms_error:.4f} rms")


def _key(diagnosis: Diagnosis) -> Iterator[str]:
    """What the report's words mean."""
    if diagnosis.status != "unreliable" and not diagnosis.elements:
        yield (
            "An entry of the coupling matrix is a resonator's tuning (3-3) or a coupling (1-2; S "
            "and L are the ports). The golden is the profile's value, σ the uncertainty, and ±tol "
            "how far the entry alone may be off."
        )
        if not diagnosis.coarse:
            yield "Loaded Q is a port's external Q."
    yield "The fit error is the model's distance from the sweep, where a full reflection is 1."
    if any(verdict.limit.default for verdict in diagnosis.limits):
        yield "A default limit stands in for a missing `spec`: the golden's return loss, less 2 dB."


def _q(value: float | None) -> str:
    if value is None or math.isinf(value):
        return "∞"
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _table(*headings: str) -> Table:
    """A heading that begins with `>` has its column aligned to the right."""
    columns = (
        Column(text.lstrip(">"), justify="right" if text[:1] == ">" else "left", overflow="fold")
        for text in headings
    )
    return Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
    )


def labelled(rows: Iterable[tuple[str, Text]]) -> Table:
    grid = Table.grid(Column(style="bold", no_wrap=True), Column(overflow="fold"), padding=(0, 2))
    for row in rows:
        grid.add_row(*row)
    return grid
