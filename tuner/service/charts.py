"""The page's charts as plain numbers: one for each trace, then the delays and the lab views.

Charts with the same `axis` share their zoom and their markers.
"""

from functools import cache
from typing import Any

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.ports import Pair
from tuner.model.traces import decibels
from tuner.profile.limit_lines import LimitLine, floor_db, limit_lines
from tuner.tuning.delay import delay_ns, delay_top_ns, golden_delay_ns
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display
from tuner.tuning.lab_views import LabViews, TimeDomain, smith_grid
from tuner.units import Scale, axis_unit

Chart = dict[str, Any]

_DEEPEST_REFLECTION_DB, _DEEPEST_TRANSMISSION_DB = -30, -70
_TIME_RANGE_DB = (-80, 0)


def charts_of(diagnosis: Diagnosis, display: Display, lab_views: LabViews | None) -> list[Chart]:
    """What an operator needs most comes first: the traces that port 1 drives."""
    pairs = diagnosis.measured
    charts = [_magnitude(diagnosis, display, pair) for pair in pairs if pair.into == 0]
    charts += [
        _delay(diagnosis, display, pair)
        for pair in diagnosis.sweep.pairs
        if pair.into == 0 < pair.out
    ]
    if lab_views and len(lab_views.frequency_hz) > 1:
        charts.append(_smith(diagnosis, lab_views))
    if lab_views and lab_views.time_domain:
        charts.append(_time_domain(lab_views.time_domain))
    return charts + [_magnitude(diagnosis, display, pair) for pair in pairs if pair.into > 0]


def _magnitude(diagnosis: Diagnosis, display: Display, pair: Pair) -> Chart:
    lines = limit_lines(diagnosis.profile.limits, pair.name)
    deepest_db = _DEEPEST_REFLECTION_DB if pair.out == pair.into else _DEEPEST_TRANSMISSION_DB
    return _over_frequency(diagnosis, diagnosis.sweep.frequency_hz, lines) | {
        "title": diagnosis.profile.design.trace_name(pair),
        "y_unit": "dB",
        "y_range": (floor_db(lines, deepest_db), 0),
        "measured": _rounded(decibels(diagnosis.measured[pair])),
        "golden": _rounded(decibels(display.golden_traces[pair.row])),
    }


def _delay(diagnosis: Diagnosis, display: Display, pair: Pair) -> Chart:
    hertz, row = diagnosis.sweep.frequency_hz, pair.row
    lines = limit_lines((x for x in diagnosis.profile.limits if x.pair == pair), "group_delay")
    golden_ns = golden_delay_ns(diagnosis, display, row)
    top_ns = max([delay_top_ns(golden_ns, display.golden_traces[row]), *(n.level for n in lines)])
    return _over_frequency(diagnosis, hertz, lines) | {
        "title": f"{diagnosis.profile.design.trace_name(pair)} group delay",
        "y_unit": "ns",
        "y_range": (0, float(f"{1.05 * top_ns:.2g}")),
        "measured": _rounded(delay_ns(hertz, diagnosis.measured[pair])),
        "golden": _rounded(golden_ns),
    }


def _smith(diagnosis: Diagnosis, views: LabViews) -> Chart:
    return _over_frequency(diagnosis, views.frequency_hz, []) | {
        "title": f"{diagnosis.sweep.pairs[0].name.upper()} Smith chart",
        "impedance_ohm": diagnosis.profile.impedance_ohm,
        "grid": _grid(),
        "measured": _points(views.s11),
        "golden": _points(views.golden_s11),
    }


def _time_domain(domain: TimeDomain) -> Chart:
    scale = Scale.suiting(domain.time_s[-1], "s", digits=5)
    return {
        "title": "S11 in time",
        "axis": "time",
        "x": _rounded(domain.time_s / scale.size, scale.decimals),
        "x_unit": scale.unit,
        "y_unit": "dB",
        "y_range": _TIME_RANGE_DB,
        "measured": _rounded(domain.measured_db),
        "golden": _rounded(domain.golden_db),
        "limits": [],
        "nulls": [{"label": str(n.resonator), "x": n.time_s / scale.size} for n in domain.nulls],
    }


def _over_frequency(diagnosis: Diagnosis, hertz: RealArray, lines: list[LimitLine]) -> Chart:
    unit_hz, unit = axis_unit(diagnosis.sweep.frequency_hz[-1])
    return {
        "axis": "frequency",
        "x": _rounded(hertz / unit_hz, 9),
        "x_unit": unit,
        "limits": [
            {"ends": (line.ends_hz / unit_hz).tolist(), "level": line.level, "label": line.label}
            for line in lines
        ],
        "nulls": [],
    }


@cache
def _grid() -> list[list[Any]]:
    return [_points(line) for line in smith_grid()]


def _points(trace: ComplexArray) -> list[Any]:
    return _rounded(np.column_stack([trace.real, trace.imag]), 4)


def _rounded(values: RealArray, decimals: int = 3) -> list[Any]:
    rounded: list[Any] = values.round(decimals).tolist()
    return rounded
