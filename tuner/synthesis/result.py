"""A synthesised filter, and the figures that are read off it."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band, LowpassBand
from tuner.model.matrix import Entry, entries_of, entry_hz, loaded_q, named_values
from tuner.model.response import FilterModel
from tuner.model.traces import decibels
from tuner.synthesis.circuit import Circuit
from tuner.synthesis.polynomials import Polynomials
from tuner.synthesis.realise import CheckedCircuit, passband_hz
from tuner.synthesis.request import Request, Specification
from tuner.units import format_frequency

_POINTS_PER_OMEGA = 150
# A sweep spans Ω = ±3, or more to show a zero, but not so much that the band is a sliver.
_SWEEP_REACH = (3.0, 12.0)
SWEEP_OVERREACH = 1.2
"""How far a sweep goes past what it must show, as a factor on Ω."""


class Coupling(NamedTuple):
    """An entry in the units of the hardware. What does not apply to it is None."""

    name: str
    value: float
    hertz: float | None = None
    k: float | None = None
    loaded_q: float | None = None


@dataclass(frozen=True, eq=False)
class Synthesis:
    """`model` holds the chosen one of the `solutions`. `g` is None unless a ladder exists."""

    request: Request
    polynomials: Polynomials
    solutions: list[RealArray]
    model: FilterModel
    g: RealArray | None
    checked: CheckedCircuit | None

    @property
    def band(self) -> Band:
        return self.request.band

    @property
    def is_lowpass(self) -> bool:
        return isinstance(self.band, LowpassBand)

    @property
    def order(self) -> int:
        return self.model.order

    @property
    def title(self) -> str:
        prototype = self.request.prototype
        low, high = map(format_frequency, self.band.edges_hz)
        kind = f"lowpass up to {high}" if self.is_lowpass else f"bandpass from {low} to {high}"
        if not isinstance(prototype, Specification):
            return f"Given {kind}, order {self.order}"
        least = " (the least)" if prototype.order is None else ""
        return f"{prototype.response.title()} {kind}, order {self.order}{least}"

    @property
    def wanted_circuit(self) -> Circuit | None:
        """The circuit where it is the filter to be built: a lowpass's, or one that was named."""
        is_wanted = self.is_lowpass or self.request.circuit is not None
        return self.checked.circuit if self.checked and is_wanted else None

    @property
    def couplings(self) -> list[Coupling]:
        return [self._coupling(entry) for entry in entries_of(self.model.matrix)]

    @property
    def zeros_hz(self) -> list[float]:
        """The transmission zeros that lie at real frequencies, rising."""
        zeros = self.polynomials.transmission_zeros
        return sorted(self.band.frequency_hz(zeros[zeros.imag == 0].real).tolist())

    @cached_property
    def return_loss_db(self) -> float:
        """The worst in the band, from the matrix without its loss."""
        lossless = FilterModel(self.model.matrix, 0 * self.model.loss)
        return -float(decibels(lossless.response(self._passband)[0]).max())

    @cached_property
    def loss_db(self) -> dict[str, float] | None:
        """The insertion loss at the centre and at its worst in the band, if Qu is known."""
        if not self.request.unloaded_q:
            return None
        loss_db = -decibels(self.model.response(np.append(0.0, self._passband))[1])
        return {"center": float(loss_db[0]), "worst": float(loss_db.max())}

    @property
    def rejections_db(self) -> list[float]:
        loss = float(self.request.loss.mean())
        return [r.reached_db(self.polynomials, self.band, loss) for r in self.request.rejections]

    @cached_property
    def frequency_hz(self) -> RealArray:
        """An even sweep that shows the band, the zeros, the rejections and the limits."""
        request, (least, most) = self.request, _SWEEP_REACH
        marks_hz = [
            *self.zeros_hz,
            *request.shown_hz,
            *(r.frequency_hz for r in request.rejections),
        ]
        farthest = max((abs(self.band.omega(hertz)) for hertz in marks_hz if hertz), default=0)
        reach = min(max(SWEEP_OVERREACH * farthest, least), most)
        points = _POINTS_PER_OMEGA * 2 * ceil(reach) + 1
        start = reach / points if self.is_lowpass else -reach
        return np.linspace(self.band.frequency_hz(start), self.band.frequency_hz(reach), points)

    def to_dict(self) -> dict[str, Any]:
        """What `tuner synth --json` prints."""
        couplings, checked = self.couplings, self.checked
        return {
            "matrix": {row.name: row.value for row in couplings},
            "g": None if self.g is None else self.g.tolist(),
            "zeros_hz": self.zeros_hz,
            "polynomials": _polynomials_dict(self.polynomials),
            "elements": checked and checked.circuit.elements,
            "order": self.order,
            "matrix_hz": {row.name: row.hertz for row in couplings if row.hertz is not None},
            "k": {row.name: row.k for row in couplings if row.k is not None},
            "loaded_q": {row.name: row.loaded_q for row in couplings if row.loaded_q is not None},
            "return_loss_db": self.return_loss_db,
            "loss_db": self.loss_db,
            "rejection_db": self.rejections_db,
            "solutions": [named_values(matrix, entries_of(matrix)) for matrix in self.solutions],
            "circuit": checked
            and {
                "kind": checked.circuit.kind,
                "source_ohm": checked.circuit.source_ohm,
                "load_ohm": checked.circuit.load_ohm,
                "return_loss_db": checked.return_loss_db,
            },
        }

    @property
    def _passband(self) -> RealArray:
        return self.band.omega(passband_hz(self.band))

    def _coupling(self, entry: Entry) -> Coupling:
        order, band = self.order, self.band
        name, value = entry.name(order), float(self.model.matrix[entry])
        ports = (entry.i == 0) + (entry.j > order)
        if self.is_lowpass or ports == 2:
            return Coupling(name, value)
        if ports:
            hertz = entry_hz(Entry(0, 1), value, band, order)
            return Coupling(name, value, hertz, loaded_q=loaded_q(value, band))
        k = None if entry.is_resonator else value * band.fractional
        return Coupling(name, value, entry_hz(entry, value, band, order), k)


def _polynomials_dict(polynomials: Polynomials) -> dict[str, Any]:
    def pairs(values: ComplexArray) -> list[list[float]]:
        return [[value.real + 0.0, value.imag + 0.0] for value in values.tolist()]

    return {
        **{
            name: {"coefficients": pairs(coefficients), "roots": pairs(roots)}
            for name, (coefficients, roots) in polynomials.in_s().items()
        },
        "epsilon": abs(polynomials.epsilon),
        "epsilon_r": polynomials.epsilon_r,
    }
