"""What `tuner diagnose` adds when it has no profile: the filter that it found, and its picture."""

import shlex
from collections.abc import Mapping
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from tuner.cli.diagnose.table import labelled, printable
from tuner.cli.init.from_sweep import Draft
from tuner.dashboard.drawing.braille import Curve, Plot, render_plot
from tuner.files.profiles.design import parse_zeros
from tuner.kinds.table import kind_of
from tuner.model.traces import decibels
from tuner.tuning.diagnosis import Diagnosis
from tuner.units import axis_unit, parse_decibels

_WIDTH, _HEIGHT = 78, 14
# The plot shows this much of Ω, and ends at this level.
_REACH, _FLOOR_DB = 3.0, -80.0


def proposed_keys(draft: Draft) -> dict[str, Any]:
    """The JSON's `proposed`."""
    design, answers = draft.profile.design, draft.answers
    zeros = [zero for text in answers.zeros for zero in parse_zeros(text, design.band)]
    low_hz, high_hz = design.band.edges_hz
    proposed = {
        "type": kind_of(design).name,
        "order": design.order,
        "from_hz": low_hz,
        "to_hz": high_hz,
        "return_loss_db": parse_decibels(answers.return_loss or 0),
        "zeros_hz": sorted(design.band.frequency_hz(z.real) for z in zeros if not z.imag),
        "profile": draft.profile.text,
    }
    return {"proposed": proposed}


def first_look(
    draft: Draft,
    diagnosis: Diagnosis,
    report: RenderableType,
    reading: Mapping[str, Any],
    has_picture: bool,
) -> RenderableType:
    answers = draft.answers
    band = (
        f"up to {answers.cutoff}"
        if answers.cutoff
        else f"{answers.center}, {answers.bandwidth} wide"
    )
    found = {
        "Filter": f"{kind_of(draft.profile.design).name} of order {answers.order}",
        "Band": f"{band}, with {answers.return_loss} of return loss",
        "Zeros": ", ".join(f"Ω = {z}" if z.endswith("j") else z for z in answers.zeros) or "none",
    }
    flags = (f" --{key.replace('_', '-')} {shlex.quote(v)}" for key, v in reading.items() if v)
    save = f"tuner init --sweep {shlex.quote(diagnosis.sweep.source)}{''.join(flags)}"
    ends = [
        Text(
            f"To save this profile: {printable(save)} --output filter.yaml",
            no_wrap=True,
            overflow="ignore",
        )
    ]
    if answers.zeros:
        ends.insert(
            0, Text("The folded form is assumed. If the hardware differs, so do its entries.")
        )
    if not has_picture:
        ends.append(Text("For a full picture, add --plot filter.png"))
    head = labelled((label, Text(text)) for label, text in found.items())
    return Group(head, "", _plot(diagnosis), "", report, "", *ends)


def _plot(diagnosis: Diagnosis) -> Text:
    sweep, band = diagnosis.sweep, diagnosis.profile.design.band
    low_hz, high_hz = band.frequency_hz(-_REACH), band.frequency_hz(_REACH)
    near = (sweep.frequency_hz >= low_hz) & (sweep.frequency_hz <= high_hz)
    size, unit = axis_unit(high_hz)
    x = sweep.frequency_hz[near] / size
    curves = [
        Curve(x, decibels(sweep.s21[near]), "S21", "cyan"),
        Curve(x, decibels(sweep.s11[near]), "S11", "yellow", "dotted"),
    ]
    floor_db = max(_FLOOR_DB, min(float(curve.y.min()) for curve in curves))
    return render_plot(Plot(curves, unit, "dB", y_range=(floor_db, 0.0)), _WIDTH, _HEIGHT)
