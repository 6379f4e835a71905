"""The steps that the SCPI families share. `{ch}` in a command stands for the channel."""

import re
from abc import abstractmethod
from itertools import takewhile
from typing import ClassVar

from drivers import replies
from drivers.base import USUAL_IF_HZ, Setup
from drivers.errors import DriverError, SilenceError
from drivers.link import Link
from drivers.replies import MOST_POINTS, Complexes, Reals
from drivers.text import TextDriver

# An error queue is not read further than this. The longest real ones hold about 100 entries.
_MOST_ERRORS = 250


class ScpiDriver(TextDriver):
    active_channel_query: ClassVar[str | None] = None
    axis_query: ClassVar[str]
    trigger: ClassVar[str]
    reports_sweep_time: ClassVar[bool] = False

    def __init__(self, link: Link, identity: str, channel: int | None, forward_only: bool) -> None:
        super().__init__(link, identity, channel, forward_only)
        self.binary = False
        self.sources: dict[str, str] = {}
        """The trace that gives each parameter."""
        self._relied_on: set[tuple[str, str]] = set()

    @abstractmethod
    def take_trigger(self) -> None:
        """Stop the free-running sweep."""

    @abstractmethod
    def list_traces(self) -> dict[str, str]:
        """Each trace's name or number, and its parameter."""

    @abstractmethod
    def add_trace(self, parameter: str) -> str:
        """Add a trace beside the operator's, and return its name or number."""

    @abstractmethod
    def data_query(self, parameter: str) -> str: ...

    def choose_format(self) -> None:
        """Pick the form of arrays, and set `binary` if that is little-endian 64-bit numbers."""

    def keep_selection(self) -> None:
        """Note which trace is active, where adding or reading traces changes that."""

    def serves(self, shown: str, parameter: str) -> bool:
        """Whether a trace that shows one parameter makes the analyser measure another."""
        return shown == parameter

    def prepare(self) -> None:
        self.has_query.clear()
        self.clear_errors()
        self._choose_channel()
        self.keep_selection()
        self._find_traces()
        self.choose_format()
        self.take_trigger()
        self.check_errors()

    def read_setup(self) -> Setup:
        traces = tuple(self.list_traces().items())
        if not self._relied_on <= set(traces):
            raise DriverError("A trace in use was changed on the analyser. It will be set up anew.")
        return Setup(
            self.ask_number(f"SENS{self.channel}:FREQ:STAR?"),
            self.ask_number(f"SENS{self.channel}:FREQ:STOP?"),
            int(self.ask_number(f"SENS{self.channel}:SWE:POIN?", 1, MOST_POINTS)),
            self.read_correction(),
            traces,
        )

    def read_correction(self) -> bool | None:
        return self.ask_switch(f"SENS{self.channel}:CORR:STAT?")

    def measure(self, setup: Setup) -> tuple[Reals, dict[str, Complexes]]:
        patience_s = self._sweep_patience_s(setup.points)
        for _ in range(self._restart_average()):
            self.run_sweep(self.trigger.format(ch=self.channel), patience_s)
        frequency_hz = self._ask_array(self.axis_query.format(ch=self.channel))
        return frequency_hz, {
            parameter: replies.as_complex(self.link, self._ask_array(self.data_query(parameter)))
            for parameter in self.sources
        }

    def check_errors(self) -> None:
        if errors := self.take_errors():
            raise DriverError(
                f"The analyser reports the error {errors[0][:120]!a}. "
                "Check its screen and the driver."
            )

    def take_errors(self) -> list[str]:
        entries = (self.ask("SYST:ERR?") for _ in range(_MOST_ERRORS))
        return list(takewhile(lambda entry: not replies.is_no_error(entry), entries))

    def change(self, header: str, value: str, *, usual: str | None = None) -> None:
        """Set something until the exit. A model that cannot say the old value gets `usual` back."""
        query = f"{header}?"
        old = self.ask(query) if usual is None else self.ask_optional(query) or usual
        if not re.fullmatch(r"[\w+, ]{1,20}", old, re.ASCII):
            raise self.link.nonsense(old)
        self.on_exit(f"{header} {old.replace('+', '')}")
        self.write(f"{header} {value}")

    def change_if_present(self, header: str, value: str) -> bool:
        """Change a setting that some models lack. False on those."""
        if present := self.ask_optional(f"{header}?") is not None:
            self.change(header, value)
        return present

    def ask_switch(self, query: str) -> bool | None:
        """On or off, or None from a model that lacks the query."""
        if (reply := self.ask_optional(query)) is None:
            return None
        if reply.upper() not in ("1", "+1", "ON", "0", "+0", "OFF"):
            raise self.link.nonsense(reply)
        return reply.upper() in ("1", "+1", "ON")

    def _choose_channel(self) -> None:
        """The operator's active channel is chosen once, and kept through reconnections."""
        if self.chosen_channel is None:
            query = self.active_channel_query
            active = int(self.ask_number(query, 0, 1000, usual=1)) if query else 1
            self.channel = self.chosen_channel = active or 1
        try:
            self.ask(f"SENS{self.channel}:SWE:POIN?")
        except SilenceError:
            if replies.is_error(entry := self.ask("SYST:ERR?")):
                raise DriverError(
                    f"Channel {self.channel} does not answer ({entry[:120]!a}). "
                    "Check the channel and the driver."
                ) from None
            raise

    def _find_traces(self) -> None:
        self.sources, traces = {}, self.list_traces()
        for parameter in self.wanted:
            name = next((n for n, shown in traces.items() if self.serves(shown, parameter)), None)
            if name is None:
                name = self.add_trace(parameter)
                traces = self.list_traces()
                # An analyser with one source port refuses S22, and the others will do.
                if traces.get(name) != parameter:
                    if parameter != "S22":
                        raise DriverError(
                            f"The analyser refuses a trace of {parameter}. "
                            f"Show S11 and S21 in channel {self.channel}."
                        )
                    self.clear_errors()
                    continue
            self.sources[parameter] = name
        self._relied_on = {(name, traces.get(name, "")) for name in self.sources.values()}

    def _sweep_patience_s(self, points: int) -> float:
        sense = f"SENS{self.channel}"
        reported_s = 0.0
        if self.reports_sweep_time:
            reported_s = self.ask_number(f"{sense}:SWE:TIME?", 0, 1e6, usual=0)
        if_bandwidth_hz = self.ask_number(f"{sense}:BAND?", 0.01, usual=USUAL_IF_HZ)
        return self.patience_s(points, if_bandwidth_hz, reported_s)

    def _restart_average(self) -> int:
        """The triggers that one result needs. A running average would hold the past in it."""
        average = f"SENS{self.channel}:AVER"
        if not self.ask_switch(f"{average}?"):
            return 1
        self.write(f"{average}:CLE")
        return int(self.ask_number(f"{average}:COUN?", 1, 65536))

    def _ask_array(self, query: str) -> Reals:
        self.write(query)
        return (
            replies.read_doubles(self.link) if self.binary else replies.read_text_array(self.link)
        )
