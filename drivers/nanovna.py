"""The NanoVNA H and H4, through their text shell. They measure S11 and S21 only."""

import re
import struct
from uuid import uuid4

import numpy as np

from drivers.base import Driver, NotMeasuredError, Setup
from drivers.errors import DriverError, UnsupportedError
from drivers.link import Link
from drivers.replies import Complexes, Reals, as_complex, parse_numbers

_PROMPT = b"ch> "
# Frequency, S11 and S21, in binary. Firmware that lacks the binary bit answers in text.
_MASK = 1 | 2 | 4 | 128
_RECORD = np.dtype([("hertz", "<u4"), ("parts", "<f4", 4)])
_SLOWEST_IF_HZ = 10.0


class NanoVna(Driver):
    family = "NanoVNA"
    models = r"^NanoVNA,"
    point_overhead_s = 1e-3
    has_channels = False

    def prepare(self) -> None:
        self.undo.append(self._resume)

    def read_setup(self) -> Setup:
        output = run(self.link, "sweep")
        if not (sweep := re.fullmatch(r"(\d{1,10}) (\d{1,10}) (\d{1,4})", output, re.ASCII)):
            raise self.link.nonsense(output)
        start, stop, points = map(int, sweep.groups())
        return Setup(start, stop, points, "cal'ed" in run(self.link, "cal"))

    def measure(self, setup: Setup) -> tuple[Reals, dict[str, Complexes]]:
        bandwidth = re.search(r"\(([1-9]\d{0,5})Hz\)", run(self.link, "bandwidth"))
        if_bandwidth_hz = float(bandwidth[1]) if bandwidth else _SLOWEST_IF_HZ
        patience_s = self.patience_s(setup.points, if_bandwidth_hz)
        _type(self.link, f"scan {_stimulus(setup)} {_MASK}", patience_s)
        rows = self._read_rows(setup.points)
        s = as_complex(self.link, rows[:, 1:].ravel())
        return rows[:, 0], {"S11": s[::2].copy(), "S21": s[1::2].copy()}

    def check_errors(self) -> None:
        """The shell has no error queue. A refusal takes the place of the output."""

    def clear_errors(self) -> None:
        """Each command was waited for, and left nothing behind."""

    def _read_rows(self, points: int) -> Reals:
        """Frequency, then the real and imaginary parts of S11 and S21, shape (points, 5)."""
        if self.link.peek(4) == struct.pack("<HH", _MASK, points):
            records = np.frombuffer(self.link.read(4 + points * _RECORD.itemsize)[4:], _RECORD)
            if (prompt := self.link.read(len(_PROMPT))) != _PROMPT:
                raise self.link.nonsense(prompt)
            with np.errstate(invalid="ignore"):
                return np.column_stack([records["hertz"], records["parts"]]).astype(float)
        if not (text := self.link.read_until(_PROMPT)):
            raise UnsupportedError("This NanoVNA's `scan` gives no data. Update its firmware.")
        if len(values := parse_numbers(self.link, text)) != 5 * points:
            raise NotMeasuredError("The scan")
        return values.reshape(points, 5)

    def _resume(self) -> None:
        # A scan pauses the device and overwrites its table of frequencies.
        run(self.link, f"sweep {_stimulus(self.read_setup())}")
        run(self.link, "resume")


def identify(link: Link) -> str:
    """Get in step with the shell, and describe the device in the manner of `*IDN?`."""
    link.send(b"\r")
    if link.peek(1) == b"2" and _only_answers_two(link):
        raise UnsupportedError(
            "This is a NanoVNA V2 or a LiteVNA, which sends its data without the calibration. "
            "Save a calibrated Touchstone file with its own software, and diagnose that."
        )
    # A serial line may still carry the reply to an earlier session. The shell's complaint about
    # a word never used before marks where that ends.
    word = f"x{uuid4().hex[:8]}"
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


def _stimulus(setup: Setup) -> str:
    if setup.points < 2:
        raise DriverError("The NanoVNA sweeps a single point. Set a span around the filter's band.")
    return f"{setup.start_hz:.0f} {setup.stop_hz:.0f} {setup.points}"
