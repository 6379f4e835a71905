"""The stored form of a sweep: a row of the table `sweeps`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tuner.model.sweep import Sweep
from tuner.records.record import STAGES, Hookup, Visit

# Little-endian doubles on every machine; a complex value is its real, then its imaginary part.
_REAL, _COMPLEX = "<f8", "<c16"

TWO_PORT_TRACES = ("s11", "s21", "s22")
"""Each has a column. All others share the column `further`."""
BINARY_COLUMNS = ("frequency_hz", *TWO_PORT_TRACES, "further")

Row = dict[str, Any]


def pack_sweeps(visit: Visit) -> dict[str, Row]:
    """The rows of a visit, by their `stage`."""
    staged = zip(STAGES, (visit.first_sweep, visit.last_sweep), strict=True)
    rows = {str(stage): pack_sweep(sweep) for stage, sweep in staged if sweep is not None}
    for number, hookup in enumerate(visit.hookups, 1):
        ports = " ".join(map(str, hookup.ports))
        rows[f"hookup {number:02}"] = pack_sweep(hookup.sweep) | {"ports": ports}
    return rows


def pack_sweep(sweep: Sweep) -> Row:
    """A hook-up's traces go by the analyser's ports, and `ports` holds the device's."""
    ports = sweep.hookup and " ".join(str(port + 1) for port in sweep.hookup)
    sweep = replace(sweep, hookup=None)
    traces = {
        pair.name: trace.astype(_COMPLEX).tobytes()
        for pair, trace in zip(sweep.pairs, sweep.traces, strict=True)
    }
    own_columns = {name: traces.pop(name, None) for name in TWO_PORT_TRACES}
    return {
        "frequency_hz": sweep.frequency_hz.astype(_REAL).tobytes(),
        **own_columns,
        "further_names": " ".join(traces) or None,
        "further": b"".join(traces.values()) or None,
        "corrected": sweep.corrected,
        "ports": ports,
    }


def unpack_sweep(row: Mapping[Any, Any]) -> Sweep:
    """A row of revision 0001 ends at `s22`."""
    frequency_hz = np.frombuffer(row["frequency_hz"], _REAL)
    traces: dict[str, Any] = {
        name: np.frombuffer(row[name], _COMPLEX) for name in TWO_PORT_TRACES if row[name]
    }
    names = (row.get("further_names") or "").split()
    further = np.frombuffer(row.get("further") or b"", _COMPLEX).reshape(-1, frequency_hz.size)
    ports = [int(port) - 1 for port in (row.get("ports") or "").split()]
    return Sweep(
        frequency_hz,
        **traces,
        further=dict(zip(names, further, strict=True)),
        corrected=row.get("corrected"),
        hookup=(ports[0], ports[1]) if len(ports) == 2 and ports[0] < ports[1] else None,
    )


def unpack_hookups(rows: Mapping[str, Mapping[Any, Any]]) -> tuple[Hookup, ...]:
    return tuple(
        Hookup(tuple(map(int, rows[stage]["ports"].split())), unpack_sweep(rows[stage]))
        for stage in sorted(rows)
        if stage not in STAGES
    )
