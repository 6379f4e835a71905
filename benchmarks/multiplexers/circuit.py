"""Coaxial cavities on a star junction, solved as a circuit. Admittances are in units of 1/50 Ω.

A cavity is a shorted line with a capacitor on top. Capacitors couple the cavities, and a cross
coupling of the other sign is an inductor. Each channel hangs on the junction by a short line, and
a stub there cancels only a part of what the lines and the feeds add.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares

from tuner.files.profiles.read import parse_profile
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.design import Design

RETURN_LOSS_DB = 22
# Name, order, centre and bandwidth in MHz, and for a triplet its zero in Ω and its coupling.
FAMILIES = {
    "diplexer": (("RX", 6, 1747, 75, None), ("TX", 6, 1842, 75, None)),
    "triplets": (("RX", 6, 1747, 75, (1.7, "2-4")), ("TX", 6, 1842, 75, (-1.7, "3-5"))),
    "triplexer": (("A", 5, 1747, 75, None), ("B", 4, 1850, 60, None), ("C", 5, 1955, 60, None)),
}
_ROD_RAD = np.radians(50)
# A cavity's susceptance slope times its channel's FBW.
_SLOPE = 0.1
_LINES_DEG, _UNCANCELLED = (5, 25), (0.0, 0.7)


@dataclass(frozen=True, eq=False)
class Circuit:
    """`design` lends only its nodes' places and its bands. `sizes` has a matrix's shape."""

    design: Design
    sizes: RealArray
    lines_rad: RealArray
    stub: float

    def scattering(self, hertz: RealArray, push: RealArray, unloaded_q: RealArray) -> ComplexArray:
        """Shape (K, P, P). `push` is what the screws add to each cavity, in its channel's Ω."""
        channels, size = self.design.channels, len(self.sizes)
        y = np.zeros((len(hertz), size + len(channels), size + len(channels)), dtype=complex)
        y[:, 0, 0] = -1j * self.stub * self.design.band.center_hz / hertz

        def join(i: int, j: int, susceptance: RealArray) -> None:
            y[:, [i, j], [i, j]] += 1j * susceptance[:, None]
            y[:, [i, j], [j, i]] -= 1j * susceptance[:, None]

        slope = (1 / np.tan(_ROD_RAD) + _ROD_RAD / np.sin(_ROD_RAD) ** 2) / 2
        for feed, channel, line_rad in zip(range(size, 99), channels, self.lines_rad, strict=False):
            ratio, cavities = hertz / channel.band.center_hz, list(channel.resonators)
            y[:, [0, feed], [0, feed]] -= 1j / np.tan(line_rad * ratio)[:, None]
            y[:, [0, feed], [feed, 0]] += 1j / np.sin(line_rad * ratio)[:, None]
            first, last, taken = cavities[0], cavities[-1], np.zeros(size)
            taken[first] = self.sizes[0, first] * _SLOPE**0.5
            join(feed, first, taken[first] * ratio)
            loading = self.sizes[last, channel.load] ** 2 * _SLOPE
            join(last, channel.load, (loading / (1 - loading)) ** 0.5 * ratio)
            taken[last] += (loading * (1 - loading)) ** 0.5
            for i, j in np.argwhere(np.triu(self.sizes, 1)):
                if i in cavities and j in cavities:
                    link = _SLOPE * self.sizes[i, j]
                    join(i, j, link * ratio ** np.sign(link))
                    taken[[i, j]] += link
            rod = _SLOPE / channel.band.fractional / slope
            for k in cavities:
                top = rod / np.tan(_ROD_RAD) - taken[k] - _SLOPE * (self.sizes[k, k] + push[k - 1])
                y[:, k, k] += 1j * (top * ratio - rod / np.tan(_ROD_RAD * ratio))
                y[:, k, k] += rod * slope / unloaded_q[k - 1]
        ports = [0, *(channel.load for channel in channels)]
        y[:, ports, ports] += 1
        return 2 * np.linalg.solve(y, np.eye(y.shape[1])[:, ports])[:, ports] - np.eye(len(ports))


def channel_lines(family: str) -> list[str]:
    lines = ["type: multiplexer", "channels:"]
    for name, order, center, bandwidth, triplet in FAMILIES[family]:
        zero = f", zeros: [{triplet[0]}], cross_couplings: [{triplet[1]}]" if triplet else ""
        lines.append(
            f"  - {{name: {name}, order: {order}, center: {center} MHz, bandwidth: {bandwidth} MHz,"
            f" prototype: {{return_loss: {RETURN_LOSS_DB} dB{zero}}}}}"
        )
    return lines


@lru_cache(maxsize=32)
def designed(family: str, seed: int) -> Circuit:
    """The circuit as its designer would leave it: trimmed until it has the specified ripple."""
    design, rng = (
        parse_profile("\n".join(channel_lines(family))).design,
        np.random.default_rng(seed),
    )
    lines_rad = np.radians(rng.uniform(*_LINES_DEG, len(design.channels)))
    uncancelled, golden = rng.uniform(*_UNCANCELLED), design.golden
    hertz = np.concatenate(
        [c.band.frequency_hz(np.sin(np.linspace(-1.57, 1.57, 25))) for c in design.channels]
    )
    wanted = np.abs(golden.response(design.band.omega(hertz))[0]) ** 2
    trimmed = [e for e in design.entries if e.j and (e.j - e.i < 2 or design.is_port(e))]
    (i, j), no_push = np.transpose(trimmed), np.zeros(design.order)
    circuit = Circuit(design, golden.matrix, lines_rad, 0.0)

    def sized(values: RealArray) -> Circuit:
        sizes = circuit.sizes.copy()
        sizes[i, j] = sizes[j, i] = values
        return replace(circuit, sizes=sizes)

    def miss(values: RealArray) -> RealArray:
        s11 = sized(values).scattering(hertz, no_push, no_push + 1e9)[:, 0, 0]
        return np.append(np.abs(s11) ** 2 - wanted, 0.003 * (values - circuit.sizes[i, j]))

    # The lines grow by steps, so that each trim starts near its end.
    for share in (0.01, 0.25, 0.5, 0.75, 1.0):
        feeds = golden.matrix[0, 1:].clip(0)[golden.matrix[0, 1:] > 0] * _SLOPE**0.5
        added = np.tan(share * lines_rad + np.arctan(feeds)).sum()
        circuit = replace(
            circuit, lines_rad=share * lines_rad, stub=added * (1 - share * uncancelled)
        )
        circuit = sized(least_squares(miss, circuit.sizes[i, j], max_nfev=12).x)
    return circuit
