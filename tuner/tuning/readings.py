"""The rows of a display: each entry against the golden, and each screw against its target."""

from dataclasses import dataclass

from tuner.model.matrix import Entry
from tuner.tuning.moves import Move


@dataclass(frozen=True)
class Reading:
    """One entry of the matrix. All is normalised, except where the name says hertz.

    `target` is where the advice leads the entry. `tolerance` is how far the entry alone can stray
    from the golden, either way, before a limit fails.
    """

    entry: Entry
    name: str
    screw: str | None
    value: float
    sigma: float
    golden: float
    target: float
    tolerance: float
    delta_hz: float
    tolerance_hz: float

    @property
    def delta(self) -> float:
        return self.value - self.golden

    @property
    def within_tolerance(self) -> bool:
        return abs(self.delta) <= self.tolerance


@dataclass(frozen=True)
class LoadedQ:
    value: float
    golden: float


@dataclass(frozen=True)
class Gauge:
    """What remains to be done on one screw. Stop turning once it is within `stop_hz`."""

    remaining: Move
    stop_hz: float
    span_hz: float
    """The full scale of a bar. For the screw in hand it holds still while the screw turns."""

    @property
    def stop(self) -> bool:
        return abs(self.remaining.change_hz) <= self.stop_hz
