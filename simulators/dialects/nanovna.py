"""The text shell of the NanoVNA H4."""

import re
import struct
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simulators.analyser import Analyser
from simulators.dialects.base import Dialect

_LONGEST_LINE, _MOST_ARGUMENTS = 63, 4
_FREQUENCY, _S11, _S21, _UNCALIBRATED, _BINARY = 1, 2, 4, 8, 128
_WIDEST_IF_HZ = 4000


class NanoVna(Dialect):
    identity = "Board: NanoVNA-H 4"
    most_points = 401
    lowest_hz = 600.0
    highest_hz = 2.0**32 - 1
    line_ends = b"\r\n"
    reply_end = b"ch> "
    one_client = True
    serial = True
    one_path = True

    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self.sends_binary = True
        """Older firmware ignores the mask's binary bit."""
        self.calibration = "load isoln Es Er Et"
        """The standards and the error terms that the calibration holds."""
        self._channel = self.panel.channels[1]
        self._channel.if_bandwidth_hz = _WIDEST_IF_HZ
        self._scanned = replace(self._channel)
        self._typed = ""
        self._commands: dict[str, Callable[[list[int]], str | bytes]] = {
            "help": lambda _: f"Commands: {' '.join(self._commands)}\n",
            "version": lambda _: "1.2.52\n",
            "info": lambda _: f"{self.identity}\nSIMULATED\n",
            "sweep": self._sweep,
            "scan": self._scan,
            "frequencies": lambda _: "".join(f"{f:.0f}\n" for f in self._channel.frequency_hz),
            "data": self._data,
            "bandwidth": self._bandwidth,
            "power": self._power,
            "cal": lambda _: self.calibration + " cal'ed" * self._channel.corrected + " \n",
            "pause": lambda _: self._run(False),
            "resume": lambda _: self._run(True),
        }

    def respond(self, line: str) -> bytes:
        echo = re.sub(r"[^ -~]", "", line)[: _LONGEST_LINE - len(self._typed)]
        self._typed += echo
        if not line.endswith("\r"):
            return echo.encode()
        words, self._typed = self._typed.split(), ""
        output = self._execute(words[0], words[1:]) if words else ""
        if isinstance(output, str):
            output = output.replace("\n", "\r\n").encode()
        return echo.encode() + b"\r\n" + output + self.reply_end

    def queue_error(self, code: int) -> None:
        """The shell has no error queue."""

    def _execute(self, command: str, arguments: list[str]) -> str | bytes:
        if len(arguments) > _MOST_ARGUMENTS:
            return f"too many arguments, max {_MOST_ARGUMENTS}\n"
        if command not in self._commands:
            return f"{command}?\n"
        return self._commands[command]([*map(_integer, arguments)])

    def _run(self, running: bool) -> str:
        self._channel.continuous = running
        return ""

    def _refusal(self, start: int, stop: int, points: int) -> str:
        if not self.lowest_hz <= start <= stop <= self.highest_hz:
            return "frequency range is invalid\n"
        if not 1 <= points <= self.most_points:
            return f"sweep points exceeds range {self.most_points}\n"
        return ""

    def _sweep(self, values: list[int]) -> str:
        channel = self._channel
        now = [round(channel.start_hz), round(channel.stop_hz), channel.points]
        if not values:
            return "{} {} {}\n".format(*now)
        start, stop, points = [*values, *now[len(values) :]][:3]
        if not (refusal := self._refusal(start, stop, points)):
            channel.start_hz, channel.stop_hz, channel.points = start, stop, points
            self.panel.shows_center_and_span = False
        return refusal

    def _scan(self, values: list[int]) -> str | bytes:
        if len(values) < 2:
            return "usage: scan {start(Hz)} {stop(Hz)} [points] [outmask]\n"
        start, stop, points, mask = [*values, *[self._channel.points, 0][len(values) - 2 :]]
        if refusal := self._refusal(start, stop, points):
            return refusal
        self._channel.points, self._channel.continuous = points, False
        scanned = self._scanned
        vars(scanned).update(vars(self._channel), start_hz=start, stop_hz=stop)
        scanned.corrected &= not mask & _UNCALIBRATED
        if mask & (_S11 | _S21):
            self.analyser.start_sweep(scanned)
            self.analyser.wait()
        columns = [np.round(scanned.frequency_hz).astype("<u4")] if mask & _FREQUENCY else []
        for bit, parameter in ((_S11, "S11"), (_S21, "S21")):
            if mask & bit:
                s = self.analyser.read(scanned, parameter)
                columns += [s.real.astype("<f4"), s.imag.astype("<f4")]
        if mask & _BINARY and self.sends_binary and columns:
            words = np.column_stack([column.view("<u4") for column in columns])
            return struct.pack("<HH", mask & 0xFFFF, points) + words.tobytes()
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return "".join("".join(f"{value:.10g} " for value in row) + "\n" for row in rows)

    def _data(self, values: list[int]) -> str:
        if values not in ([], [0], [1]):
            return "usage: data [array]\n"
        channel = self._channel if self._channel.continuous else self._scanned
        s = self.analyser.read(channel, "S21" if values == [1] else "S11")
        return "".join(f"{value.real:.9f} {value.imag:.9f}\n" for value in s)

    def _power(self, values: list[int]) -> str:
        """Accepted and checked, but the simulated drive keeps its level."""
        return "" if values in ([0], [1], [2], [3], [255]) else "usage: power {0-3}|{255 - auto}\n"

    def _bandwidth(self, values: list[int]) -> str:
        if values:
            self._channel.if_bandwidth_hz = _WIDEST_IF_HZ / (min(values[0], 511) + 1)
        hertz = self._channel.if_bandwidth_hz
        return f"bandwidth {round(_WIDEST_IF_HZ / hertz) - 1} ({hertz:.0f}Hz)\n"


def _integer(text: str) -> int:
    """The leading digits, as the firmware reads them: `1e9` is 1."""
    if prefixed := re.match(r"0x[0-9a-fA-F]+|0b[01]+", text):
        return int(prefixed[0], 0)
    return int(digits[0]) if (digits := re.match(r"\d+", text)) else 0
