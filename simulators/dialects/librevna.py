"""The SCPI server of LibreVNA-GUI."""

import time
from collections.abc import Callable

import numpy as np

from simulators.analyser import Analyser, Trace
from simulators.commands import CommandError, CommandTable, Handler, choice, number, split_line
from simulators.dialects.base import Dialect

_COMMAND_ERROR_BIT = 32


class LibreVna(Dialect):
    identity = "LibreVNA,LibreVNA-GUI,SIMULATED,1.6.2"
    most_points = 65535
    trace_names = ("S11", "S21")
    one_client = True

    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self.device, self.mode = "SIMULATED", "VNA"
        self.calibration = "SOLT_12"
        self.imported: dict[str, complex] = {}
        """Traces from a file, and their value. To every query they look like a live S11."""
        self._runs_until = 0.0
        self._channel = self.panel.channels[1]
        self._single = False
        self._status = 0
        self._table = CommandTable(self._commands(), int)

    def _commands(self) -> dict[str, Handler]:
        channel = self._channel
        return {
            "*IDN?": lambda: self.identity,
            "*OPC?": self._complete,
            "*WAI": self.analyser.wait,
            "*ESR?": self._take_status,
            "*CLS": lambda: setattr(self, "_status", 0),
            "DEVice:CONNect?": lambda: self.device,
            "DEVice:MODE?": lambda: self.mode,
            "DEVice:INFo:LIMits:MAXPoints?": lambda: "4501",
            **self._setting("FREQuency:START", "start_hz", self.lowest_hz, self.highest_hz),
            **self._setting("FREQuency:STOP", "stop_hz", self.lowest_hz, self.highest_hz),
            **self._setting("ACQuisition:POINTS", "points", 2, self.most_points, round),
            **self._setting("ACQuisition:IFBW", "if_bandwidth_hz", 6, 50e3),
            **self._setting("STIMulus:LVL", "power_dbm", -42, 0),
            "VNA:ACQuisition:AVG": self._set_average,
            "VNA:ACQuisition:AVG?": lambda: str(self._passes),
            "VNA:ACQuisition:SINGLE": self._set_single,
            "VNA:ACQuisition:SINGLE?": lambda: _truth(self._single),
            "VNA:ACQuisition:RUN": lambda: self._set_single(_truth(self._single)),
            "VNA:ACQuisition:RUN?": lambda: _truth(channel.continuous or self._sweeping),
            "VNA:ACQuisition:STOP": self._stop,
            "VNA:ACQuisition:FINished?": lambda: _truth(not self._sweeping),
            "VNA:CALibration:ACTIVE?": lambda: self.calibration if channel.corrected else "None",
            "VNA:CALibration:ACTivate?": lambda: "SOLT_1,SOLT_2,SOLT_12",
            "VNA:TRACe:LIST?": lambda: ",".join(trace.name for trace in channel.traces),
            "VNA:TRACe:NEW": self._new,
            "VNA:TRACe:DELete": self._delete,
            "VNA:TRACe:PARAMeter": lambda name, parameter: setattr(
                self._find(name), "parameter", choice(parameter, *self.analyser.parameters)
            ),
            "VNA:TRACe:PARAMeter?": lambda name: self._find(name).parameter,
            "VNA:TRACe:TYPE?": lambda name: (
                "MAXHOLD" if self._find(name).holds_maximum else "OVERWRITE"
            ),
            "VNA:TRACe:PAUSED?": lambda name: _truth(self._find(name).paused),
            "VNA:TRACe:DATA?": self._data,
        }

    def respond(self, line: str) -> bytes:
        replies = []
        try:
            for header, arguments in split_line(line, separator=" "):
                replies.append(self._table.run(header, arguments))
        except CommandError as error:
            self.queue_error(error.code)
        return "".join(f"{reply!s}\n" for reply in replies if reply is not None).encode("latin-1")

    def queue_error(self, code: int) -> None:
        self._status |= _COMMAND_ERROR_BIT

    @property
    def _passes(self) -> int:
        return self._channel.average_count if self._channel.averaging else 1

    @property
    def _sweeping(self) -> bool:
        return self.analyser.remaining_s > 0

    def _setting(
        self, node: str, name: str, low: float, high: float, kind: Callable[[float], float] = float
    ) -> dict[str, Handler]:
        def change(text: str) -> None:
            if text[-1:].isalpha():
                raise CommandError(-104)
            setattr(self._channel, name, kind(number(text, low, high)))

        return {
            f"VNA:{node}": change,
            f"VNA:{node}?": lambda: f"{getattr(self._channel, name):.12g}",
        }

    def _complete(self) -> str:
        """It answers at the last point, but the sweep counts as running for one point more."""
        if self._sweeping:
            self.analyser.wait()
            self._runs_until = time.monotonic() + 1 / self._channel.if_bandwidth_hz
        return "1"

    def _stop(self) -> None:
        self._channel.continuous, self._runs_until = False, 0.0
        self.analyser.abort()

    def _delete(self, name: str) -> None:
        if self.identity.endswith(",1.6.0"):
            raise CommandError(-113)
        self._channel.traces.remove(self._find(name))

    def _take_status(self) -> str:
        status, self._status = self._status, 0
        return str(status)

    def _set_average(self, count: str) -> None:
        self._channel.average_count = round(number(count, 1, 99))
        self._channel.averaging = self._channel.average_count > 1

    def _set_single(self, text: str) -> None:
        single = choice(text, "TRUE", "FALSE") == "TRUE"
        if single and self._single and (self._sweeping or time.monotonic() < self._runs_until):
            return
        self._single = single
        self._channel.continuous = not self._single
        if self._single:
            self.analyser.restart_average(self._channel)
            for _ in range(self._passes):
                self.analyser.start_sweep(self._channel)

    def _new(self, name: str) -> None:
        if any(trace.name == name for trace in self._channel.traces):
            raise CommandError(-224)
        self._channel.traces.append(Trace(name, "S11"))

    def _find(self, name: str) -> Trace:
        """A trace by its name, or by its place in the list, counted from 0."""
        for place, trace in enumerate(self._channel.traces):
            if name in (trace.name, str(place)):
                return trace
        raise CommandError(-224)

    def _data(self, name: str) -> str:
        trace = self._find(name)
        s = self.analyser.read(self._channel, trace.parameter)
        if trace.name in self.imported:
            s = np.full_like(s, self.imported[trace.name])
        if trace.paused or not s.any():
            return "EMPTY"
        rows = np.column_stack([self._channel.frequency_hz, s.real, s.imag])
        return ("[%.0f,%.6g,%.6g]," * len(s) % tuple(rows.ravel().tolist()))[:-1]


def _truth(value: bool) -> str:
    return "TRUE" if value else "FALSE"
