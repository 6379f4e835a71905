"""The binary protocol of the LiteVNA, which it shares with the NanoVNA V2."""

from dataclasses import replace

import numpy as np

from simulators.analyser import Analyser
from simulators.dialects.base import Dialect

_INDICATE, _READ, _READ_FIFO, _WRITE = 0x0D, 0x10, 0x18, 0x20
_START, _STEP, _POINTS, _MODE, _FIFO, _CHANNELS, _VARIANT = 0, 0x10, 0x20, 0x26, 0x30, 0x44, 0xF0
_LEAVE_USB, _CALIBRATED = 2, 3
_LENGTHS = {0x00: 1, _INDICATE: 1, 0x10: 2, 0x11: 2, 0x12: 2, 0x20: 3, 0x21: 4, 0x22: 6, 0x23: 10}
_RECORD = np.dtype([("waves", "<i4", (3, 2)), ("index", "<u2"), ("rest", "u1", 6)])
_FORWARD_WAVE = 2.0**26


class LiteVna(Dialect):
    """Over USB it sweeps what its registers say, and its panel's span cannot be asked."""

    identity = "LiteVNA"
    most_points = 65535
    lowest_hz = 50e3
    highest_hz = 6.3e9
    reply_end = b""
    one_client = True
    serial = True
    one_path = True

    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self.registers = bytearray(256 + 8)
        self.registers[_VARIANT : _VARIANT + 5] = 2, 1, 2, 2, 2
        self._channel = self.panel.channels[1]
        self._swept = replace(self._channel)
        self._queue = b""
        self._rng = np.random.default_rng(0)

    def split(self, received: bytes) -> list[bytes]:
        # No opcode is a letter or a colon, so this is a script's line.
        if received.lstrip(b": \t")[:1] in (b"S", b"s"):
            return super().split(received)
        whole = sum(map(len, _commands(received)))
        return [received[:whole], received[whole:]] if whole else [received]

    def respond(self, line: str) -> bytes:
        return b"".join(map(self._execute, _commands(line.encode("latin-1"))))

    def queue_error(self, code: int) -> None:
        """The protocol has no way to report an error."""

    def _execute(self, command: bytes) -> bytes:
        opcode = command[0]
        if opcode == _INDICATE:
            return b"2"
        if _READ <= opcode <= _READ + 2:
            return bytes(self.registers[command[1] :][: 1 << opcode - _READ])
        if opcode == _READ_FIFO and command[1] == _FIFO:
            return self._take(command[2] or self._register(_POINTS, 2))
        if _WRITE <= opcode <= _WRITE + 3 and command[1] < _VARIANT - 8:
            self.registers[command[1] : command[1] + len(command) - 2] = command[2:]
            self._channel.continuous = command[1:3] == bytes([_MODE, _LEAVE_USB])
            self._queue = b""
            if self._channel.continuous:
                self.registers[:_CHANNELS] = bytes(_CHANNELS)
        return b""

    def _register(self, address: int, size: int) -> int:
        return int.from_bytes(self.registers[address : address + size], "little")

    def _take(self, records: int) -> bytes:
        size = records * _RECORD.itemsize
        while len(self._queue) < size and (more := self._sweep()):
            self._queue += more
        taken, self._queue = self._queue[:size], self._queue[size:]
        return taken

    def _sweep(self) -> bytes:
        """One round of records. The sweep runs freely, so the round begins at any point."""
        start, points = self._register(_START, 8), self._register(_POINTS, 2)
        stop = start + self._register(_STEP, 8) * (points - 1)
        if not points or not self.lowest_hz <= start <= stop <= self.highest_hz:
            return b""
        swept = self._swept
        vars(swept).update(vars(self._channel), start_hz=start, stop_hz=stop, points=points)
        swept.continuous = False
        swept.corrected &= self.registers[_MODE] == _CALIBRATED
        self.analyser.start_sweep(swept)
        self.analyser.wait()
        only = self.registers[_CHANNELS]
        s11, s21 = self.analyser.read(swept, "S11"), self.analyser.read(swept, "S21")
        forward = _FORWARD_WAVE * np.exp(2j * np.pi * self._rng.random((points, 1)))
        waves = forward * np.column_stack([np.ones(points), s11 * (only != 2), s21 * (only != 1)])
        records = np.zeros(points, _RECORD)
        records["waves"] = np.stack([waves.real, waves.imag], axis=-1).round()
        records["index"] = np.arange(points)
        return np.roll(records, self._rng.integers(points)).tobytes()


def _commands(received: bytes) -> list[bytes]:
    """The whole commands at the start. A read of the queue, or an unknown one, has three bytes."""
    commands, at = [], 0
    while at < len(received) and (end := at + _LENGTHS.get(received[at], 3)) <= len(received):
        commands.append(received[at:end])
        at = end
    return commands
