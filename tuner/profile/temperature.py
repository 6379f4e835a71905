"""How a filter moves between the bench and the temperatures at which it is used."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Temperature:
    drift_per_k: float
    """The share by which all frequencies move for one kelvin."""
    bench_c: float
    from_c: float
    to_c: float

    @property
    def drift(self) -> tuple[float, float]:
        """The least and the most share by which all frequencies move from the bench's."""
        cold, hot = (self.drift_per_k * (end - self.bench_c) for end in (self.from_c, self.to_c))
        return min(cold, hot), max(cold, hot)

    @property
    def label(self) -> str:
        return f"{self.from_c:.4g} to {self.to_c:.4g} °C"

    def offset_hz(self, frequency_hz: float) -> float:
        """How far above `frequency_hz` to tune on the bench, to centre the drift on it."""
        return frequency_hz / (1 + sum(self.drift) / 2) - frequency_hz
