"""Keysight ENA E5071C, E5061B and E5063A."""

from simulators.commands import Handler
from simulators.dialects.numbered import BusTriggered


class Ena(BusTriggered):
    identity = "Agilent Technologies,E5071C,SIMULATED,B.13.01"
    most_points = 20001
    block_digits = 6

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {
            **self.format_commands(),
            **self.service_commands(),
            "SENSe@:SWEep:TIME[:DATA]?": lambda channel: self.show(channel.sweep_time_s),
        }
