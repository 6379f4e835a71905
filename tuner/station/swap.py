"""Whether the unit on the bench is still the same one."""

import numpy as np

from tuner.model.sweep import Sweep

# A connector that is being undone moves |S11| by less. An open port moves it by far more.
_SAME_UNIT_RMS = 0.08


def is_still_connected(sweep: Sweep, before: Sweep) -> bool:
    if not np.array_equal(sweep.frequency_hz, before.frequency_hz):
        return False
    return bool(np.sqrt(np.mean((np.abs(sweep.s11) - np.abs(before.s11)) ** 2)) < _SAME_UNIT_RMS)
