"""Copper Mountain S2VNA and S4VNA."""

from simulators.analyser import Channel
from simulators.commands import CommandError, Handler, integer
from simulators.dialects.numbered import BusTriggered
from simulators.unit import Reals


class Cmt(BusTriggered):
    identity = "CMT, C4220, SIMULATED, 25.3.1/2"
    most_points = 200001
    no_error = "0, No error"
    error_form = "{code}, {message}"
    integer_form = "{:d}"

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {
            **self.format_commands(),
            **self.service_commands(),
            **self.parameter_commands(),
            "CALCulate@:TRACe#:DATA:SDATa?": self.numbered_data,
            "CALCulate@:TRACe#:DATA:FDATa?": lambda channel, n: self.formatted_data(
                channel, self.trace(channel, n), pairs=True
            ),
            "CALCulate@:TRACe#:FORMat": lambda channel, n, text: self.set_form(
                self.trace(channel, n), text
            ),
            "CALCulate@:PARameter#:SPORt": self._set_source_port,
            "CALCulate@:PARameter#:SPORt?": lambda channel, n: self.trace(channel, n).parameter[2],
            "DISPlay:SPLit": self._split,
            "DISPlay:WINDow#:ACTivate": self._activate,
        }

    def array(self, values: Reals) -> bytes:
        """Always text: by the manual, binary formats take effect over HiSLIP only."""
        return self.text_array(values)

    def _set_source_port(self, channel: Channel, number: int, port: str) -> None:
        trace = self.trace(channel, number)
        trace.parameter = self.parameter(
            f"{trace.parameter[:2]}{integer(port, 1, self.analyser.ports)}"
        )

    def _split(self, layout: str) -> None:
        if integer(layout, 1, 16) != len(self.panel.channels):
            raise CommandError(-221)

    def _activate(self, number: int) -> None:
        self.channel(number)
        self.panel.active_channel = number
