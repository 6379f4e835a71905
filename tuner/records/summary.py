"""The yield and the Cpk of lots, as JSON, as CSV and as a table."""

from collections.abc import Iterator
from typing import Any

from rich.table import Column, Table
from rich.text import Text

from tuner.profile.limits import describe_limit, format_level
from tuner.profile.profile import Limit
from tuner.records.listing import SHORT_ID
from tuner.records.lot import Lot
from tuner.records.record import printable

NOTHING = "–"


def summarise(lot: Lot) -> dict[str, Any]:
    record, tally, units = lot.newest, lot.tally, len(lot.tally.by_key)
    return {
        "profile": record.profile,
        "revision": record.revision,
        "profile_hash": lot.profile_hash,
        **({lot.split: getattr(record, lot.split)} if lot.split else {}),
        "units": units,
        **{flag: tally.count(flag) for flag in ("passed", "given_up", "allowed_invalid")},
        "yield": tally.count("passed") / units,
        "first_pass_yield": tally.count("passed_at_once") / units,
        "limits": [
            {
                "limit": describe_limit(limit),
                "measured": len(margins.values),
                "missed": margins.missed,
                "mean_margin": margins.mean,
                "least_margin": margins.least,
                "cpk": margins.cpk,
            }
            for limit, margins in tally.margins.items()
        ],
    }


def csv_rows(lots: list[Lot]) -> Iterator[dict[str, Any]]:
    """A row for each limit of each lot."""
    for summary in map(summarise, lots):
        limits = summary.pop("limits")
        yield from (summary | limit for limit in limits)


def describe_lot(lot: Lot) -> str:
    """`rx4, revision C, work order 7`."""
    record = lot.newest
    words = [record.profile, record.revision and f"revision {record.revision}"]
    if lot.split:
        name, value = lot.split.replace("_", " "), getattr(record, lot.split)
        words.append(f"{name} {value}" if value else f"no {name}")
    return ", ".join(filter(None, words))


def headline(lot: Lot) -> Text:
    tally, units = lot.tally, len(lot.tally.by_key)
    passed, allowed = tally.count("passed"), tally.count("allowed_invalid")
    return Text.assemble(
        (printable(describe_lot(lot)), "bold"),
        f" (content {lot.profile_hash[:SHORT_ID] or 'unknown'})\n",
        f"Yield {format_share(passed, units)} ({passed} of {units}), ",
        f"first pass {format_share(tally.count('passed_at_once'), units)}, ",
        f"given up {tally.count('given_up')}",
        f", passed on an invalid measurement {allowed}" if allowed else "",
    )


def limits_table(lot: Lot) -> Table:
    names = ("Measured", "Missed", "Least margin", "Cpk")
    numbers = (Column(name, justify="right", no_wrap=True) for name in names)
    table = Table("Limit", *numbers, box=None, pad_edge=False)
    for limit, margins in lot.tally.margins.items():
        table.add_row(
            describe_limit(limit),
            str(len(margins.values)),
            str(margins.missed),
            format_limit_margin(margins.least, limit),
            NOTHING if margins.cpk is None else f"{margins.cpk:.2f}",
        )
    return table


def format_share(count: int, total: int) -> str:
    """Rounded down, so that one failure in ten thousand is not 100 %."""
    return f"{1000 * count // total / 10:.1f} %"


def format_limit_margin(margin: float | None, limit: Limit, sign: str = "+") -> str:
    return NOTHING if margin is None else format_level(limit, margin, sign)
