"""The time of a whole diagnosis with advice, in yardsticks, on the folded order 8.

python -m benchmarks.speed
"""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np

import tuner
from benchmarks.standard_case import (
    FAMILIES,
    Unit,
    design_of,
    make_unit,
    standard_axis,
    swept_again,
)
from benchmarks.yardstick import least_time_s, yardstick_s
from tuner.extraction.extract import METHODS
from tuner.tuning.defaults import default_limits, default_screws

DESIGN = design_of(*FAMILIES["folded 8"])
PROFILE = tuner.Profile("folded 8", DESIGN, default_screws(DESIGN), default_limits(DESIGN))
UNITS = 10
SWEEPS = 12


def cold_s(unit: Unit, forward_only: bool, method: str = "fit") -> float:
    sweep = unit.sweep.forward_only() if forward_only else unit.sweep
    return least_time_s(lambda: tuner.diagnose(sweep, PROFILE, method=method).to_dict(), repeats=5)


def tracking_s(unit: Unit, forward_only: bool, step: float) -> float:
    """The median update while resonator 3 moves toward the golden by `step` on each sweep."""
    session, matrix, times = tuner.Session(PROFILE), unit.matrix.copy(), []
    step = -np.copysign(step, matrix[3, 3])
    for count in range(SWEEPS):
        sweep = swept_again(unit, matrix, count)
        sweep = sweep.forward_only() if forward_only else sweep
        start = time.perf_counter()
        session.update(sweep)
        times.append(time.perf_counter() - start)
        matrix[3, 3] += step if count < SWEEPS / 2 else -step
    return float(np.median(times[1:]))


def in_yardsticks(seconds: Callable[[Unit], float]) -> float:
    """The median over several units, each against a yardstick taken just before it."""
    ratios = []
    for seed in range(UNITS):
        unit = make_unit(DESIGN, seed, 0.5)
        omega = DESIGN.band.omega(unit.sweep.frequency_hz)
        ratios.append(seconds(unit) / yardstick_s(unit.matrix, unit.loss, omega))
    return float(np.median(ratios))


def print_report() -> None:
    print("A whole diagnosis with advice at N=8 and 401 points, in yardsticks")
    print(f"{'':<34}{'with S22':>9}{'without':>9}{'target':>8}")
    cases = {
        "tracking, at rest": (4, tracking_s, 0.0),
        "tracking, 0.02 a sweep": (4, tracking_s, 0.02),
        "tracking, 0.1 a sweep": (4, tracking_s, 0.1),
        **{f"cold, {method}": (20, cold_s, method) for method in METHODS},
    }
    for name, (target, seconds, setting) in cases.items():
        full, forward = (
            in_yardsticks(lambda unit, f=seconds, a=(only, setting): f(unit, *a))
            for only in (False, True)
        )
        print(f"{name:<34}{full:9.1f}{forward:9.1f}{target:8}", flush=True)

    few, more, most = (
        make_unit(DESIGN, 0, 0.5, frequency_hz=standard_axis(points=points))
        for points in (401, 4001, 100_001)
    )
    print(
        f"Ten times the points take {cold_s(more, False) / cold_s(few, False):.1f} times as long."
    )
    tracemalloc.start()
    tuner.diagnose(most.sweep, PROFILE)
    print(f"100,001 points allocate {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at the peak.")
    tracemalloc.stop()


if __name__ == "__main__":
    print_report()
