"""Tune filters from field equations on imperfect benches, by the advice alone.

python -m benchmarks.real_benches [tune coupling wrong far rest] [--units 20] [--seed 0] [-v]
"""

import argparse
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import product

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.real_benches import trials
from benchmarks.real_benches.bench import BENCHES
from benchmarks.real_benches.families import FAMILIES
from benchmarks.real_benches.trials import Result, Trial

PROFILES = ("sheet", "golden")


@dataclass(frozen=True)
class Report:
    title: str
    good: str
    run: Callable[[Trial], Result]
    benches: Sequence[str] = tuple(BENCHES)
    profiles: Sequence[str] = PROFILES
    family: str | None = None


REPORTS = {
    "tune": Report("Tunable units", "passed", trials.tunable),
    "coupling": Report(
        "A fixed coupling 25 % off", "named", trials.bad_coupling, ["line"], ["golden"]
    ),
    "wrong": Report(
        "Another order or bandwidth", "refused", trials.wrong_filter, ["line"], ["golden"]
    ),
    "far": Report("Folded order 8, ±5 off", "passed", trials.far_off, family="folded"),
    "rest": Report("Units at rest", "steady", trials.at_rest),
}


def _print_row(label: str, results: Sequence[Result]) -> None:
    good = [result.moves_per_screw for result in results if result.good]
    statuses = [result.status for result in results]
    times = [time for result in results for time in result.yardsticks] or [np.nan]
    print(
        f"{label:16} {len(results):5} {100 * len(good) / len(results):6.1f} % "
        f"{np.median(good or [np.nan]):11.2f} {statuses.count('untunable'):9} "
        f"{statuses.count('unreliable'):10} {statuses.count('tune'):7} "
        f"{statuses.count('no golden'):9} {np.median(times):10.1f} {np.percentile(times, 95):6.0f}",
        flush=True,
    )


def _print_report(report: Report, options: argparse.Namespace, pool: ProcessPoolExecutor) -> None:
    print(
        f"\n{report.title}\n{'':16} units {report.good:>8} moves/screw untunable unreliable "
        "stalled no golden yardsticks   95 %"
    )
    seeds, family = (
        range(options.seed, options.seed + options.units),
        report.family or options.family,
    )
    results: list[Result] = []
    for bench, profile in product(
        options.bench or report.benches, options.profile or report.profiles
    ):
        batch = [Trial(seed, bench, family, profile == "golden") for seed in seeds]
        results += (pool.map if options.jobs > 1 else map)(report.run, batch)
        _print_row(f"{bench}, {profile}", results[-len(batch) :])
    for name in FAMILIES:
        if members := [result for result in results if result.family == name]:
            _print_row(f"  {name}", members)
    _print_row("all", results)
    for result in results:
        if options.verbose and not result.good:
            trial = result.trial
            print(f"seed {trial.seed}, {trial.bench}, {PROFILES[trial.golden]}: {result.story}")


def _one_thread() -> None:
    threadpool_limits(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", nargs="*", help=f"of {', '.join(REPORTS)}; the first by default")
    parser.add_argument("--units", type=int, default=20, help="for each bench and profile")
    parser.add_argument("--seed", type=int, default=0, help="the first unit's")
    parser.add_argument("--bench", choices=BENCHES, action="append")
    parser.add_argument("--family", choices=FAMILIES)
    parser.add_argument("--profile", choices=PROFILES, action="append")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--verbose", "-v", action="store_true", help="list each unit that failed")
    options = parser.parse_args()
    if unknown := set(options.reports) - set(REPORTS):
        parser.error(f"no report is called {unknown.pop()}")
    _one_thread()
    with ProcessPoolExecutor(options.jobs, initializer=_one_thread) as pool:
        for name in options.reports or ["tune"]:
            _print_report(REPORTS[name], options, pool)


if __name__ == "__main__":
    main()
