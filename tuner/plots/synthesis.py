"""The picture of a synthesised filter: its response, group delay, roots and matrix."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tuner.model.arrays import RealArray
from tuner.model.matrix import node_name
from tuner.model.sweep import Sweep
from tuner.model.traces import decibels
from tuner.plots.figure import GREY, TRACE_COLOURS, render, styled
from tuner.plots.limits import draw_limits
from tuner.profile.limit_lines import limit_lines
from tuner.profile.profile import Limit
from tuner.setup.asked_limits import asked_limits
from tuner.synthesis.result import Synthesis
from tuner.units import frequency_unit

_FLOOR_RANGE_DB = (-180.0, -80.0)
# Past this order a matrix's cells are too small to hold their numbers.
_MOST_LABELLED = 10
# A zero beyond this would squeeze the poles into a dot.
_FARTHEST_ROOT = 4.0


def synthesis_image(synthesis: Synthesis, name: str, suffix: str) -> bytes:
    with styled((11, 7.5)) as figure:
        draw_synthesis(figure, synthesis, name)
        return render(figure, suffix)


def draw_synthesis(figure: Figure, synthesis: Synthesis, name: str) -> None:
    figure.suptitle(f"{name}: {synthesis.title}", x=0.01, ha="left", fontweight="bold")
    axes = figure.subplot_mosaic("AAB;CCD", height_ratios=(3, 2))
    frequency_hz = np.linspace(synthesis.frequency_hz[0], synthesis.frequency_hz[-1], 3001)
    _draw_response(axes["A"], synthesis, frequency_hz)
    _draw_matrix(axes["B"], synthesis)
    _draw_delay(axes["C"], synthesis, frequency_hz)
    _draw_roots(axes["D"], synthesis)
    axes["C"].sharex(axes["A"])


def _draw_response(axes: Axes, synthesis: Synthesis, frequency_hz: RealArray) -> None:
    ends = frequency_hz[[0, -1]]
    scale, _ = frequency_unit(ends[1])
    traces = synthesis.model.response(synthesis.band.omega(frequency_hz))
    for trace, name in zip(traces, ("s11", "s21"), strict=False):
        level_db = decibels(trace)
        axes.plot(frequency_hz / scale, level_db, color=TRACE_COLOURS[name], label=name.upper())
    if circuit := synthesis.wanted_circuit:
        levels = decibels(circuit.response(frequency_hz)[:2])
        lines = axes.plot(frequency_hz / scale, levels.T, "--", color="black", linewidth=0.8)
        lines[0].set_label(f"{circuit.kind} circuit")
    draw_limits(axes, limit_lines(asked_limits(synthesis), "s11", "s21"), scale)
    floor_db = _floor_db(synthesis, decibels(traces[1]))
    axes.set(title="Response", ylabel="dB", xlim=ends / scale, ylim=(floor_db, 3))
    axes.legend(loc="lower center", ncols=4)


def _floor_db(synthesis: Synthesis, s21_db: RealArray) -> float:
    """Low enough for every side lobe and every rejection."""
    inner = s21_db[1:-1]
    lobes = inner[(inner > s21_db[:-2]) & (inner > s21_db[2:])]
    lowest = min([0.0, *lobes, *(-r.level_db for r in synthesis.request.rejections)])
    return float(np.clip(lowest - 20, *_FLOOR_RANGE_DB))


def _draw_delay(axes: Axes, synthesis: Synthesis, frequency_hz: RealArray) -> None:
    """From the poles alone: a real zero only makes the phase jump, and a complex pair cancels."""
    scale, unit = frequency_unit(frequency_hz[-1])
    omega = synthesis.band.omega(frequency_hz)
    per_omega = (1 / (omega[:, None] - synthesis.polynomials.poles)).imag.sum(axis=1)
    delay_ns = per_omega * np.gradient(omega, frequency_hz) / (2 * np.pi) * 1e9
    axes.plot(frequency_hz / scale, delay_ns, color=TRACE_COLOURS["s21"])
    axes.set(title="Group delay without loss", xlabel=unit, ylabel="ns", ylim=(0, None))


def _draw_roots(axes: Axes, synthesis: Synthesis) -> None:
    """In the Ω plane, as a diagnosis draws them: the band runs from left to right."""
    polynomials = synthesis.polynomials
    zeros = polynomials.transmission_zeros
    for roots, label, marker, colour in (
        (polynomials.poles, "poles", "x", "black"),
        (polynomials.reflection_zeros, "S11 = 0", ".", TRACE_COLOURS["s11"]),
        (zeros[np.abs(zeros) < _FARTHEST_ROOT], "S21 = 0", "o", TRACE_COLOURS["s21"]),
    ):
        if len(roots):
            fill = "none" if marker == "o" else colour
            axes.plot(roots.real, roots.imag, marker, color=colour, mfc=fill, label=label)
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set(title="Poles and zeros, without loss", xlabel="Re Ω", ylabel="Im Ω")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend()


def _draw_matrix(axes: Axes, synthesis: Synthesis) -> None:
    matrix, order = synthesis.model.matrix, synthesis.order
    largest = np.abs(matrix).max()
    # The offset keeps a weak cross coupling visible beside the main line.
    shades = 0.3 * np.sign(matrix) + 0.7 * matrix / largest
    axes.imshow(shades, cmap="RdBu", vmin=-2, vmax=2)
    names = [node_name(node, order) for node in range(order + 2)]
    size = 8 if order <= _MOST_LABELLED else 6
    axes.set_xticks(range(order + 2), names, fontsize=size)
    axes.set_yticks(range(order + 2), names, fontsize=size)
    axes.grid(visible=False)
    axes.set(title="Matrix", anchor="N")
    if order <= _MOST_LABELLED:
        for i, j in np.argwhere(matrix):
            size = min(8, 66 // (order + 2))
            axes.text(j, i, f"{matrix[i, j]:.2f}", ha="center", va="center", fontsize=size)


def response_image(sweep: Sweep, limits: Sequence[Limit], image_format: str) -> bytes:
    """A multiplexer's traces, but for the reflections at its channels, over its limits."""
    scale, unit = frequency_unit(sweep.frequency_hz[-1])
    names = [pair.name for pair in sweep.pairs if pair.out != pair.into or not pair.out]
    with styled((9, 5)) as figure:
        axes = figure.add_subplot()
        for pair, trace in zip(sweep.pairs, sweep.traces, strict=True):
            if pair.name in names:
                colour, label = TRACE_COLOURS[pair.name], pair.name.upper()
                axes.plot(sweep.frequency_hz / scale, decibels(trace), color=colour, label=label)
        draw_limits(axes, limit_lines(limits, *names), scale)
        axes.set(title=sweep.source, xlabel=f"Frequency in {unit}", ylabel="dB", ylim=(-100, 3))
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        return render(figure, image_format)
