"""The LiteVNA, through the binary protocol of the NanoVNA V2. It measures S11 and S21 only."""

import struct

import numpy as np

from drivers.address import Span
from drivers.base import USUAL_IF_HZ, Driver, NotMeasuredError, Setup, Step, out_of_range
from drivers.errors import UnsupportedError
from drivers.link import Link
from drivers.replies import Complexes, Reals

_RESET_PARSER, _INDICATE, _READ, _WRITE = bytes(8), b"\r", 0x10, 0x20
_START, _STEP, _POINTS, _VALUES_PER_POINT, _MODE, _FIFO = 0x00, 0x10, 0x20, 0x22, 0x26, 0x30
_CHANNELS, _VARIANT, _BOARD, _MAJOR, _MINOR = 0x44, 0xF0, 0xF2, 0xF3, 0xF4
_LEAVE_USB, _CALIBRATED = 2, 3
_READ_FIFO, _MOST_RECORDS = bytes([0x18, _FIFO]), 255
_RECORD = np.dtype([("waves", "<i4", (3, 2)), ("index", "<u2"), ("rest", "V6")])
_LOWEST_HZ, _HIGHEST_HZ = 50e3, 6.3e9
# For a look at the device when no profile names a span.
_TRIAL_SPAN = Span(100e6, 1e9, 101)


class LiteVna(Driver):
    family = "LiteVNA"
    models = r"^LiteVNA,"
    point_overhead_s = 2e-3
    has_channels = False
    one_path = True
    tells_span = False

    def prepare(self) -> None:
        span = self.read_setup().span
        if span.start_hz < _LOWEST_HZ or span.stop_hz > _HIGHEST_HZ:
            raise out_of_range(span)
        self.note("leave USB mode")

    def read_setup(self) -> Setup:
        """Neither the panel's span nor the state of the correction can be asked."""
        return Setup(self.address.span or _TRIAL_SPAN, None)

    def measure(self, setup: Setup) -> tuple[Reals, dict[str, Complexes]]:
        start_hz, stop_hz, points = setup.span
        start, step = round(start_hz), max(round((stop_hz - start_hz) / (points - 1)), 1)
        # All is written anew each time, since the device forgets it on leaving USB mode.
        commands = (
            _write(_MODE, "B", _CALIBRATED)
            + _write(_START, "Q", start)
            + _write(_STEP, "Q", step)
            + _write(_POINTS, "H", points)
            + _write(_VALUES_PER_POINT, "H", 1)
            + _write(_CHANNELS, "B", 0)
            + _write(_FIFO, "B", 0)
        )
        counts = [min(points - done, _MOST_RECORDS) for done in range(0, points, _MOST_RECORDS)]
        data = b""
        for count in counts:
            # One message: behind a network bridge, a second would wait for the first's receipt.
            request = commands + _READ_FIFO + bytes([count])
            self.link.send(request, self.patience_s(count, USUAL_IF_HZ))
            data, commands = data + self.link.read(count * _RECORD.itemsize), b""
        # The sweep runs freely, so the first record may be any point's.
        records = np.frombuffer(data, _RECORD)
        records = records[np.argsort(records["index"])]
        forward, reflected, transmitted = (records["waves"] @ [1, 1j]).T
        if not np.array_equal(records["index"], np.arange(points)) or not forward.all():
            raise NotMeasuredError("The sweep")
        frequency_hz = start + step * np.arange(points, dtype=float)
        return frequency_hz, {"S11": reflected / forward, "S21": transmitted / forward}

    def carry_out(self, step: Step) -> None:
        self.link.send(_write(_MODE, "B", _LEAVE_USB))

    def check_errors(self) -> None:
        """There is no error report. One known byte shows that no other is left on the line."""
        self.link.send(_INDICATE)
        if (reply := self.link.read(1)) != b"2":
            raise self.link.nonsense(reply)

    def clear_errors(self) -> None:
        self.check_errors()


def identify(link: Link) -> str:
    """Get in step with the device, and describe it in the manner of `*IDN?`."""
    # A serial line may still carry the reply to an earlier session. Two questions with known
    # answers, in an order never used before, mark where that ends.
    bits = [link.nonce >> place & 1 for place in range(32)]
    questions, answers = (_INDICATE, bytes([_READ, _VARIANT])), b"2\x02"
    link.send(_RESET_PARSER + b"".join(questions[bit] for bit in bits))
    link.read_until(bytes(answers[bit] for bit in bits))
    link.send(bytes([_READ, _BOARD, _READ, _MAJOR, _READ, _MINOR]))
    board, major, minor = link.read(3)
    if (board, major, minor) != (2, 2, 2):
        raise UnsupportedError(
            f"This is a NanoVNA V2 (board {board}, firmware {major}.{minor}), which sends its data "
            "without the calibration. Save a calibrated Touchstone file with its own software, "
            "and diagnose that."
        )
    return f"LiteVNA,LiteVNA,,{major}.{minor}"


def _write(register: int, form: str, value: int) -> bytes:
    return struct.pack(f"<BB{form}", _WRITE + "BHIQ".index(form), register, value)
