"""The extraction: accuracy, honesty, measured filters, the thesis and speed.

python -m benchmarks.extraction [--seeds 20] [--first-seed 0] [--data FOLDER]
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np

import tuner
from benchmarks import speed, thesis
from benchmarks.standard_case import FAMILIES, design_of, make_unit
from tuner.extraction.extract import METHODS, extract
from tuner.model.band import LowpassBand

# Whether S22 is left out, the detuning, and the targets for the share right and the median.
ROWS = (
    (False, 0.5, 0.99, 1e-4),
    (True, 0.5, 0.95, 2e-3),
    (False, 1.5, 0.95, 2e-4),
    (True, 1.5, 0.80, 4e-3),
)
RIGHT = 0.01


class Tally(NamedTuple):
    runs: int
    right: float
    median_worst: float
    covered: float
    """The share of all entries whose error is within 2σ."""
    confidently_wrong: int


def tally(method: str, forward_only: bool, detuning: float, seeds: range) -> Tally:
    worst, covered, confidently_wrong = [], [], 0
    for family in FAMILIES.values():
        design = design_of(*family)
        entries = tuple(np.transpose(design.entries))
        for seed in seeds:
            unit = make_unit(design, seed, detuning)
            sweep = unit.sweep.forward_only() if forward_only else unit.sweep
            found = extract(sweep, design, method=method)
            errors, sigma = np.abs(found.model.matrix - unit.matrix)[entries], found.sigma[entries]
            worst.append(errors.max())
            covered.extend(errors <= 2 * sigma)
            if found.reliable and not found.ambiguous:
                confidently_wrong += bool(np.any(errors > np.maximum(0.05, 5 * sigma)))
    right = float(np.mean(np.array(worst) <= RIGHT))
    return Tally(
        len(worst), right, float(np.median(worst)), float(np.mean(covered)), confidently_wrong
    )


def print_standard_case(seeds: range) -> None:
    print(f"Cold start on the standard case, {len(seeds)} seeds for each of six families")
    print(
        f"{'traces':<13}{'off':>5}  {'method':<19}{'right':>7}{'median':>9}{'in 2σ':>8}{'wrong':>8}"
    )
    for forward_only, detuning, right, median in ROWS:
        row = f"{'S11 S21' if forward_only else 'S11 S21 S22':<13}{f'±{detuning}':>5}  "
        print(f"{row}{'(target)':<19}{right:7.0%}{median:9.0e}")
        for method in METHODS:
            t = tally(method, forward_only, detuning, seeds)
            print(
                f"{row}{method:<19}{t.right:7.1%}{t.median_worst:9.1e}{t.covered:8.1%}"
                f"{f'{t.confidently_wrong}/{t.runs}':>8}",
                flush=True,
            )


def print_measured(data: Path) -> None:
    print("\nOther people's sweeps: each method's worst error, and the default's Qu and diagonal")
    print(f"{'':<26}{'fit':>7}{'cauchy':>8}{'comp.':>7}{'median Qu':>11}{'without S22':>13}")
    for path in sorted(data.glob("*/profile.yaml")):
        profile = tuner.load_profile(path)
        if isinstance(profile.design.band, LowpassBand):
            continue
        for file in sorted(path.parent.glob("*.s2p")):
            sweep = tuner.read_sweep(file)
            fit, plain, compensated = (extract(sweep, profile.design, method=m) for m in METHODS)
            forward = extract(sweep.forward_only(), profile.design)
            apart = np.abs(np.diag(forward.model.matrix - fit.model.matrix)).max()
            print(
                f"{f'{path.parent.name}/{file.stem}':<26}{fit.max_error:7.4f}"
                f"{plain.max_error:8.3f}{compensated.max_error:7.3f}"
                f"{np.median([q or np.inf for q in fit.unloaded_q]):11.0f}{apart:13.3f}",
                "ambiguous" * (fit.ambiguous or forward.ambiguous),
                "unreliable" * (not fit.reliable or not forward.reliable),
            )


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the extraction.")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared" / "data")
    arguments = parser.parse_args()
    print_standard_case(range(arguments.first_seed, arguments.first_seed + arguments.seeds))
    if arguments.data.is_dir():
        print_measured(arguments.data)
    print()
    thesis.print_report(arguments.seeds)
    print()
    speed.print_report()


if __name__ == "__main__":
    main()
