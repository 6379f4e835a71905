"""The NanoVNA H and H4, through their text shell. They measure S11 and S21 only."""

import re
import struct

import numpy as np

from drivers import litevna
from drivers.address import Span
from drivers.base import Driver, NotMeasuredError, Setup, Step, out_of_range
from drivers.errors import DriverError, UnsupportedError
from drivers.link import Link
from drivers.replies import Complexes, Reals, as_complex, parse_numbers

_PROMPT = b"ch> "
# Frequency, S11 and S21, in binary. Firmware that lacks the binary bit answers in text.
_MASK = 1 | 2 | 4 | 128
_RECORD = np.dtype([("hertz", "<u4"), ("parts", "<f4", 4)])
_SLOWEST_IF_HZ = 10.0
_MOST_POINTS_H, _MOST_POINTS_H4 = 101, 401
# The firmware says `cal'ed` after any standard. Its error terms show which were measured.
_FULL_CALIBRATION = {"Es", "Er", "Et", "cal'ed"}


class NanoVna(Driver):
    family = "NanoVNA"
    models = r"^NanoVNA,"
    point_overhead_s = 1e-3
    has_channels = False
    one_path = True

    def prepare(self) -> None:
        # A scan pauses the device. `resume` rebuilds its table of frequencies, and unlike `sweep`
        # leaves a display of centre and span as it is.
        self.note("resume")
        if self.address.set_span:
            self.operators_span = self._read_span()
            self.note("points", self.operators_span.points)

    def read_setup(self) -> Setup:
        """A scan brings its own span, so one that is needed need not be set."""
        if self.address.set_span and (span := self.address.span):
            most = _MOST_POINTS_H4 if re.search(r"H ?4", self.identity) else _MOST_POINTS_H
            span = span._replace(points=min(span.points, most))
        else:
            span = self._read_span()
        return Setup(span, set(run(self.link, "cal").split()) >= _FULL_CALIBRATION)

    def carry_out(self, step: Step) -> None:
        match step:
            case ("resume",):
                run(self.link, "resume")
            case ("points", int(points)):
                # Of a scan's arguments, the device keeps only this.
                self._scan(self._read_span()._replace(points=points), 0)
                self.link.read_until(_PROMPT)

    def measure(self, setup: Setup) -> tuple[Reals, dict[str, Complexes]]:
        if setup.span.points < 2:
            raise DriverError("The NanoVNA sweeps a single point. Set a span around the band.")
        self._scan(setup.span, _MASK)
        rows = self._read_rows(setup.span)
        s = as_complex(self.link, rows[:, 1:].ravel())
        return rows[:, 0], {"S11": s[::2].copy(), "S21": s[1::2].copy()}

    def check_errors(self) -> None:
        """The shell has no error queue. A refusal takes the place of the output."""

    def clear_errors(self) -> None:
        """Each command was waited for, and left nothing behind."""

    def _read_rows(self, span: Span) -> Reals:
        """Frequency, then the real and imaginary parts of S11 and S21, shape (points, 5)."""
        points = span.points
        if self.link.peek(4) == struct.pack("<HH", _MASK, points):
            records = np.frombuffer(self.link.read(4 + points * _RECORD.itemsize)[4:], _RECORD)
            if (prompt := self.link.read(len(_PROMPT))) != _PROMPT:
                raise self.link.nonsense(prompt)
            with np.errstate(invalid="ignore"):
                return np.column_stack([records["hertz"], records["parts"]]).astype(float)
        if not (text := self.link.read_until(_PROMPT)):
            raise UnsupportedError("This NanoVNA's `scan` gives no data. Update its firmware.")
        if text.startswith((b"frequency range", b"sweep points")):
            raise out_of_range(span)
        if len(values := parse_numbers(self.link, text)) != 5 * points:
            raise NotMeasuredError("The scan")
        return values.reshape(points, 5)

    def _read_span(self) -> Span:
        output = run(self.link, "sweep")
        if not (sweep := re.fullmatch(r"(\d{1,10}) (\d{1,10}) (\d{1,4})", output, re.ASCII)):
            raise self.link.nonsense(output)
        return Span(*map(int, sweep.groups()))

    def _scan(self, span: Span, mask: int) -> None:
        bandwidth = re.search(r"\(([1-9]\d{0,5})Hz\)", run(self.link, "bandwidth"))
        if_bandwidth_hz = float(bandwidth[1]) if bandwidth else _SLOWEST_IF_HZ
        command = f"scan {span.start_hz:.0f} {span.stop_hz:.0f} {span.points} {mask}"
        _type(self.link, command, self.patience_s(span.points, if_bandwidth_hz))


def identify(link: Link) -> str:
    """Get in step with the shell, or the V2 protocol, and describe the device as `*IDN?` would."""
    link.send(b"\r")
    if link.peek(1) == b"2" and _only_answers_two(link):
        return litevna.identify(link)
    # A serial line may still carry the reply to an earlier session. The shell's complaint about
    # a word never used before marks where that ends.
    word = f"x{link.nonce:08x}"
    link.send(f"{word}\r".encode())
    link.read_until(f"{word}?\r\n".encode() + _PROMPT)
    board = run(link, "info").partition("\n")[0].removeprefix("Board:").strip()
    if "tinysa" in board.lower():
        raise UnsupportedError("This is a tinySA, a spectrum analyser. Connect a network analyser.")
    return f"NanoVNA,{board},,{run(link, 'version')}"


def _only_answers_two(link: Link) -> bool:
    """A V2 answers each CR with `2`. The shell's left-over digits soon give way to its prompt."""
    link.send(b"\r" * 15)
    return link.peek(16) == b"2" * 16


def run(link: Link, command: str) -> str:
    _type(link, command)
    return link.read_until(_PROMPT).decode("latin-1").strip()


def _type(link: Link, command: str, patience_s: float | None = None) -> None:
    link.send(f"{command}\r".encode(), patience_s)
    if (echo := link.read(len(command) + 2)) != f"{command}\r\n".encode():
        raise link.nonsense(echo)
