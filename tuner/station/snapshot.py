"""All that a client can know of a station at one moment."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile
from tuner.station.instruction import Instruction, instruction_for
from tuner.station.unit import Unit
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display
from tuner.tuning.lab_views import LabViews
from tuner.tuning.moves import Move

State = Literal["waiting", "tuning", "paused", "stale"]


@dataclass(frozen=True)
class Snapshot:
    unit: Unit
    source: str = ""
    follows_file: bool = False
    sweep: int = 0
    """How many sweeps the station has diagnosed, of all its units."""
    time: datetime | None = None
    """When the last of them ended."""
    interval_s: float | None = None
    serial: str = ""
    doubt: str = ""
    """Why the unit on the bench may not be the one that `serial` names."""
    displaced: Unit | None = None
    """While there is a doubt, the unit that `serial` did name."""
    caution: str = ""
    """What could not be checked about the serial."""
    by_serial: bool = False
    """The serial picks the profile, so nothing is diagnosed without one."""
    operator: str = ""
    work_order: str = ""
    paused: bool = False
    fault: str = ""
    """Why the last attempt gave no diagnosis."""
    outdated: bool = False
    """A pause or a reported move has come since the last diagnosis."""
    stale_s: int | None = None
    """The age of a diagnosis that may no longer be true."""
    stopping: bool = False
    """The screw in hand has just reached its target."""
    leaving: Sweep | None = None
    """The last sweep of a finished unit, for as long as that unit stays connected."""
    saving: bool = False
    receipt: str = ""
    """What became of the unit before."""
    recorded: int = 0
    """How many records the station has made."""
    held: int = 0
    """How many records wait on this station for their database."""

    @property
    def state(self) -> State:
        if self.paused:
            return "paused"
        if self.diagnosis is None:
            return "waiting"
        return "tuning" if self.stale_s is None else "stale"

    @property
    def time_text(self) -> str | None:
        return self.time.isoformat(timespec="milliseconds") if self.time else None

    @property
    def profile(self) -> Profile:
        return self.unit.profile

    @property
    def diagnosis(self) -> Diagnosis | None:
        return self.unit.last

    @property
    def display(self) -> Display | None:
        return self.unit.display

    @property
    def lab_views(self) -> LabViews | None:
        return self.unit.lab_views

    @property
    def awaits_serial(self) -> bool:
        """Until it comes, `profile` means nothing."""
        return self.by_serial and not self.serial

    @property
    def has_default_limits(self) -> bool:
        return any(limit.default for limit in self.profile.limits)

    @property
    def unfinished(self) -> Unit | None:
        """The unit that must not go without a record: it has a serial, or has been worked on."""
        if self.doubt:
            return self.displaced
        worked_on = self.unit.moves and not self.follows_file
        return self.unit if self.diagnosis and (self.serial or worked_on) else None

    @property
    def is_current(self) -> bool:
        """The diagnosis is of a whole sweep, and shows the unit as it is now."""
        return self.state == "tuning" and self.diagnosis is not None and not self.diagnosis.torn

    @property
    def move(self) -> Move | None:
        """The move that is safe to make without watching the gauge."""
        if not self.is_current or self.diagnosis is None or self.diagnosis.status != "tune":
            return None
        return next(iter(self.diagnosis.advice), None)

    @cached_property
    def instruction(self) -> Instruction:
        return instruction_for(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that make strict JSON. A stale or torn sweep has no advice in it."""
        diagnosis = self.diagnosis and self.diagnosis.to_dict()
        if diagnosis and not self.is_current:
            diagnosis["advice"] = []
        return {
            "sweep": self.sweep,
            "time": self.time_text,
            "state": self.state,
            "serial": self.serial or None,
            "profile": None if self.awaits_serial else self.profile.name,
            "instruction": self.instruction.sentence,
            "diagnosis": diagnosis,
        }
