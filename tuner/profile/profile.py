"""A filter type: its design, its screws and the limits that a unit must meet."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from tuner.errors import TunerError
from tuner.model.design import Design
from tuner.model.matrix import Entry

Trace = Literal["s11", "s21", "s22", "group_delay"]
Bound = Literal["max", "min", "ripple"]


@dataclass(frozen=True)
class Limit:
    """A bound on one trace over a range: in dB, or in seconds for the group delay of S21."""

    trace: Trace
    from_hz: float
    to_hz: float
    bound: Bound
    value: float
    default: bool = False
    """Nobody wrote it: it stands in for a profile's missing `spec`."""


@dataclass(frozen=True)
class Screw:
    """A tuning screw. Rates are the change of an entry, in hertz, per clockwise turn."""

    name: str
    adjusts: Entry
    per_turn_hz: float | None = None
    side_effects_hz: Mapping[Entry, float] = field(default_factory=dict)
    max_step: float | None = None
    """The most turns of one move."""
    travel: float | None = None
    """The most turns either way from where the screw stood when the unit arrived."""


@dataclass(frozen=True, eq=False)
class Profile:
    """A filter type with all defaults filled in. `text` is the YAML that it was read from."""

    name: str
    design: Design
    screws: tuple[Screw, ...]
    limits: tuple[Limit, ...]
    impedance_ohm: float = 50.0
    first_element: Literal["shunt", "series"] = "shunt"
    """How a lowpass ladder begins."""
    text: str = ""
    max_fixture_loss_db: float = 1.5
    """One way, per port. A calibration and an adapter leave less than this."""
    drift: tuple[float, float] = (0.0, 0.0)
    """The least and the most share by which the temperature in use moves all frequencies."""

    def screw_index(self, name: str) -> int:
        names = [screw.name for screw in self.screws]
        if name not in names:
            known = ", ".join(names) or "none"
            raise TunerError(f"The profile has no screw {name!r}. Its screws are: {known}.")
        return names.index(name)
