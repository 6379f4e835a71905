"""Tune multiplexers of lines and capacitors from a data sheet, by the advice alone.

python -m benchmarks.multiplexers [tune speed] [--units 40] [--seed 0] [--ports all|two] [-v]
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.multiplexers.circuit import FAMILIES
from benchmarks.multiplexers.tuning import tune
from benchmarks.multiplexers.unit import Unit
from benchmarks.yardstick import yardstick_s
from simulators.bench import BENCHES
from tuner.session import Session

PORTS = ("all", "two")
_SWEEPS, _SETTLING_SWEEPS = 24, 4


class Result(NamedTuple):
    status: str
    meets_limits: bool
    """By a sweep without noise of each hook-up, once the operator has stopped."""
    moves_per_screw: float
    changes: int
    story: str


def trial(family: str, seed: int, bench: str, ports: str) -> Result:
    unit = Unit(family, seed, bench)
    unit.hookup = (0, 1) if ports == "two" else None
    outcome = tune(unit)
    last = outcome.last
    story = f"seed {seed}: {last.status} after {outcome.moves} moves. {''.join(last.warnings[:1])}"
    return Result(last.status, unit.meets_limits(), outcome.moves_per_screw, outcome.changes, story)


def _print_tuning(options: argparse.Namespace) -> None:
    print(f"{'':22} passed wrongly untunable moves/screw changes, median and most")
    seeds = range(options.seed, options.seed + options.units)
    with ProcessPoolExecutor(options.jobs, initializer=threadpool_limits, initargs=(1,)) as pool:
        for family, ports in product(options.family or FAMILIES, options.ports or PORTS):
            runs = [pool.submit(trial, family, seed, options.bench, ports) for seed in seeds]
            results = [run.result() for run in runs]
            passed = [result for result in results if result.status == "in_spec"]
            changes = [result.changes for result in passed] or [0]
            print(
                f"{f'{family}, {ports} ports':22} {len(passed):3}/{len(results)} "
                f"{sum(not result.meets_limits for result in passed):7} "
                f"{sum(result.status == 'untunable' for result in results):9} "
                f"{np.median([result.moves_per_screw for result in passed] or [np.nan]):11.2f} "
                f"{np.median(changes):7g} {max(changes):3}",
                flush=True,
            )
            for result in results:
                if options.verbose and (result.status != "in_spec" or result.changes > 5):
                    print(f"  {result.story} ({result.changes} changes)")


def _print_speed(options: argparse.Namespace) -> None:
    print("\nTracking the diplexer at 601 points: median yardsticks, and ms")
    for label, turns in (("at rest", 0.0), ("0.02 a sweep", 0.02 / 0.3), ("0.1 a sweep", 1 / 3)):
        unit = Unit("diplexer", options.seed, options.bench, detuning=0.3)
        session, times_s = Session(unit.profile), []
        for k in range(_SWEEPS):
            unit.turn("RX3", turns if k % 12 < 6 else -turns)
            sweep, started = unit.sweep(), time.process_time()
            session.update(sweep)
            times_s.append(time.process_time() - started)
        design, time_s = unit.profile.design, np.median(times_s[_SETTLING_SWEEPS:])
        omega = design.band.omega(unit.hertz)
        ratio = time_s / yardstick_s(design.golden.matrix, design.golden.loss, omega)
        print(f"{label:14} {ratio:5.1f} {1e3 * time_s:6.1f}")


def main() -> None:
    reports = {"tune": _print_tuning, "speed": _print_speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", nargs="*", help=f"of {', '.join(reports)}; both by default")
    parser.add_argument("--units", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0, help="the first unit's")
    parser.add_argument("--bench", choices=BENCHES, default="line")
    parser.add_argument("--family", choices=FAMILIES, action="append")
    parser.add_argument("--ports", choices=PORTS, action="append")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--verbose", "-v", action="store_true", help="list each unit that failed")
    options = parser.parse_args()
    if unknown := set(options.reports) - set(reports):
        parser.error(f"no report is called {unknown.pop()}")
    with threadpool_limits(1):
        for name in options.reports or reports:
            reports[name](options)


if __name__ == "__main__":
    main()
