"""Anritsu ShockLine."""

from simulators.analyser import Analyser, Channel
from simulators.commands import CommandError, Handler, choice, number
from simulators.dialects.numbered import NumberedTraces
from simulators.unit import Reals


class ShockLine(NumberedTraces):
    identity = "ANRITSU,MS46522B,SIMULATED,V2025.4.3,V2.3.20"
    most_points = 20001
    no_error = "No Error"
    integer_form = "{:d}"
    block_digits = 9
    go_to_local = "RTL"

    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self.panel.byte_order = "SWAP"

    def commands(self) -> dict[str, Handler]:
        commands = super().commands() | {
            **self.format_commands(),
            **self.setting("SOURce@:POWer:PORT1", "power_dbm", lambda dbm: number(dbm, -30, 15)),
            **self.options("SENSe@:AVERage:TYPe", "average_mode", "SWEepbysweep", "POINtbypoint"),
            "SENSe@:HOLD:FUNCtion": self._set_hold,
            "SENSe@:HOLD:FUNCtion?": lambda channel: "CONT" if channel.continuous else "HOLD",
            "TRIGger[:SEQuence][:REMote]:SINGle": self._trigger,
            "CALCulate@:PARameter#:DATA:SDATa?": self.held_data,
        }
        del commands["SOURce@:POWer"], commands["SOURce@:POWer?"]
        return commands

    def text_array(self, values: Reals) -> bytes:
        """Text comes in a block too, two numbers to a line."""
        lines = b"%+.11E,%+.11E\n" * (len(values) // 2) + b"%+.11E\n" * (len(values) % 2)
        return self.block((lines % tuple(values.tolist()))[:-1])

    def _set_hold(self, channel: Channel, text: str) -> None:
        function = choice(text, "CONTinuous", "HOLD", "SINGle")
        channel.continuous = function == "CONT"
        if function == "SING":
            self.analyser.trigger(channel)

    def _trigger(self) -> None:
        for channel in self.panel.channels.values():
            self.analyser.trigger(channel)
        self.analyser.wait()

    def held_data(self, channel: Channel, number: int) -> bytes:
        if channel.continuous:
            raise CommandError(-221)
        return self.numbered_data(channel, number)
