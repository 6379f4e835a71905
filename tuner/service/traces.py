"""The measured, fitted and golden traces of a station's latest sweep."""

from typing import Any

from tuner.model.arrays import ComplexArray
from tuner.model.ports import Pair
from tuner.model.sweep import Sweep
from tuner.station.refusals import StaleSweepError
from tuner.station.snapshot import Snapshot


def traces_of(now: Snapshot) -> dict[str, Any]:
    """Each set holds the traces that were measured, however many ports there are."""
    if now.diagnosis is None or now.display is None:
        raise StaleSweepError("This unit has not been swept yet.")
    sweep, fitted = now.diagnosis.sweep, None
    if now.diagnosis.status != "unreliable":
        fitted = _modelled(sweep, now.diagnosis.extraction.traces(sweep.frequency_hz))
    return {
        "sweep": now.sweep,
        "time": now.time_text,
        "state": now.state,
        "serial": now.serial or None,
        "frequency_hz": sweep.frequency_hz.tolist(),
        "measured": _by_name(sweep.pairs, sweep.traces),
        "fitted": fitted,
        "golden": _modelled(sweep, now.display.golden_traces),
        **(now.lab_views.to_dict() if now.lab_views else {"smith": None, "time_domain": None}),
    }


def _modelled(sweep: Sweep, rows: ComplexArray) -> dict[str, Any]:
    """A model has a row for every pair of ports."""
    return _by_name(sweep.pairs, rows[[pair.row for pair in sweep.pairs]])


def _by_name(pairs: tuple[Pair, ...], rows: ComplexArray) -> dict[str, Any]:
    return {
        pair.name: {"re": row.real.tolist(), "im": row.imag.tolist()}
        for pair, row in zip(pairs, rows, strict=True)
    }
