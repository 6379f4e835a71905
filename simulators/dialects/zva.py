"""Rohde & Schwarz ZVA, ZVB, ZVT and ZVL: the generation before the ZNB."""

from simulators.commands import Handler
from simulators.dialects.znb import Znb

_LATER_COMMANDS = (
    "CALCulate#:DATA:TRACe?",
    "INITiate[:IMMediate]:ALL",
    "INITiate:CONTinuous:ALL",
    "CALCulate@:DATA:CALL?",
    "CALCulate@:DATA:CALL:CATalog?",
)


class Zva(Znb):
    identity = "Rohde&Schwarz,ZVA24-4Port,SIMULATED,3.60"
    most_points = 60001

    def commands(self) -> dict[str, Handler]:
        commands = super().commands()
        for pattern in _LATER_COMMANDS:
            del commands[pattern]
        return commands

    def spelled(self, name: str) -> str:
        return name.encode("latin-1").upper().decode("latin-1")
