"""A model's traces and their normal equations, from the node voltages.

Every derivative is a product of two voltages (see `tuner.model.response` and `error_terms`). This
is the inner loop of all extraction. Fresh arrays of its size cost more in page faults than the
arithmetic does, so each thread keeps its buffers.
"""

import threading
from math import prod

import numpy as np

from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.fit.unknowns import Unknowns
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.error_terms import Fixture


class _Buffers(threading.local):
    def __init__(self) -> None:
        self._by_name: dict[str, ComplexArray] = {}

    def get(self, name: str, *shape: int) -> ComplexArray:
        size = prod(shape)
        if len(self._by_name.get(name, ())) < size:
            self._by_name[name] = np.empty(size, dtype=complex)
        return self._by_name[name][:size].reshape(shape)


_buffers = _Buffers()


class Network:
    """A filter behind its cables and its bench, solved at the data's frequencies."""

    def __init__(self, data: FitData, unknowns: Unknowns, values: RealArray) -> None:
        self._unknowns, self.model = unknowns, unknowns.model(values)
        terms = unknowns.port_terms(values)
        self._errors = unknowns.error_terms(values) @ data.shapes if unknowns.has_bench else None
        fixture = Fixture(np.exp(-terms.T @ data.port_basis[: len(terms)]), self._errors)
        self._tracking = unknowns.tracking_of(values)
        self._waves = fixture.waves(self.model, data.omega)
        self.traces = fixture.traces(self._waves, *data.ends, data.drive_of)

    def residual(self, data: FitData) -> ComplexArray:
        """Model minus measurement, weighted. The tracking error is taken off the measurement."""
        residual: ComplexArray = (self.traces - data.traces) * data.weights
        if self._tracking != 1:
            residual[1] += data.weighted_traces[1] * (1 - 1 / self._tracking)
        return residual

    def jacobian(self, data: FitData) -> ComplexArray:
        """The weighted traces' derivatives by all but the bench, and one row to spare.

        The array is this thread's buffer, which the next call overwrites.
        """
        rows = _buffers.get("rows", self._unknowns.bench.start + 1, *data.traces.shape)
        self._by_filter(data, rows)
        self._by_cables(data, rows[self._unknowns.ports])
        if len(by_tracking := rows[self._unknowns.tracking]):
            by_tracking[:] = 0
            by_tracking[:, 1] = np.outer([1, 1j], data.weighted_traces[1] / self._tracking)
        return rows

    def normal_equations(
        self, data: FitData, residual: ComplexArray
    ) -> tuple[RealArray, RealArray]:
        """JᵀJ and Jᵀr over real and imaginary parts, for a weighted residual (T, K)."""
        rows = self.jacobian(data)
        rows[-1] = residual
        flat = rows.reshape(len(rows), -1).view(float)
        gram = flat @ flat.T
        if not self._unknowns.has_bench:
            return gram[:-1, :-1], gram[-1, :-1]
        return self._with_bench(data, rows, gram)

    def _ends(self, data: FitData) -> tuple[ComplexArray, ComplexArray]:
        """For each trace, the waves under a drive at its two ports, each (P + N + P, T, K)."""
        drive = data.drive_of if self._unknowns.has_bench else 0
        out, into = (self._waves[drive, port].swapaxes(0, 1) for port in data.ends)
        return out, into

    def _by_filter(self, data: FitData, rows: ComplexArray) -> None:
        unknowns, model = self._unknowns, self.model
        i, j = unknowns.rows, unknowns.columns
        out, into = (waves[model.ports :] for waves in self._ends(data))
        out = out * (2j * data.weights)
        if mode := model.mode:
            at_out, at_into = mode.voltage(data.omega, out), mode.voltage(data.omega, into)
            by_mode = rows[unknowns.mode]
            by_mode[0], by_mode[2:] = at_out * at_into, out * at_into + at_out * into
            by_mode[1] = 1j * mode.pole.imag * by_mode[0]
        by_entry = rows[: len(i)]
        first, second = (_buffers.get(name, *by_entry.shape) for name in ("first", "second"))
        np.multiply(out.take(i, 0, first, "clip"), into.take(j, 0, second, "clip"), out=by_entry)
        out.take(j, 0, first, "clip")
        first *= into.take(i, 0, second, "clip")
        first[i == j] = 0
        by_entry += first
        np.multiply(by_entry[unknowns.resonators], 1j, out=rows[unknowns.losses])
        if (factors := model.factors(data.omega, i, j)) is None:
            return
        by_entry *= factors[:, None]
        np.multiply(by_entry[unknowns.lossy], 1j, out=rows[unknowns.mutual_losses])
        entries = model.lossy_matrix[i, j]
        entries[j == 0] = 1
        omega = np.atleast_2d(model.own_omega(data.omega, j))[:, None]
        weights, flat = unknowns.by_dispersion * entries, first.reshape(len(i), -1)
        np.multiply(by_entry, omega, out=first)
        inner, at_port = (weights @ flat).reshape(2, *by_entry.shape[1:])
        scale = entries[unknowns.sloped, None, None]
        np.multiply(first[unknowns.sloped], scale, out=rows[unknowns.own_slopes])
        first *= omega
        curved = (weights[0] @ flat).reshape(inner.shape)
        rows[unknowns.dispersion] = inner + at_port, curved, at_port

    def _by_cables(self, data: FitData, rows: ComplexArray) -> None:
        """A trace passes the cable at each of its ends, and twice more for each echo."""
        ports, (out, into) = self.model.ports, data.ends
        drive = data.drive_of if self._unknowns.has_bench else 0
        passes = (np.arange(ports)[:, None, None] == [out, into]).sum(axis=1)
        by_cable = passes[:, :, None] * self._waves[drive, out, into]
        if self._errors is not None:
            by_cable += 2 * self._by_match(data) * self._errors[drive, :ports].swapaxes(0, 1)
        by_port = rows.reshape(-1, *by_cable.shape)
        np.multiply(data.port_basis[: len(by_port), None, None], -data.weights * by_cable, by_port)

    def _by_match(self, data: FitData) -> ComplexArray:
        """Each trace's derivative by the reflection at each port, shape (P, T, K)."""
        ports, (out, into) = self.model.ports, data.ends
        s = self._waves[:, :, :ports]
        slopes: ComplexArray = (s[data.drive_of, out] * s[data.drive_of, into]).swapaxes(0, 1)
        return slopes

    def _with_bench(
        self, data: FitData, rows: ComplexArray, front: RealArray
    ) -> tuple[RealArray, RealArray]:
        """Add the error terms. Each acts on the traces of one drive alone, and is complex."""
        unknowns, (out, into) = self._unknowns, data.ends
        first, size = unknowns.bench.start, unknowns.bench.stop
        gram, slope = np.zeros((size, size)), np.empty(size)
        gram[:first, :first], slope[:first] = front[:-1, :-1], front[-1, :-1]
        directivity = np.broadcast_to((out == into)[:, None], data.weights.shape)
        by_term = np.concatenate([self._by_match(data), directivity[None]]) * data.weights
        for traces in data.traces_by_drive:
            own = by_term[:, None, traces] * data.shapes[:, None]
            own = own.reshape(len(by_term) * len(data.shapes), -1)
            conjugate, span = own.conj().T, slice(first, first + 2 * len(own))
            shared = (rows[:, traces].reshape(len(rows), -1) @ conjugate).view(float)
            among = own @ conjugate
            gram[span, span] = (
                np.stack([among, 1j * among], 1).view(float).reshape(2 * len(own), -1)
            )
            gram[: len(shared) - 1, span], slope[span] = shared[:-1], shared[-1]
            gram[span, : len(shared) - 1] = shared[:-1].T
            first = span.stop
        return gram, slope
