"""The three extraction methods on the filters of R. Ruf's dissertation (Ulm, 2014, section 3.2).

Its sweeps are not published, so each is rebuilt from its printed matrix, and then measured through
the standard case's cables and noise. Only S11 and S21 are used, as in the thesis.

    python -m benchmarks.thesis [--seeds 20]
"""

import argparse
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from benchmarks.standard_case import exact_traces, measure
from tuner.extraction.cauchy.q_estimates import cohn_q_of_sweep, hong_q
from tuner.extraction.extract import METHODS, extract
from tuner.extraction.result import Extraction
from tuner.model.arrays import RealArray
from tuner.model.band import Band
from tuner.model.design import Design
from tuner.model.matrix import Entry, build_matrix
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep
from tuner.synthesis.prototype import synthesize

OPEN_LOOP_BAND = Band(2848e6, 325e6)
INTERDIGITAL_BAND, INTERDIGITAL_Q = Band(422e6, 11e6), 452.0


def printed_matrix(
    main_line: tuple[float, ...], diagonal: tuple[float, ...], crosses: Mapping[str, float]
) -> RealArray:
    """A matrix from a table's rows. The main line begins and ends with q = 1/M²."""
    couplings = (main_line[0] ** -0.5, *main_line[1:-1], main_line[-1] ** -0.5)
    values = {Entry(k, k + 1): value for k, value in enumerate(couplings)}
    values |= {Entry(k, k): value for k, value in enumerate(diagonal, start=1)}
    return build_matrix(5, values | {Entry.parse(name, 5): m for name, m in crosses.items()})


# The tables' signs are kept. `entry_errors` turns a matrix's main line positive, like a golden's.
TABLE_3_2 = printed_matrix(
    (1.024, -0.837, -0.562, -0.732, 0.811, 0.982),
    (-0.029, -0.015, 0.229, -0.085, -0.023),
    {"2-5": -0.215, "2-4": -0.130},
)
TABLE_3_10_BEFORE = printed_matrix(
    (0.674, 0.912, 0.688, 0.649, 1.003, 0.662), (-0.013, -0.026, -0.023, -0.041, -0.045), {}
)
TABLE_3_10_AFTER = printed_matrix(
    (0.678, 0.909, 0.688, 0.649, 0.995, 0.667), (-0.091, -0.112, 0.055, -0.204, -0.040), {}
)
# For each Qu, the worst entry in the thesis' Tables 3.6 and 3.7, and a tenth of it as the target.
THESIS_WORST = {190.0: 0.041, 52.0: 0.134}
TARGETS = {190.0: 0.004, 52.0: 0.013}


class Score(NamedTuple):
    """One method over several seeds."""

    worst_entry: float
    median_q: float
    reliable_share: float


def open_loop_design() -> Design:
    """The prototype that the filter was drawn to (Table 6.4). It knows nothing of the loss."""
    zeros = [OPEN_LOOP_BAND.omega(hertz) for hertz in (2590e6, 3076e6)]
    matrix = synthesize(5, 20, zeros, cross_couplings=[Entry(2, 4), Entry(2, 5)])
    return Design(OPEN_LOOP_BAND, FilterModel.with_q(matrix, OPEN_LOOP_BAND, None))


def interdigital_design() -> Design:
    """The prototype that Table 3.8 assumes."""
    return Design(INTERDIGITAL_BAND, FilterModel.with_q(synthesize(5, 30), INTERDIGITAL_BAND, None))


def rebuilt_sweep(
    matrix: RealArray, band: Band, unloaded_q: float, seed: int | None, span: float = 4.0
) -> Sweep:
    """401 points over Ω = ±span. Without a seed there are no cables and no noise."""
    frequency_hz = np.linspace(band.frequency_hz(-span), band.frequency_hz(span), 401)
    loss = np.full(len(matrix) - 2, 1 / (unloaded_q * band.fractional))
    traces = exact_traces(matrix, loss, band.omega(frequency_hz))
    if seed is None:
        return Sweep(frequency_hz, *traces[:2])
    return measure(frequency_hz, traces, np.random.default_rng(seed)).forward_only()


