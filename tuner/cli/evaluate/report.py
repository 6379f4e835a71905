"""What `tuner evaluate` prints, as tables or as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from tuner.bench.what_if import Candidate, Delta
from tuner.bench.yield_estimate import YieldEstimate
from tuner.cli.output import cell, console, plain_table
from tuner.kinds.table import kind_of
from tuner.model.matrix import named_values
from tuner.units import Scale


def evaluation_json(
    subject: Candidate, deltas: Sequence[Delta], estimate: YieldEstimate | None
) -> dict[str, Any]:
    order, golden = subject.model.order, subject.profile.design.golden
    result: dict[str, Any] = {
        "matrix": named_values(subject.model.matrix, subject.entries),
        "golden": named_values(golden.matrix, subject.entries),
        "zeros_hz": list(subject.zeros_hz),
        "in_spec": subject.in_spec,
        "limits": [verdict.to_dict() for verdict in subject.verdicts],
        "ranking": [vars(delta) | {"entry": delta.entry.name(order)} for delta in deltas],
        "yield": None,
    }
    if estimate:
        result["yield"] = {
            "share": estimate.share,
            "interval": list(estimate.interval),
            "samples": estimate.samples,
            "share_by_limit": estimate.share_by_limit,
            "tolerances": {entry.name(order): size for entry, size in estimate.tolerances.items()},
            "culprits": [entry.name(order) for entry in estimate.culprits],
        }
    return result


def print_evaluation(
    candidates: Mapping[str, Candidate], deltas: Sequence[Delta], estimate: YieldEstimate | None
) -> None:
    """`candidates` are by name, and the last is the one that was evaluated."""
    screen, (name, subject) = console(), list(candidates.items())[-1]
    if deltas:
        _print_deltas(subject, deltas)
    for label, candidate in candidates.items():
        if zeros := candidate.zeros_text:
            screen.print(f"{f'Zeros, {label}:':<18}{zeros}")
    if any(candidate.zeros_hz for candidate in candidates.values()):
        screen.print()

    shares = estimate.share_by_limit if estimate else [None] * len(subject.verdicts)
    rows = [
        (
            verdict.label,
            *(candidate.verdicts[k].margin_text for candidate in candidates.values()),
            cell(shares[k], ".2%"),
        )
        for k, verdict in enumerate(subject.verdicts)
    ]
    screen.print(plain_table(("Margin to the limit", *candidates, "yield"), rows))
    failed = sum(not verdict.met for verdict in subject.verdicts)
    verdict = f"fails {failed} of {len(rows)} limits" if failed else "meets every limit"
    screen.print(f"\nThe {name} matrix {verdict}.")
    if estimate:
        screen.print(estimate.sentence(subject.model.order))


def _print_deltas(subject: Candidate, deltas: Sequence[Delta]) -> None:
    in_hertz = kind_of(subject.profile.design).has_resonators
    scale = Scale.for_offsets(subject.band.bandwidth_hz)
    rows = [
        (
            delta.entry.name(subject.model.order),
            f"{subject.value(delta.entry):+z.4f}",
            f"{delta.delta:+z.4f}",
            scale.number(delta.delta_hz, "+") if in_hertz else "",
            f"{delta.effect:.3f}",
            cell(delta.margin_alone_db, "+.2f", "dB"),
            cell(delta.margin_without_db, "+.2f", "dB"),
        )
        for delta in deltas
    ]
    headers = (
        "Entry",
        "Value",
        "Delta",
        scale.unit,
        "Effect",
        "Worst margin\nwith only this",
        "\nwithout this",
    )
    console().print(plain_table(headers, rows))
    console().print("Effect: the largest change of |S11| or |S21| by this delta alone.\n")
