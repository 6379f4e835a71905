"""Tune circuits by the advice alone, and count the moves.

python -m benchmarks.closed_loop [--units 20] [--seed 0] [--reports] [--only WORD]
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from benchmarks.closed_loop_circuit import LIMIT_DB, Combline, FilterType, profile_of
from benchmarks.closed_loop_operator import tune
from benchmarks.standard_case import standard_axis
from tuner.model.matrix import Entry
from tuner.session import diagnose

INLINE_6 = FilterType(6)
INLINE_8 = FilterType(8, coupling_screws=True)
FOLDED_8 = FilterType(8, True, (-1.8, -1.25, 1.25, 1.8), ((2, 7), (3, 6)))
BAD_IRIS = 0.25
ROUGH_MACHINING = 0.02


@dataclass(frozen=True)
class Case:
    name: str
    kind: FilterType
    prepare: Callable[[Combline], None]
    goal: str


def _backed_out(unit: Combline) -> None:
    for name in unit.turns:
        unit.offset(name, unit.rng.uniform(5, 8))


def _off_by(resonators: float) -> Callable[[Combline], None]:
    return lambda unit: unit.detune(resonators)


CASES = (
    Case("N=6, resonator screws", INLINE_6, _off_by(0.5), "all, 1.35"),
    Case("N=8, coupling screws too", INLINE_8, _off_by(0.5), "all, 1.35"),
    Case("N=8 folded, coupling screws too", FOLDED_8, _off_by(0.5), "all, 1.6"),
    Case(
        "N=8 folded, resonator screws",
        replace(FOLDED_8, coupling_screws=False),
        _off_by(0.5),
        "all, 1.6",
    ),
    Case("N=6, ±5 off", INLINE_6, _off_by(5), "95 %, 4"),
    Case("N=6, backed out to +5…+8", INLINE_6, _backed_out, ""),
    Case("N=8 folded, ±5 off", replace(FOLDED_8, coupling_screws=False), _off_by(5), "90 %"),
)


def prepared(case: Case, seed: int) -> Combline:
    unit = Combline(profile_of(case.kind), seed)
    case.prepare(unit)
    return unit


def with_bad_iris(seed: int) -> tuple[Combline, str]:
    """A detuned unit with one fixed coupling a quarter off, and that coupling's name."""
    profile = profile_of(INLINE_6)
    first = seed % (INLINE_6.order + 1)
    entry = Entry(first, first + 1)
    unit = Combline(profile, seed, {entry: 1 + BAD_IRIS * (-1) ** seed})
    unit.detune(0.5)
    return unit, entry.name(INLINE_6.order)


def roughly_machined(seed: int) -> Combline:
    """A unit whose fixed couplings are all a little off, so that only some can be tuned."""
    profile, rng = profile_of(INLINE_6), np.random.default_rng(seed)
    couplings = [entry for entry in profile.design.entries if not entry.is_resonator]
    factors = 1 + rng.uniform(-ROUGH_MACHINING, ROUGH_MACHINING, len(couplings))
    return Combline(profile, seed, dict(zip(couplings, factors, strict=True)))


def best_margin_db(unit: Combline) -> float:
    """The margin at the best setting of the screws, by a search on the circuit itself."""
    limit, axis_hz, start = unit.profile.limits[0], standard_axis(), dict(unit.turns)
    axis_hz = axis_hz[(axis_hz >= limit.from_hz) & (axis_hz <= limit.to_hz)]

    def overshoot(x: np.ndarray) -> np.ndarray:
        unit.turns = dict(zip(start, x[:-1], strict=True))
        return 100 * np.abs(unit.through_cables(axis_hz)[0]) ** 2

    rng, worst = np.random.default_rng(0), np.inf
    for scatter in (0.05, 0.3):
        found = minimize(
            lambda x: x[-1],
            np.append(rng.normal(0, scatter, len(start)), 2),
            method="SLSQP",
            constraints={"type": "ineq", "fun": lambda x: x[-1] - overshoot(x)},
        )
        worst = min(worst, overshoot(found.x).max() / 100)
    unit.turns = start
    return float(LIMIT_DB - 10 * np.log10(worst))


def _print_case(case: Case, seeds: range, reports: bool) -> None:
    outcomes = [tune(prepared(case, seed), reports=reports) for seed in seeds]
    moves = [outcome.moves_per_screw for outcome in outcomes if outcome.passed] or [np.nan]
    failed = [seed for seed, outcome in zip(seeds, outcomes, strict=True) if not outcome.passed]
    print(
        f"{case.name:33} {len(seeds) - len(failed):3}/{len(seeds):<3} {np.median(moves):7.2f} "
        f"{max(moves):6.2f} {sum(outcome.condemned for outcome in outcomes):10}  {case.goal:10}",
        f"failed: seeds {failed}" if failed else "",
        flush=True,
    )


def _print_verdicts(seeds: range) -> None:
    named = 0
    for unit, name in map(with_bad_iris, seeds):
        diagnosis = diagnose(unit.sweep(), unit.profile)
        named += diagnosis.status == "untunable" and diagnosis.blocking[:1] == (name,)
    print(f"\nA fixed coupling 25 % off is named on the first sweep: {named}/{len(seeds)}")

    rows = []
    for unit in map(roughly_machined, seeds):
        margin_db = best_margin_db(unit)
        unit.detune(0.5)
        rows.append((margin_db, tune(unit)))
    print(f"Every fixed coupling up to {100 * ROUGH_MACHINING:.0f} % off:")
    for title, tunable in (("can be tuned", True), ("cannot", False)):
        group = [outcome for margin_db, outcome in rows if (margin_db >= 0) == tunable]
        print(
            f"  {len(group)} {title}: {sum(o.passed for o in group)} passed, "
            f"{sum(o.condemned for o in group)} were ever called untunable"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0, help="the first unit's")
    parser.add_argument("--reports", action="store_true", help="call Session.moved after each move")
    parser.add_argument("--only", default="", help="a word of a case's name, or 'verdicts'")
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.units)
    print(f"{'moves per screw':33} {'passed':7} {'median':>7} {'worst':>6} {'untunable':>10}  goal")
    for case in CASES:
        if options.only in case.name:
            _print_case(case, seeds, options.reports)
    if options.only in "verdicts":
        _print_verdicts(seeds)


if __name__ == "__main__":
    main()
