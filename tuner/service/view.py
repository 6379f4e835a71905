"""What the browser page shows of a snapshot. The page only lays it out."""

from typing import Any

from tuner.kinds.table import kind_of
from tuner.service.charts import charts_of
from tuner.station.snapshot import Snapshot
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display
from tuner.tuning.offsets import offset_scale, row_groups
from tuner.tuning.readings import Gauge

_VERDICTS = {
    "in_spec": ("✓ IN SPEC", "good"),
    "tune": ("✗ NOT IN SPEC", "caution"),
    "untunable": ("✗ UNTUNABLE", "bad"),
    "unreliable": ("? NO FIT", "bad"),
}


def view_of(now: Snapshot) -> dict[str, Any]:
    diagnosis, display, profile = now.diagnosis, now.display, now.profile
    screw = now.instruction.screw
    view = {
        "profile": "any type"
        if now.awaits_serial
        else f"{profile.name} {profile.revision}".strip(),
        "serial": now.serial,
        "sweep": now.sweep,
        "held": now.held,
        "stale": now.state in ("stale", "paused"),
        "passes": bool(diagnosis and diagnosis.status == "in_spec"),
        "unfinished": now.unfinished is not None,
        "verdict": _verdict(now),
        "instruction": vars(now.instruction),
        "gauge": _gauge(display.gauges[screw]) if display and screw else None,
        "warnings": [
            sentence
            for sentence in (*(diagnosis.warnings if diagnosis else ()), now.caution)
            if sentence and sentence != now.instruction.sentence
        ],
        "margin": "",
        "deltas": {"unit": "", "rows": []},
        "limits": [],
        "charts": [],
    }
    if diagnosis is None or display is None:
        return view
    return view | {
        "margin": "" if diagnosis.margin_db is None else f"margin {diagnosis.margin_db:+.1f} dB",
        "deltas": _deltas(diagnosis, display),
        "limits": [
            {"met": v.met, "label": v.label, "worst": v.worst_text, "margin": v.margin_text}
            for v in diagnosis.limits
        ],
        "charts": charts_of(diagnosis, display, now.lab_views),
    }


def _verdict(now: Snapshot) -> tuple[str, str]:
    """Its words and its tone."""
    if now.diagnosis is None:
        return "– NO VERDICT", "quiet"
    if now.stale_s is not None:
        return f"! {now.state.upper()} {now.stale_s} s", "quiet"
    if now.diagnosis.status == "tune" and now.diagnosis.invalid and now.diagnosis.limits_met:
        return "✗ NO PASS", "bad"
    return _VERDICTS[now.diagnosis.status]


def _gauge(gauge: Gauge) -> dict[str, Any]:
    """In widths of the stop band. Clockwise moves the bar's end to the right."""
    move = gauge.remaining
    to_go = abs(move.change_hz) / gauge.stop_hz
    forwards = (move.change_hz if move.turns is None else move.turns) > 0
    return {
        "screw": move.screw,
        "offset": -to_go if forwards else to_go,
        "span": max(gauge.span_hz / gauge.stop_hz, 4) * 1.1,
        "stop": bool(gauge.stop),
    }


def _deltas(diagnosis: Diagnosis, display: Display) -> dict[str, Any]:
    if diagnosis.status == "unreliable":
        return {"unit": "", "rows": []}
    in_hertz = kind_of(diagnosis.profile.design).has_resonators
    return {
        "unit": offset_scale(diagnosis.profile).unit if in_hertz else "",
        "rows": [vars(row) for group in row_groups(diagnosis, display, in_hertz) for row in group],
    }
