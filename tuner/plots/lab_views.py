"""The Smith chart and the time domain, as panels of a picture."""

from matplotlib.axes import Axes

from tuner.plots.figure import GOLDEN, GREY, TRACE_COLOURS
from tuner.tuning.lab_views import LabViews, TimeDomain, smith_grid
from tuner.units import Scale

_DEPTH_DB = 60


def draw_smith(axes: Axes, views: LabViews) -> None:
    for line in smith_grid():
        axes.plot(line.real, line.imag, color=GREY, linewidth=0.4)
    axes.plot(views.golden_s11.real, views.golden_s11.imag, "--", color=GOLDEN, linewidth=1)
    axes.plot(views.s11.real, views.s11.imag, color=TRACE_COLOURS["s11"])
    axes.set(title="S11 at the filter's port", xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), aspect=1)
    axes.set_axis_off()


def draw_time_domain(axes: Axes, domain: TimeDomain) -> None:
    scale = Scale.suiting(domain.time_s[-1], "s", 3)
    time, top = domain.time_s / scale.size, domain.golden_db.max() + 10
    axes.plot(time, domain.golden_db, "--", color=GOLDEN, linewidth=1)
    axes.plot(time, domain.measured_db, color=TRACE_COLOURS["s11"])
    for null in domain.nulls:
        at = null.time_s / scale.size
        axes.axvline(at, ymax=0.92, color=GREY, linewidth=0.6, linestyle=":")
        axes.text(at, top, str(null.resonator), ha="center", va="top")
    axes.grid(False, axis="x")
    axes.set(
        title="S11 in time, with each resonator's null",
        xlabel=f"Time in {scale.unit}",
        ylabel="dB",
        xlim=time[[0, -1]],
        ylim=(top - _DEPTH_DB, top),
    )