def entry_errors(extraction: Extraction, truth: RealArray) -> RealArray:
    signs = np.cumprod([1, *np.sign(np.diag(truth, 1))])
    errors: RealArray = extraction.model.matrix - truth * np.outer(signs, signs)
    return errors


def score_lossy_filter(unloaded_q: float, method: str, seeds: int) -> Score:
    design = open_loop_design()
    sweeps = (rebuilt_sweep(TABLE_3_2, design.band, unloaded_q, seed) for seed in range(seeds))
    found = [extract(sweep, design, method=method) for sweep in sweeps]
    return Score(
        max(float(np.abs(entry_errors(each, TABLE_3_2)).max()) for each in found),
        float(np.median([q or np.inf for each in found for q in each.unloaded_q])),
        float(np.mean([each.reliable for each in found])),
    )


def screw_differences(method: str, seed: int) -> RealArray:
    """The extracted matrix after the turns of Table 3.9, less the one before them."""
    design = interdigital_design()
    before, after = (
        extract(rebuilt_sweep(matrix, design.band, INTERDIGITAL_Q, each), design, method=method)
        for matrix, each in ((TABLE_3_10_BEFORE, 2 * seed), (TABLE_3_10_AFTER, 2 * seed + 1))
    )
    return after.model.matrix - before.model.matrix


def classical_estimates(unloaded_q: float) -> tuple[float, float]:
    """Cohn's Qu from the filter, and Hong's from one of its resonators between −30 dB probes."""
    design = open_loop_design()
    cohn = cohn_q_of_sweep(rebuilt_sweep(TABLE_3_2, design.band, unloaded_q, None), design)
    peak, loss = 10 ** (-30 / 20), 1 / (unloaded_q * design.band.fractional)
    probe = (loss * peak / (2 - 2 * peak)) ** 0.5
    resonator = build_matrix(1, {Entry(0, 1): probe, Entry(1, 2): probe})
    sweep = rebuilt_sweep(resonator, design.band, unloaded_q, None, span=3 * loss)
    return cohn, hong_q(sweep.frequency_hz, sweep.s21)


def print_report(seeds: int = 20) -> bool:
    """Print every figure. True if the default method meets its targets."""
    met = True
    print(f"The thesis' open-loop filter (Table 3.2) from S11 and S21, worst of {seeds} seeds")
    print(f"{'Qu':>4}  {'method':<19}{'worst entry':>12}{'Qu found':>10}{'reliable':>10}")
    for q, target in TARGETS.items():
        scores = {method: score_lossy_filter(q, method, seeds) for method in METHODS}
        for method, (worst, median_q, share) in scores.items():
            print(f"{q:4.0f}  {method:<19}{worst:12.5f}{median_q:10.1f}{share:10.0%}")
        met &= scores["fit"].worst_entry <= target
        cohn, hong = classical_estimates(q)
        print(f"{'':6}target {target}, thesis {THESIS_WORST[q]}; Cohn {cohn:.1f}, Hong {hong:.1f}")

    printed = TABLE_3_10_AFTER - TABLE_3_10_BEFORE
    print(f"\nThe differences of Table 3.10: mean diagonal, and worst error of {seeds} seeds")
    print(f"{'printed':<19}{_diagonal(printed)}")
    for method in METHODS:
        found = np.array([screw_differences(method, seed) for seed in range(seeds)])
        print(f"{method:<19}{_diagonal(found.mean(axis=0))}{np.abs(found - printed).max():10.5f}")
    return met


def _diagonal(matrix: RealArray) -> str:
    return "".join(f"{value:+8.4f}" for value in np.diag(matrix)[1:-1])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Compare the methods on the thesis' filters.")
    parser.add_argument("--seeds", type=int, default=20)
    raise SystemExit(not print_report(parser.parse_args().seeds))
