"""The families whose traces are numbered, and the bus trigger that most of them have."""

from simulators.analyser import Analyser, Channel, Trace
from simulators.commands import CommandError, Handler, boolean, integer
from simulators.dialects.scpi import Scpi, interleaved


class NumberedTraces(Scpi):
    most_traces = 16

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {
            "CALCulate@:PARameter:COUNt": lambda channel, count: self.resize(
                channel, integer(count, 1, self.most_traces)
            ),
            "CALCulate@:PARameter:COUNt?": lambda channel: self.show(len(channel.traces)),
            "CALCulate@:PARameter#:DEFine": self.redefine,
            "CALCulate@:PARameter#:DEFine?": lambda channel, n: self.trace(channel, n).parameter,
            "CALCulate@:PARameter#:SELect": self.select_number,
            "SENSe@:FREQuency:DATA?": self.axis,
        }

    def format_commands(self) -> dict[str, Handler]:
        formats = self.options("FORMat:DATA", "data_format", "ASCii", "REAL", "REAL32")
        return formats | self.byte_order_commands()

    def resize(self, channel: Channel, count: int) -> None:
        added = [Trace(f"Trc{n + 1}", "S11") for n in range(len(channel.traces), count)]
        channel.traces = channel.traces[:count] + added
        channel.selected = self.trace(channel, self.active_trace(channel))


class BusTriggered(NumberedTraces):
    """`TRIG:SING` sweeps the channels that are armed, and only while the source is the bus."""

    remote_sources: tuple[str, ...] = ("BUS",)

    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self._armed_once: set[int] = set()
        self._awaited = True

    def commands(self) -> dict[str, Handler]:
        sources = ("INTernal", "EXTernal", "MANual", "BUS")
        return super().commands() | {
            **self.options("TRIGger[:SEQuence]:SOURce", "trigger_source", *sources),
            **self.options("TRIGger[:SEQuence]:SCOPe", "trigger_scope", "ALL", "ACTive"),
            **self.setting("TRIGger[:SEQuence]:AVERage", "trigger_averages", boolean),
            **self.setting("INITiate@:CONTinuous", "continuous", boolean),
            "INITiate@[:IMMediate]": lambda channel: self._armed_once.add(id(channel)),
            "TRIGger[:SEQuence]:SINGle": self._trigger,
            "TRIGger[:SEQuence][:IMMediate]": self._trigger_unawaited,
            "*TRG": self._trigger_unawaited,
        }

    def service_commands(self) -> dict[str, Handler]:
        return {
            "SERVice:CHANnel:ACTive?": lambda: self.show(self.panel.active_channel),
            "SERVice:CHANnel:COUNt?": lambda: self.show(16),
            "SERVice:CHANnel@:TRACe:ACTive?": lambda channel: self.show(self.active_trace(channel)),
            "SERVice:CHANnel:TRACe:COUNt?": lambda: self.show(self.most_traces),
            "SERVice:PORT:COUNt?": lambda: self.show(self.analyser.ports),
            "SERVice:SWEep:POINts?": lambda: self.show(self.most_points),
            "CALCulate@[:SELected]:DATA:SDATa?": lambda channel: self.numbered_data(
                channel, self.active_trace(channel)
            ),
            "CALCulate@[:SELected]:DATA:FDATa?": lambda channel: self.formatted_data(
                channel, self.selected(channel), pairs=True
            ),
            "CALCulate@[:SELected]:FORMat": lambda channel, text: self.set_form(
                self.selected(channel), text
            ),
            "CALCulate@[:SELected]:FORMat?": lambda channel: self.selected(channel).form,
        }

    def parameter_commands(self) -> dict[str, Handler]:
        return {
            "SENSe@:DATA:CORRdata?": lambda channel, name: self.data(channel, self.parameter(name)),
            "SENSe@:DATA:RAWData?": lambda channel, name: self.array(
                interleaved(self.analyser.read_raw(channel, self.parameter(name)))
            ),
        }

    def complete(self) -> str:
        return super().complete() if self._awaited else self.show(1)

    def _trigger_unawaited(self) -> None:
        """`*OPC?` does not wait for this kind of trigger."""
        self._trigger()
        self._awaited = False

    def _trigger(self) -> None:
        armed = [
            channel
            for number, channel in self.panel.channels.items()
            if channel.continuous or id(channel) in self._armed_once
            if self.panel.trigger_scope == "ALL" or number == self.panel.active_channel
        ]
        if self.panel.trigger_source not in self.remote_sources or not armed:
            raise CommandError(-211)
        self._armed_once.clear()
        self._awaited = True
        for channel in armed:
            self.analyser.trigger(channel)
