"""Siglent SNA5000A."""

from simulators.analyser import Channel
from simulators.commands import CommandError, Handler, boolean
from simulators.dialects.numbered import BusTriggered


class Siglent(BusTriggered):
    identity = "Siglent Technologies,SNA5014A,SIMULATED,V1.0.0.2.15"
    most_points = 20001
    no_error = '0,"No error"'
    integer_form = "{:d}"
    remote_sources = ("BUS", "MAN")

    def commands(self) -> dict[str, Handler]:
        commands = super().commands()
        commands |= {
            "DISPlay:WINDow@:TRACe#[:STATe]": self._show_trace,
            "CALCulate@:DATA:XAXIs?": self.axis,
            **self.parameter_commands(),
            "SERVice:SWEep:POINts?": lambda: self.show(self.most_points),
            "SERVice:PORT:COUNt?": lambda: self.show(self.analyser.ports),
        }
        # Traces come and go with the display.
        del commands["CALCulate@:PARameter:COUNt"]
        return commands

    def _show_trace(self, channel: Channel, number: int, state: str) -> None:
        count = len(channel.traces)
        if boolean(state):
            if not 1 <= number <= min(count + 1, self.most_traces):
                raise CommandError(-114)
            self.resize(channel, max(count, number))
        elif number == count > 1:
            self.resize(channel, count - 1)
        else:
            raise CommandError(-221)
