"""How often `tuner init --sweep` finds the order of a tuned filter on a real bench.

python -m benchmarks.first_profile [--filters 132] [--seed 0]
"""

import argparse
import time
from dataclasses import dataclass
from statistics import median

import tuner
from benchmarks.real_benches import BENCHES, FAMILIES, make_unit
from benchmarks.real_benches.families import FOLDED_ORDER
from tuner.cli.init.answers import Answers
from tuner.cli.init.from_sweep import drafted

_ORDERS = range(2, 13)


@dataclass(frozen=True)
class Trial:
    """`found` is None if no profile was written. `warned` says that its refusal was foretold."""

    name: str
    bench: str
    order: int
    found: int | None
    seconds: float
    band_error: float = 0.0
    refused: bool = False
    warned: bool = False


def trial(seed: int) -> Trial:
    bench, family = (list(names)[seed % len(names)] for names in (BENCHES, FAMILIES))
    order = FOLDED_ORDER if family == "folded" else _ORDERS[seed % len(_ORDERS)]
    unit = make_unit(seed, bench, family, order=order, detuning=0)
    sweep, started = unit.sweep(), time.process_time()
    try:
        draft = drafted(Answers(), sweep, lambda step: None)
    except tuner.TunerError:
        return Trial(str(unit), bench, order, None, time.process_time() - started)
    seconds, design = time.process_time() - started, draft.profile.design
    return Trial(
        str(unit),
        bench,
        order,
        design.order,
        seconds,
        abs(design.band.bandwidth_hz / unit.band.bandwidth_hz - 1),
        tuner.diagnose(sweep, draft.profile).status == "unreliable",
        any("refuses" in warning for warning in draft.warnings),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--filters", type=int, default=132)
    parser.add_argument("--seed", type=int, default=0)
    options, trials = parser.parse_args(), []
    for seed in range(options.seed, options.seed + options.filters):
        try:
            trials.append(outcome := trial(seed))
        except ValueError as error:
            print(f"Left out: {error}")
            continue
        if outcome.found != outcome.order or outcome.refused:
            print(f"Seed {seed}: {outcome}")
    print("bench    right order  no profile  refused (unsaid)  band error        CPU")
    for bench in (*BENCHES, "all"):
        rows = [row for row in trials if bench in (row.bench, "all")]
        errors, seconds = [row.band_error for row in rows if row.found], [r.seconds for r in rows]
        print(
            f"{bench:8} {sum(row.found == row.order for row in rows):4} of {len(rows):<4}"
            f"{sum(row.found is None for row in rows):11}"
            f"{sum(row.refused for row in rows):9} ({sum(r.refused > r.warned for r in rows)})"
            f"{median(errors):13.1%} to {max(errors):.0%}"
            f"{median(seconds):7.1f} to {max(seconds):.1f} s"
        )


if __name__ == "__main__":
    main()
