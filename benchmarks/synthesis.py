"""Accuracy and speed of the synthesis at order 20 with four zeros, in every topology,
and the return loss that top-coupled circuits reach.

Run it with `python -m benchmarks.synthesis`. Time is the processor's, and is also given in
yardsticks: one batched solve of the same filter at 401 points.
"""

import os
import subprocess
import sys
import time

import numpy as np

from benchmarks.yardstick import yardstick_s
from tuner.model.arrays import RealArray
from tuner.model.band import Band
from tuner.model.response import FilterModel
from tuner.model.traces import decibels
from tuner.synthesis.forms import FORMS
from tuner.synthesis.pipeline import design_filter
from tuner.synthesis.prototype import synthesize
from tuner.synthesis.request import Request, Specification

ORDER, RETURN_LOSS_DB = 20, 22.0
ZEROS = (-1.5, -1.2, 1.2, 1.5)
BAND = Band(2e9, 40e6)
RANDOM_DESIGNS = 200


def miss_db(matrix: RealArray, return_loss_db: float) -> float:
    omega = np.cos(np.linspace(0, np.pi, 4001))
    s11 = FilterModel(matrix, np.zeros(ORDER)).response(omega)[0]
    return abs(return_loss_db + float(decibels(s11).max()))


def worst_random_miss_db() -> float:
    """Return losses of 15 to 30 dB, and zeros from 1 % to three half-bands outside the band."""
    random, misses = np.random.default_rng(0), []
    for _ in range(RANDOM_DESIGNS):
        zeros = random.choice([-1, 1], 4) * (1 + 10 ** random.uniform(-2, 0.5, 4)) + 0j
        if random.random() < 0.5:
            zeros[:2] = random.uniform(-1, 1) + random.uniform(0.3, 1.5) * np.array([1j, -1j])
        return_loss_db = random.uniform(15, 30)
        misses.append(miss_db(synthesize(ORDER, return_loss_db, zeros), return_loss_db))
    return max(misses)


def command_s() -> float:
    """The whole command with the start of Python: by the processor, or on Windows by the clock."""
    flags = f"--center 2GHz --bandwidth 40MHz --order {ORDER} --return-loss {RETURN_LOSS_DB}"
    zeros = [f"--zero={zero}" for zero in ZEROS]
    command = [sys.executable, "-m", "tuner", "synth", *flags.split(), *zeros]
    before = os.times()
    subprocess.run(command, check=True, capture_output=True)
    _, _, user_s, system_s, clock_s = np.subtract(os.times(), before)
    return float(user_s + system_s or clock_s)


def print_top_coupled() -> None:
    fractions = (0.01, 0.1, 0.25)
    print("\nSimulated return loss of top-c and top-l circuits, the worse of the two, for 20 dB")
    print(f"{'order':5}", *(f"{fraction:6.0%}" for fraction in fractions))
    for order in (3, 8, 20):
        levels = (_top_coupled_db(order, Band(1e9, fraction * 1e9)) for fraction in fractions)
        print(f"{order:5}", *(f"{level:6.2f}" for level in levels))


def _top_coupled_db(order: int, band: Band) -> float:
    requests = (Request(band, Specification(order, 20), circuit=k) for k in ("top-c", "top-l"))
    return min(design_filter(r).to_dict()["circuit"]["return_loss_db"] for r in requests)


def main() -> None:
    specification = Specification(ORDER, RETURN_LOSS_DB, ZEROS)
    folded = synthesize(ORDER, RETURN_LOSS_DB, ZEROS)
    unit_s = yardstick_s(folded, np.zeros(ORDER), np.linspace(-3, 3, 401))
    print(f"Yardstick: {unit_s * 1e3:.1f} ms\n")
    print(f"{'topology':12} {'matrices':>8} {'miss, dB':>9} {'ms':>7} {'yardsticks':>10}")
    for form in FORMS:
        start = time.process_time()
        solutions = design_filter(Request(BAND, specification, topology=form)).solutions
        spent_s = time.process_time() - start
        miss = max(miss_db(matrix, RETURN_LOSS_DB) for matrix in solutions)
        speed = f"{spent_s * 1e3:7.1f} {spent_s / unit_s:10.1f}"
        print(f"{form:12} {len(solutions):8} {miss:9.0e} {speed}")
    print(f"\nWorst miss of {RANDOM_DESIGNS} random designs: {worst_random_miss_db():.0e} dB")
    print(f"The command, start to end: {command_s():.2f} s")
    print_top_coupled()


if __name__ == "__main__":
    main()
