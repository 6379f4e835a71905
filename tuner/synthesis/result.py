"""A synthesised filter, and the figures that are read off it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band, LowpassBand
from tuner.model.matrix import Entry, entries_of, entry_hz, loaded_q, named_values
from tuner.model.response import FilterModel
from tuner.model.traces import decibels
from tuner.synthesis.polynomials import Polynomials
from tuner.synthesis.realise import CheckedCircuit, passband_hz
from tuner.synthesis.request import Request
from tuner.synthesis.zeros import SAME_ZERO

_SWEEP_POINTS = 801
# A sweep spans Ω = ±3, or more to show a zero, but not so much that the band gets few points.
_SWEEP_REACH = (3.0, 12.0)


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
    def couplings(self) -> list[Coupling]:
        return [self._coupling(entry) for entry in entries_of(self.model.matrix)]

    @property
    def zeros_hz(self) -> list[float]:
        """The transmission zeros that lie at real frequencies, rising."""
        zeros = self.polynomials.transmission_zeros
        return sorted(self.band.frequency_hz(zeros[np.abs(zeros.imag) < SAME_ZERO].real).tolist())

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
        """An even sweep that shows the band, the zeros and the rejections."""
        marks_hz = np.array(self.zeros_hz + [r.frequency_hz for r in self.request.rejections])
        reach = float(
            np.clip(1.3 * np.abs(self.band.omega(marks_hz)).max(initial=0), *_SWEEP_REACH)
        )
        start = reach / _SWEEP_POINTS if self.is_lowpass else -reach
        return np.linspace(*self.band.frequency_hz(np.array([start, reach])), _SWEEP_POINTS)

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
