"""Parallel resonators that are coupled at the top by capacitors or by inductors.

A series C or L, with its negative absorbed into the resonators on both sides, is an inverter at
the centre frequency alone. Values that follow from the matrix (Cohn's) therefore lose return loss
as the band widens. The matrix is then predistorted until the circuit itself has the response.
"""

from dataclasses import dataclass, replace
from math import sqrt, tau

import numpy as np

from tuner.errors import ProfileError
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band
from tuner.model.matrix import Entry, build_matrix, entries_of
from tuner.model.response import FilterModel
from tuner.synthesis.circuit import GROUND, Circuit, Part

# A port's conductance, seen through its series element, times Z0. At 1 that element vanishes.
_STRONGEST_PORT = 0.8
# Terms of the two smooth functions by which the circuit may differ from the prototype.
_WARP_TERMS, _PHASE_TERMS = 4, 6
# A faint pull toward the start settles what the response leaves open.
_PULL = 1e-4
# The fit converges from the result for a band that is narrower by this factor.
_WIDENING = 2.0
_MOST_STEPS = 20


def top_coupled_circuit(
    kind: str, model: FilterModel, zeros: ComplexArray, band: Band, impedance_ohm: float
) -> Circuit:
    """`top-c` or `top-l`. A coupling whose sign opposes the main line's is of the other kind."""
    order, matrix = model.order, model.matrix
    for entry in entries_of(matrix):
        if (entry.i == 0 or entry.j > order) and not entry.is_port(order):
            raise ProfileError(
                f"A top-coupled circuit joins each port to one resonator, but this matrix has "
                f"{entry.name(order)}. Use a topology without it, or raise the order."
            )
    # Resonators have the ports' impedance, unless the ports would then need too strong a coupling.
    port_load = band.fractional * max(matrix[0, 1], matrix[-2, -1], key=abs) ** 2
    susceptance = min(1.0, _STRONGEST_PORT / port_load) / impedance_ohm
    builder = _Builder(kind, band, impedance_ohm, susceptance)
    circuit = builder.circuit(_predistorted(builder, matrix, zeros), model.loss)
    if negative := [part.name for part in circuit.parts if not part.value > 0]:
        raise ProfileError(
            f"A bandwidth of {band.fractional:.0%} is too wide for a top-coupled circuit: "
            f"{negative[0]} would be negative. Use series-parallel, or narrow the band."
        )
    return circuit


@dataclass(frozen=True)
class _Builder:
    """Cohn's values for any matrix. `susceptance` is ω0·C of every resonator, all told."""

    kind: str
    band: Band
    impedance_ohm: float
    susceptance: float

    def circuit(self, matrix: RealArray, loss: RealArray) -> Circuit:
        order, band = len(loss), self.band
        source, load = order + 1, order + 2
        # Node by node, what is left for the shunt C and L: their susceptances at the centre.
        left = {
            "C": np.full(order + 2, self.susceptance),
            "L": self.susceptance * (band.frequency_hz(np.diag(matrix)) / band.center_hz) ** 2,
        }
        couplings: dict[Entry, Part] = {}
        for entry in entries_of(matrix):
            if not entry.is_resonator:
                letter, series, absorbed = self._coupling(entry, matrix[entry], order)
                left[letter][list(entry)] -= absorbed
                name = letter + entry.name(order).replace("-", "_")
                nodes = (entry.i or source, load if entry.j > order else entry.j)
                couplings[entry] = self._part(name, nodes, series)
        parts = [couplings[Entry(0, 1)]]
        for k in range(1, order + 1):
            capacitor, inductor = (self._part(f"{x}{k}", (k, GROUND), left[x][k]) for x in "CL")
            conductance = loss[k - 1] * band.fractional * self.susceptance
            parts += [capacitor._replace(damping=conductance / capacitor.value), inductor]
            parts += [part for entry, part in couplings.items() if entry.i == k]
        ohm = self.impedance_ohm
        return Circuit(self.kind, tuple(parts), (source, load), ohm, ohm)

    def _coupling(self, entry: Entry, value: float, order: int) -> tuple[str, float, float]:
        """C or L, its susceptance, and the susceptance that it adds to a resonator."""
        main = "C" if self.kind == "top-c" else "L"
        strength = self.susceptance * self.band.fractional
        if entry.is_port(order):
            share = min(strength * value**2 * self.impedance_ohm, 1 - 1e-6)
            series = sqrt(share / (1 - share)) / self.impedance_ohm
            return main, series, series * (1 - share)
        # A capacitor is a positive coupling. Turning every other node over makes the line negative.
        signed = value * (-1) ** (entry.j - entry.i) if main == "L" else value
        return "C" if signed > 0 else "L", strength * abs(value), strength * abs(value)

    def _part(self, name: str, nodes: tuple[int, int], susceptance: float) -> Part:
        center = tau * self.band.center_hz
        value = susceptance / center if name[0] == "C" else 1 / (susceptance * center)
        return Part(name, nodes, value)


def _predistorted(builder: _Builder, matrix: RealArray, zeros: ComplexArray) -> RealArray:
    """The matrix whose circuit has the S11 of `matrix` in the band, and its zeros outside.

    The ripples of a real circuit are not spaced as the prototype's, and its ports add phase. The
    fit may therefore warp Ω between the band edges, and turn S11, each by a polynomial.
    """
    from scipy.optimize import least_squares

    order, entries = len(matrix) - 2, entries_of(matrix)
    lossless = np.zeros(order)
    omega = np.cos(np.linspace(0, np.pi, 3 * order + 12))
    wanted = FilterModel(matrix, lossless).response(omega)[0]
    powers = np.polynomial.chebyshev.chebvander(omega, _PHASE_TERMS - 1)
    warps = (1 - omega**2)[:, None] * powers[:, :_WARP_TERMS]
    start = np.append([matrix[entry] for entry in entries], np.zeros(_WARP_TERMS + _PHASE_TERMS))

    def matrix_of(x: RealArray) -> RealArray:
        return build_matrix(order, dict(zip(entries, x, strict=False)))

    def response(x: RealArray, stage: _Builder) -> list[ComplexArray]:
        """S11 in the band, and S21 at the zeros."""
        warp, phase = x[len(entries) : -_PHASE_TERMS], x[-_PHASE_TERMS:]
        frequency_hz = stage.band.frequency_hz(np.append(omega + warps @ warp, zeros))
        s11, s21, _ = stage.circuit(matrix_of(x), lossless).response(frequency_hz)
        return [s11[: len(omega)] * np.exp(1j * powers @ phase), s21[len(omega) :]]

    def misfit(x: RealArray, stage: _Builder) -> RealArray:
        s11, s21 = response(x, stage)
        errors = np.append(s11 - wanted, s21)
        return np.concatenate([errors.real, errors.imag, _PULL * (x - start)])

    # Cohn's values are off by about FBW·N² ripples, so a wide band is reached from a narrow one.
    band, x = builder.band, start.copy()
    count = int(np.clip(np.log(band.fractional * order**2) / np.log(_WIDENING) + 1, 1, None))
    for narrowing in _WIDENING ** np.arange(count)[::-1]:
        stage = replace(builder, band=Band(band.center_hz, band.bandwidth_hz / narrowing))
        x[-_PHASE_TERMS] += np.angle(np.vdot(response(x, stage)[0], wanted))
        x = least_squares(misfit, x, args=(stage,), max_nfev=_MOST_STEPS).x
    return matrix_of(x)
