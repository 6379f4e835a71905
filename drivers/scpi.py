"""The steps that the SCPI families share. `{ch}` in a command stands for the channel."""

import math
import re
from abc import abstractmethod
from itertools import takewhile
from typing import ClassVar

from drivers import replies
from drivers.address import Span
from drivers.base import USUAL_IF_HZ, Setup
from drivers.errors import DriverError, SilenceError, UnsupportedError
from drivers.replies import MOST_POINTS, Complexes, Reals
from drivers.text import TextDriver

# An error queue is not read further than this. The longest real ones hold about 100 entries.
_MOST_ERRORS = 250


class ScpiDriver(TextDriver):
    """A command that is None is one that the family lacks."""

    most_ports = 4
    active_channel_query: ClassVar[str | None] = None
    port_count_query: ClassVar[str | None] = None
    average_mode_query: ClassVar[str | None] = None
    if_bandwidth_query: ClassVar[str] = "SENS{ch}:BAND?"
    correction_switch: ClassVar[str] = "SENS{ch}:CORR:STAT"
    sweep_type: ClassVar[str | None] = "SENS{ch}:SWE:TYPE"
    go_to_local: ClassVar[str | None] = None
    axis_query: ClassVar[str]
    trigger: ClassVar[str]
    reports_sweep_time: ClassVar[bool] = False

    binary = False
    sources: dict[str, str]
    """The trace that gives each parameter."""
    _relied_on: set[tuple[str, str]]

    @property
    def ch(self) -> str:
        return str(self.channel) if self.has_channels else ""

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

    def restart_average(self) -> int:
        """The passes that one result needs. A running average would hold the past in it."""
        average = f"SENS{self.ch}:AVER"
        if not self.ask_switch(f"{average}?"):
            return 1
        self.write(f"{average}:CLE")
        return int(self.ask_number(f"{average}:COUN?", 1, 65536))

    def passes_per_trigger(self, average: int) -> int:
        """One trigger does the whole of an average that is taken point by point."""
        if average == 1 or not self.average_mode_query:
            return 1
        mode = self.ask_optional(self.average_mode_query.format(ch=self.ch)) or ""
        return average if mode.upper().startswith("POIN") else 1

    def prepare(self) -> None:
        self.has_query.clear()
        self.clear_errors()
        self._choose_channel()
        self._check_ports()
        self.keep_selection()
        self._find_traces()
        self.choose_format()
        self.take_trigger()
        if self.address.set_span and self.address.span:
            self.take_span(self.address.span)
        self.check_errors()

    def leave(self) -> None:
        if self.go_to_local:
            self.write(self.go_to_local)

    def read_setup(self) -> Setup:
        traces = tuple(self.list_traces().items())
        if not self._relied_on <= set(traces):
            raise DriverError("A trace in use was changed on the analyser. It will be set up anew.")
        return Setup(self.read_span(), self.read_correction(), traces)

    def read_span(self) -> Span:
        return Span(
            self.ask_number(f"SENS{self.ch}:FREQ:STAR?"),
            self.ask_number(f"SENS{self.ch}:FREQ:STOP?"),
            int(self.ask_number(f"SENS{self.ch}:SWE:POIN?", 1, MOST_POINTS)),
        )

    def write_span(self, span: Span) -> None:
        # The start goes twice, since an analyser may hold it below the old stop.
        start = f"SENS{self.ch}:FREQ:STAR {span.start_hz}"
        stop = f"SENS{self.ch}:FREQ:STOP {span.stop_hz}"
        self.write(f"{start};:{stop};:{start};:SENS{self.ch}:SWE:POIN {span.points}")

    def take_span(self, needed: Span) -> None:
        found, switch = self.read_span(), self.correction_switch.format(ch=self.ch)
        # An analyser may switch its correction off outside the calibrated range.
        leaves = needed.start_hz < found.start_hz or needed.stop_hz > found.stop_hz
        if leaves and self.ask_switch(f"{switch}?"):
            self.on_exit(f"{switch} 1")
        if self.sweep_type:
            self.change_if_present(self.sweep_type.format(ch=self.ch), "LIN")
        super().take_span(needed)

    def read_correction(self) -> bool | None:
        return self.ask_switch(f"{self.correction_switch.format(ch=self.ch)}?")

    def measure(self, setup: Setup) -> tuple[Reals, dict[str, Complexes]]:
        average = self.restart_average()
        passes = self.passes_per_trigger(average)
        patience_s = self._trigger_patience_s(setup.span.points, passes)
        for _ in range(math.ceil(average / passes)):
            self.run_sweep(self.trigger.format(ch=self.ch), patience_s)
        frequency_hz = self._ask_array(self.axis_query.format(ch=self.ch))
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

    def keep(self, header: str, *, usual: str | None = None) -> None:
        """Note a setting for the exit. A model that cannot say it gets `usual` back."""
        query = f"{header}?"
        old = self.ask(query) if usual is None else self.ask_optional(query) or usual
        if not re.fullmatch(r"[\w+, ]{1,20}", old, re.ASCII):
            raise self.link.nonsense(old)
        self.on_exit(f"{header} {old.replace('+', '')}")

    def change(self, header: str, value: str, *, usual: str | None = None) -> None:
        """Set something until the exit."""
        self.keep(header, usual=usual)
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
            self.ask(f"SENS{self.ch}:SWE:POIN?")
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
                    if parameter != self.dispensable:
                        raise DriverError(
                            f"The analyser refuses a trace of {parameter}. Check that it has these "
                            f"ports, and room for one more trace in channel {self.channel}."
                        )
                    self.clear_errors()
                    continue
            self.sources[parameter] = name
        self._relied_on = {(name, traces.get(name, "")) for name in self.sources.values()}

    def _check_ports(self) -> None:
        if (highest := max(self.address.ports)) > 2 and self.port_count_query:
            count = int(self.ask_number(self.port_count_query, 1, 1000, usual=highest))
            if count < highest:
                raise UnsupportedError(
                    f"This analyser has {count} ports, so no port {highest}. "
                    "Choose other ports, or use a larger analyser."
                )

    def _trigger_patience_s(self, points: int, passes: int) -> float:
        reported_s = 0.0
        if self.reports_sweep_time:
            reported_s = self.ask_number(f"SENS{self.ch}:SWE:TIME?", 0, 1e6, usual=0)
        query = self.if_bandwidth_query.format(ch=self.ch)
        if_bandwidth_hz = self.ask_number(query, 0.01, usual=USUAL_IF_HZ)
        return self.patience_s(points, if_bandwidth_hz, reported_s, passes)

    def _ask_array(self, query: str) -> Reals:
        self.write(query)
        return (
            replies.read_doubles(self.link) if self.binary else replies.read_text_array(self.link)
        )
