"""A housing's modes, over the golden's S21 and the ranges of the limits."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tuner.bench.box_modes import Box, BoxMode
from tuner.model.traces import decibels
from tuner.plots.figure import BLUE, GOLDEN, GREY, RED, drawing
from tuner.profile.profile import Profile
from tuner.units import frequency_unit

# A name takes about this share of the axis. One that would overlap the last is left out.
_NAME_WIDTH = 0.016
_FLOOR_DB = -100


def plot_box_modes(
    path: Path, box: Box, modes: Sequence[BoxMode], profile: Profile | None, *, overwrite: bool
) -> None:
    limits = profile.limits if profile else ()
    modes = modes or box.lowest_modes(1)
    top_hz = 1.05 * max([modes[-1].hz, *(limit.to_hz for limit in limits)])
    scale, unit = frequency_unit(top_hz)
    with drawing(path, (9, 4 if profile else 2.5), overwrite=overwrite) as figure:
        axes = figure.subplots()
        named = [modes[0]]
        for mode in modes:
            inside = any(limit.from_hz <= mode.hz <= limit.to_hz for limit in limits)
            label = "mode inside a limit" if inside else "mode"
            axes.axvline(mode.hz / scale, color=RED if inside else BLUE, linewidth=1, label=label)
            if mode.hz - named[-1].hz > _NAME_WIDTH * top_hz:
                named.append(mode)
        names = axes.secondary_xaxis("top")
        names.set_xticks([m.hz / scale for m in named], [m.name for m in named], rotation=90)
        axes.set(xlim=(0, top_hz / scale), xlabel=f"Frequency ({unit})")
        axes.grid(visible=False)
        sides = " × ".join(f"{side * 1e3:g}" for side in box.sides_m)
        figure.suptitle(f"Modes of {sides} mm, εr {box.permittivity:g}", fontweight="bold")
        if profile is None:
            axes.set_yticks([])
            return
        for limit in limits:
            ends = limit.from_hz / scale, limit.to_hz / scale
            axes.axvspan(*ends, color=GREY, alpha=0.15, linewidth=0, label="range of a limit")
        band = profile.design.band
        near_band_hz = band.frequency_hz(np.linspace(-5, 5, 1001))
        f = np.union1d(np.linspace(0, top_hz, 2001), near_band_hz.clip(0, top_hz))[1:]
        s21 = profile.design.golden.response(band.omega(f))[1]
        axes.plot(f / scale, decibels(s21), color=GOLDEN, label="golden")
        axes.set(ylim=(_FLOOR_DB, 3), ylabel="|S21| (dB)")
        handles, labels = axes.get_legend_handles_labels()
        once = dict(zip(labels, handles, strict=True))
        figure.legend(once.values(), once, loc="outside lower center", ncols=len(once))
