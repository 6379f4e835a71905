"""The speed of a yield estimate, and the accuracy of `tuner measure` on random circuits.

python -m benchmarks.bench [--seed K] [--cases N]
"""

import argparse
import time
from collections import defaultdict
from dataclasses import replace

import numpy as np

from benchmarks.yardstick import yardstick_s
from tests.bench.circuits import measured, notch, one_path, pair, resonator
from tuner.bench.edits import parse_tolerances
from tuner.bench.measure import measure_coupling, measure_loaded_q, measure_resonance
from tuner.bench.what_if import Candidate
from tuner.bench.yield_estimate import Sampling, estimate_yield
from tuner.errors import SweepError
from tuner.files.profiles.read import load_profile
from tuner.model.response import Dispersion

KINDS = ("Qu, two ports", "Qu, one path", "Qu, one port", "Qu, notch", "Q_l", "k")
# What a fair calibration leaves: directivity on a reflection, and crosstalk on S21.
RESIDUALS = {"s11": 0.005, "s21": 1e-4, "s22": 0.005}


def yield_speed() -> None:
    plain = Candidate.golden(load_profile("cavity-8"))
    model, omega = plain.model, plain.band.omega(plain.sweep.frequency_hz)
    dispersive = replace(plain, model=replace(model, dispersion=Dispersion(slope=0.015)))
    tolerances = parse_tolerances(plain, ["resonators=0.5MHz", "couplings=1%"])
    print(f"Yield of cavity-8: {len(tolerances)} entries, {len(omega)} points, 10000 samples")
    for name, candidate in (("without dispersion", plain), ("with dispersion", dispersive)):
        start = time.process_time()
        share = estimate_yield(candidate, tolerances, Sampling(10_000)).share
        spent_s = time.process_time() - start
        ratio = spent_s / 10_000 / yardstick_s(model.matrix, model.loss, omega)
        print(f"  {name}: {share:.2%} in {spent_s:.1f} s of CPU, {ratio:.2f} yardsticks a sample")


def measurement_error(kind: str, random: np.random.Generator) -> float:
    """The relative error on one random circuit behind random lines."""

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    f0, qu = between(4e8, 1.2e10), between(100, 8000)
    k = min(between(2, 20) / qu, 0.15)
    feeds = [qu * between(0.5, 30) for _ in range(2 if kind in (*KINDS[:2], "k") else 1)]
    if kind == "Q_l":
        feeds = [between(8, min(qu, 300))]
    width = 1 / qu + sum(1 / q for q in feeds) + (k / 2 if kind == "k" else 0)
    span = min(width * between(3, 15), 0.9)
    f = f0 * (1 + span * (np.linspace(-0.5, 0.5, 201) + random.uniform(-0.1, 0.1)))

    if kind == "k":
        traces = pair(f, f0, f0 * (1 + k * random.uniform(-0.3, 0.3)), k, qu, *feeds)
    else:
        traces = (notch if kind == "Qu, notch" else resonator)(f, f0, qu, *feeds)
    traces = measured(
        f,
        one_path(traces) if kind == "Qu, one path" else traces,
        delays_s=random.uniform(0, 3e-9, 2),
        loss_db=[random.uniform(0, 1)] * 2,
        noise=between(1e-5, 2e-3),
        seed=random.integers(1 << 32),
    )
    for name in traces:
        traces[name] += RESIDUALS[name] * np.exp(-2j * np.pi * (f * 0.3e-9 + random.random()))

    if kind == "k":
        return abs(measure_coupling(f, traces).values["k"] / k - 1)
    if kind == "Q_l":
        return abs(measure_loaded_q(f, traces).values["loaded_q"] / feeds[0] - 1)
    return abs((measure_resonance(f, traces).values["unloaded_q"] or np.inf) / qu - 1)


def measurement_accuracy(seed: int, cases: int) -> None:
    random, errors = np.random.default_rng(seed), defaultdict(list)
    print(f"Measurements, {cases} circuits each: median error, worst error, refused")
    for kind in KINDS:
        for _ in range(cases):
            try:
                errors[kind].append(measurement_error(kind, random))
            except SweepError as error:
                print(f"    refused: {error}")
        found = errors[kind]
        print(f"  {kind:14} {np.median(found):7.2%} {max(found):7.2%} {cases - len(found):3}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cases", type=int, default=50)
    arguments = parser.parse_args()
    yield_speed()
    measurement_accuracy(arguments.seed, arguments.cases)
