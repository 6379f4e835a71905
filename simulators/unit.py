"""One filter on the bench: a coupling matrix, its losses, its screws and a cable to each port.

With U the identity on the resonators, R the identity on the ports and D the losses,

    A(Ω) = Ω·U − M − j·R − j·D        S = I + 2j·(A⁻¹ at the ports)

It is solved point by point, and shares no code with the model that the tuner fits.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Place = tuple[int, int]

TRAVEL_TURNS = 50.0
# A design that names no Qu still gets a little loss, 1/(Qu·FBW).
_LEAST_LOSS = 0.004
_Q_SPREAD = 0.15
# A screw's rate misses the nominal by up to this share, and changes as much along its travel.
_RATE_SPREAD = 0.1
# A coupling screw lowers both resonators beside it by this share of what it adds to the coupling.
_PULL = 0.15
# Points solved at once, which bounds the memory of a long sweep.
_BATCH = 2000


class SimulatorError(Exception):
    """The simulator was asked for something that it cannot do."""


@dataclass(frozen=True)
class ScrewPlan:
    """A screw as drawn. Rates are in hertz per clockwise turn; None lets the simulator choose."""

    name: str
    adjusts: Place
    per_turn_hz: float | None = None
    side_effects_hz: Mapping[Place, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Plan:
    """A filter type. A lowpass has a centre of 0 Hz, and its cutoff as the bandwidth."""

    center_hz: float
    bandwidth_hz: float
    matrix: Reals
    loss: Reals
    screws: tuple[ScrewPlan, ...] = ()
    dispersion: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Slope and curvature of the inner couplings' logarithm over Ω, then the ports' slope."""
    series_first: bool = False
    own_slopes: Reals | float = 0.0
    """What each coupling's slope has beyond the dispersion, in the matrix's shape."""
    centers: Reals | float = 0.0
    widths: Reals | float = 1.0
    """Of a multiplexer, for each node: its own Ω is (Ω − center)/width."""
    names: Mapping[Place, str] = field(default_factory=dict)
    feeds: tuple[Place, ...] = ()
    """A multiplexer's names of its entries, and the couplings at both ends of each channel."""

    @property
    def port_rows(self) -> list[int]:
        return [0, *range(len(self.loss) + 1, len(self.matrix))]

    @property
    def resonators(self) -> Reals:
        """1 for each resonator's row, and 0 for each port's."""
        return np.pad(np.ones(len(self.loss)), (1, len(self.port_rows) - 1))

    @property
    def port_places(self) -> tuple[Place, ...]:
        return self.feeds or ((0, 1), (len(self.matrix) - 2, len(self.matrix) - 1))

    def bandwidth_at(self, node: int) -> float:
        return self.bandwidth_hz * float(np.broadcast_to(self.widths, len(self.matrix))[node])

    def omega(self, frequency_hz: Reals) -> Reals:
        return (frequency_hz - self.center_hz**2 / frequency_hz) / self.bandwidth_hz

    def name_of(self, place: Place) -> str:
        ports = {0: "S", len(self.matrix) - 1: "L"}
        return self.names.get(place) or "-".join(ports.get(node, str(node)) for node in place)


class Unit:
    """A filter built to a plan. `detune` is added to the matrix; None draws a random detuning."""

    def __init__(self, plan: Plan, detune: Mapping[Place, float] | None, seed: int) -> None:
        rng = np.random.default_rng([seed, 0])
        self.plan = plan
        self.turns = {screw.name: 0.0 for screw in plan.screws}
        spread = rng.uniform(1 - _Q_SPREAD, 1 + _Q_SPREAD, len(plan.loss))
        self.loss = np.where(plan.loss > 0, plan.loss, _LEAST_LOSS) / spread
        self._cables = _draw_cables(plan, rng)
        self._screws = {screw.name: _draw_screw(plan, screw, rng) for screw in plan.screws}
        self._as_built = plan.matrix.copy()
        for (i, j), delta in (_draw_detuning(plan, rng) if detune is None else detune).items():
            self._as_built[i, j] = self._as_built[j, i] = plan.matrix[i, j] + delta
        self._solved: tuple[Reals, Complexes] | None = None

    def turn(self, screw: str, turns: float) -> float:
        """Turn a screw clockwise, and return how far it now is from where it began."""
        if screw not in self.turns:
            known = ", ".join(self.turns) or "none"
            raise SimulatorError(f"There is no screw {screw!r}. The filter has: {known}.")
        if not abs(self.turns[screw] + turns) <= TRAVEL_TURNS:
            raise SimulatorError(f"{screw} travels only {TRAVEL_TURNS:g} turns each way.")
        self.turns[screw] += turns
        self._solved = None
        return self.turns[screw]

    @property
    def matrix(self) -> Reals:
        shift = np.zeros_like(self._as_built)
        for name, (effect, bend) in self._screws.items():
            shift += effect * (self.turns[name] + bend * (np.hypot(1, self.turns[name]) - 1))
        matrix = self._as_built + shift
        # A port's screw is linear in 1/Q_l, which is the square of its coupling.
        for i, j in self.plan.port_places:
            built = self._as_built[i, j]
            squared = max(built**2 + shift[i, j], 0.0)
            matrix[i, j] = matrix[j, i] = np.copysign(np.sqrt(squared), built)
        return matrix

    def deltas(self) -> dict[str, float]:
        """The true matrix less the golden one, by entry."""
        matrix, golden = self.matrix, self.plan.matrix
        present = (np.abs(matrix) + np.abs(golden) > 1e-7) | np.diag(self.plan.resonators > 0)
        places = np.argwhere(np.triu(present)).tolist()
        return {self.plan.name_of((i, j)): float(matrix[i, j] - golden[i, j]) for i, j in places}

    def scattering(self, frequency_hz: Reals) -> Complexes:
        """The S matrix at the far ends of the cables, shape (K, P, P)."""
        if self._solved is None or not np.array_equal(self._solved[0], frequency_hz):
            matrix, omega = self.matrix, self.plan.omega(frequency_hz)
            batches = np.split(omega, range(_BATCH, len(omega), _BATCH))
            s = np.concatenate([_solve(self.plan, matrix, self.loss, part) for part in batches])
            gain, delay_s = self._cables
            cable = gain * np.exp(-2j * np.pi * np.outer(frequency_hz, delay_s))
            self._solved = frequency_hz, s * cable[:, :, None] * cable[:, None, :]
        return self._solved[1]


