"""Keysight FieldFox. It has one channel, which takes no suffix, and four traces."""

from simulators.analyser import Analyser, Channel
from simulators.commands import CommandError, Handler, boolean, integer
from simulators.dialects.numbered import NumberedTraces

_SPLITS = ("D1", "D2", "D3", "D12_34", "D12H", "D11_23")
_ABSENT = (":AVERage", ":SWEep:TYPE", ":BANDwidth")


class FieldFox(NumberedTraces):
    identity = "Keysight Technologies,N9918A,SIMULATED,A.12.46"
    most_points = 10001
    most_ports = 2
    most_traces = 4
    integer_form = "{:d}"

    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self.mode = "NA"
        self.panel.byte_order = "SWAP"

    def commands(self) -> dict[str, Handler]:
        shared = {
            pattern: handler
            for pattern, handler in super().commands().items()
            if not any(node in pattern for node in _ABSENT)
        }
        commands = shared | {
            "INSTrument[:SELect]?": lambda: f'"{self.mode}"',
            **self.sized_format_commands(),
            **self.options("DISPlay:WINDow:SPLit", "window_split", *_SPLITS),
            **self.setting("INITiate@:CONTinuous", "continuous", boolean),
            "INITiate@[:IMMediate]": self._initiate,
            "SENSe@:SWEep:TIME?": lambda channel: self.show(channel.sweep_time_s),
            "@[SENSe:]AVERage:COUNt": self._set_average,
            "@[SENSe:]AVERage:COUNt?": lambda c: self.show(c.average_count if c.averaging else 1),
            "@[SENSe:]AVERage:CLEar": self.analyser.restart_average,
            **self.options("@[SENSe:]AVERage:MODE", "average_mode", "SWEep", "POINt"),
            **self.setting("SENSe@:CORRection:USER[:STATe]", "corrected", boolean),
            # The factory's calibration, which ends at the connectors, counts here.
            "SENSe@:CORRection[:STATe]?": lambda _: "1",
            "CALCulate@[:SELected]:DATA:SDATa?": lambda channel: self.numbered_data(
                channel, self.active_trace(channel)
            ),
        }
        return {pattern.replace("@", "%"): handler for pattern, handler in commands.items()}

    def resize(self, channel: Channel, count: int) -> None:
        super().resize(channel, count)
        self.panel.window_split = _SPLITS[count - 1]

    def _initiate(self, channel: Channel) -> None:
        if channel.continuous:
            raise CommandError(-213)
        self.analyser.trigger(channel)

    def _set_average(self, channel: Channel, count: str) -> None:
        channel.average_count = integer(count, 1, 100)
        channel.averaging = channel.average_count > 1
