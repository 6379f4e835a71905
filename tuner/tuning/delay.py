"""The group delay as a screen plots it, in nanoseconds."""

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.traces import decibels, group_delay_s
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display

# Further below its peak than this, a transmission's phase is mostly noise.
_RANGE_DB = 30


def delay_ns(hertz: RealArray, transmission: ComplexArray) -> RealArray:
    """NaN where too little passes."""
    level_db = decibels(transmission)
    audible = level_db > level_db.max() - _RANGE_DB
    return np.where(audible, group_delay_s(hertz, transmission) * 1e9, np.nan)


def golden_delay_ns(diagnosis: Diagnosis, display: Display, row: int = 1) -> RealArray:
    """The measured delay includes the cables, so the golden is put behind them too."""
    hertz, golden = diagnosis.sweep.frequency_hz, display.golden_traces[row]
    if diagnosis.status != "unreliable":
        golden = golden * diagnosis.extraction.ports.factors(hertz)[row]
    return delay_ns(hertz, golden)


def delay_top_ns(golden_ns: RealArray, golden: ComplexArray) -> float:
    """The top of a plot that has room for the peaks at the passband's edges."""
    passband = np.abs(golden) > np.abs(golden).max() / 2
    return 1.5 * float(np.abs(golden_ns[passband]).max(initial=0)) or 1.0
