"""The time of a whole diagnosis with advice, in yardsticks, on the folded order 8.

python -m benchmarks.speed
"""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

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
from benchmarks.yardstick import Work, least_time_s, yardstick
from tuner.extraction.extract import METHODS
from tuner.kinds.table import kind_of

DESIGN = design_of(*FAMILIES["folded 8"])
PROFILE = tuner.Profile(
    "folded 8",
    DESIGN,
    kind_of(DESIGN).default_screws(DESIGN),
    kind_of(DESIGN).default_limits(DESIGN),
)
UNITS = 10
SWEEPS = 12


def cold(unit: Unit, forward_only: bool, method: str) -> Iterator[Work]:
    sweep = unit.sweep.forward_only() if forward_only else unit.sweep
    for _ in range(5):
        yield partial(tuner.diagnose, sweep, PROFILE, method=method)


def tracking(unit: Unit, forward_only: bool, step: float) -> Iterator[Work]:
    """Updates with fresh noise, while resonator 3 moves by `step` each sweep, there and back."""
    session, matrix = tuner.Session(PROFILE), unit.matrix.copy()
    session.update(unit.sweep.forward_only() if forward_only else unit.sweep)
    step = -np.copysign(step, matrix[3, 3])
    for count in range(SWEEPS):
        matrix[3, 3] += step if count < SWEEPS / 2 else -step
        sweep = swept_again(unit, matrix, count)
        yield partial(session.update, sweep.forward_only() if forward_only else sweep)


def in_yardsticks(case: Callable[..., Iterator[Work]], *settings: object) -> float:
    """The median ratio, with a yardstick timed right after each piece of work."""
    ratios = []
    for seed in range(UNITS):
        unit = make_unit(DESIGN, seed, 0.5)
        solve = yardstick(unit.matrix, unit.loss, DESIGN.band.omega(unit.sweep.frequency_hz))
        for work in case(unit, *settings):
            ratios.append(least_time_s(work, repeats=1) / least_time_s(solve, repeats=2))
    return float(np.median(ratios))


def print_report() -> None:
    print("A whole diagnosis with advice at N=8 and 401 points, in yardsticks")
    print(f"{'':<34}{'with S22':>9}{'without':>9}{'target':>8}")
    cases = {
        "tracking, at rest": (4, tracking, 0.0),
        "tracking, 0.02 a sweep": (4, tracking, 0.02),
        "tracking, 0.1 a sweep": (4, tracking, 0.1),
        **{f"cold, {method}": (20, cold, method) for method in METHODS},
    }
    for name, (target, case, setting) in cases.items():
        full, forward = (in_yardsticks(case, only, setting) for only in (False, True))
        print(f"{name:<34}{full:9.1f}{forward:9.1f}{target:8}", flush=True)

    few, more, most = (
        make_unit(DESIGN, 0, 0.5, frequency_hz=standard_axis(points=points))
        for points in (401, 4001, 100_001)
    )
    few_s, more_s = (least_time_s(next(cold(unit, False, "fit")), 9) for unit in (few, more))
    print(f"Ten times the points take {more_s / few_s:.1f} times as long.")
    tracemalloc.start()
    tuner.diagnose(most.sweep, PROFILE)
    print(f"100,001 points allocate {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at the peak.")
    tracemalloc.stop()


if __name__ == "__main__":
    print_report()
