"""The families whose traces are numbered, and the bus trigger that most of them have."""

from simulators.analyser import Analyser, Channel, Trace
from simulators.commands import CommandError, Handler, boolean, integer
from simulators.dialects.scpi import Scpi


class NumberedTraces(Scpi):
    most_traces = 16

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {
            "CALCulate@:PARameter:COUNt": lambda channel, count: self.resize(
                channel, integer(count, 1, self.most_traces)
            ),
            "CALCulate@:PARameter:COUNt?": lambda channel: self.show(len(channel.traces)),
            "CALCulate@:PARameter#:DEFine": self._define,
            "CALCulate@:PARameter#:DEFine?": lambda channel, n: self.trace(channel, n).parameter,
            "CALCulate@:PARameter#:SELect": self._select,
            "SENSe@:FREQuency:DATA?": self.axis,
        }

    def format_commands(self) -> dict[str, Handler]:
        formats = self.options("FORMat:DATA", "data_format", "ASCii", "REAL", "REAL32")
        return formats | self.byte_order_commands()

    def active_trace(self, channel: Channel) -> int:
        return next((n for n, t in enumerate(channel.traces, 1) if t is channel.selected), 1)

    def resize(self, channel: Channel, count: int) -> None:
        added = [Trace(f"Trc{n + 1}", "S11") for n in range(len(channel.traces), count)]
        channel.traces = channel.traces[:count] + added
        channel.selected = self.trace(channel, self.active_trace(channel))

    def _define(self, channel: Channel, number: int, parameter: str) -> None:
        self.trace(channel, number).parameter = self.parameter(parameter)

    def _select(self, channel: Channel, number: int) -> None:
        channel.selected = self.trace(channel, number)


class BusTriggered(NumberedTraces):
    """`TRIG:SING` sweeps the channels that are armed, and only while the source is the bus."""

    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self._armed_once: set[int] = set()

    def commands(self) -> dict[str, Handler]:
        sources = ("INTernal", "EXTernal", "MANual", "BUS")
        return super().commands() | {
            **self.options("TRIGger[:SEQuence]:SOURce", "trigger_source", *sources),
            **self.options("TRIGger[:SEQuence]:SCOPe", "trigger_scope", "ALL", "ACTive"),
            **self.setting("TRIGger[:SEQuence]:AVERage", "trigger_averages", boolean),
            **self.setting("INITiate@:CONTinuous", "continuous", boolean),
            "INITiate@[:IMMediate]": lambda channel: self._armed_once.add(id(channel)),
            "TRIGger[:SEQuence]:SINGle": self._trigger,
        }

    def service_commands(self) -> dict[str, Handler]:
        return {
            "SERVice:CHANnel:ACTive?": lambda: self.show(self.panel.active_channel),
            "SERVice:CHANnel:COUNt?": lambda: self.show(16),
            "SERVice:CHANnel@:TRACe:ACTive?": lambda channel: self.show(self.active_trace(channel)),
            "SERVice:SWEep:POINts?": lambda: self.show(self.most_points),
            "CALCulate@[:SELected]:DATA:SDATa?": lambda channel: self.numbered_data(
                channel, self.active_trace(channel)
            ),
        }

    def corrected_data(self, channel: Channel, parameter: str) -> bytes:
        return self.data(channel, self.parameter(parameter))

    def _trigger(self) -> None:
        armed = [
            channel
            for number, channel in self.panel.channels.items()
            if channel.continuous or id(channel) in self._armed_once
            if self.panel.trigger_scope == "ALL" or number == self.panel.active_channel
        ]
        if self.panel.trigger_source != "BUS" or not armed:
            raise CommandError(-211)
        self._armed_once.clear()
        for channel in armed:
            whole_average = self.panel.trigger_averages and channel.averaging
            for _ in range(channel.average_count if whole_average else 1):
                self.analyser.start_sweep(channel)
