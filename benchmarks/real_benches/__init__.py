"""Filters that obey field equations, behind the errors that a calibration leaves.

The product's coupling matrix gives the first guess of each filter's dimensions, and no more.
"""

from benchmarks.real_benches.bench import BENCHES
from benchmarks.real_benches.families import FAMILIES
from benchmarks.real_benches.tuning import Outcome, tune
from benchmarks.real_benches.unit import Unit, make_unit, tuned_sweep

__all__ = ["BENCHES", "FAMILIES", "Outcome", "Unit", "make_unit", "tune", "tuned_sweep"]