def _solve(plan: Plan, matrix: Reals, loss: Reals, omega: Reals) -> Complexes:
    size, ports = len(matrix), plan.port_rows
    own = np.broadcast_to((omega[:, None] - plan.centers) / plan.widths, (len(omega), size))
    # An entry follows the Ω of its later node, which is the channel's.
    w = own[:, np.maximum(*np.indices((size, size)))]
    is_dispersive = any(plan.dispersion) or np.any(plan.own_slopes)
    couplings = _dispersed(plan, matrix, w) if is_dispersive else matrix
    damping = np.diag(np.pad(loss, (1, len(ports) - 1), constant_values=1))
    system = w * np.diag(plan.resonators) - couplings - 1j * damping
    voltages = np.linalg.solve(system, np.eye(size)[:, ports])
    return np.asarray(np.eye(len(ports)) + 2j * voltages[:, ports], dtype=complex)


def _dispersed(plan: Plan, matrix: Reals, w: Reals) -> Reals:
    """A slope on the diagonal is a junction's, and adds to its entry."""
    slope, curvature, port_slope = plan.dispersion
    inside, added = plan.resonators, np.eye(len(matrix)) * plan.own_slopes
    inner = np.outer(inside, inside) - np.diag(inside)
    ports = port_slope * np.outer(1 - inside, inside)
    slopes = ports + ports.T + plan.own_slopes - added
    exponent = inner * (slope * w + curvature * w**2) + slopes * w
    return np.asarray(matrix * np.exp(np.clip(exponent, -3, 3)) + added * w)


def _draw_cables(plan: Plan, rng: np.random.Generator) -> tuple[Complexes, Reals]:
    """Each cable's gain at 0 Hz and its delay, one way."""
    ports = len(plan.port_rows)
    gain = 10 ** (-rng.uniform(0.01, 0.05, ports) / 20)
    delay_s = rng.uniform(0.2, 1, ports) * min(2e-9, 0.1 / plan.bandwidth_hz)
    if plan.center_hz:
        return gain * np.exp(2j * np.pi * rng.random(ports)), delay_s
    # At 0 Hz a ladder is a wire, and far above its cutoff a series element is an open.
    through = _solve(plan, plan.matrix, 0 * plan.loss, np.array([1e-9]))[0, 1, 0]
    source = 1j if plan.series_first else 1
    return gain * np.array([source, np.exp(-1j * np.angle(through)) / source]), delay_s


def _draw_screw(plan: Plan, screw: ScrewPlan, rng: np.random.Generator) -> tuple[Reals, float]:
    """What one turn adds to the matrix, and how that rate bends along the travel."""
    i, j = screw.adjusts
    sign = 1.0 if screw.adjusts in plan.port_places else np.copysign(1, plan.matrix[i, j])
    rate_hz = screw.per_turn_hz or plan.bandwidth_at(j) * (-0.2 if i == j else 0.05 * sign)
    beside = [] if i == j else [k for k in (i, j) if 0 < k <= len(plan.loss)]
    pulls = screw.side_effects_hz or {(k, k): -_PULL * sign * rate_hz for k in beside}
    effect = np.zeros_like(plan.matrix)
    for (a, b), hertz in {**pulls, screw.adjusts: rate_hz}.items():
        effect[a, b] = effect[b, a] = (2 if a == b else 1) * hertz / plan.bandwidth_at(b)
    miss, bend = rng.uniform(-_RATE_SPREAD, _RATE_SPREAD, 2)
    return effect * (1 + miss), float(bend)


def _draw_detuning(plan: Plan, rng: np.random.Generator) -> dict[Place, float]:
    """Every entry that has a screw is off. With no screws at all, the main line is."""
    places = [screw.adjusts for screw in plan.screws]
    places = places or [(k, k + 1) for k in range(len(plan.matrix) - 1)]
    shares = rng.uniform(0.3, 1, len(places)) * rng.choice([-1, 1], len(places))
    return {
        (i, j): float(share * (0.5 if i == j else 0.08 * plan.matrix[i, j]))
        for (i, j), share in zip(places, shares, strict=True)
    }
