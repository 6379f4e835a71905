"""What every driver does: change little, sweep once, check the result, and put things back."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from drivers.errors import DriverError
from drivers.link import Link
from drivers.replies import Complexes, Reals

# A sweep during which the operator changed a setting is taken again, up to this many times in all.
_TRIES = 3
# No S-parameter is this large. A point that was not measured reads 9.91e37 on some analysers.
_LARGEST_VALUE = 1e6
# On others it reads below this, which no reflection at the end of a sweep does.
_SMALLEST_REFLECTION = 1e-10
# The IF bandwidth that sets the wait for a sweep where the analyser does not say.
USUAL_IF_HZ = 1e3


@dataclass(frozen=True, eq=False)
class Traces:
    """One fresh, whole sweep. `corrected` is None where the analyser does not say."""

    frequency_hz: Reals
    s11: Complexes
    s21: Complexes
    s22: Complexes | None
    corrected: bool | None


class Setup(NamedTuple):
    """What must hold still from the trigger to the last trace read."""

    start_hz: float
    stop_hz: float
    points: int
    corrected: bool | None
    traces: tuple[tuple[str, str], ...] = ()
    """Each trace's name or number, and its parameter."""


class Driver(ABC):
    """One analyser. A driver outlives its links, so it can undo over a new one what it changed."""

    family: ClassVar[str]
    models: ClassVar[str]
    """A regular expression that finds the family in `maker,model`."""
    point_overhead_s: ClassVar[float] = 2e-4
    """What a point takes beyond 1/IFBW, on a slow member of the family."""
    has_channels: ClassVar[bool] = True

    def __init__(self, link: Link, identity: str, channel: int | None, forward_only: bool) -> None:
        self.link = link
        self.identity = identity
        self.chosen_channel = channel
        self.channel = channel or 1
        self.wanted = ("S11", "S21") if forward_only else ("S11", "S21", "S22")
        self.undo: list[Callable[[], None]] = []
        """A step is noted before its change is sent, so it must be harmless if that got lost."""

    @abstractmethod
    def prepare(self) -> None:
        """Make the analyser ready for single sweeps, and note in `undo` how to go back."""

    @abstractmethod
    def read_setup(self) -> Setup: ...

    @abstractmethod
    def measure(self, setup: Setup) -> tuple[Reals, dict[str, Complexes]]:
        """Trigger a sweep, wait for it, and read the frequencies and each parameter."""

    @abstractmethod
    def check_errors(self) -> None:
        """Raise if the analyser has an error to report."""

    @abstractmethod
    def clear_errors(self) -> None:
        """Forget old errors. It returns once the analyser has carried out all that was sent."""

    def sweep(self) -> Traces:
        for _ in range(_TRIES):
            setup = self.read_setup()
            try:
                frequency_hz, data = self.measure(setup)
            except NotMeasuredError:
                if self.read_setup() == setup:
                    raise
                continue
            unchanged = self.read_setup() == setup
            self.check_errors()
            if unchanged:
                # Zeros throughout are what a one-path analyser gives for S22.
                data = {name: s for name, s in data.items() if name != "S22" or s.any()}
                _check_whole(frequency_hz, data)
                return Traces(
                    frequency_hz, data["S11"], data["S21"], data.get("S22"), setup.corrected
                )
        raise DriverError("The analyser's settings keep changing. Leave them alone for one sweep.")

    def restore(self) -> None:
        for step in reversed(self.undo):
            step()
        self.clear_errors()
        self.undo.clear()

    def patience_s(self, points: int, if_bandwidth_hz: float, reported_s: float = 0.0) -> float:
        """How long to wait for a sweep: the time-out, and twice the time for both directions."""
        one_way_s = max(reported_s, points * (1 / if_bandwidth_hz + self.point_overhead_s))
        return self.link.timeout_s + 4 * one_way_s


class NotMeasuredError(DriverError):
    """The data is incomplete, but the link is still in step."""

    def __init__(self, parameter: str) -> None:
        super().__init__(
            f"{parameter} came back incomplete. Check that the channel sweeps to its end, and "
            "that no other program is using the analyser."
        )


def _check_whole(frequency_hz: Reals, data: dict[str, Complexes]) -> None:
    for parameter, values in data.items():
        parts = values.view(float)
        whole = len(values) == len(frequency_hz) and (np.abs(parts) < _LARGEST_VALUE).all()
        if not whole or not values.any():
            raise NotMeasuredError(parameter)
        if parameter != "S21" and abs(values[-1]) < _SMALLEST_REFLECTION:
            raise NotMeasuredError(parameter)
    finite = len(frequency_hz) >= 2 and np.isfinite(frequency_hz).all()
    if not finite or frequency_hz[0] <= 0 or (frequency_hz[1:] <= frequency_hz[:-1]).any():
        raise DriverError(
            "The channel does not sweep over rising frequencies. "
            "Set a linear sweep around the filter's band."
        )
