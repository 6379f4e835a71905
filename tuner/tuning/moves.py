"""A move of one screw, and its wording for people."""

from dataclasses import dataclass
from typing import Any, Self

from tuner.model.design import Design
from tuner.profile.profile import Screw
from tuner.units import format_frequency


@dataclass(frozen=True)
class Move:
    """Change the entry `adjusts` by `change_hz`. Positive `turns` are clockwise."""

    screw: str
    adjusts: str
    change_hz: float
    turns: float | None

    @classmethod
    def of(cls, screw: Screw, change_hz: float, design: Design) -> Self:
        turns = change_hz / screw.per_turn_hz if screw.per_turn_hz else None
        return cls(screw.name, design.name_of(screw.adjusts), change_hz, turns)

    @property
    def direction(self) -> str:
        """`clockwise` or `counter-clockwise`; while the rate is unknown, the verb of `effect`."""
        if self.turns is None:
            return self._verb
        return "clockwise" if self.turns > 0 else "counter-clockwise"

    @property
    def amount(self) -> str:
        """`0.25 turns`; while the rate is unknown, `440 kHz`."""
        if self.turns is None:
            return format_frequency(abs(self.change_hz), 3)
        return f"{abs(self.turns):.{2 if abs(self.turns) >= 0.095 else 3}f} turns"

    @property
    def effect(self) -> str:
        """`lower resonator 3 by 440 kHz`."""
        change = format_frequency(abs(self.change_hz), 3)
        return f"{self._verb} {describe_entry(self.adjusts)} by {change}"

    @property
    def sentence(self) -> str:
        if self.turns is None:
            return f"{self.effect[0].upper()}{self.effect[1:]} ({self.screw})"
        return f"Turn {self.screw} {self.direction} by {self.amount} to {self.effect}"

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    @property
    def _verb(self) -> str:
        return "raise" if self.change_hz > 0 else "lower"


def describe_entry(name: str) -> str:
    """`resonator 3` for 3-3, `resonator RX:3` for RX:3-3, and `coupling 1-2` for 1-2."""
    first, _, second = name.rpartition("-")
    if name == "S-S":
        return "junction S-S"
    return f"resonator {first}" if first.rpartition(":")[2] == second else f"coupling {name}"
