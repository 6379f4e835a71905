"""What the SCPI families share: the error queue, the stimulus, and arrays as text or blocks."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simulators.analyser import Analyser, Channel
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
from simulators.unit import Complexes, Reals

_QUEUE_LENGTH = 100


class Scpi(Dialect):
    no_error = '+0,"No error"'
    error_form = '{code},"{message}"'
    integer_form = "{:+d}"
    block_digits = 0
    """The digits of a block's byte count. With 0, as few as it needs."""

    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self.errors: list[CommandError] = []
        self._table = CommandTable(self.commands(), self.channel)

    def commands(self) -> dict[str, Handler]:
        def frequency(text: str) -> float:
            return number(text, self.lowest_hz, self.highest_hz)

        return {
            "*IDN?": lambda: self.identity,
            "*OPC?": self._complete,
            "*WAI": self.analyser.wait,
            "*CLS": lambda: self.errors.clear(),
            "*STB?": lambda: self.show(4 * bool(self.errors)),
            "ABORt": self.analyser.abort,
            "SYSTem:ERRor[:NEXT]?": self._next_error,
            **self.setting("SENSe@:FREQuency:STARt", "start_hz", frequency),
            **self.setting("SENSe@:FREQuency:STOP", "stop_hz", frequency),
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
        replies = []
        try:
            for header, arguments in split_line(line):
                if (reply := self._table.run(header, arguments)) is not None:
                    replies.append(reply.encode("latin-1") if isinstance(reply, str) else reply)
        except CommandError as error:
            self.queue_error(error.code)
        return b";".join(replies) + b"\n" if replies else b""

    def queue_error(self, code: int) -> None:
        if len(self.errors) < _QUEUE_LENGTH:
            self.errors.append(CommandError(code))
        else:
            self.errors[-1] = CommandError(-350)

    def channel(self, suffix: int) -> Channel:
        if suffix not in self.panel.channels:
            raise CommandError(-114)
        return self.panel.channels[suffix]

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

    def _complete(self) -> str:
        self.analyser.wait()
        return self.show(1)

    def _next_error(self) -> str:
        if not self.errors:
            return self.no_error
        error = self.errors.pop(0)
        return self.error_form.format(code=error.code, message=error)


def interleaved(values: Complexes) -> Reals:
    """re, im, re, im, with the 32 bits that an analyser stores."""
    return values.astype(np.complex64).view(np.float32).astype(float)


def _if_bandwidth(text: str) -> float:
    return number(text, 1, 1e6)
