"""Anritsu VectorStar."""

from simulators.commands import CommandError, Handler
from simulators.dialects.shockline import ShockLine

_SHORT_HEADER, _LONG_HEADER, _NO_HEADER = range(3)


class VectorStar(ShockLine):
    identity = "ANRITSU,MS4644B,SIMULATED,V2.3.1"
    most_points = 25000

    def commands(self) -> dict[str, Handler]:
        commands = super().commands()
        commands |= {
            "FDHX?": lambda: self.show(self.panel.block_header),
            "FDH#": self._set_header,
            "CALCulate@:PARameter:SELect?": lambda channel: self.show(self.active_trace(channel)),
            "CALCulate@[:SELected]:DATA:SDATa?": lambda channel: self.held_data(
                channel, self.active_trace(channel)
            ),
        }
        # Its manual has data for the selected trace only.
        del commands["CALCulate@:PARameter#:DATA:SDATa?"]
        return commands

    def block(self, payload: bytes) -> bytes:
        self.block_digits = 9 if self.panel.block_header == _LONG_HEADER else 0
        return payload if self.panel.block_header == _NO_HEADER else super().block(payload)

    def _set_header(self, kind: int) -> None:
        if kind not in (_SHORT_HEADER, _LONG_HEADER, _NO_HEADER):
            raise CommandError(-113)
        self.panel.block_header = kind
