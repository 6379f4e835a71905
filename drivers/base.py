"""What every driver does: change little, sweep once, check the result, and put things back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from drivers.address import Address, Span
from drivers.errors import DriverError, UnsupportedError, UsageError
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

Step = Sequence[Any]
"""How to undo one change: a word and its arguments, as plain values that a file can hold."""


@dataclass(frozen=True, eq=False)
class Traces:
    """One fresh, whole sweep. `corrected` is None where the analyser does not say."""

    frequency_hz: Reals
    s: dict[str, Complexes]
    """By the device's own ports: `s11`, `s21`, `s22`, `s31` …"""
    corrected: bool | None


class Setup(NamedTuple):
    """What must hold still from the trigger to the last trace read."""

    span: Span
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
    most_ports: ClassVar[int] = 2
    one_path: ClassVar[bool] = False
    """Only port 1 has a source."""
    tells_span: ClassVar[bool] = True

    def __init__(
        self, link: Link, identity: str, address: Address, keep: Callable[["Driver"], None]
    ) -> None:
        """`keep` is called whenever `undo` has changed, and before the analyser does."""
        self.link, self.identity, self.address = link, identity, address
        self._check_address()
        self.chosen_channel = address.channel
        self.channel = address.channel or 1
        ports = address.ports
        sources = ports[:1] if address.forward_only or self.one_path else ports
        self.wanted = {
            f"S{out}{source}": f"s{row + 1}{column + 1}"
            for row, out in enumerate(ports)
            for column, source in enumerate(sources[: row + 1])
        }
        """The analyser's name for each trace, and the device's."""
        self.dispensable = f"S{ports[1]}{ports[1]}" if len(ports) == 2 else None
        """A two-port's S22, which not every analyser or calibration gives."""
        self.operators_span: Span | None = None
        """The span that was found, if another was set."""
        self.notices: list[str] = []
        self.undo: list[Step] = []
        """A step is noted before its change is sent, so it must be harmless if that got lost."""
        self.inherited = False
        """True if `undo` is an earlier run's, so the operator may have set things up anew."""
        self._keep = keep

    @abstractmethod
    def prepare(self) -> None:
        """Make the analyser ready for single sweeps, and `note` how to go back."""

    @abstractmethod
    def read_setup(self) -> Setup: ...

    @abstractmethod
    def measure(self, setup: Setup) -> tuple[Reals, dict[str, Complexes]]:
        """Trigger a sweep, wait for it, and read the frequencies and each parameter."""

    @abstractmethod
    def carry_out(self, step: Step) -> None: ...

    @abstractmethod
    def check_errors(self) -> None:
        """Raise if the analyser has an error to report."""

    @abstractmethod
    def clear_errors(self) -> None:
        """Forget old errors. It returns once the analyser has carried out all that was sent."""

    def leave(self) -> None:  # noqa: B027
        """Hand the front panel back. It is the last message of a session."""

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
                data = {name: s for name, s in data.items() if name != self.dispensable or s.any()}
                _check_whole(frequency_hz, data)
                named = {self.wanted[parameter]: s for parameter, s in data.items()}
                return Traces(frequency_hz, named, setup.corrected)
        raise DriverError("The analyser's settings keep changing. Leave them alone for one sweep.")

    def note(self, *step: object, instead_of_last: bool = False) -> None:
        if instead_of_last:
            self.undo.pop()
        self.undo.append(step)
        self._keep(self)

    def restore(self) -> None:
        for step in reversed(self.undo):
            self.carry_out(step)
        self.clear_errors()
        self.undo.clear()
        self._keep(self)

    def patience_s(
        self, points: int, if_bandwidth_hz: float, reported_s: float = 0.0, passes: int = 1
    ) -> float:
        """How long to wait for a trigger: the time-out, and twice the time for every source."""
        one_way_s = max(reported_s, points * (1 / if_bandwidth_hz + self.point_overhead_s))
        return self.link.timeout_s + 2 * max(self.address.ports) * passes * one_way_s

    def _check_address(self) -> None:
        ports = self.address.ports
        if self.address.channel not in (None, 1) and not self.has_channels:
            raise UsageError(f"The {self.family} has no channels. Leave the channel out.")
        if max(ports) > self.most_ports:
            raise UnsupportedError(
                f"The {self.family} has {self.most_ports} ports at most, so no port {max(ports)}. "
                "Choose other ports, or use a larger analyser."
            )
        if self.one_path and ports[0] != 1:
            raise UnsupportedError(f"The {self.family} drives port 1 only. Put the input there.")


class NotMeasuredError(DriverError):
    """The data is incomplete, but the link is still in step."""

    def __init__(self, parameter: str) -> None:
        super().__init__(
            f"{parameter} came back incomplete. Check that the channel sweeps to its end, and "
            "that no other program is using the analyser."
        )


def out_of_range(span: Span) -> UnsupportedError:
    return UnsupportedError(
        f"The analyser refuses to sweep {span.start_hz / 1e6:g} to {span.stop_hz / 1e6:g} MHz in "
        f"{span.points} points. Set a span that it reaches by hand, or use another analyser."
    )


def _check_whole(frequency_hz: Reals, data: dict[str, Complexes]) -> None:
    for parameter, values in data.items():
        parts = values.view(float)
        whole = len(values) == len(frequency_hz) and (np.abs(parts) < _LARGEST_VALUE).all()
        if not whole or not values.any():
            raise NotMeasuredError(parameter)
        if parameter[1] == parameter[2] and abs(values[-1]) < _SMALLEST_REFLECTION:
            raise NotMeasuredError(parameter)
    finite = len(frequency_hz) >= 2 and np.isfinite(frequency_hz).all()
    if not finite or frequency_hz[0] <= 0 or (frequency_hz[1:] <= frequency_hz[:-1]).any():
        raise DriverError(
            "The channel does not sweep over rising frequencies. "
            "Set a linear sweep around the filter's band."
        )
