"""Half-wave cavities of WR-90 between thick inductive irises. Lengths are in millimetres.

An iris is solved by matching the odd TE_m0 modes. Only TE10 reaches the next one: TE30 loses about
45 dB on the way. A resonator screw is a dielectric slab across the middle of its cavity, and a
coupling screw is a dielectric in the iris's window.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.polynomial import chebyshev

from benchmarks.real_benches.body import Body
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band
from tuner.model.matrix import Entry

GUIDE_MM = 22.86
IRIS_MM = 2.0
_SLAB_MM = 1.0
_LIGHT_MM_PER_S = 299_792_458e3
_GUIDE_CUTOFFS = np.arange(1, 32, 2) * np.pi / GUIDE_MM
_WINDOW_MODES = np.arange(1, 8, 2)
_WIDTHS_MM = np.linspace(3, 19, 33)
# An iris changes slowly with frequency, so a sweep solves it at a few points and interpolates.
_NODES = chebyshev.chebpts1(7)
# What a screw gives at the design's depth, and so all that backing it out can undo.
_RESONATOR_SCREW, _COUPLING_SCREW = 2.5, 0.15


def iris_susceptances(width_mm: RealArray, permittivity: RealArray, k: RealArray) -> RealArray:
    """1/X of half an iris before an open and before a short, (2, …), normalised to TE10."""
    width_mm, permittivity, k = (
        x[..., None] for x in np.broadcast_arrays(width_mm, permittivity, k)
    )
    window = _WINDOW_MODES * np.pi / width_mm
    half_turns = width_mm[..., None] / (2 * np.pi)
    overlap = np.sqrt(width_mm[..., None] / GUIDE_MM) * sum(
        np.sinc((window[..., None] + sign * _GUIDE_CUTOFFS) * half_turns) for sign in (1, -1)
    )
    fundamental, higher = overlap[..., :1], overlap[..., 1:]
    stored = (higher * np.sqrt(_GUIDE_CUTOFFS[1:] ** 2 - k**2)[..., None, :]) @ higher.mT
    gamma = np.sqrt(window**2 - permittivity * k**2 + 0j)
    tangent = np.tanh(gamma * IRIS_MM / 2)
    inside = np.array([gamma * tangent, gamma / tangent]).real
    admittance = stored + inside[..., None] * np.eye(len(_WINDOW_MODES))
    seen = fundamental.mT @ np.linalg.solve(admittance, fundamental[None])
    return 1 / (seen[..., 0, 0] * _beta(k[..., 0]))


@dataclass(frozen=True, eq=False)
class Waveguide(Body):
    band: Band
    couplings: RealArray
    """The prototype's main line, from which the depth of each coupling screw follows."""
    coupling_screws: bool

    def traces(
        self, sizes: RealArray, push: RealArray, unloaded_q: RealArray, frequency_hz: RealArray
    ) -> ComplexArray:
        widths_mm, lengths_mm = self._dimensions(sizes)
        k = 2 * np.pi * frequency_hz / _LIGHT_MM_PER_S
        windows = 1 + self._window_rates * (_COUPLING_SCREW + push.diagonal(1))
        slabs = 1 + self._slab_rate * (_RESONATOR_SCREW - np.diag(push)[1:-1])
        irises = _irises(widths_mm, windows, k)
        lossy = k**2 * (1 - 1j / unloaded_q[:, None])
        air = _lines(lossy, (lengths_mm[:, None] - _SLAB_MM) / 2, k)
        cavities = reduce(_cascade, (air, _lines(lossy * slabs[:, None], _SLAB_MM, k), air))
        sections = _cascade(cavities, irises[:, 1:]).swapaxes(0, 1)
        a, b, c, d = reduce(_cascade, sections, irises[:, 0])
        return np.array([a + b - c - d, np.full_like(a, 2), d + b - c - a]) / (a + b + c + d)

    def push(self, entry: Entry, travel: float) -> float:
        """A screw that is backed out fades into the wall, and one that goes in gains a little."""
        held = -_RESONATOR_SCREW if entry.is_resonator else _COUPLING_SCREW
        depth = np.logaddexp(0, 1 + travel / held * _softplus(1) * (1 + np.exp(-1)))
        return float(held * (depth / _softplus(1) - 1))

    def _dimensions(self, sizes: RealArray) -> tuple[RealArray, RealArray]:
        """Cohn's design: each iris is an inverter, and its phase comes off the cavities."""
        wanted = sizes.diagonal(1) * self._inverter_scale
        widths_mm, phases = np.array(
            [
                (np.interp(value, inverters, _WIDTHS_MM), np.interp(value, inverters, phase))
                for value, inverters, phase in zip(wanted, *self._iris_tables, strict=True)
            ]
        ).T
        beta = _beta(self._k)
        slab = self._slab_rate * _RESONATOR_SCREW * _SLAB_MM * self._k**2 / beta
        angles = np.pi - (phases[1:] + phases[:-1]) / 2 - 2 * np.arctan(slab / 2)
        return widths_mm, (angles - np.diag(sizes)[1:-1] * self._unit) / beta

    @cached_property
    def _k(self) -> RealArray:
        return np.array(2 * np.pi * self.band.center_hz / _LIGHT_MM_PER_S)

    @cached_property
    def _unit(self) -> float:
        """The reactance that is 1 in a coupling matrix."""
        return float(np.pi / 2 * self.band.fractional * (self._k / _beta(self._k)) ** 2)

    @cached_property
    def _inverter_scale(self) -> RealArray:
        return self._unit ** np.pad(np.ones(len(self.couplings) - 2), 1, constant_values=0.5)

    @cached_property
    def _slab_rate(self) -> float:
        """The permittivity that lowers a cavity by 1 in Ω."""
        return float(self._unit * _beta(self._k) / (self._k**2 * _SLAB_MM))

    @cached_property
    def _window_rates(self) -> RealArray:
        """The permittivity that adds 1 to each coupling, or 0 for an iris without a screw."""
        scale, rates = self._inverter_scale[1:-1], np.zeros(len(self.couplings))
        if self.coupling_screws:
            wanted, step = self.couplings[1:-1] * scale, 0.01
            for _ in range(3):
                filled = 1 + rates[1:-1] * _COUPLING_SCREW
                tables = self._inverters(_WIDTHS_MM, filled[:, None])[0]
                widths = [np.interp(*pair, _WIDTHS_MM) for pair in zip(wanted, tables, strict=True)]
                less, more = self._inverters(np.array(widths), filled + np.array([[0], [step]]))[0]
                rates[1:-1] = step * scale / (more - less)
        return rates

    @cached_property
    def _iris_tables(self) -> tuple[RealArray, RealArray]:
        return self._inverters(_WIDTHS_MM, 1 + self._window_rates[:, None] * _COUPLING_SCREW)

    def _inverters(self, width_mm: RealArray, filled: RealArray) -> tuple[RealArray, RealArray]:
        """K and the phase of irises at the band's centre."""
        even, odd = np.arctan2(1, iris_susceptances(width_mm, filled, self._k))
        return np.tan((even - odd) / 2), even + odd


