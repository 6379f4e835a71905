"""A lossy LC ladder between two feed lines, whose elements may be lines or may resonate.

All is normalised to the source's impedance and to the cutoff. The ladder begins with a shunt
element. Its dual differs only in the signs of S11 and S22, which the feeds' phases take up.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from tuner.model.arrays import ComplexArray, RealArray


class Places(NamedTuple):
    """Where each kind of value stands in a ladder's vector."""

    log_g: slice
    """ln g1…gN+1."""
    loss: slice
    """Each element's 1/Q at the cutoff."""
    loss_exponent: slice
    """Every loss grows as Ω to this power: 0 for a resistor, ½ for copper, 1 for a constant Q."""
    parasitic: slice
    """For the odd and the even elements, the other reactance over the wanted one. That is
    (Z/Z0)² for a wide line, (Z0/Z)² for a thin one, and 0 for a lumped element."""
    resonance: slice
    """For the odd and the even elements, the reactance that makes them resonate: a capacitor's
    lead inductance, an inductor's own capacitance."""
    phase: slice
    delay: slice
    """In radians at the cutoff. This, the phase and the loss are the source's and load's feed."""
    feed_loss: slice


@dataclass(frozen=True, eq=False)
class Ladder:
    """All values stand in one vector, which is what gets fitted. A stack of vectors works too."""

    vector: RealArray

    @classmethod
    def of(cls, g: RealArray) -> Self:
        """A lumped, lossless ladder with no feeds, from g1…gN+1."""
        bare = cls(np.concatenate([np.log(g), np.zeros(len(g) + 10)]))
        return bare.with_values(loss_exponent=0.5)

    @property
    def order(self) -> int:
        return int(self.vector.shape[-1] - 12) // 2

    @property
    def places(self) -> Places:
        stops = np.cumsum([self.order + 1, self.order, 1, 2, 2, 2, 2, 2]).tolist()
        return Places(*map(slice, [0, *stops], stops))

    @property
    def g(self) -> RealArray:
        return np.exp(self["log_g"])

    @property
    def is_ideal(self) -> bool:
        """True if each element is a plain L or C."""
        return not (self["parasitic"].any() or self["resonance"].any())

    def positions(self, kind: str) -> tuple[int, ...]:
        return tuple(range(len(self.vector))[getattr(self.places, kind)])

    def __getitem__(self, kind: str) -> RealArray:
        return self.vector[..., getattr(self.places, kind)]

    def with_values(self, **values: RealArray | float) -> Self:
        changed = type(self)(self.vector.copy())
        for kind, value in values.items():
            changed[kind][...] = value
        return changed

    def traces(self, omega: RealArray) -> ComplexArray:
        """S11, S21 and S22 through the feeds, shape (..., 3, K)."""
        log_g, loss, exponent, parasitic, resonance, phase, delay, feed_loss = (
            np.moveaxis(self.vector[..., place, None], -2, 0) for place in self.places
        )
        growth = omega ** exponent[0]
        a, b, c, d = 1.0, 0.0, 0.0, 1.0
        for k, g in enumerate(np.exp(log_g[:-1])):
            wanted, other = g * (1j * omega + loss[k] * growth), g * parasitic[k % 2] * 1j * omega
            wanted = wanted / (1 + wanted * resonance[k % 2] * 1j * omega)
            cosh, sinhc = _line_terms(wanted * other)
            series, shunt = (wanted * sinhc, other * sinhc)[:: 1 if k % 2 else -1]
            a, b = a * cosh + b * shunt, a * series + b * cosh
            c, d = c * cosh + d * shunt, c * series + d * cosh
        # gN+1 is a resistance behind a shunt element, and else a conductance.
        root = np.exp(log_g[-1] / (2 if self.order % 2 else -2))
        a, b, c, d = a * root, b / root, c * root, d / root
        source, load = np.exp(-feed_loss * growth - 1j * (phase + delay * omega))
        waves = (a + b - c - d) * source**2, 2 * source * load, (d + b - c - a) * load**2
        traces: ComplexArray = np.stack(waves, axis=-2) / (a + b + c + d)[..., None, :]
        return traces


def _line_terms(square: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """cosh γ and sinh(γ)/γ from γ²."""
    if not square.any():
        one: ComplexArray = square + 1
        return one, one
    # In a stack of nudged ladders most share this element with the last, and its costly terms too.
    rows = np.atleast_2d(square)
    is_own = np.append((rows[:-1] != rows[-1]).any(axis=1), True)
    own, source = rows[is_own], np.where(is_own, np.cumsum(is_own) - 1, -1)
    # Below this the quotient would lose digits, and the line is lumped to twelve of them.
    gamma: ComplexArray = np.sqrt(np.where(np.abs(own) < 1e-12, 1e-12, own))
    cosh, sinhc = np.cosh(gamma), np.sinh(gamma) / gamma
    return cosh[source].reshape(square.shape), sinhc[source].reshape(square.shape)
