"""A filter type: its design, its screws and the limits that a unit must meet."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from tuner.errors import TunerError
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.ports import Pair
from tuner.profile.serials import matches
from tuner.profile.temperature import Temperature

Trace = Literal[
    "s11", "s21", "s22", "group_delay",
    "s31", "s32", "s33", "s41", "s42", "s43", "s44", "s51", "s52", "s53", "s54", "s55",
]  # fmt: skip
Bound = Literal["max", "min", "ripple"]


@dataclass(frozen=True)
class Limit:
    """A bound on one trace over a range: in dB, or in seconds for the group delay."""

    trace: Trace
    from_hz: float
    to_hz: float
    bound: Bound
    value: float
    default: bool = False
    """Nobody wrote it: it stands in for a profile's missing `spec`."""
    guard_db: float = 0.0
    """By how much `value` is narrower than the specification."""
    delayed: str = "s21"
    """The transmission whose group delay is meant: that of the channel in which the range lies."""

    @property
    def pair(self) -> Pair:
        """The trace that it is measured on."""
        return Pair.parse(self.delayed if self.trace == "group_delay" else self.trace)

    def guarded(self, guard_db: float) -> Self:
        """The limit with this guard band in place of its own. One on group delay takes none."""
        if self.trace == "group_delay" or guard_db == self.guard_db:
            return self
        inward = (guard_db - self.guard_db) * (1 if self.bound == "min" else -1)
        return replace(self, value=round(self.value + inward, 12), guard_db=guard_db)

    @property
    def specified(self) -> Self:
        """The limit as a profile's `spec` states it."""
        return self.guarded(0.0)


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
    temperature: Temperature | None = None
    """What `drift` comes from."""
    revision: str = ""
    serial_pattern: str | None = None
    content_hash: str = ""
    """Of the values in `text`, whatever their comments and layout."""
    warnings: tuple[str, ...] = ()
    """What its reader had to say."""

    def check_serial(self, serial: str) -> None:
        """Raise unless a unit of this type can have that serial."""
        if self.serial_pattern and not matches(self.serial_pattern, serial):
            raise TunerError(
                f"The serial {serial!r} is not one of {self.name}, whose serials match "
                f"{self.serial_pattern}. Scan it again, or change the profile."
            )

    def screw_index(self, name: str) -> int:
        names = [screw.name for screw in self.screws]
        if name not in names:
            known = ", ".join(names) or "none"
            raise TunerError(f"The profile has no screw {name!r}. Its screws are: {known}.")
        return names.index(name)
