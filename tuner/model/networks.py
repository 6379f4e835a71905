"""A scikit-rf Network as a Sweep."""

from typing import Any

import numpy as np

from tuner.errors import SweepError
from tuner.model.placeholders import placeholders
from tuner.model.ports import pairs_of
from tuner.model.sweep import Sweep


def as_sweep(measured: Any, port_count: int = 2) -> Sweep:
    """Take a Sweep as it is, and a skrf.Network of up to `port_count` ports by its `f` and `s`."""
    if isinstance(measured, Sweep):
        return measured
    if not (hasattr(measured, "f") and hasattr(measured, "s")):
        raise SweepError(
            f"Expected a tuner.Sweep or a skrf.Network, not {type(measured).__name__}. "
            "To read a file, call tuner.read_sweep(path) first."
        )
    s = np.asarray(measured.s)
    if s.shape[1:] not in [(ports, ports) for ports in range(2, port_count + 1)]:
        needed = "two ports" if port_count == 2 else f"{port_count} ports"
        raise SweepError(
            f"The network has the shape {s.shape}, and this device needs {needed}. "
            f"Measure S11 and S21, or pick {needed} with Network.subnetwork."
        )
    unmeasured = placeholders({(i + 1, j + 1): s[:, i, j] for i, j in np.ndindex(s.shape[1:])})
    further = {
        pair.name: s[:, pair.out, pair.into]
        for pair in pairs_of(s.shape[1])[2:]
        if (pair.out + 1, pair.into + 1) not in unmeasured
    }
    s22 = further.pop("s22", None)
    source = str(getattr(measured, "name", None) or "")
    return Sweep(measured.f, s[:, 0, 0], s[:, 1, 0], s22, source=source, further=further)
