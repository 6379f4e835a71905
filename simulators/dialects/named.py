"""The families whose traces have names: Keysight PNA and Rohde & Schwarz."""

from simulators.analyser import Channel, Trace
from simulators.commands import CommandError, Handler, accept, choice, string
from simulators.dialects.scpi import Scpi


class NamedTraces(Scpi):
    quote: str
    most_ports = 8

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {
            **self.byte_order_commands(),
            **self.sized_format_commands(),
            "SENSe@:SWEep:TIME?": lambda channel: self.show(channel.sweep_time_s),
            "CALCulate@:PARameter:SELect": self.select,
            "CALCulate@:PARameter:SELect?": lambda channel: self.quoted(
                self.spelled(channel.selected.name) if channel.selected else ""
            ),
            "CALCulate@:PARameter:DELete[:NAME]": self._delete,
            "CALCulate@:FORMat": lambda channel, text: self.set_form(self.selected(channel), text),
            "CALCulate@:FORMat?": lambda channel: self.selected(channel).form,
            "CALCulate@:DATA?": self._selected_data,
        }

    def quoted(self, text: str) -> str:
        return self.quote + text.replace(self.quote, 2 * self.quote) + self.quote

    def spelled(self, name: str) -> str:
        """A trace's name as the analyser gives it back."""
        return name

    def catalog(self, channel: Channel) -> str:
        return ",".join(f"{self.spelled(each.name)},{each.parameter}" for each in channel.traces)

    def find(self, name: str, channel: Channel | None = None) -> tuple[Channel, Trace]:
        """The trace of a quoted name, in one channel or in any."""
        for each in [channel] if channel else self.panel.channels.values():
            for trace in each.traces:
                if self.spelled(trace.name) == self.spelled(string(name)):
                    return each, trace
        raise CommandError(-224)

    def define(self, channel: Channel, name: str, parameter: str) -> None:
        taken = [trace.name for each in self.panel.channels.values() for trace in each.traces]
        if string(name) in ("", *taken):
            raise CommandError(-224)
        channel.traces.append(Trace(string(name), self.parameter(string(parameter, bare=True))))

    def show_trace(self, name: str) -> None:
        accept(self.find(name))

    def select(self, channel: Channel, name: str) -> None:
        channel.selected = self.find(name, channel)[1]

    def trace_data(self, channel: Channel, trace: Trace, kind: str) -> bytes:
        if choice(kind, "SDATa", "FDATa") == "FDAT":
            return self.formatted_data(channel, trace)
        return self.data(channel, trace.parameter)

    def _delete(self, channel: Channel, name: str) -> None:
        trace = self.find(name, channel)[1]
        channel.traces.remove(trace)
        if channel.selected is trace:
            channel.selected = None

    def _selected_data(self, channel: Channel, kind: str) -> bytes:
        return self.trace_data(channel, self.selected(channel), kind)
