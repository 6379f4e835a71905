"""A scikit-rf Network as a Sweep."""

from typing import Any

import numpy as np

from tuner.errors import SweepError
from tuner.model.sweep import Sweep


def as_sweep(measured: Any) -> Sweep:
    """Take a Sweep as it is, and a two-port skrf.Network by its `f` and `s`."""
    if isinstance(measured, Sweep):
        return measured
    if not (hasattr(measured, "f") and hasattr(measured, "s")):
        raise SweepError(
            f"Expected a tuner.Sweep or a skrf.Network, not {type(measured).__name__}. "
            "To read a file, call tuner.read_sweep(path) first."
        )
    s = np.asarray(measured.s)
    if s.shape[1:] != (2, 2):
        raise SweepError(
            f"The network has the shape {s.shape}, and a filter needs two ports. "
            "Measure S11 and S21, or pick two ports with Network.subnetwork."
        )
    # A one-path analyser leaves S22 zero, or its software fills in a copy of S11. A simulation of
    # a symmetric filter loses nothing by the same rule.
    s11, s22 = s[:, 0, 0], s[:, 1, 1]
    one_path = np.isnan(s22).all() or (s22 == s22[:1]).all() or np.array_equal(s11, s22)
    source = str(getattr(measured, "name", None) or "")
    return Sweep(measured.f, s11, s[:, 1, 0], None if one_path else s22, source=source)
