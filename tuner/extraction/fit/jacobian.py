"""The normal equations of a fit, from the node voltages.

Every derivative is a product of two voltages (see `tuner.model.response`). This is the inner loop
of all extraction. Fresh arrays of its size cost more in page faults than the arithmetic does, so
each thread keeps its buffers.
"""

import threading
from math import prod

import numpy as np

from tuner.extraction.fit.fit_data import Observation
from tuner.extraction.fit.unknowns import Layout
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.response import FilterModel

# How often a wave of S11, S21 and S22 passes the source's and the load's cable.
_PASSES = np.array([[2.0, 1.0, 0.0], [0.0, 1.0, 2.0]])[:, :, None]
_PLACE = np.array([[2j], [1j], [2j]])


class _Buffers(threading.local):
    def __init__(self) -> None:
        self._by_name: dict[str, ComplexArray] = {}

    def get(self, name: str, *shape: int) -> ComplexArray:
        size = prod(shape)
        if len(self._by_name.get(name, ())) < size:
            self._by_name[name] = np.empty(size, dtype=complex)
        return self._by_name[name][:size].reshape(shape)


_buffers = _Buffers()


def normal_equations(
    seen: Observation,
    layout: Layout,
    model: FilterModel,
    voltages: ComplexArray,
    traces: ComplexArray,
) -> tuple[RealArray, RealArray]:
    """JᵀJ and Jᵀr over real and imaginary parts.

    `voltages` (2, N+2, K) include each port's cable, and `traces` (T, K) are the model's, weighted.
    """
    unknowns, (count, points) = len(layout.mean), traces.shape
    rows = _buffers.get("rows", unknowns + 1, count, points)
    by_entry = rows[layout.entries]
    shape = 2, len(by_entry), points
    left = np.take(voltages, layout.rows, 1, _buffers.get("left", *shape), "clip")
    right = np.take(voltages, layout.columns, 1, _buffers.get("right", *shape), "clip")
    np.multiply(left[: count - 1], right[: count - 1], out=by_entry[:, ::2].swapaxes(0, 1))
    left *= right[::-1]
    np.add(left[0], left[1], out=by_entry[:, 1])
    # This is one place of the matrix. A coupling has two, which `multiplicity` makes up for.
    by_entry *= _PLACE[:count] * seen.weights
    np.take(by_entry, layout.resonators, 0, rows[layout.losses], "clip")
    rows[layout.losses] *= 1j
    basis = seen.port_basis[: (layout.ports.stop - layout.ports.start) // 2]
    by_port = rows[layout.ports].reshape(len(basis), 2, count, points)
    np.multiply(basis[:, None, None], -_PASSES[:, :count] * traces, out=by_port)
    if model.dispersion is not None:
        _add_dispersion(rows, seen.omega, layout, model)
    np.subtract(traces, seen.weighted_traces, out=rows[-1])

    flat = rows.reshape(unknowns + 1, -1).view(float)
    gram = flat @ flat.T
    scale = layout.multiplicity
    return gram[:-1, :-1] * scale * scale[:, None], gram[-1, :-1] * scale


def gradient(
    seen: Observation, layout: Layout, voltages: ComplexArray, traces: ComplexArray
) -> RealArray:
    """Jᵀr alone, without dispersion. It sums over the frequencies first, and never forms J."""
    count = len(traces)
    residual = (traces - seen.weighted_traces).conj()
    weight = residual * seen.weights * _PLACE[:count]
    source, load = voltages
    sums = (source * weight[0] + load * weight[1]) @ source.T
    sums += (source * weight[1] + load * weight[2] if count == 3 else source * weight[1]) @ load.T
    slope = np.empty(len(layout.mean))
    slope[layout.entries] = sums[layout.rows, layout.columns].real
    slope[layout.losses] = -sums.diagonal()[1:-1].imag
    by_cable = _PASSES[:, :count, 0] @ (residual * traces)
    slope[layout.ports] = -(seen.port_basis[:3] @ by_cable.T).real.ravel()
    return slope * layout.multiplicity


def _add_dispersion(
    rows: ComplexArray, omega: RealArray, layout: Layout, model: FilterModel
) -> None:
    """Scale each coupling's derivative by its factor, and fill in those by the dispersion."""
    assert model.dispersion is not None
    i, j, by_entry = layout.rows, layout.columns, rows[layout.entries]
    by_entry *= model.dispersion.factors(omega, model.order)[:, i, j].T[:, None]
    source, load = i == 0, j == model.order + 1
    kinds = np.array([(i != j) & ~source & ~load, source ^ load])
    inner, ports = omega * np.tensordot(2 * kinds * model.matrix[i, j], by_entry, 1)
    rows[layout.dispersion] = inner + ports, inner * omega, ports
