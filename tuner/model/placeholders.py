"""Traces that stand in a file or a Network, but were never measured: filler and copies."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from tuner.model.arrays import ComplexArray

Parameter: TypeAlias = tuple[int, int]
"""The ports of a trace, counted from one: S21 is (2, 1)."""

# Analysers fill in −200 dB or less. No trace of a filter stays under −180 dB throughout.
_FILLER_LEVEL = 1e-9
# Noise of −80 dB is a measurement's. A solver's rounding stays below it.
_MEASURED_NOISE = 1e-4
# Fewer points do not tell noise from a trace.
_TELLING_POINTS = 50


def parameter_name(parameter: Parameter) -> str:
    return f"S{parameter[0]}{'_' * (max(parameter) > 9)}{parameter[1]}"


def placeholders(traces: Mapping[Parameter, ComplexArray]) -> dict[Parameter, str]:
    """The traces that were not measured, each with how that shows, as in `repeats S11`."""
    any_varies = any(map(_level_varies, traces.values()))
    found = {key: "holds filler" for key, s in traces.items() if _is_filler(s, any_varies)}
    originals: dict[bytes, Parameter] = {}
    # What port 1 drives comes first: every analyser measures that.
    for key in sorted(traces.keys() - found.keys(), key=lambda key: key[::-1]):
        original = originals.setdefault((traces[key] + 0.0).tobytes(), key)
        is_repeated = original not in (key, key[::-1]) and not _is_constant(traces[key])
        if is_repeated and _is_copy(key, original, traces[key], found):
            found[key] = f"repeats {parameter_name(original)}"
    return found


def _is_constant(trace: ComplexArray) -> bool:
    values = trace[np.isfinite(trace)]
    return bool((values == values[:1]).all())


def _level_varies(trace: ComplexArray) -> bool:
    levels = np.abs(trace[np.isfinite(trace)])
    return bool(levels.size and np.ptp(levels) > _MEASURED_NOISE * levels.max())


def _is_filler(trace: ComplexArray, any_varies: bool) -> bool:
    """Zeros, NaN, −200 dB, 0 dB, or any one value throughout while other levels vary."""
    values = trace[np.isfinite(trace)]
    if (np.abs(values) < _FILLER_LEVEL).all():
        return True
    return _is_constant(values) and (any_varies or values[0] == 1)


def _is_copy(
    key: Parameter, original: Parameter, trace: ComplexArray, unmeasured: Mapping[Parameter, str]
) -> bool:
    """Symmetry can make two reflections equal, or two transmissions, but never their noise."""
    if (key[0] == key[1]) != (original[0] == original[1]):
        return True
    return (original[0], key[1]) in unmeasured or _is_noisy(trace)


def _is_noisy(trace: ComplexArray) -> bool:
    """A sixth difference removes a smooth trace and multiplies white noise by 30."""
    if len(trace) < _TELLING_POINTS:
        return False
    return bool(np.quantile(np.abs(np.diff(trace, 6)), 0.25) > 30 * _MEASURED_NOISE)
