"""What a calibration leaves behind: directivity d, source match s and load match l.

With two ports, and the cables inside S, the forward sweep shows

    Γ = S11 + S21²·l / (1 − S22·l)
    S11m = d + Γ / (1 − s·Γ)        S21m = S21 / ((1 − S22·l)·(1 − s·Γ))

With any number, the source's column is that of (I − S·G)⁻¹·S, plus d on the diagonal. G is
diagonal, and holds s at the source and l at every other port.
"""

from dataclasses import dataclass, replace

import numpy as np

from simulators.unit import Complexes, Reals

# A term's phase turns by up to this much across one bandwidth of the filter.
_MOST_CYCLES = 0.3
# A term's size is within this of the bench's figure.
_SPREAD_DB = 1.0


@dataclass(frozen=True)
class Bench:
    """Sizes in dB. The noise is that at an IF bandwidth of 10 kHz and 0 dBm."""

    directivity_db: float
    source_match_db: float
    load_match_db: float
    noise_floor_db: float
    trace_noise_db: float = -np.inf
    """Noise as a share of the signal."""
    points: int = 401
    one_path: bool = False
    """Only port 1 has a source."""

    def on_one_path_analyser(self) -> "Bench":
        """Its firmware has no load-match term, so a real port 2 shows whatever the calibration."""
        raw_db = BENCHES["pocket"].load_match_db if self.load_match_db > -np.inf else -np.inf
        return replace(self, load_match_db=raw_db, one_path=True)


BENCHES = {
    "ideal": Bench(-np.inf, -np.inf, -np.inf, -80, trace_noise_db=-70),
    "lab": Bench(-50, -45, -48, -90),
    "line": Bench(-34, -30, -30, -80),
    "pocket": Bench(-36, -30, -22, -62, points=101, one_path=True),
}


class ErrorTerms:
    """One draw of a bench's terms for each source port. They outlast the units."""

    def __init__(self, bench: Bench, ports: int, bandwidth_hz: float, seed: int) -> None:
        rng = np.random.default_rng([seed, 3])
        # By source port: the match of every port, and last the directivity.
        size_db = np.full((ports, ports + 1), bench.load_match_db, dtype=float)
        np.fill_diagonal(size_db, bench.source_match_db)
        size_db[:, -1] = bench.directivity_db
        size_db += rng.uniform(-_SPREAD_DB, _SPREAD_DB, size_db.shape)
        self._at_0_hz = 10 ** (size_db / 20) * np.exp(2j * np.pi * rng.random(size_db.shape))
        self._delay_s = rng.uniform(0, _MOST_CYCLES, size_db.shape) / bandwidth_hz

    def at(self, frequency_hz: Reals) -> tuple[Complexes, Complexes]:
        """The directivities, shape (K, source), and the matches, shape (K, source, port)."""
        terms = self._at_0_hz * np.exp(-2j * np.pi * frequency_hz[:, None, None] * self._delay_s)
        return terms[:, :, -1], terms[:, :, :-1]

    def distort(self, frequency_hz: Reals, s: Complexes) -> Complexes:
        """What the analyser shows of S, shape (K, P, P)."""
        if not self._at_0_hz.any():
            return s
        (directivity, match), identity = self.at(frequency_hz), np.eye(s.shape[1])
        systems = identity - s[:, None] * match[:, :, None, :]
        columns = np.linalg.solve(systems, s.swapaxes(1, 2)[..., None])[..., 0]
        return np.asarray(columns.swapaxes(1, 2) + directivity[:, None, :] * identity)
