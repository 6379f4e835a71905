"""What the SCPI families share: the error queue, the stimulus, and arrays as text or blocks."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simulators.analyser import Analyser, Channel, Trace
from simulators.commands import (
    CommandError,
    CommandTable,
    Handler,
    boolean,
    choice,
    integer,
    number,
    split_line,
)
from simulators.dialects.base import Dialect
from simulators.dialects.status import Status
from simulators.display import display_format, displayed
from simulators.unit import Complexes, Reals

# Start, stop and points after a preset.
_PRESET = 10e6, 8.5e9, 201


class Scpi(Dialect):
    no_error = '+0,"No error"'
    error_form = '{code},"{message}"'
    integer_form = "{:+d}"
    internal_trigger = "INT"
    most_ports = 4
    go_to_local: str | None = None
    """The command that frees the front panel, in a family where any other one locks it."""
    block_digits = 0
    """The digits of a block's byte count. With 0, as few as it needs."""

    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self.panel.trigger_source = self.internal_trigger
        self.status = Status(analyser)
        self.panel_locked = False
        self._table = CommandTable(self.commands(), self.channel)

    def commands(self) -> dict[str, Handler]:
        return {
            "*IDN?": lambda: self.identity,
            "*OPC?": self.complete,
            "*WAI": self.analyser.wait,
            "*OPT?": lambda: '""',
            **self.status.commands(self.show),
            "ABORt": self.analyser.abort,
            "SYSTem:ERRor[:NEXT]?": self._next_error,
            "*RST": self._preset,
            "SYSTem:PRESet": self._preset,
            **self._frequency("STARt", "start_hz", lambda c, hz: (hz, max(c.stop_hz, hz))),
            **self._frequency("STOP", "stop_hz", lambda c, hz: (min(c.start_hz, hz), hz)),
            **self._frequency("CENTer", "center_hz", lambda c, hz: _around(hz, c.span_hz)),
            **self._frequency("SPAN", "span_hz", lambda c, hz: _around(c.center_hz, hz)),
            **self.options("SENSe@:SWEep:TYPE", "sweep_type", "LINear", "SEGMent"),
            **self.setting(
                "SENSe@:SWEep:POINts", "points", lambda n: integer(n, 2, self.most_points)
            ),
            **self.setting("SENSe@:BANDwidth[:RESolution]", "if_bandwidth_hz", _if_bandwidth),
            **self.setting("SENSe@:BWIDth[:RESolution]", "if_bandwidth_hz", _if_bandwidth),
            **self.setting("SOURce@:POWer", "power_dbm", lambda dbm: number(dbm, -60, 20)),
            **self.setting("SENSe@:CORRection[:STATe]", "corrected", boolean),
            **self.setting("SENSe@:AVERage[:STATe]", "averaging", boolean),
            **self.setting("SENSe@:AVERage:COUNt", "average_count", lambda n: integer(n, 1, 999)),
            "SENSe@:AVERage:CLEar": self.analyser.restart_average,
        }

    def respond(self, line: str) -> bytes:
        if self.go_to_local:
            self.panel_locked = line.strip().upper() != self.go_to_local
            if not self.panel_locked:
                return b""
        replies = []
        try:
            for header, arguments in split_line(line):
                if (reply := self._table.run(header, arguments)) is not None:
                    replies.append(reply.encode("latin-1") if isinstance(reply, str) else reply)
        except CommandError as error:
            self.queue_error(error.code)
        return b";".join(replies) + b"\n" if replies else b""

    def queue_error(self, code: int) -> None:
        self.status.queue_error(code)

    def complete(self) -> str:
        self.analyser.wait()
        return self.show(1)

    def channel(self, suffix: int) -> Channel:
        if suffix not in self.panel.channels:
            raise CommandError(-114)
        return self.panel.channels[suffix]

    def trace(self, channel: Channel, number: int) -> Trace:
        if not 1 <= number <= len(channel.traces):
            raise CommandError(-114)
        return channel.traces[number - 1]

    def selected(self, channel: Channel) -> Trace:
        if channel.selected is None:
            raise CommandError(-221)
        return channel.selected

    def active_trace(self, channel: Channel) -> int:
        return next((n for n, t in enumerate(channel.traces, 1) if t is channel.selected), 1)

    def select_number(self, channel: Channel, number: int) -> None:
        channel.selected = self.trace(channel, number)

    def redefine(self, channel: Channel, number: int, parameter: str) -> None:
        self.trace(channel, number).parameter = self.parameter(parameter)

    def setting(self, pattern: str, name: str, parse: Callable[[str], Any]) -> dict[str, Handler]:
        """The command and the query for a field of a channel, or of the panel without `@`."""

        def change(owner: object, text: str) -> None:
            setattr(owner, name, parse(text))

        def ask(owner: object) -> str:
            return self.show(getattr(owner, name))

        if "@" in pattern:
            return {pattern: change, f"{pattern}?": ask}
        return {
            pattern: lambda text: change(self.panel, text),
            f"{pattern}?": lambda: ask(self.panel),
        }

    def options(self, pattern: str, name: str, *options: str) -> dict[str, Handler]:
        return self.setting(pattern, name, lambda text: choice(text, *options))

    def byte_order_commands(self) -> dict[str, Handler]:
        return self.options("FORMat:BORDer", "byte_order", "NORMal", "SWAPped")

    def sized_format_commands(self) -> dict[str, Handler]:
        """Formats in the manner of `REAL,64`."""
        return {"FORMat[:DATA]": self._set_format, "FORMat[:DATA]?": self._format}

    def show(self, value: float | str) -> str:
        if isinstance(value, bool):
            return str(int(value))
        if isinstance(value, int):
            return self.integer_form.format(value)
        return value if isinstance(value, str) else f"{value:+.11E}"

    def parameter(self, text: str) -> str:
        return choice(text, *self.analyser.parameters)

    def axis(self, channel: Channel) -> bytes:
        return self.array(channel.frequency_hz)

    def data(self, channel: Channel, parameter: str) -> bytes:
        return self.array(interleaved(self.analyser.read(channel, parameter)))

    def numbered_data(self, channel: Channel, number: int) -> bytes:
        return self.data(channel, self.trace(channel, number).parameter)

    def formatted_data(self, channel: Channel, trace: Trace, *, pairs: bool = False) -> bytes:
        """With `pairs`, a format that has one value per point gets a zero after each."""
        columns = displayed(self.analyser.read(channel, trace.parameter), trace.form)
        if pairs and len(columns) == 1:
            columns.append(np.zeros(channel.points))
        return self.array(np.column_stack(columns).ravel())

    def set_form(self, trace: Trace, text: str) -> None:
        trace.form = display_format(text)

    def array(self, values: Reals) -> bytes:
        if self.panel.data_format == "ASC":
            return self.text_array(values)
        order = ">" if self.panel.byte_order == "NORM" else "<"
        width = 4 if self.panel.data_format.endswith("32") else 8
        return self.block(values.astype(f"{order}f{width}").tobytes())

    def text_array(self, values: Reals) -> bytes:
        return (b"%+.11E," * len(values) % tuple(values.tolist()))[:-1]

    def block(self, payload: bytes) -> bytes:
        count = str(len(payload)).zfill(self.block_digits)
        return f"#{len(count)}{count}".encode() + payload

    def _frequency(
        self, node: str, name: str, ends: Callable[[Channel, float], tuple[float, float]]
    ) -> dict[str, Handler]:
        """One of the four coupled settings. `ends` gives the start and the stop that follow."""

        def change(channel: Channel, text: str) -> None:
            start_hz, stop_hz = ends(channel, number(text, 0, self.highest_hz))
            if start_hz < self.lowest_hz or stop_hz > self.highest_hz:
                raise CommandError(-222)
            channel.start_hz, channel.stop_hz = start_hz, stop_hz
            if start_hz < channel.calibrated_hz[0] or stop_hz > channel.calibrated_hz[1]:
                channel.corrected = False

        pattern = f"SENSe@:FREQuency:{node}"
        return {pattern: change, f"{pattern}?": lambda channel: self.show(getattr(channel, name))}

    def _preset(self) -> None:
        """As on a real analyser, the span, the calibration and all traces but one are lost."""
        channel, trace = self.channel(1), Trace(self.trace_names[0], "S11")
        vars(channel).update(
            vars(Channel(*_PRESET, corrected=False, traces=[trace], selected=trace))
        )
        self.panel.channels, self.panel.active_channel = {1: channel}, 1
        self.panel.trigger_source, self.panel.data_format = self.internal_trigger, "ASC"

    def _set_format(self, kind: str, length: str | None = None) -> None:
        bits = None if length is None else integer(length, 0, 64)
        if choice(kind, "ASCii", "REAL") == "ASC" and not bits:
            self.panel.data_format = "ASC"
        elif kind.upper() == "REAL" and bits in (None, 32, 64):
            self.panel.data_format = f"REAL{bits or 32}"
        else:
            raise CommandError(-224)

    def _format(self) -> str:
        kind = self.panel.data_format
        return f"{kind[:4]},{self.show(int(kind[4:] or 0))}"

    def _next_error(self) -> str:
        if not self.status.errors:
            return self.no_error
        error = self.status.errors.pop(0)
        return self.error_form.format(code=error.code, message=error)


def interleaved(values: Complexes) -> Reals:
    """re, im, re, im, with the 32 bits that an analyser stores."""
    return values.astype(np.complex64).view(np.float32).astype(float)


def _around(center_hz: float, span_hz: float) -> tuple[float, float]:
    return center_hz - span_hz / 2, center_hz + span_hz / 2


def _if_bandwidth(text: str) -> float:
    return number(text, 1, 1e6)
