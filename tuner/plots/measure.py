"""A resonance with its fit, and a design curve."""

from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath

import numpy as np

from tuner.bench.design_curve import Dimension
from tuner.bench.measure import Measurement
from tuner.model.traces import decibels
from tuner.plots.figure import GREY, PALETTE, drawing
from tuner.units import frequency_unit

# What a designer reads off a curve. The other results only back these up.
_CURVES = ("k", "loaded_q", "frequency_hz", "unloaded_q")


def plot_fit(path: Path, title: str, measurement: Measurement, *, overwrite: bool) -> None:
    """Each trace in dB and as a circle, with the fit drawn through it."""
    lead = next(iter(measurement.fits.values()))
    scale, unit = frequency_unit(lead.frequency_hz[-1])
    f, fine = lead.frequency_hz, np.linspace(lead.frequency_hz[0], lead.frequency_hz[-1], 2001)
    size_in = 9, 0.8 + 2.6 * len(measurement.fits)
    with drawing(path, size_in, overwrite=overwrite) as figure:
        rows = figure.subplots(len(measurement.fits), 2, squeeze=False, width_ratios=(2, 1))
        for (level, circle), name in zip(rows, sorted(measurement.fits), strict=True):
            fit = measurement.fits[name]
            bare, model = fit.trace / fit.line(f), fit.model(fine) / fit.line(fine)
            level.plot(f / scale, decibels(bare), ".", color=PALETTE[0], label="measured")
            level.plot(fine / scale, decibels(model), color=PALETTE[1], label="fit")
            for mode in fit.modes:
                level.axvline(mode.frequency_hz / scale, color=GREY, linewidth=0.8, linestyle=":")
            level.set(title=f"|{name.upper()}| (dB)", xmargin=0)
            circle.plot(bare.real, bare.imag, ".", model.real, model.imag)
            circle.set(title=f"{name.upper()} without the line")
            circle.set_aspect("equal", adjustable="datalim")
        rows[0, 0].legend()
        rows[-1, 0].set_xlabel(f"Frequency ({unit})")
        figure.suptitle(title, fontsize="medium", wrap=True)


def plot_design_curve(
    path: Path,
    files: Sequence[str],
    dimension: Dimension | None,
    measurements: Sequence[Measurement],
    titles: Mapping[str, str],
    *,
    overwrite: bool,
) -> None:
    """Each result against the dimension, or against the files in turn where that is unknown."""
    x = np.array(dimension.values if dimension else range(len(files)))
    rising = np.argsort(x, kind="stable")
    keys = [key for key in _CURVES if any(each.values.get(key) for each in measurements)]
    with drawing(path, (3 + 3.5 * len(keys), 4), overwrite=overwrite) as figure:
        for axes, key in zip(figure.subplots(1, len(keys), squeeze=False)[0], keys, strict=True):
            y, title = np.array([each.values[key] for each in measurements], float), titles[key]
            if key.endswith("_hz"):
                scale, unit = frequency_unit(y.max())
                y, title = y / scale, f"{title} ({unit})"
            axes.plot(x[rising], y[rising], "o-")
            axes.set_title(title)
            if dimension:
                axes.set_xlabel(dimension.label)
            else:
                axes.set_xticks(x, [PurePath(file).name for file in files], rotation=30, ha="right")