def _beta(k: RealArray) -> RealArray:
    return np.sqrt(k**2 - _GUIDE_CUTOFFS[0] ** 2)


def _softplus(x: float) -> float:
    return float(np.logaddexp(0, x))


def _irises(widths_mm: RealArray, windows: RealArray, k: RealArray) -> ComplexArray:
    """A, B, C and D of each iris, (4, N + 1, K)."""
    middle, half = (k.max() + k.min()) / 2, np.ptp(k) / 2
    nodes, degree = middle + half * _NODES, len(_NODES) - 1
    solved = iris_susceptances(widths_mm[:, None], windows[:, None], nodes) * _beta(nodes)
    basis = chebyshev.chebvander((k - middle) / half, degree)
    even, odd = solved @ np.linalg.solve(chebyshev.chebvander(_NODES, degree).T, basis.T) / _beta(k)
    return np.array([odd + even, np.full(odd.shape, 2j), -2j * even * odd, odd + even]) / (
        odd - even
    )


def _lines(k_squared: ComplexArray, length_mm: RealArray | float, k: RealArray) -> ComplexArray:
    """A, B, C and D of filled guide, normalised to the empty one."""
    beta = np.sqrt(k_squared - _GUIDE_CUTOFFS[0] ** 2)
    admittance, wave = beta / _beta(k), np.exp(1j * beta * length_mm)
    cosine, j_sine = (wave + 1 / wave) / 2, (wave - 1 / wave) / 2
    return np.array([cosine, j_sine / admittance, j_sine * admittance, cosine])


def _cascade(first: ComplexArray, second: ComplexArray) -> ComplexArray:
    (a, b, c, d), (e, f, g, h) = first, second
    return np.array([a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h])
